#!/bin/sh
# Builds the fuzz targets and runs them: run.sh SECONDS [TARGET...]
# FUZZ_JOBS of them run side by side, and each writes a log of its own.
# With a nightly toolchain they run under AddressSanitizer. libFuzzer needs a C++ compiler.
set -eu
cd "$(dirname "$0")/../.."
seconds=$1
shift

flags="--cfg fuzzing -Ccodegen-units=1 -Cpasses=sancov-module"
for option in level=4 inline-8bit-counters pc-table trace-compares; do
    flags="$flags -Cllvm-args=-sanitizer-coverage-$option"
done
if rustup toolchain list 2>/dev/null | grep -q '^nightly-[a-z]'; then
    export RUSTUP_TOOLCHAIN=nightly
    flags="$flags -Zsanitizer=address"
else
    echo "No nightly toolchain: fuzzing without AddressSanitizer." >&2
fi

# The dev profile is optimised and keeps every assertion. Naming the target spares build scripts the flags.
host=$(rustc --print host-tuple)
work=target/fuzz
built=$(RUSTFLAGS=$flags CARGO_INCREMENTAL=0 cargo test --locked --lib --no-run --target "$host" --target-dir $work \
    --message-format json-render-diagnostics)
fuzzer=$(printf '%s\n' "$built" | sed -n 's/.*"executable":"\([^"]*\)".*/\1/p')

[ $# -gt 0 ] || set -- $("$fuzzer")
mkdir -p $work/findings $work/logs
export fuzzer seconds work
printf '%s\n' "$@" | xargs -n 1 -P "${FUZZ_JOBS:-1}" sh -c '
    target=$1 log=$work/logs/$1.log
    mkdir -p "$work/corpus/$target"
    if FUZZ_TARGET=$target FUZZ_SEEDS=$work/corpus/$target "$fuzzer" "$work/corpus/$target" \
        -max_total_time="$seconds" -max_len=8192 -timeout=60 -entropic_scale_per_exec_time=1 \
        -verbosity=0 -print_funcs=0 -print_final_stats=1 -artifact_prefix="$work/findings/$target-" >"$log" 2>&1
    then
        echo "$target: clean after $(sed -n "s/.*number_of_executed_units: *//p" "$log") inputs in $seconds seconds"
    else
        tail -n 40 "$log"
        echo "$target: FAILED; see $log. To replay a finding: FUZZ_TARGET=$target $fuzzer FILE"
        exit 1
    fi' sh
