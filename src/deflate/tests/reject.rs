//! Streams that zlib rejects. The decoder must too, and say what is wrong at which bit.

use fastrand::Rng;

use super::decode::lengths;
use crate::deflate::alphabet::Dialect::{Deflate, Deflate64};
use crate::deflate::decode::Alphabet::{Distance, Litlen, Precode};
use crate::deflate::decode::ErrorKind::{self, *};
use crate::deflate::decode::{Chunk, DecodeError, Decoder};
use crate::io::Bytes;
use crate::testing::deflate::{check_decoder, zlib_deflate};
use crate::testing::streams::Stream;
use crate::testing::*;

/// Where `Stream::dynamic` puts the code lengths.
const LENGTHS_AT: usize = 3 + 14 + 19 * 3;

#[track_caller]
fn assert_rejects(stream: &Stream, bit: usize, kind: ErrorKind) {
    let bytes = [&stream.bytes[..], &[0; 64]].concat();
    let (content, verdict) = check_decoder(&mut Decoder::new(), Deflate, &bytes, 1);
    assert_eq!(verdict, Err(DecodeError { bit: bit as u64, kind }));
    assert_same(&content, &stream.content, "before the error");
}

/// A fixed block with this many literals so far. With enough of them, the fast loop meets the error.
fn after_literals(count: usize) -> (Stream, usize) {
    let mut stream = Stream::default();
    let bits = stream.fixed(true).literals(&vec![b'a'; count]).bits;
    (stream, bits)
}

#[test]
fn a_reserved_block_type() {
    assert_rejects(&Stream::spelled("1 11"), 1, ReservedBlockType);
}

#[test]
fn a_stored_length_without_its_complement() {
    let kind = StoredLength { length: 5, complement: 0xfffb };
    assert_rejects(Stream::spelled("1 00 00000").number(5, 16).number(0xfffb, 16), 24, kind);
}

#[test]
fn too_many_codes() {
    for (litlens, distances) in [(287, 31), (288, 32)] {
        let kind = TooManyCodes { alphabet: Litlen, most: 286, found: litlens };
        assert_rejects(Stream::default().counts(true, litlens, 1), 3, kind);
        let kind = TooManyCodes { alphabet: Distance, most: 30, found: distances };
        assert_rejects(Stream::default().counts(true, 257, distances), 8, kind);
    }
}

#[test]
fn a_precode_that_is_not_a_complete_prefix_code() {
    let with = |lengths: &str| Stream::spelled(&format!("1 01 00000 00000 0000 {lengths}"));
    assert_rejects(&with("100 100 100 000"), 17, Oversubscribed(Precode));
    for lengths in ["100 010 000 000", "000 000 000 100", "000 000 000 000"] {
        assert_rejects(&with(lengths), 17, Incomplete(Precode));
    }
}

#[test]
fn runs_of_code_lengths_that_start_too_soon_or_end_too_late() {
    assert_rejects(Stream::default().counts(true, 257, 1).precode(16), LENGTHS_AT, NothingToRepeat);
    for (symbol, run) in [(16, 3), (17, 3), (18, 11)] {
        let mut stream = Stream::default();
        let bit = stream.counts(true, 257, 1).precode(18).number(127, 7).precode(18).number(107, 7).bits;
        assert_rejects(stream.precode(symbol), bit, RunTooLong { run, left: 2 });
    }
}

#[test]
fn code_lengths_that_give_no_usable_code() {
    let sound = &[(0, 1), (256, 1)][..];
    let cases = [
        (&[(0, 1), (1, 1)][..], &[0][..], NoEndOfBlock),
        (&[(0, 1), (1, 15), (256, 1)], &[0], Oversubscribed(Litlen)),
        (&[(0, 1), (256, 2)], &[0], Incomplete(Litlen)),
        (&[(256, 2)], &[0], Incomplete(Litlen)),
        (sound, &[1, 1, 1], Oversubscribed(Distance)),
        (sound, &[1, 2], Incomplete(Distance)),
        (sound, &[2], Incomplete(Distance)),
    ];
    for (litlen, distance, kind) in cases {
        assert_rejects(Stream::default().dynamic(true, &lengths(257, litlen), distance), LENGTHS_AT, kind);
    }
}

