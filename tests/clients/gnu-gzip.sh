#!/usr/bin/env bash
# Runs GNU gzip's own test suite through zipkit's links. The suite comes from Debian's source package.
#
# usage: gnu-gzip.sh PATH/TO/zipkit [TEST...]
set -euo pipefail

# The tests that must fail, each for a difference that docs/gzip.md gives.
DIFFERENT=(gzip-env hufts null-suffix-clobber trailing-nul)

zipkit=$(realpath "$1")
shift
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# apt gets a list of sources of its own, so that the system's stays as it is.
mkdir -p lists/partial
. /etc/os-release
echo "deb-src [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] http://deb.debian.org/debian" \
    "$VERSION_CODENAME main" > sources.list
apt=(apt-get -qq -o "Dir::Etc::SourceList=$scratch/sources.list" -o Dir::Etc::SourceParts=/dev/null
    -o "Dir::State::Lists=$scratch/lists" -o Dir::Cache::pkgcache= -o Dir::Cache::srcpkgcache=
    -o "APT::Sandbox::User=$(id -un)")
"${apt[@]}" update
"${apt[@]}" source --download-only gzip > /dev/null
mkdir suite
tar -xf gzip_*.orig.tar.?z -C suite --strip-components 1

# The tests look for the programs in the folder above theirs. zgrep and the other scripts are the system's.
for name in gzip gunzip zcat; do ln -s "$zipkit" "suite/$name"; done
cd suite/tests
export PATH=$scratch/suite:/usr/bin:/bin LC_ALL=C SHELL=/bin/sh PERL=perl GREP=grep srcdir=. abs_srcdir=$PWD
export abs_top_builddir=$scratch/suite abs_top_srcdir=$scratch/suite built_programs='gzip gunzip zcat'
VERSION=$(gzip --version | sed -n '1s/.* //p')
export VERSION
[ $# -gt 0 ] || set -- $(sed -n '/^TESTS =/,/^$/{s/TESTS =//; s/\\//; p}' Makefile.am)

failures=0
for test in "$@"; do
    code=0
    timeout 300 sh "./$test" < /dev/null > "$scratch/log" 2>&1 9>&2 || code=$?
    [[ " ${DIFFERENT[*]} " = *" $test "* ]] && is_different=yes || is_different=no
    case $code,$is_different in
        0,no) echo "ok      gnu-gzip $test" ;;
        77,*) echo "skipped gnu-gzip $test" ;;
        0,yes) echo "FAILED  gnu-gzip $test: it passes, so take it off the list"; failures=$((failures + 1)) ;;
        *,yes) echo "differs gnu-gzip $test, as documented" ;;
        *) echo "FAILED  gnu-gzip $test"; tail -n 20 "$scratch/log" | sed 's/^/    /'; failures=$((failures + 1)) ;;
    esac
done
[ "$failures" = 0 ]
