//! Info-ZIP's flags, one by one.

use std::os::unix::fs::MetadataExt;

use super::build::{Central, archive_of, sandbox_with};
use super::session::on_terminal;
use crate::support::zip::{Member, commented_archive, file, folder, link, windows_file};
use crate::support::{Sandbox, noise};

const ENTRY_TIME: i64 = 1_580_702_706;

/// The paths that these flags extract from one entry.
fn extracted(member: Member, central: &Central, flags: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("a.zip", archive_of(member, central)).zipkit(format!("unzip {flags} a -d out")).ok();
    sandbox.tree("out").keys().map(|path| path.to_str().unwrap()).collect()
}

#[test]
fn text_gets_unix_line_ends() {
    for lines in [1, 400_000] {
        let (dos, unix) = ("a\r\n".repeat(lines) + "\x1a", "a\n".repeat(lines));
        for (is_text, flags, expected) in [
            (true, "-a", &unix),
            (false, "-a", &dos),
            (false, "-aa", &unix),
            (true, "", &dos),
            (true, "-aab", &dos),
        ] {
            let sandbox = Sandbox::new();
            sandbox.write(
                "a.zip",
                archive_of(file("f", &dos).deflated(), &Central { is_text, ..Central::default() }),
            );
            sandbox.zipkit(format!("unzip {flags} a")).ok();
            assert!(sandbox.read("f") == expected.as_bytes(), "{flags}");
            assert!(sandbox.zipkit(format!("unzip -p {flags} a")).ok().text() == *expected, "{flags}");
        }
    }
}

#[test]
fn content_can_come_after_its_name() {
    let sandbox = sandbox_with(&[file("a", "one\n"), file("b", "two").deflated()]);
    let expected = format!("Archive:  a.zip\n extracting: {:24}\none\n\n  inflating: {:24}\ntwo\n", "a", "b");
    assert_eq!(sandbox.zipkit("unzip -c a").ok().text(), expected);
    assert_eq!(sandbox.zipkit("unzip -qc a").ok().text(), "one\ntwo");
}

#[test]
fn the_comment_alone_keeps_its_tabs() {
    let sandbox = Sandbox::new();
    sandbox.write("a.zip", commented_archive(&[file("f", "")], b"a\tb\r\n\x1b"));
    assert_eq!(sandbox.zipkit("unzip -z a").ok().text(), "Archive:  a.zip\na\tb\n\\x1b\n");
    assert_eq!(sandbox.zipkit("unzip -qz a").ok().text(), "a\tb\n\\x1b\n");
    assert!(!sandbox.path("f").exists());
}

#[test]
fn the_archive_takes_the_time_of_its_newest_file() {
    let sandbox = sandbox_with(&[folder("d"), file("f", "")]);
    sandbox.zipkit("unzip -T a d/").fails(11, "no dated file");
    assert_eq!(sandbox.zipkit("unzip -T a").ok().text(), "Updated time stamp for a.zip.\n");
    assert_eq!((sandbox.path("a.zip").metadata().unwrap().mtime(), sandbox.tree("").len()), (ENTRY_TIME, 1));
}

#[test]
fn times_can_be_left_out() {
    for (flags, expected) in [("", [true; 3]), ("-D", [false, true, true]), ("-DD", [false; 3])] {
        let sandbox = sandbox_with(&[folder("d"), file("f", ""), link("l", "f")]);
        sandbox.zipkit(format!("unzip {flags} a")).ok();
        let is_restored = |name| sandbox.path(name).symlink_metadata().unwrap().mtime() == ENTRY_TIME;
        assert_eq!(["d", "f", "l"].map(is_restored), expected, "{flags}");
    }
}

#[test]
fn patterns_can_ignore_case_or_stop_at_a_slash() {
    let sandbox = sandbox_with(&[file("A.c", "1"), file("d/b.c", "2"), windows_file("E.C", "3")]);
    let cases = [
        ("-C a *.c", "123"),
        ("-C a -x a.C", "23"),
        ("-W a *.c", "1"),
        ("-W a **.c", "12"),
        ("-L a *.c", "123"),
    ];
    for (words, expected) in cases {
        assert_eq!(sandbox.zipkit(format!("unzip -p {words}")).ok().text(), expected, "{words}");
    }
}

#[test]
fn names_can_be_lowercased() {
    let plain = Central::default();
    assert_eq!(extracted(windows_file("A.TXT", ""), &plain, "-L"), "a.txt");
    assert_eq!(extracted(file("A.TXT", ""), &plain, "-L"), "A.TXT");
    assert_eq!(extracted(file("A.TXT", ""), &plain, "-LL"), "a.txt");
    assert!(
        sandbox_with(&[windows_file("A", "")]).zipkit("unzip -lqqL a").ok().text().ends_with("04:05  ^a\n")
    );
}

#[test]
fn unicode_can_be_escaped_or_ignored() {
    let path = [&[1][..], &crc32fast::hash(b"plain").to_le_bytes(), "é😀".as_bytes()].concat();
    let central = Central { field: Some((0x7075, &path)), ..Central::default() };
    for (flags, name) in [("", "é😀"), ("-U", "#U00e9#L01f600"), ("-UU", "plain")] {
        assert_eq!(extracted(file("plain", ""), &central, flags), name);
    }
}

