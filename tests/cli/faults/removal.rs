//! Nothing is removed or replaced unless it is known to be safe: an original, an entry, a part or an older archive.

use std::path::Path;

use super::scene::*;
use crate::support::Sandbox;

fn content(sandbox: &Sandbox, archive: &str) -> String {
    sandbox.zipkit(format!("unzip -p {archive}")).ok().text()
}

#[test]
fn what_a_quicker_run_has_put_in_place_is_not_replaced() {
    let script =
        "echo slow >f; echo base >b; zip -qm base b; cp base.zip older.zip; seq 30000 | zip -q0 -s 64k set -";
    for (line, rival, output) in [
        ("zip -qm -s 64k a f", "-s 64k a", "a.zip"),
        ("zip -qm -s 64k a f", "a", "a.zip"),
        ("zip -qm a f", "-s 64k a", "a.zip"),
        ("zip -qm base f --out a", "base --out a", "a.zip"),
        ("zip -qm base f --out older", "older", "older.zip"),
        ("zip -qm -s 64k base f --out set", "-s 64k base --out set", "set.zip"),
        ("zip -q base --out older", "older", "older.zip"),
    ] {
        let scene = Scene::after(script, line);
        let ended =
            scene.inject(&format!("close 1 run echo rival >r && \"$ZIPKIT\" zip -qm {rival} r")).unwrap();
        ended.failed(&[output, "another program"]).check(|ended| ended.kept("f"), "the original");
        assert!(content(&scene.sandbox, output).ends_with("rival\n"), "{line}");
    }
}

#[test]
fn gzip_does_not_replace_the_result_of_a_quicker_run() {
    let scene = Scene::new(GZIP, &SMALL);
    let ended = scene.inject("close 1 run rm data && echo newer >data && \"$ZIPKIT\" gzip -f data").unwrap();
    ended.failed(&["data.gz", "another program"]);
    assert_eq!(scene.sandbox.zipkit("zcat data.gz").ok().text(), "newer\n");
}

#[test]
fn a_file_that_the_run_has_a_use_for_stays() {
    let script = "mkdir d; echo text >d/f; echo secret >d/key.txt; ln -s d/key.txt link.txt; zip -q old d/f";
    for (line, file, role) in [
        ("zip -qrm --aes --password-file d/key.txt a d", "d/key.txt", "password file"),
        ("zip -qrm --aes --password-file link.txt a d", "d/key.txt", "password file"),
        ("zip -qrm --aes --password-file /dev/stdin a d <d/key.txt", "d/key.txt", "password file"),
        ("zip -q --aes --password-file d/key.txt old d/f --out link.txt", "d/key.txt", "password file"),
        ("zip -q --aes --password-file d/key.txt -lf link.txt a d/f", "d/key.txt", "password file"),
        ("zip -q -lf old.zip old d/f", "old.zip", "the archive"),
    ] {
        Scene::after(script, line).run("").failed(&[role]).check(|ended| ended.kept(file), "the file");
    }
    let ended = Scene::after(script, "zip -qrm -lf d/run a d").run("").failed(&["d/run.log", "the log"]);
    assert!(ended.after.contains_key(Path::new("d/run.log")) && !ended.after.contains_key(Path::new("d/f")));
}

#[test]
fn the_parts_that_are_read_are_neither_moved_nor_replaced() {
    let script = "echo text >f; seq 30000 >long; zip -q0m -s 64k set f long; echo more >g";
    let ended = Scene::after(script, "zip -qrm set . -s 0 --out whole").run("").succeeded();
    ended.check(|ended| ended.kept("set.z01") && !ended.kept("g"), "the parts");
    let ended = Scene::after(&format!("{script}; rm set.zip"), "zip -q -FF set.z01 -s 64k --out set").run("");
    ended
        .check(|ended| ended.code == Some(16) && ended.stderr.contains("a part of it"), "a refusal")
        .changed_nothing();
}

