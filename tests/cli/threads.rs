//! However many threads decode a file, its output, its message and its exit code are the same.

use std::io::Write;
use std::sync::LazyLock;

use flate2::Compression;
use flate2::write::{GzEncoder, ZlibEncoder};

use crate::support::zip::{Member, archive, file};
use crate::support::{Ran, Sandbox, noise, prose};

/// Long enough, even when compressed, to be shared between threads.
static CONTENT: LazyLock<Vec<u8>> =
    LazyLock::new(|| [prose(1, 6 << 20), noise(2, 1 << 20), vec![0; 3 << 20], prose(3, 3 << 20)].concat());
static GZIPPED: LazyLock<Vec<u8>> = LazyLock::new(|| gzip(&CONTENT));

fn gzip(content: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::new(2));
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

fn entry(name: &str, content: &[u8], gzipped: &[u8]) -> Member {
    Member { data: gzipped[10..gzipped.len() - 8].to_vec(), method: 8, ..file(name, content) }
}

#[track_caller]
fn on_any_threads(command: &str, input: &[u8]) -> Ran {
    let sandbox = Sandbox::new();
    sandbox.write("in", input);
    let [one, others @ ..] =
        [1, 2, 5].map(|threads| sandbox.zipkit(format!("{command} --threads {threads} in")));
    for other in others {
        assert_eq!((other.code, &other.stderr), (one.code, &one.stderr));
        assert!(other.stdout == one.stdout, "{command}");
    }
    one
}

#[test]
fn one_stream_in_each_container() {
    let mut zlib = ZlibEncoder::new(Vec::new(), Compression::new(2));
    zlib.write_all(&CONTENT).unwrap();
    assert!(on_any_threads("zcat", &GZIPPED).ok().stdout == *CONTENT);
    assert!(on_any_threads("zcat", &zlib.finish().unwrap()).ok().stdout == *CONTENT);
    assert!(on_any_threads("unzip -p", &archive(&[entry("a", &CONTENT, &GZIPPED)])).ok().stdout == *CONTENT);
}

#[test]
fn many_members_and_what_follows_them() {
    let members: Vec<Vec<u8>> = CONTENT.chunks(65_280).map(gzip).collect();
    assert!(on_any_threads("zcat", &members.concat()).ok().stdout == *CONTENT);
    let junk = [&members.concat()[..], b"junk", &GZIPPED].concat();
    assert!(on_any_threads("zcat", &junk).fails(2, "trailing garbage").stdout == *CONTENT);

    let mut wrong = members;
    let crc_at = wrong[70].len() - 8;
    wrong[70][crc_at] ^= 1;
    assert!(on_any_threads("zcat", &wrong.concat()).fails(1, "CRC-32").stdout == CONTENT[..71 * 65_280]);
}

/// The noise is stored, and so long that decoding goes back to one thread. The text after it is parallel again.
#[test]
fn a_long_run_of_stored_blocks() {
    let input = [&GZIPPED[..], &gzip(&noise(4, 1 << 20)).repeat(20), &GZIPPED].concat();
    let content = [&CONTENT[..], &noise(4, 1 << 20).repeat(20), &CONTENT].concat();
    assert!(on_any_threads("zcat", &input).ok().stdout == content);
}

#[test]
fn damage_anywhere() {
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..4 {
        let (mut damaged, at) = (GZIPPED.clone(), random.usize(1 << 20..GZIPPED.len() - 5000));
        random.fill(&mut damaged[at..at + 5000]);
        on_any_threads("zcat", &damaged).fails(1, "in: ");
        on_any_threads("gzip -t", &damaged).fails(1, "in: ");
    }
    let before_the_cut = on_any_threads("zcat", &GZIPPED[..GZIPPED.len() - 70_000]).fails(1, "in: ").stdout;
    assert!(CONTENT.starts_with(&before_the_cut) && before_the_cut.len() > 12 << 20);
}

#[test]
fn an_entry_that_is_longer_than_it_says() {
    // With more data, the size could be one that has wrapped at 4 GiB, and would not be a limit.
    let text = &CONTENT[..6 << 20];
    let bytes = archive(&[Member { size: 5_000_001, ..entry("a", text, &gzip(text)) }, file("b", "next")]);
    let ran = on_any_threads("unzip -p", &bytes).fails(2, "5000001");
    assert!(ran.stdout == [&CONTENT[..5_000_001], b"next"].concat());
}

#[test]
fn small_and_large_entries_are_written_in_order() {
    let small = |(index, part)| entry(&format!("{index}"), part, &gzip(part));
    let mut members: Vec<Member> = CONTENT[..3 << 20].chunks(30_000).enumerate().map(small).collect();
    members.insert(50, entry("large", &CONTENT, &GZIPPED));
    members.push(entry("middling", &CONTENT[..3 << 20], &gzip(&CONTENT[..3 << 20])));
    members[20].crc32 ^= 1;
    let ran = on_any_threads("unzip -p", &archive(&members)).fails(2, "20");
    let (before, after) = CONTENT[..3 << 20].split_at(1_500_000);
    assert!(ran.stdout == [before, &CONTENT, after, before, after].concat());
}
