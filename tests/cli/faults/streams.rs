//! Standard input, output and error that are full, closed or non-blocking.

use std::io::{Read, Write, pipe};
use std::process::Stdio;

use libc::SIGPIPE;
use rustix::fs::{OFlags, fcntl_getfl, fcntl_setfl};

use super::scene::*;
use crate::support::{Sandbox, ZIPKIT};

fn printers() -> impl Iterator<Item = Scene> {
    let help = Case { line: "--help", input: "data", output: STDOUT };
    TO_STDOUT.into_iter().chain(REPORTS).chain([help]).map(|case| Scene::new(case, &SMALL))
}

#[test]
fn a_full_or_closed_standard_output_is_an_error() {
    for scene in printers() {
        scene.run("exec >/dev/full").failed(&[STDOUT, "No space"]).changed_nothing();
        scene.run("exec >&-").failed(&[STDOUT, "Bad file descriptor"]).changed_nothing();
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    for scene in printers() {
        // The shell opens the FIFO's only reader and closes it again, so no other test's child can hold it.
        let closed = "mkfifo fifo; exec 3<>fifo >fifo 3<&-; rm fifo";
        scene.run(closed).died_quietly_of(SIGPIPE).changed_nothing();
    }
}

#[test]
fn a_closed_pipe_is_a_write_error_if_its_signal_is_ignored() {
    for scene in printers() {
        let closed = "trap '' PIPE; mkfifo fifo; exec 3<>fifo >fifo 3<&-; rm fifo";
        scene.run(closed).failed(&[STDOUT, "Broken pipe"]).changed_nothing();
    }
}

#[test]
fn a_closed_standard_input_is_not_an_empty_one() {
    for line in [
        "gzip",
        "gunzip -f",
        "gzcomp",
        "encode -o old.zip",
        "decode",
        "zip -q old.zip -",
        "zip -@ old.zip",
        "unzip -",
    ] {
        let scene = Scene::new(Case { line, ..ZIP_MOVE }, &SMALL);
        scene.run("exec <&-").failed(&["Bad file descriptor"]).changed_nothing();
    }
}

#[test]
fn with_all_three_closed_no_message_lands_in_a_file() {
    let scene = Scene::new(Case { line: "zip -q old.zip data missing", ..ZIP_MOVE }, &SMALL);
    scene.run("exec <&- >&- 2>&-").check(|ended| ended.code == Some(18) && ended.kept("data"), "code 18");
    assert_eq!(scene.sandbox.zipkit("unzip -p old.zip data").ok().stdout, scene.sandbox.read("data"));
}

#[test]
fn standard_output_by_its_path_is_written_and_not_replaced() {
    let scene = Scene::new(Case { line: "decode -i data.lz78 -o /dev/stdout >>out", ..DECODE }, &SMALL);
    scene.run("").succeeded();
    assert!(scene.sandbox.read("out").starts_with(b"older"));
}

/// Waits until the child has ended, or is asleep: it has then met its empty or full pipe.
fn wait_until_idle(child: &std::process::Child) {
    let state = || std::fs::read_to_string(format!("/proc/{}/stat", child.id())).unwrap();
    while !["(zipkit) S", "(zipkit) Z"].iter().any(|idle| state().contains(idle)) {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
}

#[test]
fn non_blocking_pipes_are_waited_for_and_stay_non_blocking() {
    let sandbox = Sandbox::new();
    sandbox.write("data", "text").zipkit("zip -q a.zip data").ok();
    for line in ["gzip -n", "encode", "zip -q@ -", "unzip -l a.zip", "unzip -p a.zip", "gzip missing"] {
        let ((stdin, mut feed), (mut drain, mut stdout)) = (pipe().unwrap(), pipe().unwrap());
        fcntl_setfl(&stdin, OFlags::NONBLOCK).and(fcntl_setfl(&stdout, OFlags::NONBLOCK)).unwrap();
        let filler: usize = std::iter::from_fn(|| stdout.write(&[0; 4096]).ok()).sum();
        let (own_stdin, own_stdout) = (stdin.try_clone().unwrap(), stdout.try_clone().unwrap());
        let mut command = sandbox.command(ZIPKIT);
        command.args(line.split(' ')).stdin(stdin).stderr(stdout.try_clone().unwrap()).stdout(stdout);
        let mut child = command.spawn().unwrap();
        command.stdout(Stdio::null()).stderr(Stdio::null());
        wait_until_idle(&child);
        for flags in [fcntl_getfl(own_stdin), fcntl_getfl(own_stdout)] {
            assert!(flags.unwrap().contains(OFlags::NONBLOCK), "{line}");
        }
        let _ = feed.write_all(b"data\n");
        drop(feed);
        let mut printed = Vec::new();
        drain.read_to_end(&mut printed).unwrap();
        let expected = sandbox.pipe(line, b"data\n");
        assert_eq!(child.wait().unwrap().code(), expected.code, "{line}");
        assert_eq!(printed[filler..], [expected.stdout, expected.stderr.into()].concat(), "{line}");
    }
}
