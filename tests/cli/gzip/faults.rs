//! Whatever cuts recompression short, the original stays whole.
#![cfg(all(target_os = "linux", target_env = "gnu"))]

use libc::{EIO, ENOSPC, SIGKILL, SIGTERM};

use super::samples::member_at;
use crate::faults::scene::{Case, Ended, Scene, at_every};
use crate::support::zip::{archive, file};
use crate::support::{Sandbox, prose};

const CASES: [Case; 2] = [
    Case { line: "gzip --recompress -1q a.gz", input: "a.gz", output: "a.gz" },
    Case { line: "zip --recompress -1q a.zip", input: "a.zip", output: "a.zip" },
];

/// The result takes several writes.
fn scene(case: Case) -> Scene {
    let (sandbox, text) = (Sandbox::new(), prose(1, 200_000));
    let content = match case.input {
        "a.gz" => member_at(flate2::Compression::none(), flate2::GzBuilder::new(), &text).repeat(3),
        _ => archive(&["a", "b"].map(|name| file(name, &text).deflated())),
    };
    sandbox.write(case.input, content);
    Scene { case, sandbox }
}

#[test]
fn a_full_or_failing_disk_changes_nothing() {
    for case in CASES {
        let check =
            |ended: Ended| _ = ended.failed(&[case.input, "No space left on device"]).changed_nothing();
        at_every("write", &format!("errno {ENOSPC}"), || scene(case), check);
        let ended = scene(case).inject(&format!("fsync 1 errno {EIO}")).unwrap();
        ended.failed(&[case.input, "Input/output error"]).changed_nothing();
    }
}

#[test]
fn a_kill_leaves_the_original_whole() {
    for case in CASES {
        let check = |ended: Ended| {
            _ = ended.died_quietly_of(SIGKILL).check(|ended| ended.kept(case.input), "it whole")
        };
        at_every("write", &format!("signal {SIGKILL}"), || scene(case), check);
        scene(case)
            .inject(&format!("write 1 signal {SIGTERM}"))
            .unwrap()
            .died_quietly_of(SIGTERM)
            .changed_nothing();
    }
}

#[test]
fn a_result_that_is_damaged_on_the_disk_is_not_used() {
    for case in CASES {
        let spoil = format!(
            "write 2 run for f in $(ls -A | grep -vx {}); do printf spoilt | dd of=$f bs=1 seek=999 conv=notrunc status=none; done",
            case.input
        );
        scene(case).inject(&spoil).unwrap().failed(&["failed its check"]).changed_nothing();
    }
}

#[test]
fn a_file_that_another_program_changes_meanwhile_is_kept() {
    for case in CASES {
        let ended = scene(case).inject(&format!("write 1 run echo newer >> {}", case.input)).unwrap();
        let is_newer = |ended: &Ended| matches!(ended.after.values().collect::<Vec<_>>()[..], [crate::support::Node::File(bytes)] if bytes.ends_with(b"newer\n"));
        ended.failed(&["changed it meanwhile"]).check(is_newer, "the other program's file");
    }
}
