//! What holds on every platform. The judge is this machine's own build, which the other tests hold to the formats.

use std::fs::File;
use std::time::{Duration, UNIX_EPOCH};

use crate::foreign::Foreign;
use crate::support::zip::{archive, file};
use crate::support::{Sandbox, noise, prose};

const MODIFIED: Duration = Duration::from_secs(1_600_000_000);

/// Text, bytes that do not compress, a run, and a table of numbers.
fn mixed(length: usize) -> Vec<u8> {
    let table = (0u32..).flat_map(|row| (row * 37 / 8).to_le_bytes()).take(length / 8).collect();
    [prose(1, length / 2), noise(2, length / 4), vec![0; length / 8], table].concat()
}

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    let files =
        [("data", mixed(80_000)), ("tree/long", mixed(2_400_000)), ("tree/déjà/日本語", prose(3, 900))];
    for (name, content) in files.into_iter().chain([("tree/empty", Vec::new())]) {
        let file = File::options().write(true).open(sandbox.write(name, content).path(name));
        file.unwrap().set_modified(UNIX_EPOCH + MODIFIED).unwrap();
    }
    sandbox
}

/// Runs the lines on both platforms, each in its own folder. Every one must end with `code`.
#[track_caller]
fn agree(code: i32, lines: &[&str]) {
    let (here, there) = (sandbox(), sandbox());
    for line in lines {
        let (expected, found) = (here.zipkit(line), there.foreign(line));
        assert_eq!([expected.code, found.code], [Some(code); 2], "{line}: {}", found.stderr);
        assert_eq!(found.stderr.lines().count(), expected.stderr.lines().count(), "{line}: {}", found.stderr);
        assert!(found.stdout == expected.stdout, "{line} prints other bytes");
        assert!(there.tree("") == here.tree(""), "{line} leaves other files: {:?}", there.tree("").keys());
    }
}

#[test]
fn every_level_gives_the_same_bytes() {
    let lines: Vec<_> = (1..=12).map(|level| format!("gzip -c --level {level} data")).collect();
    agree(0, &lines.iter().map(String::as_str).collect::<Vec<_>>());
}

#[test]
fn threads_give_the_same_bytes() {
    agree(
        0,
        &["gzip -1c --threads 3 tree/long", "gzip --threads 3 tree/long", "gunzip --threads 3 tree/long.gz"],
    );
}

#[test]
fn the_coursework_gives_the_same_bytes() {
    let lines = [
        "myzip0 stored.zip data",
        "myzip --crc small.zip data",
        "myunzip0 small.zip",
        "myunzip small.zip",
        "huffman data",
        "inflate data.deflate",
        "lz77 data",
        "encode -i data -o data.lz78",
        "decode -i data.lz78 -o again",
        "zipsplain small.zip",
        "deflatesplain --summary data.deflate",
    ];
    agree(0, &lines);
}

#[test]
fn an_archive_is_made_updated_and_extracted() {
    let lines = [
        "zip -1qr --reproducible a.zip tree",
        "zip -qT --reproducible a.zip data",
        "zip -qd a.zip tree/empty",
        "unzip -l a.zip",
        "unzip -tq a.zip",
        "unzip -q a.zip -d out/deep",
        "unzip -oq a.zip -d out/deep",
        "unzip -p a.zip data",
        "zip -1qrm --reproducible b.zip out",
    ];
    agree(0, &lines);
}

#[test]
fn gzip_works_in_place() {
    let lines =
        ["gzip -k data", "gzip -f --synchronous data", "gzip -t data.gz", "gzip -1r tree", "gunzip -r tree"];
    agree(0, &lines);
}

#[test]
fn refusals_change_nothing() {
    agree(
        1,
        &[
            "gzip missing",
            "gzip -t data",
            "encode -i data -o ./data",
            "huffman tree",
            "decode -i data -o out",
        ],
    );
    agree(9, &["unzip missing.zip"]);
}

#[test]
fn pipes_carry_every_byte() {
    let (sandbox, content) = (Sandbox::new(), [&b"\r\n\n\x1a"[..], &mixed(2_400_000)].concat());
    for (pack, unpack) in [("gzip -1", "gunzip"), ("zip -1q - -", "funzip"), ("zip -0q - -", "unzip -p -")] {
        let packed = sandbox.foreign_pipe(pack, &content).ok().stdout;
        assert!(sandbox.pipe(unpack, &packed).ok().stdout == content, "{pack}");
        assert!(sandbox.foreign_pipe(unpack, &packed).ok().stdout == content, "{unpack}");
    }
}

#[test]
fn encrypted_and_split_archives_open_on_both_platforms() {
    for (flags, password) in [("-P secret", "-P secret "), ("-s 64k", "")] {
        let sandbox = sandbox();
        sandbox.foreign(&format!("zip -1qr {flags} a.zip tree")).ok();
        sandbox.zipkit(format!("unzip -q {password}a.zip -d here")).ok();
        sandbox.foreign(&format!("unzip -q {password}a.zip -d there")).ok();
        assert!(
            ["here/tree", "there/tree"].iter().all(|copy| sandbox.tree(copy) == sandbox.tree("tree")),
            "{flags}"
        );
    }
}

#[test]
fn times_and_read_only_files_survive() {
    let sandbox = sandbox();
    sandbox.shell("chmod 444 data tree/long").ok();
    for line in
        ["zip -1qrm a.zip data tree", "unzip -q a.zip", "unzip -oq a.zip", "gzip data", "gunzip data.gz"]
    {
        sandbox.foreign(line).ok();
    }
    for name in ["data", "tree/long"] {
        let metadata = sandbox.path(name).metadata().unwrap();
        assert_eq!(
            (metadata.modified().unwrap(), metadata.permissions().readonly()),
            (UNIX_EPOCH + MODIFIED, true)
        );
    }
}

#[test]
fn an_archive_is_never_added_to_itself_or_overwritten_by_its_entry() {
    let sandbox = Sandbox::new();
    let bytes = archive(&[file("a.zip", "other")]);
    sandbox.write("a.zip", &bytes).write("f", "");
    assert!(sandbox.foreign("unzip -oq a.zip").code > Some(0));
    assert_eq!(sandbox.read("a.zip"), bytes);
    for _ in 0..2 {
        sandbox.foreign("zip -qr b.zip .").ok();
    }
    assert_eq!(sandbox.zipkit("unzip -Z1 b.zip").ok().text(), "a.zip\nf\n");
}

#[test]
fn a_damaged_entry_leaves_no_file() {
    let sandbox = Sandbox::new();
    let mut entry = file("long", noise(4, 2 << 20)).deflated();
    entry.crc32 ^= 1;
    sandbox.write("a.zip", archive(&[entry])).foreign("unzip -q a.zip").fails(2, "CRC");
    assert_eq!(sandbox.tree("").len(), 1);
}
