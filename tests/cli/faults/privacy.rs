//! A private file's data is never open to others, even for a moment.

use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;

use libc::SIGKILL;

use super::scene::*;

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
            let mode = scene.sandbox.path(made[0]).metadata().unwrap().permissions().mode();
            assert_eq!(mode & 0o777, 0o600, "{case:?}, {fault}");
        }
    }
}

#[test]
fn every_temporary_file_is_private() {
    for case in TO_FILES {
        let scene = Scene::new(case, &SMALL);
        let ended =
            scene.inject_after("umask 0", &format!("write 1 signal {SIGKILL}"), Stdio::null()).unwrap();
        let temporary = ended.after.keys().find(|path| !ended.before.contains_key(*path)).unwrap();
        assert!(temporary.to_str().unwrap().starts_with(".zipkit-"));
        assert_eq!(scene.sandbox.path(temporary).metadata().unwrap().permissions().mode() & 0o777, 0o600);
    }
}

#[test]
fn a_private_archive_stays_private_when_it_is_updated() {
    let scene = Scene::new(ZIP_MOVE, &SMALL);
    scene.run("umask 0; chmod 600 old.zip").succeeded();
    assert_eq!(scene.sandbox.path("old.zip").metadata().unwrap().permissions().mode() & 0o777, 0o600);
}
