#!/usr/bin/env bash
# Drives other programs through zipkit's links.
#
# usage: run.sh PATH/TO/zipkit CLIENT...
#
# tasks/CLIENT.sh lists a client's tasks. Each task runs twice in a copy of the fixture: with the system's
# tools, and with zipkit under their names. It must succeed and print the same both times.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
zipkit=$(realpath "$1")
shift
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
umask 022
export TZ=UTC LC_ALL=C.UTF-8 SYSTEM=/usr/bin:/bin:/usr/sbin:/sbin

# Each name is a script that notes the call and then runs the real link, since a client may have its own
# idea of where the tools are, and would then pass without running zipkit at all.
mkdir "$scratch/links" "$scratch/noting"
for name in $("$zipkit" --list compat); do
    ln -s "$zipkit" "$scratch/links/$name"
    printf '#!/bin/sh\necho %s "$@" >> "%s/calls"\nexec "%s/links/%s" "$@"\n' \
        "$name" "$scratch" "$scratch" "$name" > "$scratch/noting/$name"
    chmod +x "$scratch/noting/$name"
done

mkdir "$scratch/fixture"
(cd "$scratch/fixture" && PATH=$SYSTEM bash -e "$here/fixture.sh")

# For tasks: runs a command with the system's tools, on either side.
system() { PATH=$SYSTEM "$@"; }
# For tasks: checks that a command ends with this exit code.
exits() { local code=0; "${@:2}" || code=$?; [ "$code" = "$1" ]; }
export -f system exits

# Runs script $3 with PATH $2, and keeps what it printed under the name $1.
run_side() {
    rm -rf "$scratch/work" "$scratch/home"
    mkdir "$scratch/home"
    cp -a "$scratch/fixture" "$scratch/work"
    (cd "$scratch/work" && HOME=$scratch/home TMPDIR=$scratch/home PATH=$2 timeout 120 bash -eo pipefail -c "$3") \
        < /dev/null > "$scratch/$1.out" 2> "$scratch/$1.err"
}

fail() {
    failures=$((failures + 1))
    echo "FAILED  $client $title: $1"
    { cat; sed 's/^/ran: /' "$scratch/calls"; } | tail -n 30 | sed 's/^/    /'
}

# task TITLE NAMES SCRIPT, where NAMES are the links that the client must call.
task() {
    local title=$1 name
    : > "$scratch/calls"
    if ! run_side theirs "$SYSTEM" "$3"; then
        fail "it fails with the system's tools too" < <(cat "$scratch"/theirs.{out,err})
    elif ! run_side ours "$scratch/noting:$SYSTEM" "$3"; then
        fail "it fails" < <(cat "$scratch"/ours.{out,err})
    elif ! cmp -s "$scratch"/{theirs,ours}.out; then
        fail "it prints something else" < <(diff "$scratch"/{theirs,ours}.out)
    else
        for name in $2; do
            grep -q "^$name\b" "$scratch/calls" || { fail "it never called our $name" < /dev/null; return; }
        done
        echo "ok      $client $title"
    fi
}

failures=0
for client in "$@"; do
    . "$here/tasks/$client.sh"
done
[ "$failures" = 0 ]
