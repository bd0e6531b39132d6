#!/usr/bin/env bash
# Fetches the files that size-set.tsv lists into FOLDER/PART/PACKAGE/, from Debian's packages. It installs nothing.
set -euo pipefail
list=$(realpath "$(dirname "$0")/size-set.tsv")
mkdir -p "$1"
cd "$1"

grep -v '^#' "$list" | cut -f 1-3 | uniq | while read -r part package version; do
    [ ! -d "$part/$package" ] || continue
    rm -rf draft
    mkdir -p draft/files "$part"
    (
        cd draft
        # An archive keeps only the newest version of a package, so a later one may have to do.
        apt-get download -qq "$package=$version" 2>/dev/null ||
            { echo "$package $version is gone; taking the current version" >&2; apt-get download -qq "$package"; }
        awk -F '\t' -v name="$package" '$2 == name { print "./" $4 }' "$list" > paths
        dpkg-deb --extract ./*.deb all
        (cd all && xargs -d '\n' cp --parents -t ../files < ../paths) || echo "$package lacks some of its files" >&2
    )
    mv draft/files "$part/$package"
done
rm -rf draft
