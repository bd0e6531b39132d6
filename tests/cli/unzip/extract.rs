//! `unzip`, as a user runs it.

use std::os::unix::fs::MetadataExt;

use crate::snapshot;
use crate::support::Sandbox;
use crate::support::zip::{Member, archive, commented_archive, file, folder, link, windows_file};

fn sandbox() -> Sandbox {
    let members = [
        folder("d").mode(0o040_555),
        file("d/a.c", "int a;\n").deflated(),
        Member { comment: b"about b".into(), ..file("b", "bee\n").mode(0o100_755) },
        link("l", "b"),
        windows_file("é", ""),
    ];
    let sandbox = Sandbox::new();
    sandbox.write("a.zip", commented_archive(&members, b"first\r\nsecond"));
    sandbox
}

#[test]
fn listings() {
    let lines = [
        "unzip -l a",
        "unzip -v a",
        "unzip -lqq a *.c",
        "unzip -Z1 a",
        "unzip -Z -1 a -x d/* l",
        "unzip --json a",
        "unzip -t a",
        "unzip -xtq a b",
        "unzip -p a b d/*",
        "unzip -Z1 a b nothing",
    ];
    snapshot!("unzip_listings", sandbox().transcript(&lines));
}

#[test]
fn messages() {
    let sandbox = sandbox();
    let bad = [
        Member { crc32: 1, ..file("crc", "x") },
        Member { flags: 0x41, ..file("secret", "x") },
        Member { method: 97, ..file("wavpack", "x") },
        Member { method: 8, ..file("stream", "\x07") },
        file("./.", "x"),
        file("good", "x"),
    ];
    sandbox
        .write("bad.zip", archive(&bad))
        .write("cut.zip", &sandbox.read("a.zip")[..100])
        .write("none.zip", archive(&[]));
    sandbox.write("gz", b"\x1f\x8b\x08").write("7z", b"7z\xbc\xaf\x27\x1c").write("rar", "Rar!\x1a\x07");
    sandbox.write("html", "\n<!DOCTYPE html>").write("empty", "").write("text", "words");
    let mut split = archive(&[file("part", "x")]);
    let this_disk = split.len() - 18;
    // The entry starts in the part before this one.
    (split[0], split[this_disk]) = (0, 1);
    sandbox.write("split.zip", split).write("first.z01", b"PK\x07\x08PK\x03\x04");
    let lines = [
        "unzip split",
        "unzip first.z01",
        "unzip -Z1 split",
        "unzip missing",
        "unzip cut",
        "unzip gz",
        "unzip 7z",
        "unzip rar",
        "unzip html",
        "unzip empty",
        "unzip text",
        "unzip -q bad -d out",
        "unzip -tq bad secret",
        "unzip -Z1 bad",
        "unzip -q none",
        "unzip -tq a nothing",
        "unzip -q a.zip bad.zip",
        "unzip -q a -x *",
        "unzip -p a b -x nothing",
        "unzip -N a",
        "unzip -q -Z a",
        "unzip -Z",
        "unzip a -x -d out",
        "unzip -O klingon a",
    ];
    snapshot!("unzip_messages", sandbox.transcript(&lines));
    assert!(sandbox.tree("out").keys().eq(["good"]), "one bad entry does not stop the others");
}

#[test]
fn a_read_only_folder_gets_its_mode_and_time_last() {
    let sandbox = sandbox();
    sandbox.shell("umask 077; TZ=JST-9 zipkit unzip a").ok();
    let found = ["d", "d/a.c", "b", "é"].map(|name| sandbox.path(name).metadata().unwrap());
    assert_eq!(found.each_ref().map(|found| found.mode() & 0o777), [0o555, 0o644, 0o755, 0o600]);
    assert_eq!(found.map(|found| found.mtime()), [1_580_702_706 - 9 * 3600; 4]);
    sandbox.shell("chmod u+w d").ok();
}

#[test]
fn without_a_terminal_each_existing_file_is_skipped_and_named() {
    for (flags, code, lines, after) in
        [("", 1, 4, "oooo"), ("-qq", 1, 4, "oooo"), ("-n", 0, 0, "oooo"), ("-xo", 0, 0, "NNNN")]
    {
        let (sandbox, names) = (Sandbox::new(), ["1", "2", "3", "4"]);
        sandbox.write("a.zip", archive(&names.map(|name| file(name, "N"))));
        names.iter().for_each(|name| _ = sandbox.write(name, "o"));
        let ran = sandbox.pipe(format!("unzip {flags} a"), b"All\n");
        assert_eq!((ran.code, ran.stderr.matches("already exists").count()), (Some(code), lines), "{flags}");
        assert_eq!(names.map(|name| sandbox.read(name)).concat(), after.as_bytes(), "{flags}");
    }
}

#[test]
fn a_legacy_code_page_is_detected_named_and_can_be_overridden() {
    use encoding_rs::{BIG5, EUC_KR, GBK, IBM866, SHIFT_JIS};
    // The second byte of 表 in Shift-JIS, and of 功 in Big5, is a backslash.
    let cases = [
        (SHIFT_JIS, "Shift_JIS", "予定表/新しいファイル.txt"),
        (GBK, "GBK", "新建文件夹/说明文档.txt"),
        (BIG5, "Big5", "功能說明/新增資料夾.txt"),
        (EUC_KR, "EUC-KR", "새 폴더/보고서.txt"),
        (IBM866, "CP866", "Новая папка/отчет.txt"),
    ];
    for (encoding, label, name) in cases {
        let (sandbox, raw) = (Sandbox::new(), encoding.encode(&name.replace('/', "\\")).0.into_owned());
        sandbox.write("a.zip", commented_archive(&[windows_file(&raw, "x")], &encoding.encode(name).0));
        let ran = sandbox.zipkit("unzip a").fails(0, &format!("names read as {label}; -O CHARSET"));
        assert_eq!((sandbox.read(name), ran.text().lines().nth(1)), (b"x".into(), Some(name)));
        let overridden = sandbox.zipkit("unzip -Z1 -O CP437 a").ok();
        assert!(overridden.stderr.is_empty() && overridden.text().trim_end() != name);
    }
}

#[test]
fn bytes_around_an_archive_are_passed_over() {
    let (sandbox, bytes) = (Sandbox::new(), archive(&[file("f", "content")]));
    assert_eq!(
        sandbox.pipe("unzip -p -", &[b"#!/bin/sh\n", &bytes[..], &[0; 99]].concat()).ok().text(),
        "content"
    );
}

#[test]
fn a_listing_for_programs_goes_with_no_other_mode() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "text").zipkit("zip a f").ok();
    for flags in ["--json -t", "--json -p", "--names -t", "--json -T", "--json -Z1"] {
        assert!(sandbox.zipkit(format!("unzip {flags} a")).fails(10, "give only one of").stdout.is_empty());
    }
}

#[test]
fn advice_names_the_command_that_has_the_flag() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "text").shell("zipkit zip -qm a f && mkdir f").ok();
    sandbox.zipkit("myunzip a.zip").fails(50, "`zipkit unzip -d`");
}
