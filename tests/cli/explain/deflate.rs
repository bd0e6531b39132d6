use std::io::Write;

use flate2::write::{DeflateEncoder, ZlibEncoder};
use flate2::{Compression, GzBuilder};

use super::samples::{DYNAMIC_TEXT, dynamic, stream, streamed};
use super::{spoiled, transcript};
use crate::snapshot;
use crate::support::account::{check_bits, hex, objects};
use crate::support::{Ran, Sandbox, noise, prose};

const FIRST_WORKED: &str = "1 10 10010001 10010001 0000010:00000 0000000 00";
const SECOND_WORKED: &str =
    "1 10 10010001 10010010 10010011 10010100 10010001 0000101:00011 10010101 00111010 0000000 00";

fn explain(flags: &str, file: &[u8]) -> Ran {
    Sandbox::new().pipe(format!("deflatesplain {flags} -"), file)
}

/// A member with every optional field, around the first worked stream.
fn gzip() -> Vec<u8> {
    let header = b"\x1f\x8b\x08\x1e\x5a\x81\x38\x66\x02\x03\x04\0XY\0\0a.txt\0a comment\0";
    let header_crc = &crc32fast::hash(header).to_le_bytes()[..2];
    [header, header_crc, &stream(FIRST_WORKED), &crc32fast::hash(b"aaaaaa").to_le_bytes(), &[6, 0, 0, 0]]
        .concat()
}

fn zlib() -> Vec<u8> {
    [&b"\x78\x9c"[..], &stream(FIRST_WORKED), b"\x07\xfb\x02\x47"].concat()
}

#[test]
fn sound_streams_are_explained() {
    let blocks = [&b"\0\x28\0\xd7\xffStored bytes are not compressed at all.\n"[..], &dynamic()].concat();
    for (name, flags, file) in [
        ("first_worked", "", stream(FIRST_WORKED)),
        ("second_worked", "", stream(SECOND_WORKED)),
        ("dynamic", "", dynamic()),
        ("stored", "", [&[1], &blocks[1..45], b"junk"].concat()),
        ("gzip", "", gzip()),
        ("zlib", "", zlib()),
        ("entry", "--entry c.txt", streamed()),
        ("summary", "--summary", blocks.clone()),
        ("json", "--json", blocks),
    ] {
        snapshot!(format!("deflatesplain_{name}"), explain(flags, &file).ok().text());
    }
}

#[test]
fn each_kind_of_damage_is_explained_up_to_its_bit() {
    // 257 and 1 code lengths. The code-length code gives 0 to the first of its symbols, and 1 to the second.
    let with_16_and_18 = "1 01 00000 00000 0000 100 000 100 000";
    let with_1_and_18 = format!("1 01 00000 00000 0111 000 000 100 {} 100", "000".repeat(14));
    let changed = |mut file: Vec<u8>, at: usize| {
        file[at] ^= 0x20;
        file
    };
    let mut all = String::new();
    for (name, file) in [
        ("cut short", stream(SECOND_WORKED)[..5].to_vec()),
        ("no final block", stream("0 00 00000 0000000000000000 1111111111111111")),
        ("reserved type", stream("1 11")),
        ("wrong NLEN", b"\x01\x01\0\0\0a".to_vec()),
        ("cut stored block", b"\x01\x04\0\xfb\xffab".to_vec()),
        ("too many codes", stream("1 01 11111 00000 1111")),
        ("oversubscribed", stream("1 01 00000 00000 0000 100 100 100 000")),
        ("incomplete", stream("1 01 00000 00000 0000 010 000 000 000")),
        ("nothing to repeat", stream(&format!("{with_16_and_18} 0+00"))),
        ("run too long", stream(&format!("{with_16_and_18} 1+1111111 1+1111111"))),
        ("no end of block", stream(&format!("{with_16_and_18} 1+1111111 1+1011011"))),
        ("unknown code", stream(&format!("{with_1_and_18} 1+1111111 1+1101011 0 0 1"))),
        ("reserved symbol", stream("1 10 11000110")),
        ("distance too far", stream("1 10 10010001 0000010:00001 0000000")),
        ("gzip method", changed(gzip(), 2)),
        ("gzip CRC", changed(gzip(), gzip().len() - 8)),
        ("zlib checksum reversed", [&zlib()[..7], b"\x47\x02\xfb\x07"].concat()),
        ("zip cut short", streamed()[..40].to_vec()),
    ] {
        check_bits(&explain("--json", &file).stdout, &file);
        all += &format!("=== {name}\n{}\n", transcript(&explain("", &file).fails(1, "at byte ")));
    }
    snapshot!("deflatesplain_damaged", all);
}

#[test]
fn the_bits_add_up_and_give_the_content() {
    let content = [prose(1, 20_000), noise(2, 70_000), vec![0; 600_000]].concat();
    let mut bare = DeflateEncoder::new(Vec::new(), Compression::fast());
    let mut zlib = ZlibEncoder::new(Vec::new(), Compression::default());
    let mut gzip = GzBuilder::new().filename("name").write(Vec::new(), Compression::best());
    bare.write_all(&content[..20_000]).unwrap();
    zlib.write_all(&content).unwrap();
    gzip.write_all(&content[..20_000]).unwrap();
    let members = [gzip.finish().unwrap(), self::gzip(), vec![0; 9], b"junk".into()].concat();
    for (file, content) in [
        (bare.finish().unwrap(), &content[..20_000]),
        (zlib.finish().unwrap(), &content),
        (members, &[&content[..20_000], b"aaaaaa"].concat()),
        (dynamic(), DYNAMIC_TEXT),
    ] {
        assert!(check_bits(&explain("--json", &file).ok().stdout, &file) == hex(content));
    }
}

#[test]
fn any_damage_leaves_the_bits_before_it_explained() {
    for file in spoiled(&dynamic(), 50).chain(spoiled(&gzip(), 50)) {
        let ran = explain("--json", &file);
        check_bits(&ran.stdout, &file);
        assert_eq!(ran.code, Some((objects(&ran.stdout).pop().unwrap()["type"] == "problem").into()));
    }
}

#[test]
fn an_entry_is_chosen_by_name_or_as_the_only_one() {
    let zip = streamed();
    explain("", &zip).fails(1, "choose one with --entry NAME: a.txt, c.txt");
    explain("--entry b.txt", &zip).fails(1, "b.txt: it is stored");
    explain("--e b.txt", &zip).fails(1, "b.txt: it is stored");
    explain("--entry d.txt", &zip).fails(1, "no entry is named d.txt");
    let prefixed = [b"#!/bin/sh\n", &zip[..]].concat();
    assert_eq!(
        check_bits(&explain("--json --entry c.txt", &prefixed).ok().stdout, &prefixed),
        hex(b"aaaaaa")
    );

    let sandbox = Sandbox::new();
    sandbox.write("a", "aaaaaa").zipkit("myzip --crc a.zip a").ok();
    let mut zip = sandbox.read("a.zip");
    assert_eq!(check_bits(&explain("--json", &zip).ok().stdout, &zip), hex(b"aaaaaa"));
    zip.truncate(zip.len() - 69);
    zip[14] ^= 1;
    assert!(explain("", &zip).fails(1, "expected the crc32 to be").text().contains("the end of the block"));
}
