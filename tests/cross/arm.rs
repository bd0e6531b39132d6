//! What is particular to aarch64. `run.sh` skips these for other targets.

use crate::foreign::{Foreign, program};
use crate::support::{Ran, Sandbox, prose};

/// What `gzip` writes, and the instructions that it ran for that.
fn trace_gzip(portable: &str) -> (Vec<u8>, String) {
    let sandbox = Sandbox::new();
    let mut command = sandbox.emulate(program());
    // qemu then lists each instruction the first time that it runs.
    command.arg("gzip").env("QEMU_LOG", "in_asm").env("QEMU_LOG_FILENAME", "log");
    let packed = Ran::of(command.env("ZIPKIT_PORTABLE", portable), &prose(1, 100_000)).ok().stdout;
    (packed, String::from_utf8_lossy(&sandbox.read("log")).into())
}

#[test]
fn the_crc_is_computed_in_hardware() {
    assert!(trace_gzip("0").1.contains("crc32x"));
}

#[test]
fn matches_are_measured_with_neon_and_the_portable_kernel_agrees() {
    let [(packed, with_neon), (portably_packed, without)] = ["0", "1"].map(trace_gzip);
    // The C library has some of these too.
    assert!(with_neon.matches("shrn").count() > without.matches("shrn").count());
    assert!(packed == portably_packed);
}
