//! Seeded property tests of the state machines and the adapters. `tests/library` has the tests that read as examples.

use fastrand::Rng;

use crate::deflate::alphabet::Dialect;
use crate::testing::api::*;
use crate::testing::deflate::zlib_deflate;
use crate::testing::streams::Stream;
use crate::testing::{assert_same, cuts, flips, gzip, prose, samples};
use crate::{Compress, Decompress, ErrorKind, Flush, Format, GzipHeader, Options};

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

#[test]
fn zlib_reads_each_flush_dictionary_and_window() {
    let mut random = Rng::with_seed(8);
    for (content, format) in samples(9, 450, 120_000).zip(FORMATS.into_iter().cycle()) {
        check_compress(format, &content, &mut random);
    }
}

#[test]
fn the_encoders_give_the_same_bytes_in_any_slices() {
    let mut random = Rng::with_seed(12);
    let long = prose(&mut random, 600_000);
    for (content, format) in samples(13, 150, 100_000).chain([long]).zip(FORMATS.into_iter().cycle()) {
        check_encoders(format, &content, &mut random);
    }
}

#[test]
fn every_header_goes_both_ways_in_any_slices() {
    let mut random = Rng::with_seed(14);
    for bits in 0..32 {
        let field = |bit: u8, text: &str| (bits & bit != 0).then(|| text.into());
        let mut header = GzipHeader::default();
        (header.name, header.comment, header.extra) = (field(1, "näme"), field(2, ""), field(4, "XY\0\0"));
        (header.is_text, header.has_crc) = (bits & 8 != 0, bits & 16 != 0);
        (header.modified, header.operating_system) = (random.u32(..), random.u8(..));
        let mut codec = Compress::new(Format::Gzip, Options::new());
        codec.set_header(header.clone()).unwrap();
        let packed = compress_in_slices(&mut codec, b"text", Flush::Finish, &mut random);

        let mut flate2 = flate2::read::GzDecoder::new(&packed[..]);
        assert_eq!(std::io::read_to_string(&mut flate2).unwrap(), "text");
        let theirs = flate2.header().unwrap();
        let fields = [&header.name, &header.comment, &header.extra].map(Option::as_deref);
        assert_eq!([theirs.filename(), theirs.comment(), theirs.extra()], fields);
        assert_eq!((theirs.mtime(), theirs.operating_system()), (header.modified, header.operating_system));

        let mut decompress = Decompress::new(Format::Gzip, Options::new());
        packed.chunks(1).for_each(|byte| _ = decompress.decompress(byte, &mut [0; 9]).unwrap());
        assert_eq!(decompress.header(), Some(header));
    }
}

#[test]
fn we_read_each_flush_dictionary_and_window_of_zlib() {
    use zlib_rs::DeflateFlush::*;
    let mut random = Rng::with_seed(10);
    for (content, format) in
        samples(11, 300, 100_000).zip([Format::Deflate, Format::Zlib].into_iter().cycle())
    {
        let window_bits = random.u8(9..=15);
        let mut zlib = zlib_rs::Deflate::new(random.i32(0..10), format == Format::Zlib, window_bits);
        let mut ours = Decompress::new(format, Options::new().window_bits(window_bits));
        if random.bool() {
            let dictionary = &content[random.usize(..=content.len())..];
            zlib.set_dictionary(dictionary).unwrap();
            ours.set_dictionary(dictionary).unwrap();
        }
        let (mut live, mut found) = (ours.clone(), Vec::new());
        let mut packed = vec![0; 2 * content.len() + 1000];
        let parts = content.chunks(content.len() / random.usize(1..12) + 1);
        let flushes = std::iter::repeat_with(|| {
            random.choice([NoFlush, Block, PartialFlush, SyncFlush, FullFlush]).unwrap()
        });
        for (part, flush) in parts.zip(flushes).chain([(&[][..], Finish)]) {
            let start = zlib.total_out() as usize;
            zlib.compress(part, &mut packed[start..], flush).unwrap();
            live.decompress_to_vec(&packed[start..zlib.total_out() as usize], &mut found).unwrap();
            assert!(matches!(flush, NoFlush | Block) || live.total_out() == zlib.total_in());
        }
        let sliced = decompress_in_slices(ours, &packed, &mut random);
        assert_eq!((sliced.verdict, sliced.consumed as u64), (Ok(()), zlib.total_out()));
        assert_same(&sliced.content, &content, (format, window_bits));
        assert_same(&found, &content, "a flush at a time");
    }
}
