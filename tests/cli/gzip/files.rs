//! `gzip`, `gunzip`, `zcat` and `gzcomp`. `make interop` compares far more lines with GNU gzip itself.

use std::io::{Read, Write};
use std::os::unix::fs::MetadataExt;

use flate2::read::{MultiGzDecoder, ZlibDecoder};
use flate2::{Compression, GzBuilder};

use crate::snapshot;
use crate::support::{Sandbox, noise, prose};

fn member(header: GzBuilder, content: &[u8]) -> Vec<u8> {
    let mut encoder = header.write(Vec::new(), Compression::best());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

fn gz(content: &[u8]) -> Vec<u8> {
    member(GzBuilder::new(), content)
}

fn content(mut decoder: impl Read) -> Vec<u8> {
    let mut content = Vec::new();
    decoder.read_to_end(&mut content).unwrap();
    content
}

#[test]
fn a_file_is_replaced_and_comes_back_with_its_mode_and_time() {
    let sandbox = Sandbox::new();
    sandbox.write("a", prose(1, 5000)).shell("chmod 640 a && touch -t 200109090146.40 a").ok();
    for (line, name) in [
        ("gzip a", "a.gz"),
        ("gunzip a", "a"),
        ("gzip -z a", "a.zz"),
        ("gunzip a.zz", "a"),
        ("gzip -z a", "a.zz"),
        ("gunzip a", "a"),
    ] {
        sandbox.linked(line).ok();
        let metadata = sandbox.path(name).metadata().unwrap();
        assert_eq!(
            (sandbox.tree(".").len(), metadata.mode(), metadata.mtime()),
            (1, 0o100_640, 1_000_000_000)
        );
    }
    assert_eq!(sandbox.read("a"), prose(1, 5000));
}

#[test]
fn zlib_rs_reads_every_level_and_container() {
    let (sandbox, text) = (Sandbox::new(), [prose(1, 70_000), noise(2, 3000)].concat());
    for text in [&text[..], b"", b"a"] {
        let levels = (0..=12).map(|level| format!("gzip -{level}"));
        for line in levels.chain(["gzip --bgzf", "gzip --rsyncable", "gzcomp"].map(String::from)) {
            assert!(
                content(MultiGzDecoder::new(&sandbox.pipe(&line, text).ok().stdout[..])) == text,
                "{line}"
            );
        }
        assert!(content(ZlibDecoder::new(&sandbox.pipe("gzip -z", text).ok().stdout[..])) == text);
    }
}

#[test]
fn gzcomp_is_gzip_9_with_dynamic_blocks() {
    let sandbox = Sandbox::new();
    let written = sandbox.write("a", prose(1, 50_000)).linked("gzcomp < a").ok().stdout;
    assert!(written == sandbox.zipkit("gzip -9 -n -c a").ok().stdout);
    assert_eq!(written[10] >> 1 & 3, 2);
}

#[test]
fn noise_grows_by_less_than_a_five_thousandth() {
    for level in [0, 1, 2, 6, 9, 10] {
        let written = Sandbox::new().pipe(format!("gzip -{level}"), &noise(1, 1_000_000)).ok().stdout;
        assert!(written.len() < 1_000_200 + 18, "level {level}: {}", written.len());
    }
}

#[test]
fn a_file_cut_at_any_length_is_an_error() {
    let sandbox = Sandbox::new();
    let first = member(GzBuilder::new().extra(*b"ab\0\0").filename("a").comment("c"), &prose(1, 150));
    let whole = [first.clone(), gz(b"more")].concat();
    for length in (0..whole.len()).filter(|&length| length != first.len()) {
        sandbox.write("a.gz", &whole[..length]).zipkit("gunzip a.gz").fails(1, "a.gz: ");
        assert_eq!((sandbox.tree(".").len(), sandbox.read("a.gz").len()), (1, length));
        sandbox.pipe(["gzip -t", "gzip -l", "zcat"][length % 3], &whole[..length]).fails(1, "standard input");
    }
}

#[test]
fn members_are_joined_and_only_junk_gets_a_warning() {
    let (sandbox, members) = (Sandbox::new(), [gz(b"ab"), gz(b"")].concat().repeat(3000));
    let ran = sandbox.pipe("zcat", &[&members[..], &[0; 1000]].concat()).ok();
    assert_eq!((ran.text(), ran.stderr), ("ab".repeat(3000), String::new()));
    let junk = [&gz(b"ab")[..], b"\0junk"].concat();
    assert_eq!(sandbox.pipe("zcat", &junk).fails(2, "trailing garbage").text(), "ab");
    assert_eq!(sandbox.pipe("zcat -f", &junk).ok().text(), "ab\0junk");
}

#[test]
fn a_listing_counts_every_member() {
    let file = [gz(b"abc"), gz(b"de"), vec![0; 9]].concat();
    let row = Sandbox::new().write("a.gz", &file).zipkit("gzip -lq a.gz").ok().text();
    assert_eq!(row.split_whitespace().take(2).collect::<Vec<_>>(), [&file.len().to_string(), "5"]);
}

#[test]
fn a_saved_name_stays_in_the_folder_and_spares_the_input() {
    for (saved, made) in [("../../up", "up"), ("/no/such/root", "root"), ("..", "a"), ("", "a"), ("x/", "x")]
    {
        let sandbox = Sandbox::new();
        sandbox.write("d/e/a.gz", member(GzBuilder::new().filename(saved), b"text"));
        sandbox.zipkit("gunzip -N d/e/a.gz").ok();
        assert_eq!((sandbox.tree(".").len(), sandbox.read(format!("d/e/{made}"))), (3, b"text".into()));
    }
    let (sandbox, own) = (Sandbox::new(), member(GzBuilder::new().filename("a.gz"), b"text"));
    sandbox.write("a.gz", &own).zipkit("gunzip -Nf a.gz").fails(1, "is the input itself");
    assert_eq!(sandbox.read("a.gz"), own);
}

#[test]
fn text_that_starts_like_zlib_is_text() {
    for text in ["80,90,100\n", "HKEY_USERS\n", "x = 1\n", "(Sun)\n"] {
        assert_eq!(Sandbox::new().pipe("zcat", text.as_bytes()).fails(1, "not in gzip format").text(), "");
        assert_eq!(Sandbox::new().pipe("zcat -f", text.as_bytes()).ok().text(), text);
    }
    assert_eq!(Sandbox::new().pipe("zcat -f", b"x^2\n").ok().text(), "x^2\n");
}

#[test]
fn what_gnu_gzip_would_unpack_is_not_passed_through() {
    for packed in [&b"\x1f\x9d\x90a\0"[..], b"\x1f\x1e\0\0", b"PK\x03\x04\x14\0"] {
        assert_eq!(Sandbox::new().pipe("zcat -f", packed).fails(1, "not in gzip format").text(), "");
    }
}

#[test]
fn a_loop_of_links_is_entered_once() {
    let sandbox = Sandbox::new();
    let ran = sandbox.write("d/a.gz", gz(b"once")).shell("ln -s . d/loop && zipkit zcat -r d");
    assert_eq!(ran.fails(2, "d/loop: leads back").text(), "once");
}

#[test]
fn the_gzip_variable_gives_only_harmless_defaults() {
    let sandbox = Sandbox::new();
    sandbox.write("a", prose(1, 9000));
    let written = |line| sandbox.linked(line).ok().stdout;
    assert!(written("GZIP='-1 -n' gzip -c a") == written("gzip -1nc a"));
    assert!(written("GZIP=-1n gzip -9Nc a") == written("gzip -9c a"));
    assert!(written("GZIP='/bin/gzip -d -S .x --help' gzip -c a") == written("gzip -c a"));
}

#[test]
fn what_is_refused_is_explained_and_left_alone() {
    let (sandbox, whole) =
        (Sandbox::new(), b"\x1f\x8b\x08\0\0\0\0\0\0\x03\x4b\x04\0\x43\xbe\xb7\xe8\x01\0\0\0");
    sandbox.write("a", "a").write("a.gz", whole).write("d/b", "b").write("page.gz", "<html>");
    sandbox.write("cut.gz", &whole[..11]).write("crc.gz", [&whole[..13], &[0; 8]].concat());
    sandbox.shell("ln -s a link && ln d/b hard").ok();
    #[rustfmt::skip]
    let lines = [
        "gzip missing", "gzip a", "gzip a.gz", "gzip d", "gzip link", "gzip hard", "gzip -c a >> a", "gzip -S / a",
        "gzip --bgzf -z a", "gunzip a", "gunzip a.gz", "gunzip page.gz", "gunzip cut.gz", "gunzip crc.gz", "zcat a",
    ];
    snapshot!("gzip_refusals", sandbox.refusals(&lines));
}
