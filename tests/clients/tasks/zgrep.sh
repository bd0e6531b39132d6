task 'searches gzip, .Z and plain files' gzip 'zgrep -n "line 77" page.gz old.Z notes.txt'
task 'reads a pipe' gzip 'cat page.gz edited.gz | zgrep -ci "line 7"'
task 'stops at the first match' gzip 'seq 300000 | system gzip -1 > long.gz; zgrep -l 1 long.gz; zgrep -q 2 long.gz'
task 'tells no match from a cut file' gzip 'exits 1 zgrep absent page.gz; exits 2 zgrep absent cut.gz'
