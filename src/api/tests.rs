//! Seeded property tests of the state machines and the adapters. `tests/library` has the tests that read as examples.

use fastrand::Rng;

use crate::deflate::alphabet::Dialect;
use crate::testing::api::*;
use crate::testing::deflate::zlib_deflate;
use crate::testing::streams::Stream;
use crate::testing::{assert_same, cuts, flips, gzip, prose, samples};
use crate::{Decompress, ErrorKind, Format, Options};

fn zlib_packed(format: Format, content: &[u8], random: &mut Rng) -> Vec<u8> {
    match format {
        Format::Deflate => zlib_deflate(content, random.u32(..10)),
        Format::Zlib => gzip::zlib_stream(content),
        _ => gzip::member(random.u8(..32), b"name", content),
    }
}

#[test]
fn sound_cut_and_damaged_streams_in_any_slices_agree_with_zlib() {
    let mut random = Rng::with_seed(1);
    for (content, format) in samples(2, 450, 150_000).zip(FORMATS.into_iter().cycle()) {
        let packed = zlib_packed(format, &content, &mut random);
        let followed = [&packed[..], &packed[..random.usize(..packed.len())]].concat();
        let found = check_decompress(format, &followed, &mut random);
        assert_eq!((found.verdict, found.consumed), (Ok(()), packed.len()));
        assert_same(&found.content, &content, format);
        let mut damaged = packed.clone();
        damaged[random.usize(..packed.len())] ^= 1 << random.u8(..8);
        for bytes in [&packed[..random.usize(..packed.len())], &damaged] {
            check_decompress(format, bytes, &mut random);
        }
        let bytes =
            random.choice([&packed, &followed, &damaged, &[&packed, &packed, &[0; 3][..]].concat()]).cloned();
        check_decoders(format, &bytes.unwrap(), &mut random);
    }
}

#[test]
fn random_codes_and_symbols_in_any_slices() {
    let mut random = Rng::with_seed(3);
    for round in 0..400 {
        let stream =
            Stream::random(&mut random, Dialect::Deflate, if round % 20 == 0 { 20_000 } else { 300 });
        assert_same(
            &check_decompress(Format::Deflate, &stream.bytes, &mut random).content,
            &stream.content,
            round,
        );
    }
}

#[test]
fn every_cut_and_every_flipped_bit() {
    let mut random = Rng::with_seed(4);
    let content = prose(&mut random, 300);
    let streams =
        [zlib_deflate(&content, 9), gzip::zlib_stream(&content), gzip::member(31, b"name", &content)];
    for (format, packed) in FORMATS.into_iter().zip(streams) {
        for cut in cuts(&packed) {
            let (kind, offset) = check_decompress(format, cut, &mut random).verdict.unwrap_err();
            assert!(kind == ErrorKind::UnexpectedEof && offset <= Some(cut.len() as u64));
        }
        flips(&packed).for_each(|flipped| _ = check_decompress(format, &flipped, &mut random));
    }
}

#[test]
fn a_buffer_of_exactly_the_contents_length_finishes_the_stream() {
    let mut random = Rng::with_seed(5);
    let mut codecs = FORMATS.map(|format| Decompress::new(format, Options::new()));
    for (index, content) in samples(6, 300, 100_000).enumerate() {
        let (codec, mut found) = (&mut codecs[index % 3], vec![0; content.len()]);
        codec.reset();
        codec.decompress(&zlib_packed(FORMATS[index % 3], &content, &mut random), &mut found).unwrap();
        codec.finish().unwrap();
        assert_same(&found, &content, index);
    }
}

#[test]
fn a_distance_past_the_window_is_refused_however_the_input_is_split() {
    let mut random = Rng::with_seed(7);
    for (bits, over) in (8..15).flat_map(|bits| [(bits, 0), (bits, 1)]) {
        let mut stream = Stream::default();
        stream.fixed(true).literals(&prose(&mut random, 40_000));
        stream.repeat(Dialect::Deflate, (257, 0), (1 << bits) + over).literals(&[0; 99]).end();
        for _ in 0..4 {
            let codec = Decompress::new(Format::Deflate, Options::new().window_bits(bits));
            let found = decompress_in_slices(codec, &stream.bytes, &mut random);
            assert_eq!(found.verdict.is_ok(), over == 0);
            assert_same(&found.content, &stream.content[..if over == 0 { 40_102 } else { 40_000 }], bits);
        }
    }
    let error = crate::decompress(&gzip::zlib_stream(b"text"), Format::Zlib, Options::new().window_bits(14));
    assert_eq!(error.unwrap_err().offset(), Some(0));
}
