#!/usr/bin/env bash
# Runs programs that use zlib with our library preloaded. The system's zlib checks what they write.
#
# usage: run.sh PATH/TO/libzipkit.so [CLIENT...]
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
library=$(realpath "$1")
shift
[ $# -gt 0 ] || set -- symbols guest examples png git pigz bsdtar jar python valgrind
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export LC_ALL=C.UTF-8 PATH=/usr/bin:/bin HOME=$scratch
unset ZIPKIT_THREADS
examples=/usr/share/doc/zlib1g-dev/examples
png_examples=/usr/share/doc/libpng-dev/examples

# Runs a command on our library. A program with a zlib of its own would pass without it, so the linker must say that
# it has bound a call to ours. `checker` goes before the command.
ours() {
    local log
    log=$(mktemp -d -p "$scratch")
    LD_PRELOAD=$library LD_DEBUG=bindings LD_DEBUG_OUTPUT=$log/bindings ${checker:-} "$@"
    grep -qE "to $library .*\`(de|in)flate" "$log"/* || { echo "$1 never called our library" >&2; return 1; }
    rm -r "$log"
}

# Decompresses with the system's zlib.
theirs() { pigz -dc "$@"; }

client_symbols() {
    functions() { nm -D --defined-only "$1" | awk '$2 == "T" { sub(/@.*/, "", $3); print $3 }' | sort; }
    diff <(functions "$(cc -print-file-name=libz.so.1)" | grep -v ^gz) <(functions "$library")
    # A call that asks for a version of a symbol gets ours too, and so do the calls within the system's libz.
    LD_PRELOAD=$library LD_BIND_NOW=1 LD_DEBUG=bindings pigz -V > /dev/null 2> bindings
    grep -q "to $library .*\[ZLIB_1" bindings
    [ -z "$(grep "to [^ ]*/libz\.so" bindings | grep -v '`gz')" ]
}

client_guest() {
    cc -O -rdynamic -o guest "$here/guest.c" -lz
    ours ./guest
    ZIPKIT_THREADS=2 ours ./guest
}

client_examples() {
    for name in example gun gzjoin gzappend zpipe minigzip; do cc -O -w -o $name $examples/$name.c -lz; done
    cc -O -w -DTEST -o zran $examples/zran.c -lz
    ours ./example
    ours ./minigzip < ../data > data.gz
    theirs data.gz | cmp - ../data
    ours ./zpipe < ../data | theirs | cmp - ../data
    pigz -c ../data > theirs.gz
    ours ./gun < theirs.gz | cmp - ../data
    ours ./gzjoin data.gz theirs.gz > joined.gz
    ours ./gzappend joined.gz ../data
    theirs joined.gz | cmp - <(cat ../data ../data ../data)
    ours ./zran joined.gz | cmp - <(./zran joined.gz)
}

client_png() {
    cc -O -w -o pngtest $png_examples/pngtest.c -lpng -lz
    # Without --relaxed, it wants the very bytes that zlib wrote.
    ours ./pngtest --relaxed $png_examples/pngtest.png
    mv pngout.png ours.png
    # The system's zlib writes the same file from ours as from the original.
    ./pngtest --relaxed ours.png
    mv pngout.png again.png
    ./pngtest --relaxed $png_examples/pngtest.png
    cmp again.png pngout.png
}

client_git() {
    git init -q first
    for part in tree data; do
        cp -r ../$part first
        ours git -C first add .
        git -C first -c user.name=zipkit -c user.email=zipkit@localhost commit -qm $part
    done
    ours git clone -q --no-local first second
    ours git -C second repack -qadF
    ours git -C second fsck --strict
    for copy in first second; do git -C $copy fsck --strict; done
    diff -r ../tree second/tree
}

client_pigz() {
    for flags in -1 -9 -0 -i -R -z -H -U '-p 1' '-b 32'; do
        ours pigz -c $flags ../data > packed
        theirs < packed | cmp - ../data
        pigz -c $flags ../data | ours pigz -d | cmp - ../data
    done
}

client_bsdtar() {
    for name in tree.tar.gz tree.zip; do
        mkdir -p $name.d/{ours,theirs}
        ours bsdtar -acf $name -C .. tree
        ours bsdtar -xf $name -C $name.d/ours
        bsdtar -xf $name -C $name.d/theirs
        for side in ours theirs; do diff -r ../tree $name.d/$side/tree; done
    done
}

client_jar() {
    ours jar cf ours.jar -C .. tree -C .. data
    bsdtar -xf ours.jar
    diff -r ../tree tree
    cmp ../data data
    jar cf theirs.jar tree data
    rm -r tree data
    ours jar xf theirs.jar
    diff -r ../tree tree
    cmp ../data data
}

client_python() {
    ours python3 -m test test_zlib test_gzip test_zipfile test_tarfile
    ours python3 -m gzip < ../data | theirs | cmp - ../data
}

client_valgrind() {
    export UNDER_VALGRIND=1
    # Each thread keeps its tables, which is no leak.
    checker='valgrind -q --error-exitcode=99 --leak-check=full --errors-for-leak-kinds=definite --show-leak-kinds=definite'
    client_guest
    client_examples
    client_png
}

cd "$scratch"
cp -r "$here/../../../src" tree
# Text, machine code and zeros, long enough for several pieces.
{ cat tree/deflate/*/*.rs tree/zip/*.rs /bin/bash; head -c 700000 /dev/zero; } > data
failures=0
for client in "$@"; do
    mkdir "$client"
    # Within a condition, bash would not stop at a command that fails.
    set +e
    (set -e; cd "$client"; "client_$client") > log 2>&1 < /dev/null
    status=$?
    set -e
    if [ $status = 0 ]; then
        echo "ok      libz $client"
    else
        failures=$((failures + 1))
        echo "FAILED  libz $client"
        tail -n 40 log | sed 's/^/    /'
    fi
done
[ "$failures" = 0 ]
