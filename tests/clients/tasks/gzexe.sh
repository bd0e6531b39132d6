task 'packs a program that the system unpacks' gzip 'gzexe site/run.sh; system site/run.sh packed'
task 'runs a packed program' gzip 'system gzexe site/run.sh; site/run.sh unpacked'
task 'restores a program' gzip 'cp /bin/ls tool; system gzexe tool; gzexe -d tool; cmp tool /bin/ls'
