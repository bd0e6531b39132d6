//! `zipcmp`.

use serde_json::json;

use super::session::without_terminal;
use crate::support::zip::{Member, archive, file, folder, link, windows_file};
use crate::support::{Sandbox, account, prose};

fn both(old: &[Member], new: &[Member]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.zip", archive(old)).write("b.zip", archive(new));
    sandbox
}

/// What it lists. The exit code must agree with that.
fn listed(sandbox: &Sandbox, line: &str) -> String {
    let ran = sandbox.zipkit(format!("zipcmp {line}"));
    assert_eq!((ran.code, &*ran.stderr), (Some((!ran.stdout.is_empty()).into()), ""), "{line}");
    ran.text()
}

#[test]
fn order_method_and_the_habits_of_a_writer_do_not_count() {
    let old = [folder("d"), file("d/a", "1"), file("b", "2"), link("l", "b")];
    let new =
        [folder("."), link("./l", "b").mode(0o120_755), windows_file("b", "2").deflated(), file("d/a", "1")];
    assert_eq!(listed(&both(&old, &new), "a b"), "");
}

#[test]
fn each_kind_of_change_is_named() {
    let old = [
        file("same", "1"),
        file("gone", "1"),
        file("edited", "1"),
        file("grown", "1"),
        file("run", "1").mode(0o100_755),
        link("link", "x"),
        file("turned", "x"),
        file("twice", "1"),
        file("twice", "2"),
    ];
    let new = [
        file("same", "1"),
        folder("empty"),
        file("edited", "2"),
        file("grown", "22").mode(0o100_600),
        windows_file("run", "1"),
        link("link", "y"),
        link("turned", "x"),
        file("twice", "1"),
        file("\x1b[0m", ""),
    ];
    let sandbox = both(&old, &new);
    let text = listed(&sandbox, "a.zip b.zip");
    let expected = [
        "changed  edited: content",
        "added    empty/",
        "removed  gone",
        "changed  grown: content 1 byte -> 2 bytes, mode 0644 -> 0600",
        "changed  link: target x -> y",
        "changed  run: mode 0755 -> unknown",
        "changed  turned: kind file -> link",
        "removed  twice",
    ];
    assert!(text.lines().skip(1).eq(expected) && !text.contains('\x1b'), "{text}");
    let quiet = sandbox.zipkit("zipcmp -q a b");
    assert_eq!((quiet.code, quiet.stdout.len()), (Some(1), 0));

    let objects = account::objects(listed(&sandbox, "--json a b").as_bytes());
    let version =
        |to| json!({"kind": "link", "size": 1, "mode": null, "modified": 1_580_702_706, "target": to});
    let changed = json!({
        "name": "link", "name_hex": null, "change": "changed", "differences": ["target"],
        "old": version("x"), "new": version("y"),
    });
    assert_eq!((objects.len(), &objects[5]), (9, &changed));
    assert_eq!((&objects[3]["change"], &objects[3]["new"]), (&json!("removed"), &json!(null)));
}

#[test]
fn times_count_only_on_request() {
    let sandbox = Sandbox::new();
    let script =
        "touch -t 202001020304.05 f; zip -q a f; zip -qX dos f; touch -t 202001020304.06 f; zip -q b f";
    sandbox.linked(script).ok();
    assert_eq!([listed(&sandbox, "a b"), listed(&sandbox, "--times a dos")], ["", ""]);
    assert_eq!(
        listed(&sandbox, "--times a b"),
        "changed  f: time 2020-01-02 03:04:05 -> 2020-01-02 03:04:06\n"
    );
}

#[test]
fn entries_with_no_real_crc_are_compared_by_content() {
    let (sandbox, mut content) = (Sandbox::new(), prose(1, 300_000));
    for number in [1, 2] {
        let script = format!(
            "zip -q plain{number} f; zip -q --aes -P k{number} aes{number} f; myzip my{number}.zip f"
        );
        sandbox.write("f", &content).linked(&script).ok();
        content[200_000] ^= 1;
    }
    for (old, new) in [("aes", "aes"), ("my", "my"), ("plain", "aes"), ("my", "plain"), ("aes", "my")] {
        assert_eq!(listed(&sandbox, &format!("-P k1 {old}1 {new}1")), "");
        assert_eq!(listed(&sandbox, &format!("-P k1 -P k2 {old}1 {new}2")), "changed  f: content\n");
    }
    sandbox.zipkit("zipcmp -P k1 aes1 aes2").fails(2, "aes2.zip: f: ");
    without_terminal(&sandbox, "zipcmp aes1 plain1").fails(2, "unable to get password");
    let unsummed = |content| [Member { crc32: 0, ..file("f", content) }];
    assert_eq!(listed(&both(&unsummed("1"), &unsummed("2")), "a b"), "changed  f: content\n");
}

#[test]
fn names_can_be_stripped_and_left_out() {
    let release =
        |top: &str, stamp| [folder(top), file(format!("{top}/a"), "1"), file(format!("{top}/stamp"), stamp)];
    let sandbox = both(&release("p-1", "1"), &release("p-2", "2"));
    assert_eq!(listed(&sandbox, "--strip-components 1 a b"), "changed  stamp: content\n");
    assert_eq!(listed(&sandbox, "--strip-components 1 a b -x */stamp"), "");
    // Stripping too much hides no file.
    assert_eq!(listed(&sandbox, "--strip-components 2 a b").lines().count(), 4);
}

#[test]
fn trouble_is_exit_2() {
    let sandbox = both(&[file("f", "1")], &[]);
    sandbox.write("cut.zip", &sandbox.read("a.zip")[..40]).write("text", "no zip");
    for (line, said) in [
        ("a", "missing NEW"),
        ("a absent", "No such file"),
        ("cut a", "cut short"),
        ("a text", "not a zip"),
        ("- -", "standard input"),
        ("a b --json -q", "only one"),
    ] {
        sandbox.zipkit(format!("zipcmp {line}")).fails(2, said);
    }
    sandbox.shell("zipkit zipcmp a b >&-").fails(2, "standard output");
    sandbox.pipe("zipcmp a -", &sandbox.read("a.zip")).ok();
}
