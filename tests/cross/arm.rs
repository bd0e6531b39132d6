//! What is particular to aarch64. `run.sh` skips these for other targets.

use crate::foreign::{Foreign, program};
use crate::support::{Ran, Sandbox, prose};

#[test]
fn the_crc_is_computed_in_hardware() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.emulate(program());
    // qemu then lists each instruction the first time that it runs.
    command.args(["gzip", "-1"]).env("QEMU_LOG", "in_asm").env("QEMU_LOG_FILENAME", "log");
    Ran::of(&mut command, &prose(1, 100_000)).ok();
    assert!(String::from_utf8_lossy(&sandbox.read("log")).contains("crc32x"));
}
