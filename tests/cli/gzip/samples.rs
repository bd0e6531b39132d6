//! Compressed data that zipkit did not write, and an independent reader for what it did.

use std::io::{Read, Write};

use flate2::{Compression, GzBuilder};

/// "banana" from `compress`, with codes of 9 bits, and from `pack`.
pub const COMPRESSED: &[u8] = b"\x1f\x9d\x90\x62\xc2\xb8\x11\x18\x06";
pub const PACKED: &[u8] = b"\x1f\x1e\0\0\0\x06\x03\x01\x01\0anb\x16\xc8";

pub fn member_at(level: Compression, header: GzBuilder, content: &[u8]) -> Vec<u8> {
    let mut encoder = header.write(Vec::new(), level);
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

pub fn member(header: GzBuilder, content: &[u8]) -> Vec<u8> {
    member_at(Compression::best(), header, content)
}

pub fn gz(content: &[u8]) -> Vec<u8> {
    member(GzBuilder::new(), content)
}

/// A raw DEFLATE stream that leaves much to be saved.
pub fn loose_stream(content: &[u8]) -> Vec<u8> {
    let member = member_at(Compression::fast(), GzBuilder::new(), content);
    member[10..member.len() - 8].into()
}

pub fn content(mut decoder: impl Read) -> Vec<u8> {
    let mut content = Vec::new();
    decoder.read_to_end(&mut content).unwrap();
    content
}

/// The DEFLATE stream that `bytes` start with, which must hold `expected`.
#[track_caller]
pub fn stream_of<'a>(bytes: &'a [u8], expected: &[u8]) -> &'a [u8] {
    let mut decoder = flate2::bufread::DeflateDecoder::new(bytes);
    assert!(content(&mut decoder) == expected);
    &bytes[..decoder.total_in() as usize]
}

/// Where `wanted` first ends in `bytes`.
#[track_caller]
pub fn end_of(wanted: &[u8], bytes: &[u8]) -> usize {
    bytes.windows(wanted.len()).position(|window| window == wanted).unwrap() + wanted.len()
}
