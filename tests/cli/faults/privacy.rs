//! A private file's data is never open to others, even for a moment, and ACLs are obeyed and kept.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Stdio;

use libc::SIGKILL;
use rustix::fs::{XattrFlags, getxattr, setxattr};

use super::scene::*;
use crate::support::Sandbox;

const ACCESS_ACL: &str = "system.posix_acl_access";
const DEFAULT_ACL: &str = "system.posix_acl_default";

fn mode(sandbox: &Sandbox, name: impl AsRef<Path>) -> u32 {
    sandbox.path(name).metadata().unwrap().permissions().mode() & 0o777
}

/// As Linux stores it: all rights for the owner, none for the group and others, and maybe `rw` for one user.
fn acl(admitted: Option<u32>) -> Vec<u8> {
    let entry = |tag: u8, rights: u8, id: u32| [[tag, 0, rights, 0], id.to_le_bytes()].concat();
    let [owner, group, mask, others] =
        [(1, 6), (4, 0), (0x10, 6), (0x20, 0)].map(|(tag, rights)| entry(tag, rights, !0));
    let (user, mask) = admitted.map(|id| (entry(2, 6, id), mask)).unwrap_or_default();
    [vec![2, 0, 0, 0], owner, user, group, mask, others].concat()
}

/// Returns false if the file system of the temporary folder has no such attributes.
fn set_attribute(path: &Path, name: &str, value: &[u8]) -> bool {
    let result = setxattr(path, name, value, XattrFlags::empty());
    assert!(matches!(result, Ok(()) | Err(rustix::io::Errno::OPNOTSUPP)), "{result:?}");
    result.is_ok()
}

fn attribute(path: &Path, name: &str) -> Option<Vec<u8>> {
    let mut value = [0; 256];
    getxattr(path, name, &mut value).ok().map(|len| value[..len].into())
}

/// A kill freezes the files as they are at that moment.
#[test]
fn whatever_takes_a_private_mode_is_private_from_its_first_byte() {
    let private_inputs = "umask 0; chmod 600 data; case $INPUT in
        *.gz) \"$ZIPKIT\" gzip -1f data;;
        *.zip) \"$ZIPKIT\" zip -1qm data.zip data;;
        *.lz78) \"$ZIPKIT\" encode -i data -o data.lz78; rm data;;
    esac";
    let cases = [GZIP, GUNZIP, UNZIP, ENCODE, DECODE].map(|case| (case, &SMALL));
    for (case, inputs) in cases.into_iter().chain([(UNZIP, &LARGE)]) {
        for fault in
            [format!("write 1 signal {SIGKILL}"), format!("close 1 signal {SIGKILL}"), "close 1 run :".into()]
        {
            let scene = Scene::new(Case { input: "data", output: STDOUT, ..case }, inputs);
            let setup = format!("INPUT={}; {private_inputs}", case.input);
            let ended = scene.inject_after(&setup, &fault, Stdio::null()).unwrap();
            let made: Vec<_> = ended.after.keys().filter(|path| *path != case.input).collect();
            assert_eq!(made.len(), 1, "{case:?}");
            assert_eq!(mode(&scene.sandbox, made[0]), 0o600, "{case:?}, {fault}");
        }
    }
}

#[test]
fn a_temporary_file_is_no_more_open_than_what_it_becomes() {
    for case in TO_FILES {
        for (umask, is_new) in [("0", false), ("027", true)] {
            let scene = || if is_new { Scene::new(case, &LARGE).afresh() } else { Scene::new(case, &SMALL) };
            let setup = format!("umask {umask}; chmod 640 *");
            let (killed, finished) = (scene(), scene());
            let ended =
                killed.inject_after(&setup, &format!("write 1 signal {SIGKILL}"), Stdio::null()).unwrap();
            let temporary = ended.after.keys().find(|path| !ended.before.contains_key(*path)).unwrap();
            assert!(temporary.to_str().unwrap().starts_with(".zipkit-"));
            finished.run(&setup).succeeded();
            let (early, last) = (mode(&killed.sandbox, temporary), mode(&finished.sandbox, case.output));
            assert_eq!(early & !last, 0, "{case:?}: {early:o}, then {last:o}");
        }
    }
}

