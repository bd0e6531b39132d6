//! Faults while several threads share one decoder. None may be left waiting for it.

use libc::{EAGAIN, ENOSPC};

use super::scene::*;

const CASES: [Case; 2] = [GUNZIP, UNZIP];

#[test]
fn a_disk_that_fills() {
    for case in CASES {
        let check = |ended: Ended| _ = ended.failed(&["data", "space"]).changed_nothing();
        at_every("write", &format!("errno {ENOSPC}"), || Scene::new(case, &LONG_TEXT), check);
    }
}

#[test]
fn an_input_that_is_truncated_during_speculation() {
    for (case, size) in CASES.into_iter().flat_map(|case| [(case, 0), (case, 2_500_001)]) {
        let cut = format!("write 2 run dd if=/dev/null of={} bs=1 seek={size} 2>/dev/null", case.input);
        let ended = Scene::new(case, &LONG_TEXT).inject(&cut).unwrap().failed(&[case.input, "truncated"]);
        ended.check(|ended| ended.kept("data") && ended.after.len() == 2, "no other change");
    }
}

#[test]
fn too_few_threads_or_descriptors() {
    for case in CASES {
        let scene = || Scene::new(case, &LONG_TEXT);
        let expected = scene().run("").succeeded().after;
        let refuse = |nth| scene().inject(&format!("thread {nth} errno {EAGAIN}")).unwrap();
        let starved = [refuse(1), refuse(2), scene().run("ulimit -n 12")];
        assert!(starved.into_iter().all(|ended| ended.succeeded().after == expected), "{case:?}");
    }
}

#[test]
fn an_address_space_with_room_for_few_threads() {
    for case in CASES {
        let expected = Scene::new(case, &LONG_TEXT).run("").succeeded().after;
        for mib in [64, 257, 385, 1100] {
            let ended = Scene::new(case, &LONG_TEXT).run(&format!("ulimit -v {}", mib << 10));
            assert!(ended.succeeded().after == expected, "{case:?} in {mib} MiB");
        }
    }
}
