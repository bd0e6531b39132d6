//! The last step, from the temporary name to the real one.

use std::fs::File;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::Stdio;

use libc::{EACCES, EBUSY, EINVAL, ENOSYS, EOPNOTSUPP, EPERM, SYS_renameat2, c_long};

use super::scene::*;

#[cfg(target_arch = "x86_64")]
pub const RENAMES: &[c_long] = &[libc::SYS_rename, libc::SYS_renameat, SYS_renameat2];
/// 38 is `renameat` in the table that the newer architectures share.
#[cfg(not(target_arch = "x86_64"))]
pub const RENAMES: &[c_long] = &[38, SYS_renameat2];

#[test]
fn a_refused_rename_keeps_the_finished_file_and_names_it() {
    for (case, errno) in TO_FILES.into_iter().zip([EACCES, EBUSY].into_iter().cycle()) {
        let expected = Scene::new(case, &SMALL).run("").succeeded().after;
        let mut ended = Scene::new(case, &SMALL).refusing(RENAMES, errno);
        let kept =
            ended.after.keys().find(|path| !ended.before.contains_key(*path)).expect(case.line).clone();
        assert!(ended.after.remove(&kept).as_ref() == expected.get(Path::new(case.output)), "{case:?}");
        ended.failed(&[case.output, "is kept as", kept.to_str().unwrap()]).changed_nothing();
    }
}

#[test]
fn a_refused_rename_keeps_every_part_of_a_split_archive() {
    let case = Case { line: "zip -q0 -s 1m new.zip data", input: "data", output: "new.zip" };
    let scene = || Scene::new(case, &LARGE).afresh();
    let expected = scene().run("").succeeded().after;
    let mut ended = scene().refusing(RENAMES, EACCES);
    let kept: Vec<_> = ended.after.keys().filter(|path| !ended.before.contains_key(*path)).cloned().collect();
    assert_eq!(kept.len(), 2);
    for (path, name) in kept.iter().zip(["new.z01", "new.zip"]) {
        assert!(ended.after.remove(path).as_ref() == expected.get(Path::new(name)), "{name}");
    }
    ended.failed(&["new.zip", "parts are kept as", kept[1].to_str().unwrap()]).changed_nothing();
}

#[test]
fn a_system_that_cannot_rename_without_replacing_is_no_obstacle() {
    for case in [Case { line: "gzip -1 data", ..GZIP }, ZIP_MOVE] {
        let scene = || Scene::new(case, &SMALL).afresh();
        let expected = scene().run("").succeeded().after;
        for errno in [EINVAL, ENOSYS, EOPNOTSUPP, EPERM] {
            for calls in [&[SYS_renameat2][..], &[SYS_renameat2, libc::SYS_linkat]] {
                scene()
                    .refusing(calls, errno)
                    .succeeded()
                    .check(|ended| ended.after == expected, "the usual files");
            }
        }
    }
}

/// Holding the lock stops an update just before its rename, where SMB and Windows would mind an open file.
#[test]
fn an_update_waits_for_another_and_has_let_go_of_the_old_archive_by_then() {
    let scene = Scene::new(Case { line: "zip -q data.zip new", input: "data.zip", output: "new" }, &LARGE);
    let inode = scene.sandbox.path("data.zip").metadata().unwrap().ino();
    let lock = File::create(scene.sandbox.path(format!(".zipkit-lock-{inode}"))).unwrap();
    lock.lock().unwrap();
    let mut child = scene.command("").stdout(Stdio::null()).spawn().unwrap();
    let process = Path::new("/proc").join(child.id().to_string());
    let read = |name| std::fs::read_to_string(process.join(name)).unwrap_or_default();
    let targets = || {
        let descriptors = process.join("fd").read_dir().unwrap().flatten();
        descriptors
            .filter_map(|fd| Some(fd.path().read_link().ok()?.to_str()?.to_owned()))
            .collect::<String>()
    };
    // The lock is open only for a moment between two pauses.
    while !read("wchan").contains("nanosleep") && !targets().contains(".zipkit-lock") {
        assert!(child.try_wait().unwrap().is_none(), "it did not wait");
    }
    let held = read("maps") + &targets();
    // The file stays, as it does when its holder is killed.
    lock.unlock().unwrap();
    assert!(child.wait().unwrap().success());
    assert!(!held.contains("data.zip"), "it holds the archive");
    assert_eq!(scene.sandbox.tree("").len(), 2);
    assert_eq!(scene.sandbox.zipkit("unzip -p data.zip new").ok().text(), "older");
}

#[test]
fn a_lock_of_the_caller_on_the_archive_is_no_obstacle() {
    let scene = Scene::new(ZIP_MOVE, &SMALL);
    let archive = File::open(scene.sandbox.path("old.zip")).unwrap();
    archive.lock().unwrap();
    scene.run("").succeeded();
}

#[test]
fn a_kill_while_a_set_is_replaced_leaves_the_older_one_under_names_that_say_so() {
    let script = "seq 40000 >old; seq 50000 >new; zip -q0m -s 64k a old; zip -q0m one new; touch a.old1.z02";
    let scene = Scene::after(script, "zip -q -s 64k one --out a");
    assert_eq!(scene.killed_at(&[libc::SYS_unlinkat]).signal, Some(libc::SIGSYS));
    let text =
        scene.sandbox.linked("rm -f .zipkit-*; unzip -tqq a.old2.zip && unzip -Z1 a.old2.zip && unzip -Z1 a");
    assert_eq!(text.ok().text(), "old\nnew\n");
}
