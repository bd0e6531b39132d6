//! `gzip --recompress`.

use std::io::Write;
use std::os::unix::fs::MetadataExt;

use flate2::read::{MultiGzDecoder, ZlibDecoder};
use flate2::{Compression, GzBuilder};

use super::samples::{content, loose_stream, member_at, stream_of};
use crate::support::{Sandbox, noise, prose};

fn loose(header: GzBuilder, content: &[u8]) -> Vec<u8> {
    member_at(Compression::fast(), header, content)
}

fn trailer(content: &[u8]) -> Vec<u8> {
    [crc32fast::hash(content), content.len() as u32].map(u32::to_le_bytes).concat()
}

#[test]
fn only_the_streams_change_and_only_if_they_shrink() {
    let (sandbox, text, random) = (Sandbox::new(), prose(1, 9000), noise(2, 500));
    let mut header = b"\x1f\x8b\x08\x1b\x01\x02\x03\x04\x04\x0bname\0comment\0".to_vec();
    header.extend(&crc32fast::hash(&header).to_le_bytes()[..2]);
    // One stored block, which cannot be bettered. The bits that pad its header would be zeros in ours.
    let tight =
        [&b"\x1f\x8b\x08\0\0\0\0\0\0\x03\xf9\xf4\x01\x0b\xfe"[..], &random, &trailer(&random)].concat();
    let file = |stream: &[u8]| [&header, stream, &trailer(&text), &tight, b"\0\0junk"].concat();
    let old = file(&loose_stream(&text));
    sandbox.write("a.gz", &old).shell("chmod 640 a.gz && touch -t 200109090146.40 a.gz").ok();
    let said = sandbox.zipkit("gzip --recompress a.gz").ok().text();
    let new = sandbox.read("a.gz");
    let stream = stream_of(&new[header.len()..], &text);
    assert!(new == file(stream) && new.len() < old.len());
    assert!(sandbox.pipe("gzip -12", &text).ok().stdout[10..].starts_with(stream));
    assert!(said.starts_with(&format!("a.gz: {} -> {} bytes, saved ", old.len(), new.len())), "{said}");
    let metadata = sandbox.path("a.gz").metadata().unwrap();
    assert_eq!((metadata.mode(), metadata.mtime()), (0o100_640, 1_000_000_000));

    assert!(sandbox.zipkit("gzip --recompress a.gz").ok().text().contains("nothing to save"));
    let again = sandbox.path("a.gz").metadata().unwrap();
    assert_eq!(
        (again.ino(), again.ctime_nsec(), sandbox.tree(".").len()),
        (metadata.ino(), metadata.ctime_nsec(), 1)
    );
}

#[test]
fn a_stream_of_many_pieces_is_replaced_or_kept_whole() {
    let (sandbox, text) = (Sandbox::new(), prose(1, 1_300_000));
    let stored = member_at(Compression::none(), GzBuilder::new(), &text);
    let best = sandbox.pipe("gzip -4", &text).ok().stdout;
    sandbox.write("a.gz", [&best[..], &stored, &best].concat());
    sandbox.zipkit("gzip --recompress -1 -p 3 a.gz --out three.gz").ok();
    sandbox.zipkit("gzip --recompress -1 -p 1 a.gz").ok();
    let quick = sandbox.pipe("gzip -1", &text).ok().stdout;
    let expected = [&best, &stored[..10], &quick[10..], &best].concat();
    assert!(sandbox.read("a.gz") == expected && sandbox.read("three.gz") == expected);
}

#[test]
fn the_result_can_go_elsewhere() {
    let (sandbox, old) = (Sandbox::new(), loose(GzBuilder::new(), &prose(1, 5000)));
    sandbox.write("a.gz", &old).shell("chmod 600 a.gz").ok();
    assert_eq!(sandbox.zipkit("gzip -q --recompress --out b.gz a.gz").ok().text(), "");
    let new = sandbox.read("b.gz");
    assert!(new.len() < old.len() && sandbox.path("b.gz").metadata().unwrap().mode() == 0o100_600);
    assert!(sandbox.zipkit("gzip --recompress -c a.gz").ok().stdout == new);
    assert!(sandbox.pipe("gzip --recompress", &old).ok().stdout == new);
    assert!(sandbox.pipe("gzip --recompress", &new).ok().stdout == new);
    assert_eq!(sandbox.read("a.gz"), old);
}

#[test]
fn a_folders_compressed_files_are_found() {
    let (sandbox, old) = (Sandbox::new(), loose(GzBuilder::new(), &prose(1, 5000)));
    sandbox.write("d/a.gz", &old).write("d/e/b.tgz", &old).write("d/page.html", "<html>");
    assert_eq!(sandbox.zipkit("gzip --recompress -r d").ok().text().matches("saved").count(), 2);
}

#[test]
fn bgzf_keeps_its_blocks() {
    let (sandbox, text) = (Sandbox::new(), prose(1, 140_000));
    sandbox.write("a", &text).zipkit("gzip -1 --bgzf a").ok();
    assert!(sandbox.zipkit("gzip -q --recompress -6 a.gz").ok().stderr.contains("make its indexes"));
    let new = sandbox.read("a.gz");
    let mut rest = &new[..];
    for expected in text.chunks(0xff00).chain([&[][..]]) {
        let block;
        (block, rest) = rest.split_at(usize::from(u16::from_le_bytes([rest[16], rest[17]])) + 1);
        assert!(content(MultiGzDecoder::new(block)) == expected);
    }
    assert!(rest.is_empty());
}

#[test]
fn zlib_stays_zlib() {
    let (sandbox, text) = (Sandbox::new(), prose(1, 5000));
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(&text).unwrap();
    let old = encoder.finish().unwrap();
    let new = sandbox.pipe("gzip --recompress", &old).ok().stdout;
    assert!(new.len() < old.len() && new[..2] == old[..2] && content(ZlibDecoder::new(&new[..])) == text);
}

#[test]
fn damaged_signed_and_indexed_files_are_left_alone() {
    let text = prose(1, 3000);
    let whole = loose(GzBuilder::new(), &text);
    let tar = [&b".SIGN.RSA.key.pub"[..], &[0; 240], b"ustar", &[0; 250]].concat();
    for (file, words) in [
        ([&whole[..], &whole[..100]].concat(), "unexpected end of file"),
        ([&whole[..whole.len() - 8], &trailer(&text[1..])].concat(), "crc error"),
        (loose(GzBuilder::new().extra(*b"RA\x02\0\x01\0"), &text), "unknown extra field"),
        (
            [whole.clone(), loose(GzBuilder::new().extra(*b"0000000000000123STARGZ"), b"")].concat(),
            "extra field",
        ),
        (loose(GzBuilder::new().extra(*b"BC\x02\0\0\0SG\0\0"), &text), "unknown extra field"),
        ([whole.clone(), noise(1, 64)].concat(), "64 bytes at"),
        (loose(GzBuilder::new().comment("untrusted comment: verify with key.pub"), &text), "signify"),
        ([loose(GzBuilder::new(), &tar), whole.clone()].concat(), "Alpine"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("a.gz", &file).zipkit("gzip --recompress a.gz").fails(1, words);
        assert_eq!((sandbox.tree(".").len(), sandbox.read("a.gz")), (1, file));
    }
}
