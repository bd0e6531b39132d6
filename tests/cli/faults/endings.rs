//! The run is cut short by a signal or a panic.

use std::io::Write;
use std::path::Path;
use std::process::Stdio;

use libc::{SIGHUP, SIGINT, SIGKILL, SIGQUIT, SIGTERM, SIGXCPU};

use super::scene::*;
use crate::support::{Node, noise};

#[test]
fn a_signal_leaves_no_partial_or_temporary_file() {
    let stop = |scene: Scene, signal| {
        scene.inject(&format!("write 1 signal {signal}")).unwrap().died_quietly_of(signal).changed_nothing();
    };
    for case in TO_FILES {
        [SIGINT, SIGTERM, SIGHUP].into_iter().for_each(|signal| stop(Scene::new(case, &SMALL), signal));
    }
    for (case, signal) in [(GZIP, SIGQUIT), (GUNZIP, SIGXCPU), (ZIP_MOVE, SIGTERM), (UNZIP, SIGINT)] {
        stop(Scene::new(case, &LARGE).afresh(), signal);
    }
}

#[test]
fn every_signal_that_can_end_the_process_cleans_up() {
    use libc::*;
    // SIGXFSZ is turned into a write error. The C library keeps 32 and 33 for itself.
    let spared = [SIGKILL, SIGSTOP, SIGTSTP, SIGTTIN, SIGTTOU, SIGCONT, SIGCHLD, SIGURG, SIGWINCH, SIGXFSZ];
    let signals = (1..32).chain([SIGRTMIN(), SIGRTMAX()]).filter(|signal| !spared.contains(signal));
    // A large input is mapped, which gives SIGBUS a handler of its own.
    for (signal, inputs) in signals.map(|signal| (signal, &SMALL)).chain([(SIGBUS, &LARGE)]) {
        let ended = Scene::new(GZIP, inputs).inject(&format!("write 1 signal {signal}")).unwrap();
        ended.died_quietly_of(signal).changed_nothing();
    }
}

#[test]
fn a_signal_waits_for_a_small_file_written_under_its_own_name() {
    let whole = Scene::new(UNZIP, &SMALL).afresh().run("").succeeded().after;
    let ended = Scene::new(UNZIP, &SMALL).afresh().inject(&format!("write 1 signal {SIGINT}")).unwrap();
    ended.died_quietly_of(SIGINT).check(|ended| ended.after == whole, "the whole file");
}

#[test]
fn an_ignored_signal_stays_ignored() {
    for signal in [SIGHUP, SIGINT, libc::SIGPIPE, libc::SIGUSR1] {
        let (setup, fault) = (format!("trap '' {signal}"), format!("write 1 signal {signal}"));
        Scene::new(GZIP, &SMALL).inject_after(&setup, &fault, Stdio::null()).unwrap().succeeded();
    }
}

#[test]
fn a_program_that_we_start_ignores_the_signals_that_our_parent_does() {
    for setup in ["", "trap '' PIPE XFSZ INT;"] {
        let show = "grep SigIgn /proc/self/status";
        let script =
            format!("{setup} {show}; touch f; zipkit zip -q -T -TT '{show} >seen; true' a.zip f; cat seen");
        let text = crate::support::Sandbox::new().shell(&script).ok().text();
        // Above these are the signals that the C library keeps for itself.
        let ignored = |line: &str| u64::from_str_radix(&line["SigIgn:\t".len()..], 16).unwrap() & 0x7fff_ffff;
        let masks: Vec<u64> = text.lines().map(ignored).collect();
        assert_eq!(masks, [masks[0]; 2]);
    }
}

#[test]
fn a_kill_at_any_write_or_close_leaves_the_input_and_the_older_output_whole() {
    let check = |ended: Ended| {
        let is_whole = |ended: &Ended| ended.kept(ended.case.input) && ended.kept(ended.case.output);
        ended.died_quietly_of(SIGKILL).check(is_whole, "both files as they were");
    };
    for case in TO_FILES {
        at_every("write", &format!("signal {SIGKILL}"), || Scene::new(case, &SMALL), check);
        check(Scene::new(case, &SMALL).inject(&format!("close 1 signal {SIGKILL}")).unwrap());
    }
}

#[test]
fn a_panic_is_one_line_and_leaves_nothing() {
    let threaded = [GZIP, GUNZIP, ZIP_MOVE, UNZIP].map(|case| Scene::new(case, &LARGE));
    for scene in converters().map(|case| Scene::new(case, &SMALL)).chain(threaded) {
        let ended = scene.inject("write 1 overrun 1").unwrap().failed(&["internal error", "report"]);
        ended.check(|ended| ended.code == Some(70), "code 70").changed_nothing();
    }
}

#[test]
fn a_panic_does_not_wait_for_a_thread_that_is_waiting_for_input() {
    let scene = Scene::new(Case { line: "gzip -1 --threads 3", ..GZIP }, &SMALL);
    let (reader, mut writer) = std::io::pipe().unwrap();
    std::thread::scope(|scope| {
        // One piece and part of the next, on a pipe that stays open. The first write is the header.
        scope.spawn(|| _ = writer.write_all(&noise(2, 600_000)));
        scene.inject_after("", "write 2 overrun 1", reader).unwrap().failed(&["internal error"]);
    });
}

#[test]
fn a_signal_from_outside_while_waiting_for_input() {
    let scene = Scene::new(Case { line: "zip -q old.zip -", ..ZIP_MOVE }, &SMALL);
    let ended = scene.watch(|| {
        let mut child = scene.command("").stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // More than a pipe holds, so the command is at work once this returns.
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(&noise(3, 2 << 20)).unwrap();
        let files = scene.sandbox.tree("");
        assert!(files.len() == 3 && matches!(files[Path::new("old.zip")], Node::File(_)));
        let process = rustix::process::Pid::from_child(&child);
        rustix::process::kill_process(process, rustix::process::Signal::TERM).unwrap();
        child.wait_with_output().unwrap()
    });
    ended.died_quietly_of(SIGTERM).changed_nothing();
}
