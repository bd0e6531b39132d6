export SHELL=/bin/sh

task 'lists a zip' unzip 'lesspipe site.zip'
task 'shows a gzip' gzip 'lesspipe page.gz | cmp - notes.txt'
task 'shows a .Z' gzip 'lesspipe old.Z | cmp - notes.txt'
task 'lists a tar file' gzip 'lesspipe site.tar.gz'
task "shows a wheel's metadata" unzip '
    mkdir a-1.dist-info; printf "Name: a\nVersion: 1\n\nText\n" > a-1.dist-info/METADATA
    touch -r notes.txt a-1.dist-info/METADATA; system zip -q a-1.whl a-1.dist-info/METADATA; lesspipe a-1.whl'
