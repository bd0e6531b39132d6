//! `zcat --offset --length` and `gzip --index`, on files and their indexes.

use std::sync::LazyLock;

use crate::support::{Sandbox, prose};

/// Long enough for two checkpoints.
static CONTENT: LazyLock<Vec<u8>> = LazyLock::new(|| prose(1, 1 << 20).repeat(10));
const RANGE: &str = "zcat --offset 9M --length 100kB a.gz";

fn expected() -> &'static [u8] {
    &CONTENT[9 << 20..][..100_000]
}

/// A sandbox with `a.gz`, written with these flags.
fn with_file(flags: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a", &*CONTENT).zipkit(format!("gzip -1 {flags} a")).ok();
    sandbox
}

#[test]
fn a_range_is_the_same_from_a_pipe_a_file_and_each_kind_of_index() {
    for (flags, index) in [("", "a.gz.zki"), ("--bgzf", "a.gz.gzi")] {
        let sandbox = with_file(flags);
        let file = sandbox.read("a.gz");
        assert!(sandbox.pipe("zcat --offset 9M --length 100kB", &file).ok().stdout == expected());
        assert!(sandbox.zipkit(RANGE).ok().stdout == expected());
        sandbox.zipkit("gzip --index a.gz").ok();
        assert!(sandbox.read(index).len() < CONTENT.len() / 100 && sandbox.tree(".").len() == 2);
        assert!(sandbox.zipkit(RANGE).ok().stdout == expected());
        assert!(sandbox.zipkit("zcat --offset 9M --length 4G a.gz").ok().stdout == CONTENT[9 << 20..]);
        assert!(sandbox.zipkit("zcat --offset 1T a.gz").ok().stdout.is_empty());
        assert!(sandbox.zipkit("zcat --length 0 a.gz").ok().stdout.is_empty());
        // A copy has other times, and is as good.
        sandbox.write("b.gz", &file).write(index.replace("a.", "b."), sandbox.read(index));
        assert!(sandbox.zipkit(RANGE.replace("a.gz", "b.gz")).ok().stdout == expected());
    }
}

#[test]
fn a_damaged_or_stale_index_is_named_and_not_used() {
    for (flags, index) in [("", "a.gz.zki"), ("--bgzf", "a.gz.gzi")] {
        let sandbox = with_file(flags);
        sandbox.zipkit("gzip --index a.gz").ok();
        let sound = sandbox.read(index);
        sandbox.write(index, &sound[..sound.len() - 1]);
        assert!(
            sandbox.zipkit(RANGE).fails(2, &format!("{index}: the index is damaged")).stdout == expected()
        );
        sandbox.write(index, sound).write("a", &CONTENT[1000..]).zipkit(format!("gzip -f1 {flags} a")).ok();
        assert!(
            sandbox.zipkit(RANGE).fails(2, "does not match").stdout == CONTENT[(9 << 20) + 1000..][..100_000]
        );
    }
}

#[test]
fn damage_after_indexing_is_an_error() {
    let sandbox = with_file("-0");
    sandbox.zipkit("gzip --index a.gz").ok();
    let mut file = sandbox.read("a.gz");
    file[(9 << 20) + 50_000] ^= 1;
    let ran = sandbox.write("a.gz", file).zipkit(RANGE);
    assert!(ran.code == Some(1) && ran.stderr.contains("crc error"), "{}", ran.stderr);
}

#[test]
fn a_file_that_fails_its_check_gets_no_index() {
    let sandbox = Sandbox::new();
    let file = sandbox.pipe("gzip", b"text").ok().stdout;
    sandbox.write("cut.gz", &file[..file.len() - 1]).write("plain.gz", "text");
    sandbox.zipkit("gzip --index cut.gz").fails(1, "unexpected end of file");
    sandbox.zipkit("gzip --index plain.gz").fails(1, "not in gzip format");
    assert_eq!(sandbox.tree(".").len(), 2);
}

#[cfg(unix)]
#[test]
fn an_index_is_as_private_as_its_file() {
    let script = "echo text | zipkit gzip > a.gz; chmod 640 a.gz; zipkit gzip --index a.gz; ls -l a.gz.zki";
    assert!(Sandbox::new().shell(script).ok().text().starts_with("-rw-r-----"));
}

#[test]
fn with_force_a_plain_file_gives_its_range_too() {
    let sandbox = Sandbox::new();
    sandbox.write("plain", &*CONTENT).write("short", "0123456789").zipkit("gzip -k short").ok();
    assert!(sandbox.zipkit("zcat -f --offset 9M --length 100kB plain").ok().stdout == expected());
    assert_eq!(sandbox.pipe("zcat -f --offset 7 short - short.gz", b"abcdefgh").ok().text(), "789h789");
    sandbox.zipkit("zcat --offset 7 plain").fails(1, "not in gzip format");
    sandbox.zipkit("gzip -v --index short.gz").fails(0, "created short.gz.zki");
}

#[test]
fn bgzf_and_its_index_are_written_in_one_run() {
    let (sandbox, content) = (Sandbox::new(), prose(1, 300_000));
    sandbox.write("d/a", &content).write("d/a.gz.gzi", "stale").write("d/empty", "");
    sandbox.zipkit("gzip --bgzf --index d/a d/empty").ok();
    let (index, before) = (sandbox.read("d/a.gz.gzi"), sandbox.tree("d"));
    assert_eq!((index.len(), before.len()), (8 + 4 * 16, 4));
    sandbox.zipkit("gzip --index d/a.gz d/empty.gz").ok();
    assert!(sandbox.tree("d") == before);
    assert!(sandbox.zipkit("zcat --offset 290000 d/a.gz").ok().stdout == content[290_000..]);
    // A file that is not replaced keeps its index.
    sandbox.write("d/a", "other").zipkit("gzip --bgzf --index d/a").fails(2, "already exists");
    assert_eq!(sandbox.read("d/a.gz.gzi"), index);
    for rest in ["", "-c d/a", "d/a -", "-d d/a.gz", "--recompress d/a.gz"] {
        sandbox.zipkit(format!("gzip --bgzf --index {rest}")).fails(1, "--bgzf --index");
    }
}
