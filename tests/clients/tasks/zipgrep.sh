task 'finds lines' unzip 'zipgrep "main7[0-9]" site.zip -x "*guide*"'
task 'names the entries' unzip 'zipgrep -l void site.zip'
task 'searches chosen entries' unzip 'zipgrep -n 7 site.zip "*.c" -x "*/lib/*"'
task 'finds nothing' unzip 'exits 1 zipgrep absent site.zip "*.c"'
