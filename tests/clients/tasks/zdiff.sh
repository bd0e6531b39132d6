task 'shows a difference' gzip 'exits 1 zdiff page.gz edited.gz'
task 'compares a .Z with a gzip' gzip 'zdiff old.Z page.gz; zcmp old.Z notes.txt'
task 'compares a file with its original' gzip 'cp notes.txt page; zdiff page.gz'
task 'fails on a cut file' gzip 'exits 2 zdiff cut.gz page.gz > /dev/null'
