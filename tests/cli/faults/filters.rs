//! A container or a hardened service forbids system calls that the work can do without.

use libc::{EPERM, SYS_fchown, SYS_ftruncate, SYS_sched_setaffinity};

use super::scene::*;
use crate::support::noise;

#[test]
fn no_call_is_made_that_a_hardened_service_is_killed_for() {
    for case in [GZIP, GUNZIP, ZIP_MOVE, UNZIP] {
        let scene = Scene::new(case, &LARGE);
        // On one core, each new thread finds itself beside its parent, and would like to move.
        let mut one_core = rustix::thread::CpuSet::new();
        one_core.set(rustix::thread::sched_getcpu());
        let run = || {
            rustix::thread::sched_setaffinity(None, &one_core).unwrap();
            scene.killed_at(&[SYS_sched_setaffinity, SYS_fchown]).succeeded();
        };
        std::thread::scope(|scope| _ = scope.spawn(run));
    }
}

#[test]
fn a_file_that_cannot_be_shortened_is_no_obstacle() {
    let data = noise(1, 1_200_000);
    for line in ["zip -q a.zip data", "zip -q -b . a.zip data", "zip -q --recompress -1 b.zip --out a.zip"] {
        let scene = Scene::after("", line);
        // Neither run can shrink the entry, and each finds that out only after it has written some of it.
        scene.sandbox.write("data", &data).zipkit("zip -q -fd b.zip data").ok();
        scene.refusing(&[SYS_ftruncate], EPERM).succeeded();
        assert!(scene.sandbox.zipkit("unzip -p a.zip").ok().stdout == data, "{line}");
    }
}
