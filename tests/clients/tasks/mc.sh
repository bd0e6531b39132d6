# Midnight Commander's build writes the tools' paths into its script, so this does the same for the PATH's.
uzip() {
    sed "s|/usr/bin/zip|$(command -v zip)|; s|/usr/bin/unzip|$(command -v unzip)|" /usr/lib/mc/extfs.d/uzip \
        > "$HOME/uzip"
    MC_TMPDIR=$HOME perl "$HOME/uzip" "$@"
}
export -f uzip

task 'lists a zip' unzip 'uzip list site.zip'
task 'copies a file out' unzip 'uzip copyout site.zip "site/user guide.txt" out; cmp out "site/user guide.txt"'
task 'copies a file in' zip '
    uzip copyin site.zip site/lib/new.txt "$PWD/notes.txt"
    system unzip -p site.zip site/lib/new.txt | cmp - notes.txt; system unzip -Z1 site.zip'
task 'removes a file and a folder' zip '
    uzip rm site.zip site/main.c; uzip rmdir site.zip site/empty; system unzip -tq site.zip; system unzip -Z1 site.zip'
task 'makes a folder' zip 'uzip mkdir site.zip site/more; system unzip -Z1 site.zip'
task 'shows where a link leads' unzip '
    ln -s notes.txt link; touch -h -r notes.txt link; system zip -qy links.zip link; uzip list links.zip'
