#!/usr/bin/env bash
# Builds zipkit for other platforms, on Debian or Ubuntu for x86-64. It installs what it needs.
#
#   run.sh check [TARGET...]   `cargo check` for each target, with the command and without
#   run.sh test [TARGET...]    runs the tests: for ARM under qemu, and for Windows under Wine
#   run.sh dist [TARGET...]    writes the release archives to target/dist/; PROFILE=dev is a quick trial
set -euo pipefail
cd "$(dirname "$0")/../.."

readonly ARM=aarch64-unknown-linux-gnu WINDOWS=x86_64-pc-windows-gnu
readonly MACS=(aarch64-apple-darwin x86_64-apple-darwin)
readonly MUSLS=(x86_64-unknown-linux-musl aarch64-unknown-linux-musl)
CARGO=${CARGO:-cargo}
BUILD=$(realpath -m "${CARGO_TARGET_DIR:-target}")
WORK=$BUILD/cross
mkdir -p "$WORK"

# shellcheck source=tests/cross/toolchain.sh
. tests/cross/toolchain.sh

check() {
    find_std "$@"
    cross_cargo check "${@/#/--target=}"
    cross_cargo check "${@/#/--target=}" --no-default-features
}

test_one() {
    local target=$1 runner others=windows::
    find_std "$target"
    find_linker "$target"
    # The emulators are slow enough to want some optimisation, and more would take longer than it saves.
    local profile=(--config profile.dev.opt-level=1 --config profile.dev.package.zipkit.opt-level=1
        --config profile.dev.debug=false)
    cross_cargo build --target "$target" "${profile[@]}"
    start_emulator "$target"
    if [ "$target" = "$WINDOWS" ]; then
        others=arm::
    else
        # Tests that start a copy of themselves would need the kernel to know the emulator.
        cross_cargo test --target "$target" "${profile[@]}" --config "target.$target.runner='$runner'" \
            --lib -- --skip whole_process::
    fi
    CROSS_RUNNER=$runner CROSS_PROGRAM=$(program "$target" debug) \
        "$CARGO" test --locked --test cross -- --skip "$others"
}

# Sets `runner` to the words that run a program of the target.
start_emulator() {
    case $1 in
        "$WINDOWS") start_wine; runner=wine ;;
        aarch64-*) .ci/apt-install qemu-user; runner="qemu-aarch64 -L /usr/aarch64-linux-gnu" ;;
        *) runner=env ;;
    esac
}

start_wine() {
    .ci/apt-install wine wine64
    export WINEPREFIX=$WORK/wine WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml='
    mkdir -p "$WINEPREFIX"
    trap 'wineserver --kill || true' EXIT
    # Wine's own services start here, where they cannot inherit a test's pipes and keep them open. This fails if
    # they are running already.
    wineserver --persistent=120 || true
    wineboot > /dev/null 2>&1
    # Rust's standard library takes its random numbers from a library that Wine 8.0 lacks.
    local random=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
    [ -e "$random" ] || x86_64-w64-mingw32-gcc -shared -o "$random" -x c - <<'END'
#include <windows.h>
#include <ntsecapi.h>
__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE *bytes, SIZE_T len) { return RtlGenRandom(bytes, len); }
END
}

# The binary for a target, in a profile's folder.
program() {
    echo "$WORK/$1/$2/zipkit$([ "$1" != "$WINDOWS" ] || echo .exe)"
}

# Zips the sources with a program, and checks what it extracts.
round_trip() {
    local scratch=$WORK/round-trip
    rm -rf "$scratch"
    mkdir "$scratch"
    cp -R src "$scratch"
    # shellcheck disable=SC2086 # the runner is several words
    (cd "$scratch" && $runner "$1" zip -qr a.zip src && $runner "$1" unzip -q a.zip -d out && diff -r src out/src)
    rm -r "$scratch"
}

dist_one() {
    local target=$1 runner profile=${PROFILE:-release} native=$BUILD/debug/zipkit
    find_std "$target"
    find_linker "$target"
    cross_cargo build --target "$target" --profile "$profile" --config profile.dev.opt-level=0
    # The man pages and completions are the same everywhere, so this machine's own build writes them.
    "$CARGO" build --locked
    local name
    name=zipkit-$("$CARGO" pkgid | sed 's/.*[#@]//')-$target
    local folder=$BUILD/dist/$name
    rm -rf "$folder" "$folder.zip" "$folder.tar.gz"
    mkdir -p "$folder"/{man,completions}
    local built
    built=$(program "$target" "${profile/#dev/debug}")
    start_emulator "$target"
    round_trip "$built"
    cp -R "$built" README.md docs "$folder"
    "$native" --man > "$folder/man/zipkit.1"
    for command in $("$native" --list); do
        "$native" --man "$command" > "$folder/man/zipkit-$command.1"
    done
    "$native" --completions bash > "$folder/completions/zipkit.bash"
    "$native" --completions zsh > "$folder/completions/_zipkit"
    "$native" --completions fish > "$folder/completions/zipkit.fish"
    if [ "$target" = "$WINDOWS" ]; then
        (cd "$BUILD/dist" && "$native" zip -9qr --reproducible "$name.zip" "$name")
    else
        if readelf --program-headers "$folder/zipkit" | grep INTERP; then
            echo "$folder/zipkit is not static" >&2
            exit 1
        fi
        tar -C "$BUILD/dist" --sort=name --owner=0 --group=0 -c "$name" | "$native" gzip -9n > "$folder.tar.gz"
    fi
    rm -r "$folder"
    ls "$folder".*
}

action=${1:-}
targets=("${@:2}")
case $action in
    check) [ $# -gt 1 ] || targets=("$ARM" "$WINDOWS" "${MACS[@]}" "${MUSLS[0]}") ;;
    test) [ $# -gt 1 ] || targets=("$WINDOWS" "$ARM") ;;
    dist) [ $# -gt 1 ] || targets=("${MUSLS[@]}" "$WINDOWS") ;;
    *) echo "usage: $0 check|test|dist [TARGET...]" >&2 && exit 2 ;;
esac
if [ "$action" = check ]; then
    check "${targets[@]}"
else
    for target in "${targets[@]}"; do "${action}_one" "$target"; done
fi
