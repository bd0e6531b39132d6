# Rotates app.log once with program $1, under the further settings that follow.
# logrotate's default is /bin/gzip, so the settings name the one on the PATH.
rotate() {
    printf '%s\n' "$PWD/app.log {" 'rotate 3' compress "compresscmd $(command -v "$1")" 'compressext .gz' \
        "${@:2}" '}' > rules
    logrotate --force --state state rules
}
export -f rotate

task 'compresses with gzip' gzip '
    cp notes.txt app.log; rotate gzip; cp edited.txt app.log; rotate gzip
    system zcat app.log.2.gz | cmp - notes.txt; system zcat app.log.1.gz | cmp - edited.txt; ls app.log*'
task 'compresses with pigz' pigz '
    cp notes.txt app.log; rotate pigz "compressoptions -9 -p 2"; system zcat app.log.1.gz | cmp - notes.txt'
task 'compresses an empty log later' gzip '
    for round in 1 2; do : > app.log; rotate gzip delaycompress; done; system zcat app.log.2.gz; ls app.log*'
