//! What an entry holds and records.

use std::os::unix::fs::MetadataExt;

use super::scene::{HAS_DESCRIPTOR, field_ids, has, headers, local_extra, number, sandbox};
use crate::support::{Sandbox, noise, prose};

#[test]
fn flags_choose_each_files_method() {
    let cases = [
        ("", [8, 0]),
        ("-9", [8, 8]),
        ("-n :", [8, 8]),
        ("-n .c;.txt", [0, 8]),
        ("--reproducible", [8, 8]),
        ("-Z store", [0, 0]),
        ("--store", [0, 0]),
        ("-Zb", [12, 0]),
    ];
    for (flags, methods) in cases {
        let sandbox = Sandbox::new();
        sandbox.write("t.txt", prose(1, 9000)).write("t.zip", prose(2, 9000));
        let bytes = sandbox.zipkit(format!("zip - t.txt t.zip {flags}")).ok().stdout;
        assert!(headers(&bytes).iter().map(|header| header.method).eq(methods), "{flags}");
    }
}

#[test]
fn bzip2_gives_the_same_bytes_on_any_number_of_threads() {
    let sandbox = Sandbox::new();
    sandbox.write("t/long", prose(1, 350_000)).write("t/noise", noise(2, 150_000)).write("t/empty", "");
    sandbox
        .linked("zip -rD1 -Z bzip2 --threads 1 a t && zip -rD1 -Z bzip2 --threads 4 b t && unzip a -d out")
        .ok();
    assert!(sandbox.read("a.zip") == sandbox.read("b.zip") && sandbox.tree("out/t") == sandbox.tree("t"));
    assert!(headers(&sandbox.read("a.zip")).iter().map(|header| header.method).eq([0, 12, 0]));
}

#[test]
fn the_owner_and_the_text_bit_are_recorded_unless_a_flag_forbids() {
    let sandbox = Sandbox::new();
    sandbox.write("text", "é\r\n\t").write("late", [prose(1, 600_000), vec![0]].concat());
    let zip = |flags: &str| headers(&sandbox.zipkit(format!("zip -1 - late text {flags}")).ok().stdout);
    let (plain, metadata) = (zip(""), sandbox.path("text").metadata().unwrap());
    let owner =
        [&b"ux\x0b\0\x01\x04"[..], &metadata.uid().to_le_bytes(), &[4], &metadata.gid().to_le_bytes()];
    assert!(has(&plain[1].extra, &owner.concat()) && plain[1].is_text && !plain[0].is_text);
    for (flags, ids, is_text) in [
        ("-X", vec![], true),
        ("-X -X-", vec![0x5455, 0x7875], true),
        ("--reproducible", vec![0x5455], false),
    ] {
        let text = &zip(flags)[1];
        assert_eq!((field_ids(&text.extra), text.is_text), (ids, is_text), "{flags}");
    }
    assert_eq!([zip("-k")[1].host, plain[1].host], [0, 3]);
}

#[test]
fn names_are_marked_as_utf8_unless_a_flag_forbids() {
    let sandbox = Sandbox::new();
    for (flags, marks) in [("", 1 << 11), ("-UN=UTF8", 1 << 11), ("-UN=n", 0)] {
        assert_eq!(
            headers(&sandbox.write("é", "").zipkit(format!("zip - é {flags}")).stdout)[0].flags,
            marks
        );
    }
}

#[test]
fn line_ends_change_in_text_only() {
    let sandbox = Sandbox::new();
    // Three bytes to a line put a CRLF across some boundary of every buffer.
    let (dos, unix) = ("a\r\n".repeat(400_000), "a\n".repeat(400_000));
    sandbox
        .write("dos", &dos)
        .write("unix", &unix)
        .write("mixed", "a\r\nb\nc\r\x1a")
        .write("binary", "\0\r\n");
    let cases = [
        ("-l", "unix", &*dos),
        ("-ll", "dos", &unix),
        ("-l", "mixed", "a\r\r\nb\r\nc\r\x1a"),
        ("-ll", "mixed", "a\nb\nc\r"),
        ("-l", "binary", "\0\r\n"),
        ("-ll", "binary", "\0\r\n"),
    ];
    for (flag, name, expected) in cases {
        let ran = sandbox.linked(&format!("zip -0 {flag} a {name} > log && unzip -p a {name}")).ok();
        assert!(ran.text() == expected, "{flag} {name}");
        assert_eq!(ran.stderr.contains("not text"), name == "binary");
    }
}

#[test]
fn zip64_and_descriptors_can_be_forced() {
    let sandbox = sandbox();
    let zip = |flags: &str| {
        assert_eq!(sandbox.linked(&format!("rm -f a.zip; zip -qX {flags} a f; unzip -p a")).ok().text(), "f");
        sandbox.read("a.zip")
    };
    let wide = zip("-fz");
    assert!(field_ids(local_extra(&wide)) == [1] && field_ids(&headers(&wide)[0].extra) == [1]);
    assert!(has(&wide, b"PK\x06\x06") && zip("-fz -fz-") == zip(""));
    let streamed = zip("-fd");
    assert!(headers(&streamed)[0].flags == HAS_DESCRIPTOR && number(&streamed, 14, 4) == 0);
    assert!(has(&streamed, b"fPK\x07\x08"));
    sandbox.shell("dd if=/dev/null of=big bs=1 seek=5000000000").ok();
    sandbox.zipkit("zip -fz- b big").fails(14, "without Zip64");
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_is_larger_than_its_size_says_is_stored_whole() {
    use crate::support::{Ran, ZIPKIT};
    // The environment is in a file whose size is given as zero. A variable can hold 128 KiB.
    let (sandbox, value) = (Sandbox::new(), String::from_utf8(prose(1, 100_000)).unwrap());
    let mut command = sandbox.command(ZIPKIT);
    command.args(["zip", "-1", "a", "/proc/self/environ"]).env_clear();
    command.envs((0..6).map(|number| (format!("V{number}"), &value)));
    Ran::of(&mut command, b"").ok();
    let expected: String = (0..6).map(|number| format!("V{number}={value}\0")).collect();
    assert!(sandbox.zipkit("unzip -p a").ok().text() == expected);
}

#[test]
fn a_converted_file_that_turns_out_binary_gets_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("late", "line\r\n".repeat(20_000) + "\0\r\n").write("text", "line\r\n");
    for level in [0, 6] {
        sandbox.zipkit(format!("zip -q{level} -ll a text late")).fails(0, "late: it starts as text");
    }
}

#[test]
fn a_long_run_is_the_same_stream_in_a_zip_as_in_a_gzip() {
    let (sandbox, content) = (Sandbox::new(), vec![0; 3 << 20]);
    sandbox.write("a", &content).write("b", &content);
    let gzip = sandbox.zipkit("gzip -cn a").ok().stdout;
    let stream = &gzip[10..gzip.len() - 8];
    let zip = sandbox.zipkit("zip - a b").ok().stdout;
    assert_eq!(zip.windows(stream.len()).filter(|bytes| bytes == &stream).count(), 2);
}
