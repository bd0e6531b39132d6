task 'turns a .Z into a gzip' gzip '
    znew old.Z; [ ! -e old.Z ]; system zcat old.gz | cmp - notes.txt; stat -c "%a %Y" old.gz'
task 'tests the result' gzip 'znew -t -9 old.Z; [ ! -e old.Z ]; system zcat old.gz | cmp - notes.txt'
task 'works through a pipe' gzip 'znew -P old.Z; system zcat old.gz | cmp - notes.txt'
