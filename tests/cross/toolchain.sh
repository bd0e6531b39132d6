# For run.sh: a standard library and a linker for each target.
# shellcheck shell=bash

# Set if rustup has no standard library to give, so that Cargo builds one from the source in this folder.
std_source=

find_std() {
    local target missing=()
    for target in "$@"; do
        [ -d "$(rustc --print sysroot)/lib/rustlib/$target" ] || missing+=("$target")
    done
    std_source=
    if [ ${#missing[@]} = 0 ] || RUSTUP_MAX_RETRIES=0 timeout 300 rustup target add "${missing[@]}" 2> /dev/null; then
        return
    fi
    local version
    version=$(rustc --version | cut -d ' ' -f 2)
    std_source=$(rustc --print sysroot)/lib/rustlib/src/rust/library
    [ ! -d "$std_source" ] || return 0
    std_source=$WORK/rust-src-$version/lib/rustlib/src/rust/library
    [ ! -d "$std_source" ] || return 0
    if ! command -v micromamba > /dev/null; then
        echo "no standard library for ${missing[*]}: install rustup, Rust's source (rust-src), or micromamba" >&2
        exit 1
    fi
    micromamba create -q -y -p "$WORK/rust-src-$version" -c conda-forge --no-deps "rust-src=$version"
}

# Cargo, in a build folder of its own.
cross_cargo() {
    local command=("$CARGO" "$1" --locked --target-dir "$WORK")
    if [ -n "$std_source" ]; then
        # Building the standard library is an unstable feature, and only this variable says where its source is.
        command=(env RUSTC_BOOTSTRAP=1 "__CARGO_TESTS_ONLY_SRC_ROOT=$std_source" "${command[@]}"
            "-Zbuild-std=std,panic_abort")
    fi
    "${command[@]}" "${@:2}"
}

# A library that is built here also lacks the start-up objects that rustup ships with it.
find_linker() {
    local target=$1 objects=$WORK/objects/$1 linker flags=
    mkdir -p "$objects"
    case $target in
        *-windows-gnu)
            .ci/apt-install gcc-mingw-w64-x86-64-win32
            linker=x86_64-w64-mingw32-gcc
            if [ -n "$std_source" ]; then
                for name in rsbegin rsend; do
                    RUSTC_BOOTSTRAP=1 rustc --target "$target" --emit=obj -o "$objects/$name.o" \
                        "$std_source/rtstartup/$name.rs"
                done
                flags="-L $objects"
            fi
            ;;
        aarch64-*)
            .ci/apt-install gcc-aarch64-linux-gnu libc6-dev-arm64-cross
            linker=aarch64-linux-gnu-gcc
            ;;
        *) linker=cc ;;
    esac
    if [[ $target = *-musl && -n $std_source ]]; then
        unpack_musl "${target%%-*}" "$linker" "$objects"
        flags="-C link-self-contained=yes -L native=$objects"
    fi
    local variable=CARGO_TARGET_${target//-/_}
    export "${variable^^}_LINKER=$linker" "${variable^^}_RUSTFLAGS=$flags"
}

# Gathers Debian's musl for a CPU, and gcc's unwinder, in one folder. The system's own packages are left alone.
unpack_musl() {
    local cpu=$1 linker=$2 objects=$3 architecture=amd64
    [ ! -e "$objects/libunwind.a" ] || return 0
    [ "$cpu" = x86_64 ] || architecture=arm64
    local apt=(apt-get -qq -o "APT::Architecture=$architecture" -o "APT::Architectures=$architecture"
        -o "Dir::State=$objects/apt" -o "Dir::Cache=$objects/apt" -o Dir::State::status=/dev/null)
    mkdir -p "$objects/apt/lists/partial"
    "${apt[@]}" update
    (cd "$objects/apt" && "${apt[@]}" download musl-dev && dpkg-deb -x musl-dev_*.deb .)
    cp "$objects/apt/usr/lib/$cpu-linux-musl"/*.[ao] "$objects"
    rm -r "$objects/apt"
    for name in crtbegin.o crtbeginS.o crtend.o crtendS.o; do
        cp "$("$linker" -print-file-name=$name)" "$objects"
    done
    cp "$("$linker" -print-file-name=libgcc_eh.a)" "$objects/libunwind.a"
}
