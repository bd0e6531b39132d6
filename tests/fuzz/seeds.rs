//! Sound inputs of each format, for the fuzzer to start from.

use fastrand::Rng;

use crate::deflate::alphabet::Dialect;
use crate::testing::deflate::zlib_deflate;
use crate::testing::streams::Stream;
use crate::testing::{self, gzip, samples, zip};
use crate::zip::records::PLACEHOLDER_CRC;
use crate::zip::{CrcAndSize, Method, coursework};

pub fn contents() -> Vec<Vec<u8>> {
    samples(1, 32, 4000).collect()
}

pub fn streams() -> Vec<Vec<u8>> {
    let mut random = Rng::with_seed(2);
    let built = (0..24).map(|_| Stream::random(&mut random, Dialect::Deflate, 200).bytes);
    // The last is long enough to make the decoder's window slide.
    let contents = samples(3, 10, 4000).chain([b"long ".repeat(120_000)]);
    built
        .chain(contents.zip((0..10).rev().cycle()).map(|(content, level)| zlib_deflate(&content, level)))
        .collect()
}

pub fn gzips() -> Vec<Vec<u8>> {
    let members: Vec<_> =
        contents().iter().zip(0..).map(|(it, flags)| gzip::member(flags, b"name", it)).collect();
    let joined = [&members[1][..], &members[2], b"\0\0junk"].concat();
    members.into_iter().chain([joined]).chain(samples(4, 4, 1000).map(|it| gzip::zlib_stream(&it))).collect()
}

/// Raw DEFLATE, zlib and gzip in turn, as the options choose them.
pub fn framed_streams() -> Vec<Vec<u8>> {
    let zlibs = contents().into_iter().map(|content| gzip::zlib_stream(&content));
    streams().into_iter().zip(zlibs).zip(gzips()).flat_map(|((raw, zlib), gzip)| [raw, zlib, gzip]).collect()
}

pub fn zips() -> Vec<Vec<u8>> {
    let sums = CrcAndSize { crc32: PLACEHOLDER_CRC, size: 4 };
    let coursework = coursework::frame(b"name", Method::STORED, sums, 4).unwrap().join(&b"text"[..]);
    let nested = zip::build(&[zip::Draft::stored("inner.zip", &coursework)]);
    zip::examples().into_iter().chain([coursework, nested, zip::build(&[])]).collect()
}

pub fn names() -> Vec<Vec<u8>> {
    let long = format!("{}/{}.txt", "é".repeat(200), ".".repeat(300));
    ["a/./b//c", "/../a/..", &long, "C:../x", "a\\..\\b", "aux.txt. ", "a\0b"].map(Vec::from).into()
}

pub fn lz78s() -> Vec<Vec<u8>> {
    contents().iter().map(|content| testing::lz78::model_encode(content)).collect()
}

pub fn holders_of_streams() -> Vec<Vec<u8>> {
    [streams(), gzips(), zips()].concat().into_iter().filter(|seed| seed.len() < 600).collect()
}