#[test]
fn the_endings_of_vms_and_risc_os() {
    let vms = Central { host: Some(2), ..Central::default() };
    assert_eq!(extracted(file("a.txt;12", ""), &vms, ""), "a.txt");
    assert_eq!(extracted(file("a.txt;12", ""), &vms, "-V"), "a.txt;12");
    assert_eq!(extracted(file("a.txt;12", ""), &Central::default(), ""), "a.txt;12");
    assert!(Sandbox::new().zipkit("unzip -V").ok().text().starts_with("zipkit "));
    let acorn = Central { field: Some((0x4341, b"ARC0\0\xf9\xff\xff")), ..Central::default() };
    assert_eq!(extracted(file("a,abc", ""), &acorn, "-F"), "a,ff9");
    assert_eq!(extracted(file("a", ""), &acorn, ""), "a");
}

#[test]
fn control_characters_stay_in_names() {
    assert_eq!(extracted(file("a\x01", ""), &Central::default(), "-^"), "a\x01");
}

#[test]
fn special_bits_are_restored_only_on_request() {
    let members = [
        file("s", "x").mode(0o104_755),
        file("l", noise(1, 1_100_000)).mode(0o104_711),
        folder("d").mode(0o041_777),
    ];
    let sandbox = sandbox_with(&members);
    for (flag, expected) in [("-K", [0o4755, 0o4711, 0o1777]), ("-X", [0o755, 0o711, 0o777])] {
        sandbox.zipkit(format!("unzip {flag} a -d out{flag}")).ok();
        let mode = |name| sandbox.path(format!("out{flag}/{name}")).metadata().unwrap().mode() & 0o7777;
        assert_eq!(["s", "l", "d"].map(mode), expected);
    }
}

#[test]
fn owners_are_restored_only_on_request() {
    let fields: [(u16, &[u8]); 2] =
        [(0x7875, b"\x01\x04\xd2\x04\0\0\x02\x29\x09"), (0x7855, b"\xd2\x04\x29\x09")];
    for (member, field) in
        [file("f", "x"), folder("f"), link("f", "../a.zip")].into_iter().zip(fields.into_iter().cycle())
    {
        let sandbox = Sandbox::new();
        sandbox.write("a.zip", archive_of(member, &Central { field: Some(field), ..Central::default() }));
        let owner =
            |name| sandbox.path(name).symlink_metadata().map(|found| (found.uid(), found.gid())).unwrap();
        let user = owner("");
        let may_give_away =
            std::os::unix::fs::chown(sandbox.write("probe", "").path("probe"), Some(1234), None).is_ok();
        sandbox.zipkit("unzip -K a -d plain").ok();
        let ran = sandbox.zipkit("unzip -X a -d owned").ok();
        assert_eq!([owner("plain/f"), owner("a.zip")], [user; 2]);
        assert_eq!(owner("owned/f"), if may_give_away { (1234, 2345) } else { user });
        assert_eq!(ran.stderr.contains("its owner was not restored"), !may_give_away);
    }
}

#[test]
fn allowing_parents_allows_nothing_else() {
    let sandbox =
        sandbox_with(&[file("../up", "x"), file("/rooted", "x"), link("l", ".."), file("l/through", "x")]);
    assert_eq!(sandbox.zipkit("unzip -: a -d out/in").code, Some(2));
    assert!(sandbox.tree("out").keys().eq(["in", "in/l", "in/rooted", "up"]));
}

#[test]
fn the_grammar_is_info_zips() {
    let sandbox = sandbox_with(&[file("F", "x"), file("-g", "y")]);
    let cases = [
        ("zipkit unzip -p-L a F", "x"),
        ("zipkit unzip -p -- a -g", "y"),
        ("zipkit unzip -qe -- a -x F -d out && ls out", "-g\n"),
        ("UNZIP='-p -LL' zipkit unzip a f", "x"),
        ("UNZIP='-p -C' UNZIPOPT=-l zipkit unzip --C a -x f", "xy"),
        ("UNZIP=/usr/bin/unzip UNZIPOPT=-p zipkit unzip a", "xy"),
        ("UNZIP=-qq zipkit unzip --q -t a", "No errors detected in compressed data of a.zip.\n"),
        ("zipkit unzip --pi --e F --m 1K a", "y"),
    ];
    for (script, expected) in cases {
        assert_eq!(sandbox.shell(script).ok().text(), expected, "{script}");
    }
}

#[test]
fn the_pager_pauses_only_on_a_terminal() {
    let members: Vec<_> = (0..60).map(|number| file(format!("f{number}"), format!("f{number}\n"))).collect();
    let sandbox = sandbox_with(&members);
    assert_eq!(sandbox.zipkit("zipinfo -1M a").ok().text().lines().count(), 60);
    for line in ["zipinfo -1M a", "unzip -qcM a"] {
        let (code, shown) = on_terminal(&sandbox, line, &[("or q) ", ""), ("or q) ", "q")]);
        assert!(code == Some(0) && shown.contains("f45") && !shown.contains("f46"), "{shown}");
    }
}
