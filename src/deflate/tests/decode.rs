//! Streams that the decoder must read.

use fastrand::Rng;

use super::WORKED;
use crate::deflate::alphabet::Dialect::{self, Deflate, Deflate64};
use crate::deflate::decode::Decoder;
use crate::io::Bytes;
use crate::parallel::write_behind;
use crate::testing::deflate::{check_decoder, inflate_with, zlib_deflate};
use crate::testing::streams::Stream;
use crate::testing::*;

#[track_caller]
fn assert_reads(dialect: Dialect, stream: &Stream) {
    // Bytes after the stream must be left alone. They also let the fast loop run to its very end.
    for after in [0, 64] {
        let bytes = [&stream.bytes[..], &vec![0xa5; after]].concat();
        let (content, verdict) = check_decoder(&mut Decoder::new(), dialect, &bytes, 1);
        assert_eq!(verdict, Ok(stream.bytes.len()));
        assert_same(&content, &stream.content, dialect);
    }
}

/// Code lengths of `count` symbols, of which only `used` have codes.
pub(super) fn lengths(count: usize, used: &[(usize, u8)]) -> Vec<u8> {
    let mut lengths = vec![0; count];
    used.iter().for_each(|&(symbol, length)| lengths[symbol] = length);
    lengths
}

#[test]
fn the_handouts_worked_streams() {
    for (bits, content) in WORKED {
        let mut stream = Stream::spelled(bits);
        stream.content = content.into();
        assert_reads(Deflate, &stream);
    }
}

#[test]
fn what_zlib_writes_at_every_level() {
    let mut decoder = Decoder::new();
    for (index, content) in samples(1, 150, 200_000).enumerate() {
        let stream = zlib_deflate(&content, index as u32 % 10);
        let (found, verdict) = check_decoder(&mut decoder, Deflate, &stream, 1 + index * 7 % 400);
        assert_eq!(verdict, Ok(stream.len()));
        assert_same(&found, &content, index);
    }
}

#[test]
fn random_codes_and_symbols_in_both_dialects_through_one_decoder() {
    let (mut random, mut decoder) = (Rng::with_seed(2), Decoder::new());
    for round in 0..400 {
        let dialect = if random.bool() { Deflate } else { Deflate64 };
        let stream = Stream::random(&mut random, dialect, if round % 20 == 0 { 20_000 } else { 300 });
        let (content, verdict) = check_decoder(&mut decoder, dialect, &stream.bytes, random.usize(1..100));
        assert_eq!(verdict, Ok(stream.bytes.len()), "round {round}");
        assert_same(&content, &stream.content, round);
    }
}

#[test]
fn empty_blocks_of_every_type() {
    let only_end = lengths(257, &[(256, 1)]);
    assert_reads(Deflate, Stream::default().stored(true, b""));
    assert_reads(Deflate, Stream::default().fixed(true).end());
    assert_reads(Deflate, Stream::default().dynamic(true, &only_end, &[0]).end());
    let mut many = Stream::default();
    for _ in 0..500 {
        many.fixed(false).end().stored(false, b"").dynamic(false, &only_end, &[0]).end();
    }
    assert_reads(Deflate, many.stored(true, b"x"));
}

#[test]
fn every_length_at_every_short_distance() {
    let mut random = Rng::with_seed(3);
    let mut stream = Stream::default();
    stream.fixed(true);
    for distance in 1..=70 {
        for symbol in 257..=285 {
            // The last of these makes 258 out of symbol 284, which zlib allows.
            let extras = if (265..285).contains(&symbol) { 1 << ((symbol - 261) / 4) } else { 1 };
            for extra in 0..extras {
                stream.literals(&noise(&mut random, distance)).repeat(Deflate, (symbol, extra), distance);
            }
        }
    }
    assert_reads(Deflate, stream.end());
}

#[test]
fn the_farthest_and_longest_matches_as_the_window_slides() {
    let history = noise(&mut Rng::with_seed(4), 65_535);
    let cases = [(Deflate, 0, 32_768, 6000), (Deflate64, 255, 65_536, 6000), (Deflate64, 65_535, 65_536, 40)];
    for (dialect, extra, distance, count) in cases {
        let mut stream = Stream::default();
        stream.stored(false, &history).fixed(false).literals(b"x");
        for _ in 0..count {
            stream.repeat(dialect, (285, extra), distance).repeat(dialect, (257, 0), distance);
        }
        stream.end();
        (0..10).for_each(|_| _ = stream.stored(false, &history));
        assert_reads(dialect, stream.fixed(true).repeat(dialect, (285, extra), distance).end());
    }
}

#[test]
fn one_distance_code_or_none() {
    let litlen = lengths(258, &[(97, 1), (256, 2), (257, 2)]);
    assert_reads(Deflate, Stream::default().dynamic(true, &litlen, &[0]).literals(&[97; 300]).end());
    let mut stream = Stream::default();
    stream.dynamic(true, &litlen, &[0, 1]).literals(b"aa");
    (0..300).for_each(|_| _ = stream.repeat(Deflate, (257, 0), 2));
    assert_reads(Deflate, stream.end());
}

#[test]
fn codes_of_fifteen_bits_with_the_most_extra_bits() {
    for (dialect, length, distance) in [(Deflate, (284, 31), 32_768), (Deflate64, (285, 43_690), 65_535)] {
        let distances = if dialect == Deflate { 30 } else { 32 };
        let ladder = (1..=14).map(|bits| (usize::from(bits), bits));
        let litlen: Vec<_> = ladder.clone().chain([(256, 15), (length.0, 15)]).collect();
        let slots: Vec<_> = ladder.chain([(0, 15), (distances - 1, 15)]).collect();
        let mut stream = Stream::default();
        stream.stored(false, &noise(&mut Rng::with_seed(5), 65_535));
        stream.dynamic(true, &lengths(286, &litlen), &lengths(distances, &slots));
        (0..56).for_each(|index| _ = stream.symbol(1 + index % 14).repeat(dialect, length, distance));
        assert_reads(dialect, stream.end());
    }
}

#[test]
fn a_run_of_code_lengths_may_cross_from_one_code_into_the_other() {
    let litlen = lengths(258, &[(0, 2), (1, 2), (256, 2), (257, 2)]);
    let mut stream = Stream::default();
    stream.dynamic(true, &litlen, &[2; 4]).literals(&[0, 1, 1, 0]).repeat(Deflate, (257, 0), 4);
    assert_reads(Deflate, stream.end());
}

#[test]
fn fixed_tables_do_not_outlive_their_dialect() {
    let mut decoder = Decoder::new();
    for dialect in [Deflate, Deflate64, Deflate] {
        let mut stream = Stream::default();
        stream.fixed(true).literals(&[7; 200]).repeat(dialect, (285, 0), 1).literals(&[8; 200]).end();
        let found = inflate_with(&mut decoder, dialect, Trickle::new(&stream.bytes, WHOLE), &mut ());
        assert_eq!(found, (stream.content, Ok(stream.bytes.len())));
    }
}

#[test]
fn a_writing_thread_gets_the_same_bytes() {
    let content = medley(&mut Rng::with_seed(6), 4 << 20);
    let (stream, mut found) = (zlib_deflate(&content, 1), Vec::new());
    let decoded = write_behind(&mut found, threads(2), |sink| {
        Decoder::new().decode(Deflate, &mut Bytes::new(&stream), sink, &mut (), &mut ())
    });
    decoded.unwrap();
    assert_same(&found, &content, "written behind");
}
