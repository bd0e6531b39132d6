# Makes the files that every task starts with, using the system's tools.
mkdir -p site/lib site/empty
seq -f 'line %g of the notes' 900 > notes.txt
sed 's/^line 7 /LINE seven /' notes.txt > edited.txt
seq -f 'int main%g(void);' 80 > site/main.c
seq -f 'int util%g(void);' 70 > site/lib/util.c
seq -f 'guide %g' 90 > 'site/user guide.txt'
printf '#!/bin/sh\necho "run $1"\n' > site/run.sh
chmod 755 site/run.sh
chmod 640 site/lib/util.c
find . -exec touch -d '2021-03-04 05:06:08' {} +

find site | sort | zip -q@ site.zip
tar --sort=name -czf site.tar.gz site
gzip -c notes.txt > page.gz
gzip -c edited.txt > edited.gz
compress -c notes.txt > old.Z
head -c 900 page.gz > cut.gz
# Four bytes of the last entry's data are overwritten.
cp site.zip damaged.zip
directory=$(grep -obUaP 'PK\x01\x02' site.zip | sed -n '1s/:.*//p')
printf XXXX | dd of=damaged.zip bs=1 seek=$((directory - 20)) conv=notrunc status=none
touch -d '2022-02-02 02:02:02' ./*.zip ./*.gz ./*.Z
