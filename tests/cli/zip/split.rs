//! Writing split archives.

use std::io::Write;
use std::process::Stdio;

use rustix::process::{Pid, Signal, kill_process};

use super::scene::{headers, local_extra, number};
use crate::support::{Sandbox, ZIPKIT, noise};

const PART: usize = 64 << 10;

fn parts(sandbox: &Sandbox) -> Vec<Vec<u8>> {
    let names = (1..).map(|number| format!("a.z{number:02}")).take_while(|name| sandbox.path(name).exists());
    names.chain(["a.zip".into()]).map(|name| sandbox.read(name)).collect()
}

fn files(sandbox: &Sandbox) -> String {
    sandbox.shell("echo $(ls -A)").ok().text().trim_end().into()
}

#[test]
fn no_header_lies_across_two_parts() {
    let sandbox = Sandbox::new();
    // With long names and little content, most of the archive is headers.
    (0..600).for_each(|number| _ = sandbox.write(format!("t/{number:0>240}"), noise(number, 20)));
    sandbox.write("t/long", noise(1, 600_000));
    for flags in ["", "-fd -fz", "-T -P x"] {
        sandbox
            .linked(&format!("rm -rf a.z* out; zip -qrD0 -s 64k {flags} a t && unzip -qP x a -d out"))
            .ok();
        assert!(sandbox.tree("out/t") == sandbox.tree("t"), "{flags}");
        let parts = parts(&sandbox);
        let (last, full) = parts.split_last().unwrap();
        assert!(
            parts[0].starts_with(b"PK\x07\x08")
                && full.iter().all(|it| (PART - 400..=PART).contains(&it.len()))
        );
        let listed: Vec<_> = parts.iter().flat_map(|part| headers(part)).collect();
        assert_eq!(listed.len(), 601);
        assert!(listed.iter().all(|header| !local_extra(&parts[header.disk][header.offset..]).is_empty()));
        let end = &last[last.len() - 22..];
        assert_eq!(
            [number(end, 4, 2), number(end, 8, 2)],
            [full.len(), headers(last).len()].map(|it| it as u64)
        );
    }
}

#[test]
fn joining_gives_the_archive_that_was_never_split() {
    let sandbox = Sandbox::new();
    let script =
        "zip -0 -s 64k a f && zip -0 whole f && zip -s 0 a --out b && zip -s- a -O c && zip a -O again";
    sandbox.write("f", noise(1, 150_000)).linked(script).ok();
    assert!(
        sandbox.read("b.zip") == sandbox.read("whole.zip") && sandbox.read("c.zip") == sandbox.read("b.zip")
    );
    assert!(sandbox.read("again.z02") == sandbox.read("a.z02"));
    sandbox.zipkit("zip a f").fails(16, "--out");
    sandbox.linked("rm a.z02; zip -s 0 a --out e").fails(3, "a.z02");
}

#[test]
fn an_older_set_is_replaced_whole_or_not_at_all() {
    let sandbox = Sandbox::new();
    sandbox.write("f", noise(1, 300_000)).linked("zip -0m one f && zip -s 64k one -O a && touch a.z09").ok();
    sandbox.zipkit("zip -s 200k one -O a").ok();
    assert_eq!(files(&sandbox), "a.z01 a.z09 a.zip one.zip");
    sandbox.shell("mkdir a.z03").ok();
    let before = sandbox.tree("");
    sandbox.zipkit("zip -q -s 64k one -O a").fails(14, "a.zip");
    assert!(sandbox.tree("") == before);
}

#[test]
fn there_may_be_more_parts_than_descriptors() {
    let sandbox = Sandbox::new();
    sandbox.write("f", vec![0; 101 * PART]).linked("ulimit -n 20; zip -0m -s 64k a f && unzip -t a").ok();
    assert_eq!(parts(&sandbox).len(), 102);
}

#[test]
fn a_signal_leaves_no_part() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(ZIPKIT);
    let mut child =
        command.args("zip -q0 --threads 1 -s 64k a -".split(' ')).stdin(Stdio::piped()).spawn().unwrap();
    // The pipe holds much less than this, so parts have been written by the time it has all been taken.
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(&vec![0; 4 << 20]).unwrap();
    assert!(files(&sandbox).split(' ').count() > 9);
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    child.wait().unwrap();
    assert_eq!(files(&sandbox), "");
}