#[test]
fn the_unused_half_of_a_one_bit_code() {
    let mut stream = Stream::default();
    let bit = stream.dynamic(true, &lengths(257, &[(256, 1)]), &[0]).bits;
    assert_rejects(stream.number(1, 1), bit, UnknownCode(Litlen));
    for (distance_bits, literals) in [(0, 1), (1, 1), (0, 500), (1, 500)] {
        let mut stream = Stream::default();
        stream.dynamic(true, &lengths(258, &[(97, 1), (256, 2), (257, 2)]), &[distance_bits]);
        let bit = stream.literals(&vec![97; literals]).symbol(257).bits;
        assert_rejects(stream.number(1, 1), bit, UnknownCode(Distance));
    }
}

#[test]
fn reserved_symbols() {
    for (literals, offset) in [(1, 0), (1, 1), (40_000, 0), (70_000, 1)] {
        let (mut stream, bit) = after_literals(literals);
        assert_rejects(stream.symbol(286 + offset), bit, ReservedSymbol(Litlen, 286 + offset));
        let (mut stream, bit) = after_literals(literals);
        stream.symbol(257).distance_symbol(30 + offset);
        assert_rejects(&stream, bit + 7, ReservedSymbol(Distance, 30 + offset));
    }
}

#[test]
fn a_distance_before_the_start() {
    for available in [0, 1, 500, 32_767] {
        let ((mut stream, bit), distance) = (after_literals(available), available + 1);
        stream.repeat(Deflate, (257, 0), distance);
        assert_rejects(&stream, bit + 7, DistanceTooFar { distance, available });
    }
}

#[test]
fn a_distance_into_the_stream_before() {
    let (mut second, bit) = after_literals(500);
    second.repeat(Deflate64, (257, 0), 501).literals(&[0; 64]).end();
    let first = after_literals(900).0.end().bytes.clone();
    // Within one run, as with gzip's members, the first stream's content is still in the window.
    let decode_both = |decoder: &mut Decoder, source: &mut Bytes, chunk: &mut Chunk| {
        decoder.begin(Deflate64);
        assert_eq!(decoder.advance(source, chunk, &mut (), &mut ())?, Some(900));
        decoder.begin(Deflate64);
        decoder.advance(source, chunk, &mut (), &mut ())
    };
    let bytes = [&first[..], &second.bytes].concat();
    let verdict = Decoder::new().run(&mut Bytes::new(&bytes), &mut Vec::new(), decode_both);
    let kind = DistanceTooFar { distance: 501, available: 500 };
    assert_eq!(verdict.map_err(error), Err(DecodeError { bit: (8 * first.len() + bit + 7) as u64, kind }));
}

fn small_streams() -> Vec<Vec<u8>> {
    let mut random = Rng::with_seed(7);
    let mut streams = vec![zlib_deflate(&prose(&mut random, 700), 9)];
    streams.extend((0..6).map(|_| Stream::random(&mut random, Deflate, 80).bytes));
    streams
}

#[test]
fn every_cut_is_an_early_end() {
    let mut decoder = Decoder::new();
    for cut in small_streams().iter().flat_map(|stream| cuts(stream)) {
        let DecodeError { bit, kind } = check_decoder(&mut decoder, Deflate, cut, 1).1.unwrap_err();
        assert!(matches!(kind, EarlyEnd(_)) && bit <= 8 * cut.len() as u64, "{kind:?} at bit {bit}");
    }
}

#[test]
fn every_flipped_bit_gets_zlibs_verdict_and_bytes() {
    let mut decoder = Decoder::new();
    let (mut accepted, mut rejected) = (0, 0);
    for flipped in small_streams().iter().flat_map(|stream| flips(stream)) {
        match check_decoder(&mut decoder, Deflate, &flipped, 40).1 {
            Ok(_) => accepted += 1,
            Err(_) => rejected += 1,
        }
    }
    assert!(accepted > 1000 && rejected > 1000, "{accepted} accepted, {rejected} rejected");
}