#[test]
fn a_moved_file_replaces_no_entry_by_a_shortened_name() {
    for (name, words, path) in [
        ("x", "../x", "../x"),
        ("x", "-j d/x", "d/x"),
        ("LONG-NAM", "-k long-name", "long-name"),
        ("x", "up/../x", "../x"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write(format!("w/{name}"), "first").write(format!("w/{path}"), "second").write("other/f", "");
        sandbox.linked(&format!("cd w; ln -s ../other up; zip -qm a {name}")).ok();
        sandbox.linked(&format!("cd w; zip -qm a {words}")).fails(18, "only copy");
        assert_eq!(
            (&*content(&sandbox, "w/a"), &*sandbox.read(format!("w/{path}"))),
            ("first", &b"second"[..])
        );
    }
    // These all lead to the file that has the entry's name.
    for path in ["x", "./x", "d/../x", "-j $PWD/x"] {
        let sandbox = Sandbox::new();
        sandbox
            .linked(&format!("mkdir d; echo 1 >x; zip -qm a x; echo 2 >x; zip -qm a {path}; ! test -e x"))
            .ok();
        assert_eq!(content(&sandbox, "a"), "2\n");
    }
}

#[test]
fn a_moved_file_stays_if_new_line_ends_may_have_damaged_its_entry() {
    let sandbox = Sandbox::new();
    let ran = sandbox.write("f", ["line\n".repeat(20_000), "\0\n".into()].concat()).zipkit("zip -qml a f");
    assert!(ran.code == Some(18) && sandbox.path("f").exists(), "{}", ran.stderr);
}

#[test]
fn what_cannot_be_looked_at_is_not_taken_to_be_gone() {
    let script = "mkdir -p d/s/u; touch d/a.c d/s/u/b.c d/s/c.o; ln -s s/u d/link; zip -qr a d -i '*.c'; chmod -R a+rwX .";
    for (line, code) in [
        ("zip -qr -FS a d -i '*.c'", 18),
        ("zip -qr -FS a d -i '*.c' -x 'd/s/*'", 18),
        ("zip -q -FS -R a '*.c'", 18),
        ("zip -q -FS a 'd/*'", 18),
        ("zip -q -R new '*.c'", 18),
        ("zip -qf a", 12),
    ] {
        let scene = Scene::after(script, line);
        let ended = scene.watch(|| {
            scene.sandbox.shell("chmod 644 d/s").ok();
            let output = scene.unprivileged("").output().unwrap();
            scene.sandbox.shell("chmod 755 d/s").ok();
            output
        });
        let is_named =
            |ended: &Ended| ended.stderr.contains("Permission denied") && !ended.stderr.contains("c.o");
        ended
            .check(|ended| ended.code == Some(code) && is_named(ended) && ended.kept("a.zip"), "every entry");
    }
}

#[test]
fn a_read_only_file_is_not_recompressed_or_replaced() {
    let script =
        "seq 9000 >f; zip -q1 a f; cp a.zip b.zip; gzip -1k f; echo part >c.z01; chmod 444 *; chmod 777 .";
    for line in ["zip --recompress a.zip", "gzip --recompress f.gz", "zip -q a --out b", "zip -q -s 64k c f"]
    {
        let scene = Scene::after(script, line);
        scene
            .watch(|| scene.unprivileged("").output().unwrap())
            .failed(&["Permission denied"])
            .changed_nothing();
    }
}

#[test]
fn the_temporary_files_of_another_run_are_no_input() {
    let script = "mkdir d; touch d/f d/.zipkit-12-0 d/.zipkit-lock-34 d/.zipkit-notes";
    for line in ["gzip -r d", "pigz -r d", "zip -rm a d"] {
        let ended = Scene::after(script, line).run("");
        let is_spared = |ended: &Ended| ended.kept("d/.zipkit-12-0") && ended.kept("d/.zipkit-lock-34");
        let is_done =
            |ended: &Ended| ended.code == Some(0) && !ended.kept("d/f") && !ended.kept("d/.zipkit-notes");
        ended.check(
            |ended| is_spared(ended) && is_done(ended) && ended.stderr.lines().count() == 2,
            "two notes",
        );
    }
}
