//! `pigz` and `unpigz`. `make interop` compares far more lines with pigz itself.

use flate2::GzBuilder;
use flate2::read::{GzDecoder, ZlibDecoder};

use super::samples::{COMPRESSED, content, end_of, gz, member, stream_of};
use crate::snapshot;
use crate::support::{Sandbox, prose};

/// Two empty stored blocks, less the bits that start the first.
const MARKER: &[u8] = b"\0\0\xff\xff\0\0\0\xff\xff";

#[test]
fn zlib_rs_reads_what_every_flag_writes() {
    let sandbox = Sandbox::new();
    for text in [prose(1, 70_000), Vec::new()] {
        for flags in ["-0", "-9 -p 3", "-b 32", "-i", "-R", "-iR", "-H", "-U", "-C note", "-Y"] {
            let written = sandbox.pipe(format!("pigz {flags}"), &text).ok().stdout;
            assert!(content(GzDecoder::new(&written[..])) == text, "{flags}");
        }
        assert!(content(ZlibDecoder::new(&sandbox.pipe("pigz -z", &text).ok().stdout[..])) == text);
    }
}

#[test]
fn each_flag_changes_the_stream_as_it_says() {
    let sandbox = Sandbox::new();
    sandbox.write("a", [prose(1, 5000), vec![b'x'; 5000]].concat());
    let written = |line: &str| sandbox.linked(&format!("{line} -c a")).ok().stdout;
    let sizes = ["pigz -0", "pigz -H", "pigz -U", "pigz -1", "pigz -11"].map(|line| written(line).len());
    assert!(sizes.is_sorted_by(|a, b| a > b), "{sizes:?}");
    assert!(written("pigz -11") == written("gzip -12"));
    assert!(written("GZIP='-1 -n' PIGZ=-9 pigz") == written("gzip -9n"));
    assert_eq!(GzDecoder::new(&written("pigz -C note")[..]).header().unwrap().comment(), Some(&b"note"[..]));
}

#[test]
fn an_independent_block_is_decoded_without_those_before_it() {
    let text = prose(1, 140_000);
    for (flags, block_len) in [("-i", 128 << 10), ("-i -b 100", 100 << 10)] {
        let written = Sandbox::new().pipe(format!("pigz {flags}"), &text).ok().stdout;
        stream_of(&written[end_of(MARKER, &written)..], &text[block_len..]);
    }
}

#[test]
fn a_zip_has_the_name_and_the_comment() {
    let sandbox = Sandbox::new();
    sandbox.write("a", prose(1, 3000)).linked("pigz -K -A alias -C note < a > piped.zip && pigz -K a").ok();
    assert_eq!(sandbox.zipkit("unzip -p piped.zip alias").ok().stdout, prose(1, 3000));
    assert!(sandbox.zipkit("unzip -l piped.zip").ok().text().contains("note"));
    sandbox.linked("mv a.zip b.zip && unpigz -N b").ok();
    assert_eq!((sandbox.tree(".").len(), sandbox.read("a")), (2, prose(1, 3000)));
}

#[test]
fn a_format_resets_an_earlier_suffix() {
    let sandbox = Sandbox::new();
    sandbox.write("a", "a").linked("pigz -k -S .x -z a && pigz -z -S .y a").ok();
    assert_eq!(
        sandbox.tree(".").into_keys().collect::<Vec<_>>(),
        ["a.y", "a.zz"].map(std::path::PathBuf::from)
    );
}

#[test]
fn exit_codes_are_pigzs() {
    let sandbox = Sandbox::new();
    sandbox.write("a", "a").write("junk.gz", [&gz(b"a")[..], b"junk"].concat());
    for (line, code) in
        [("pigz -q missing", 1), ("pigz -q junk.gz", 1), ("unpigz -q a", 1), ("unpigz junk.gz", 0)]
    {
        let ran = sandbox.zipkit(line);
        assert_eq!((ran.code, &*ran.stderr), (Some(code), ""), "{line}");
    }
    sandbox.zipkit("pigz -y a").fails(22, "no option -y");
    sandbox.linked("ulimit -f 0; pigz a").fails(libc::EFBIG, "a.gz");
}

#[test]
fn listings_have_pigzs_columns() {
    let (sandbox, text) = (Sandbox::new(), b"banana".repeat(50));
    let header = GzBuilder::new().filename("a name too long for -lv").comment("note").mtime(1_000_000_000);
    // A stream that does not depend on a compressor's version.
    let stored = super::samples::member_at(flate2::Compression::none(), header, &text);
    sandbox.write("a.gz", &stored).write("b.Z", COMPRESSED);
    sandbox.write("two.gz", [stored, member(GzBuilder::new(), b"")].concat());
    let lines = ["pigz -l a.gz b.Z two.gz", "pigz -lv a.gz b.Z", "pigz -lt b.Z two.gz", "pigz -lq a.gz"];
    snapshot!("pigz_listings", sandbox.transcript(&lines));
}
