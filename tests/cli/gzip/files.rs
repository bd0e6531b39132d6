//! `gzip`, `gunzip`, `zcat` and `gzcomp`. `make interop` compares far more lines with GNU gzip itself.

use std::os::unix::fs::MetadataExt;

use flate2::GzBuilder;
use flate2::read::{MultiGzDecoder, ZlibDecoder};

use super::samples::{content, gz, member};
use crate::snapshot;
use crate::support::{Sandbox, noise, prose};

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
        sandbox.pipe(["gzip -t", "gzip -l", "zcat"][length % 3], &whole[..length]).fails(1, "stdin: ");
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
fn messages_have_the_phrases_that_scripts_search_for() {
    let whole = gz(&prose(1, 900));
    let changed = |at: usize, byte: u8| [&whole[..at], &[byte], &whole[at + 1..]].concat();
    for (input, phrase) in [
        (Vec::new(), "unexpected end of file"),
        (whole[..5].to_vec(), "unexpected end of file"),
        (whole[..100].to_vec(), "unexpected end of file"),
        (changed(10, 7), "invalid compressed data--format violated"),
        (changed(whole.len() - 8, !whole[whole.len() - 8]), "invalid compressed data--crc error"),
        (changed(whole.len() - 1, 1), "invalid compressed data--length error"),
        (changed(0, b'a'), "not in gzip format"),
    ] {
        Sandbox::new().pipe("gzip -t", &input).fails(1, phrase);
    }
}

#[test]
fn bgzf_without_its_end_marker_fails_only_a_test() {
    let sandbox = Sandbox::new();
    let whole = sandbox.pipe("gzip --bgzf", b"text").ok().stdout;
    sandbox.write("whole.gz", &whole).write("cut.gz", &whole[..whole.len() - 28]);
    assert_eq!(sandbox.zipkit("gzip -t whole.gz").ok().stderr, "");
    for line in ["gzip -t cut.gz", "gzip -t whole.gz cut.gz"] {
        sandbox.zipkit(line).fails(2, "cut.gz: this BGZF file has no end marker, so it may be cut short");
    }
    assert_eq!(sandbox.zipkit("zcat cut.gz").ok().text(), "text");
}

#[test]
fn many_files_give_their_content_and_messages_in_order() {
    let sandbox = Sandbox::new();
    let text = |number| prose(number, if number == 7 { 1_100_000 } else { 2000 });
    (0..20).for_each(|number| _ = sandbox.write(format!("d/{number:02}.gz"), gz(&text(number))));
    sandbox.write("d/03-cut.gz", b"\x1f\x8b").write("d/11-plain.gz", "plain");
    for line in ["zcat d/*", "zcat -r d"] {
        let ran = sandbox.linked(line);
        assert!(ran.code == Some(1) && ran.stdout == (0..20).flat_map(text).collect::<Vec<_>>());
        let named: Vec<_> = ran.stderr.lines().map(|line| line.split(": ").nth(1).unwrap()).collect();
        assert_eq!(named, ["d/03-cut.gz", "d/11-plain.gz"]);
    }
    sandbox.linked("zcat d/00.gz d/01.gz >> d/01.gz").fails(1, "is the input itself");
}

#[test]
fn a_closed_pipe_is_a_warning_when_quiet() {
    let sandbox = Sandbox::new();
    sandbox.write("a.gz", gz(&vec![0; 4 << 20]));
    assert_eq!(sandbox.linked("(zcat -q a.gz; echo $? >&2) | true").stderr, "2\n");
}

#[test]
fn the_time_has_flags_of_its_own() {
    let sandbox = Sandbox::new();
    sandbox.write("a", "a").shell("touch -t 197001010000.05 a").ok();
    for (flags, has_name, time) in [("-m", 8, 0), ("-nM", 0, 5), ("-Mn", 0, 0), ("-mN", 8, 5), ("-Nm", 8, 0)]
    {
        for tool in ["gzip", "pigz"] {
            assert_eq!(
                sandbox.zipkit(format!("{tool} -c {flags} a")).ok().stdout[3..5],
                [has_name, time],
                "{flags}"
            );
        }
    }
    sandbox.linked("gzip -c a > b.gz && gunzip -M b.gz").ok();
    assert_eq!(sandbox.path("b").metadata().unwrap().mtime(), 5);
}

#[test]
fn old_abbreviations_keep_their_meaning() {
    let sandbox = Sandbox::new();
    sandbox.write("d/a", "a").zipkit("gzip --re --no --le 1 d").ok();
    assert_eq!(sandbox.read("d/a.gz")[3..9], [0, 0, 0, 0, 0, 4]);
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
        "gzip -Z a", "gzip -b 12 a", "gzip -L", "gunzip --offset 1 a.gz", "gzip --index -d a.gz", "gzip --index < a.gz",
        "gzip --recompress a", "gzip --recompress cut.gz", "gzip --recompress -k a.gz", "gzip --recompress -d a.gz",
        "gzip --recompress -n a.gz", "gzip --out b a", "gzip --recompress --out a.gz a.gz",
        "pigz a", "pigz a.gz", "pigz d", "pigz -10 a", "pigz -b 16 a", "pigz -11 -I 5 a", "unpigz a", "unpigz crc.gz",
    ];
    snapshot!("gzip_refusals", sandbox.refusals(&lines));
}
