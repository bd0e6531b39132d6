# Opens file $1 with Vim's own plugins, and gives the commands that follow.
in_vim() {
    printf '%s\n' "${@:2}" 'qall!' > "$HOME/commands"
    vim -u NORC -N -i NONE -n --not-a-term "$1" -S "$HOME/commands" > /dev/null
}
export -f in_vim

task 'lists a zip' unzip 'in_vim site.zip "call writefile(getline(1, 99), \"out\")"; grep ^site/ out'
task 'opens an entry' unzip '
    in_vim "zipfile://$PWD/site.zip::site/user guide.txt" "call writefile(getline(1, 99), \"out\")"
    cmp out "site/user guide.txt"'
task 'saves an entry' 'unzip zip' '
    in_vim "zipfile://$PWD/site.zip::site/main.c" "call append(0, \"new\")" write
    system unzip -p site.zip site/main.c | cmp - <(echo new; cat site/main.c); system unzip -Z1 site.zip'
task 'opens a gzip' gzip 'in_vim page.gz "call writefile(getline(1, 999), \"out\")"; cmp out notes.txt'
task 'opens a .Z' uncompress 'in_vim old.Z "call writefile(getline(1, 999), \"out\")"; cmp out notes.txt'
task 'saves a gzip' gzip '
    in_vim page.gz "call append(0, \"new\")" write; system zcat page.gz | cmp - <(echo new; cat notes.txt)'