#[test]
fn a_private_archive_stays_private_when_it_is_updated() {
    let scene = Scene::new(ZIP_MOVE, &SMALL);
    scene.run("umask 0; chmod 600 old.zip").succeeded();
    assert_eq!(mode(&scene.sandbox, "old.zip"), 0o600);
}

#[test]
fn a_default_acl_decides_who_may_read_a_new_file() {
    // gzip gives its output the permissions of the file that it replaces.
    for case in TO_FILES.into_iter().filter(|case| !takes_the_place_of_its_input(case)) {
        for inputs in [&SMALL, &LARGE].into_iter().take(if case.output == "data" { 2 } else { 1 }) {
            let scene = Scene::new(case, inputs).afresh();
            if set_attribute(&scene.sandbox.path(""), DEFAULT_ACL, &acl(None)) {
                scene.run("umask 022").succeeded();
                assert_eq!(mode(&scene.sandbox, case.output), 0o600, "{case:?}");
            }
        }
    }
}

#[test]
fn a_default_acl_is_obeyed_where_there_is_no_proc() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "text").shell("chmod 666 f; zipkit zip -q a.zip f; mkdir out").ok();
    let without_proc =
        |line: &str| sandbox.shell(&format!("unshare -rm sh -c 'mount -t tmpfs none /proc && {line}'"));
    // Not every system lets a user have mounts of their own.
    if set_attribute(&sandbox.path("out"), DEFAULT_ACL, &acl(None)) && without_proc("true").code == Some(0) {
        without_proc("umask 022; zipkit unzip -q a.zip -d out").ok();
        assert_eq!(mode(&sandbox, "out/f"), 0o600);
    }
}

fn takes_the_place_of_its_input(case: &Case) -> bool {
    ["gzip", "gunzip"].contains(&case.line.split(' ').next().unwrap())
}

#[test]
fn without_a_default_acl_a_recorded_mode_passes_the_umask() {
    for case in [ENCODE, GZIP] {
        let scene = Scene::new(case, &SMALL).afresh();
        scene.run("chmod 666 data; umask 077").succeeded();
        assert_eq!(mode(&scene.sandbox, case.output), 0o666, "{case:?}");
    }
}

#[test]
fn an_update_keeps_the_acl_and_the_extended_attributes() {
    let scene = Scene::new(ZIP_MOVE, &SMALL);
    let (archive, acl) = (scene.sandbox.path("old.zip"), acl(Some(NOBODY)));
    if set_attribute(&archive, ACCESS_ACL, &acl) && set_attribute(&archive, "user.origin", b"here") {
        scene.run("").succeeded();
        assert_eq!(attribute(&archive, ACCESS_ACL), Some(acl));
        assert_eq!(attribute(&archive, "user.origin"), Some(b"here".into()));
    }
}

#[test]
fn gzip_carries_an_acl_and_the_extended_attributes_over() {
    for case in [GZIP, GUNZIP] {
        let (scene, acl) = (Scene::new(case, &SMALL), acl(Some(NOBODY)));
        let input = scene.sandbox.path(case.input);
        if set_attribute(&input, ACCESS_ACL, &acl) && set_attribute(&input, "user.origin", b"here") {
            scene.run("").succeeded();
            assert_eq!(attribute(&scene.sandbox.path(case.output), "user.origin"), Some(b"here".into()));
            assert_eq!(attribute(&scene.sandbox.path(case.output), ACCESS_ACL), Some(acl), "{case:?}");
        }
    }
}

#[test]
fn a_default_acl_admits_nobody_new_to_a_file_that_is_replaced() {
    for case in [ZIP_MOVE, GZIP] {
        let scene = Scene::new(case, &SMALL);
        if set_attribute(&scene.sandbox.path(""), DEFAULT_ACL, &acl(Some(NOBODY))) {
            scene.run("chmod 640 *").succeeded();
            assert_eq!(attribute(&scene.sandbox.path(case.output), ACCESS_ACL), None, "{case:?}");
            assert_eq!(mode(&scene.sandbox, case.output), 0o640);
        }
    }
}
