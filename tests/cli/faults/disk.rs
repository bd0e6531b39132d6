//! The disk refuses: one line names the file, and every file is as it was.

use libc::{EDQUOT, EINVAL, EIO, ENOSPC, EOPNOTSUPP};

use super::scene::*;

#[test]
fn a_disk_that_fills_at_any_write() {
    let check = |ended: Ended| {
        let words = [ended.case.output, "No space left on device; free some space"];
        ended.failed(&words).changed_nothing();
    };
    let full = format!("errno {ENOSPC}");
    for case in converters().chain(OTHER_NAMES) {
        at_every("write", &full, || Scene::new(case, &SMALL), check);
    }
    for case in [GZIP, GUNZIP, ZIP_MOVE, UNZIP] {
        at_every("write", &full, || Scene::new(case, &LARGE).afresh(), check);
    }
}

#[test]
fn a_limit_on_file_size() {
    for case in TO_FILES {
        for scene in [Scene::new(case, &SMALL), Scene::new(case, &SMALL).afresh()] {
            scene.run("ulimit -f 8").failed(&[case.output, "ulimit -f"]).changed_nothing();
        }
    }
}

#[test]
fn an_error_on_close() {
    let fresh = TO_FILES.map(|case| Scene::new(case, &SMALL).afresh());
    for scene in converters().map(|case| Scene::new(case, &SMALL)).chain(fresh) {
        let ended = scene.inject(&format!("close 1 errno {EDQUOT}")).unwrap();
        ended.failed(&[scene.case.output, "quota"]).changed_nothing();
    }
}

#[test]
fn originals_stay_if_the_result_cannot_be_flushed() {
    let synchronous = Case { line: "gzip -f --synchronous data", ..GZIP };
    let redirected = Case { line: "zip -qm - data >>old.zip", ..ZIP_MOVE };
    for case in [ZIP_MOVE, synchronous, redirected] {
        let ended = Scene::new(case, &SMALL).inject(&format!("fsync 1 errno {EIO}")).expect(case.line);
        ended.failed(&["Input/output error"]).check(|ended| ended.kept("data"), "the original");
    }
}

#[test]
fn a_read_that_fails() {
    for case in all() {
        let check = |ended: Ended| {
            let name = if case.line.contains('<') { "standard input" } else { case.input };
            ended.failed(&[name, "Input/output error; check the disk"]).changed_nothing();
        };
        let scene = || Scene::new(case, &SMALL);
        let scene = || if case.output == "old.zip" { scene().afresh() } else { scene() };
        at_every("read", &format!("errno {EIO}"), scene, check);
    }
}

#[test]
fn a_read_only_folder() {
    for case in TO_FILES {
        let scene = Scene::new(case, &SMALL);
        scene.sandbox.shell("chmod 644 * && chmod 555 .").ok();
        let ended = scene.watch(|| scene.unprivileged("").output().unwrap());
        scene.sandbox.shell("chmod 700 .").ok();
        ended.failed(&[case.output, "check the permissions"]).changed_nothing();
    }
}

/// This is the state after `sudo -u` in a private home.
#[test]
fn no_rights_are_needed_above_the_current_folder() {
    for case in TO_FILES {
        let scene = Scene::new(case, &SMALL);
        scene.sandbox.shell("chmod 666 * && chmod 777 .").ok();
        let setup = "trap 'chmod 777 ..' EXIT; mkdir -p closed/open; mv *.* closed/open 2>/dev/null || :
            mv data out closed/open 2>/dev/null || :; cd closed/open; chmod 0 ..";
        let mut command = scene.unprivileged(&format!("{setup}; \"$ZIPKIT\" {}; exit", case.line));
        scene.watch(|| command.output().unwrap()).succeeded();
    }
}

#[test]
fn a_file_system_that_cannot_flush_is_no_obstacle() {
    for case in [ZIP_MOVE, Case { line: "gzip -f --synchronous data", ..GZIP }] {
        let expected = Scene::new(case, &SMALL).run("").succeeded().after;
        for errno in [EINVAL, EOPNOTSUPP] {
            let ended = Scene::new(case, &SMALL).inject(&format!("fsync 1 errno {errno}")).unwrap();
            ended.succeeded().check(|ended| ended.after == expected, "the usual files");
        }
    }
}

#[test]
fn the_output_is_the_input() {
    for case @ Case { input, output, .. } in TO_FILES {
        for link in ["ln -s", "ln"] {
            let scene = Scene::new(case, &SMALL).afresh();
            scene.sandbox.shell(&format!("{link} {input} {output}")).ok();
            let ended = scene.run("");
            match (input, link) {
                // Extraction replaces a link, and never writes through it.
                ("data.zip", "ln -s") => ended.succeeded().check(|ended| ended.kept(input), "the archive"),
                _ if output == "old.zip" => ended.failed(&["not a zip"]).changed_nothing(),
                _ => ended.failed(&["itself"]).changed_nothing(),
            };
        }
    }
    for case in TO_STDOUT.into_iter().filter(|case| !case.line.starts_with("zip")) {
        Scene::new(case, &SMALL).run(&format!("exec >>{}", case.input)).failed(&["itself"]).changed_nothing();
    }
    for line in [
        "encode -i old.zip -o old.zip",
        "decode -i old.zip -o ./old.zip",
        "myzip0 old.zip old.zip",
        "myzip old.zip old.zip",
        "zip -m old.zip old.zip",
        "zip -m - old.zip >>old.zip",
        "zip - - <old.zip >>old.zip",
    ] {
        let ended = Scene::new(Case { line, ..ZIP_MOVE }, &SMALL).run("");
        ended
            .check(|ended| ended.code > Some(0) && ended.stderr.contains("itself"), "a refusal")
            .changed_nothing();
    }
}
