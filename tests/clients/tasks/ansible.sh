# Unpacks archive $1 into out/ on this machine, with further settings $2, and prints CHANGED or SUCCESS.
unarchive() {
    mkdir -p out
    ansible localhost --connection local --module-name unarchive --extra-vars ansible_python_interpreter=/usr/bin/python3 \
        --args "src=$PWD/$1 dest=$PWD/out remote_src=true ${2-}" > "$HOME/answer" || { cat "$HOME/answer"; return 1; }
    head -n 1 "$HOME/answer"
}
export -f unarchive

task 'unpacks a zip only when it differs' 'unzip zipinfo' '
    unarchive site.zip | grep CHANGED; diff -r site out/site
    unarchive site.zip | grep SUCCESS
    echo more >> out/site/main.c; unarchive site.zip | grep CHANGED; diff -r site out/site'
task 'leaves entries out' 'unzip zipinfo' 'unarchive site.zip "exclude=site/lib/*"; find out | sort'
task 'keeps newer files' 'unzip zipinfo' '
    mkdir -p out/site; echo mine > out/site/main.c; unarchive site.zip keep_newer=true; cat out/site/main.c out/site/run.sh'
task 'unpacks a tar file' gzip 'unarchive site.tar.gz; diff -r site out/site'
