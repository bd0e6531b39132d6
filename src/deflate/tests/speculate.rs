//! Speculative decoding from guessed headers. Good guesses must be used, and no guess may change the result.

use std::io::{self, Write};

use fastrand::Rng;

use super::decode::lengths;
use crate::deflate::alphabet::Dialect::{Deflate, Deflate64};
use crate::deflate::decode::{Chunk, DecodeError, Decoder, ErrorKind, Event, Observer};
use crate::deflate::encode::{Level, Style};
use crate::io::{Crc32, Input, Source};
use crate::parallel::ThreadBudget;
use crate::testing::deflate::{Inflated, deflate, inflate_speculatively, inflate_with, zlib_deflate};
use crate::testing::streams::Stream;
use crate::testing::*;

/// Counts the bytes that the decoder had to read for itself.
#[derive(Default)]
struct NotSpeculated(usize);

impl Observer for NotSpeculated {
    fn see(&mut self, event: Event) -> io::Result<()> {
        match event {
            Event::Literal(..) => self.0 += 1,
            Event::Match { text, .. } => self.0 += text.len(),
            _ => {}
        }
        Ok(())
    }
}

fn speculated(file: &[u8], length: usize, stride: usize) -> (Inflated, usize) {
    let mut count = NotSpeculated::default();
    (inflate_speculatively(&mut Decoder::new(), Deflate, (file, length), stride, &mut count), count.0)
}

#[test]
fn speculation_decodes_nearly_all_of_an_ordinary_stream() {
    let content = prose(&mut Rng::with_seed(60), 2 << 20);
    for stream in [zlib_deflate(&content, 6), deflate(&content, Style::Blocks(Level::new(6).unwrap()))] {
        let ((found, verdict), not_speculated) = speculated(&stream, stream.len(), 30_011);
        assert_eq!(verdict, Ok(stream.len()));
        assert_same(&found, &content, "speculated");
        assert!(not_speculated < content.len() / 4, "{not_speculated} bytes were not speculated");
    }
}

/// Two dynamic blocks after `gap` bits of a fixed one, the second with `matches` at `distance`.
fn two_blocks(gap: usize, distance: usize, matches: usize) -> Stream {
    let (litlen, distances) = (lengths(286, &[(97, 2), (98, 2), (256, 2), (285, 2)]), [4; 16]);
    let mut stream = Stream::default();
    // Each of these literals takes nine bits.
    stream.fixed(false).literals(&vec![200; gap]).end();
    stream.dynamic(false, &litlen, &distances).literals(b"abba").end().dynamic(true, &litlen, &distances);
    (0..matches).for_each(|_| _ = stream.literals(b"b").repeat(Deflate, (285, 0), distance));
    stream.end();
    stream
}

#[test]
fn a_header_is_found_at_any_bit_and_any_distance() {
    for gap in 0..1500 {
        let stream = two_blocks(gap, 3, 2);
        let ((found, _), not_speculated) = speculated(&stream.bytes, stream.bytes.len(), WHOLE);
        assert!(found == stream.content && not_speculated == gap, "{gap}");
    }
}

#[test]
fn batches_of_the_longest_steps_fill_the_window_wherever_it_stands() {
    for gap in (0..70_000).step_by(6971) {
        let stream = two_blocks(gap, 1 + gap % 3, 5000);
        let ((found, verdict), _) = speculated(&stream.bytes, stream.bytes.len(), WHOLE);
        assert_eq!(verdict, Ok(stream.bytes.len()));
        assert_same(&found, &stream.content, gap);
    }
}

#[test]
fn a_speculated_distance_before_the_start_is_an_error() {
    let stream = two_blocks(0, 6, 50);
    let ((found, verdict), _) = speculated(&stream.bytes, stream.bytes.len(), WHOLE);
    let kind = ErrorKind::DistanceTooFar { distance: 6, available: 5 };
    assert!(found == b"abbab" && matches!(verdict, Err(DecodeError { kind: found, .. }) if found == kind));
}

#[test]
fn what_is_speculated_past_the_end_of_the_source_is_not_used() {
    let stream = two_blocks(0, 2, 600).bytes;
    for cut in cuts(&stream) {
        let alone = inflate_with(&mut Decoder::new(), Deflate, Trickle::new(cut, WHOLE), &mut ());
        assert!(speculated(&stream, cut.len(), WHOLE).0 == alone, "{}", cut.len());
    }
}

#[test]
fn a_stream_stored_inside_another_is_no_part_of_it() {
    let text = prose(&mut Rng::with_seed(61), 20_000);
    let mut stream = Stream::default();
    for _ in 0..20 {
        stream.stored(false, &zlib_deflate(&text, 6)).stored(false, &two_blocks(3, 2, 9).bytes);
        stream.fixed(false).literals(&text[..500]).end();
    }
    stream.stored(true, b"");
    for stride in [100, 997, 5003] {
        let (found, verdict) = speculated(&stream.bytes, stream.bytes.len(), stride).0;
        assert!(found == stream.content && verdict == Ok(stream.bytes.len()), "{stride}");
    }
}

#[test]
fn a_false_header_that_ends_where_a_true_one_does_is_not_used() {
    let litlen = lengths(286, &[(97, 2), (98, 2), (99, 2), (256, 2)]);
    let header = |lead| {
        let mut decoy = Stream::default();
        decoy.number(0, lead).dynamic(false, &litlen, &[&[4, 2][..], &[4; 11]].concat());
        decoy
    };
    // Its last three bits spill out of a stored block, where they are the header of a final fixed one.
    let decoy = (0..8).map(header).find(|decoy| decoy.bits % 8 == 3).unwrap().bytes;
    let mut stream = Stream::default();
    stream.stored(false, &decoy[..decoy.len() - 1]).fixed(true);
    assert!(stream.bytes.ends_with(&decoy));
    stream.literals(&[0x21; 400]).end();
    assert_eq!(speculated(&stream.bytes, stream.bytes.len(), WHOLE).0.0, stream.content);
}

#[test]
fn deflate64_takes_no_batch_since_its_symbols_differ() {
    let (litlen, mut stream) = (lengths(286, &[(97, 2), (98, 2), (256, 2), (285, 2)]), Stream::default());
    stream
        .dynamic(true, &litlen, &[4; 16])
        .literals(b"ab")
        .repeat(Deflate64, (285, 0), 2)
        .literals(&[97; 600]);
    let file = (&stream.end().bytes.clone()[..], stream.bytes.len());
    assert_eq!(inflate_speculatively(&mut Decoder::new(), Deflate64, file, WHOLE, &mut ()).0, stream.content);
}

/// Keeps what it is given, and the size of its largest write.
#[derive(Default)]
struct Recorder(Vec<u8>, usize);

impl Write for Recorder {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1 = self.1.max(bytes.len());
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn parallel_decoding_gives_the_same_bytes_as_the_ratio_swings_and_starts_only_on_idle_threads() {
    let mut random = Rng::with_seed(62);
    let (text, noise) = (prose(&mut random, 3 << 20), noise(&mut random, 2 << 20));
    let content = [&text[..], &vec![0; 9 << 20], &noise, &medley(&mut random, 3 << 20), &text].concat();
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(&zlib_deflate(&content, 2)).unwrap();
    let mut decoder = Decoder::new();
    let mut is_parallel = |budget: &ThreadBudget| {
        let (mut input, mut out, mut crc) =
            (Input::open(file.path()).unwrap(), Recorder::default(), Crc32::new());
        decoder.begin(Deflate);
        let length = decoder.run_parallel(budget, &mut input, &mut out, |decoder, input, chunk| {
            decoder.advance(input, chunk, &mut crc, &mut ())
        });
        assert_eq!((length.unwrap(), crc.finalize()), (content.len() as u64, crc32fast::hash(&content)));
        assert_same(&out.0, &content, "in parallel");
        // The decoder's own buffer is smaller.
        out.1 > 1 << 20
    };
    assert_eq!(
        [1, 2, 3, 9].map(|count| is_parallel(&ThreadBudget::writing(threads(count)))),
        [false, true, true, true]
    );
    let budget = ThreadBudget::writing(threads(2));
    assert!(budget.run_job(|| is_parallel(&budget) && !budget.run_job(|| is_parallel(&budget))));
}

#[test]
#[cfg(unix)]
fn a_pipe_loses_no_byte_to_looking_ahead_however_its_writer_pauses() {
    let content = prose(&mut Rng::with_seed(63), 12 << 20);
    let stream = zlib_deflate(&content, 2);
    let (mut input, mut writer) = pipe_input();
    let (mut decoder, mut out) = (Decoder::new(), Recorder::default());
    std::thread::scope(|scope| {
        // The pipe stays open to the end, so a look past the stream has to give up.
        scope.spawn(|| {
            for part in stream.chunks(700_001) {
                writer.write_all(part).unwrap();
                std::thread::sleep(std::time::Duration::from_millis(30));
            }
            writer.write_all(&[0; 400]).unwrap();
        });
        decoder.begin(Deflate);
        let budget = ThreadBudget::writing(threads(3));
        let decode = |decoder: &mut Decoder, input: &mut Input, chunk: &mut Chunk| {
            decoder.advance(input, chunk, &mut (), &mut ())
        };
        decoder.run_parallel(&budget, &mut input, &mut out, decode).unwrap();
    });
    assert_same(&out.0, &content, "piped");
    drop(writer);
    let mut rest = Vec::new();
    input.copy_to(&mut rest).unwrap();
    assert_eq!(rest, [0; 400]);
}

#[cfg(unix)]
fn pipe_input() -> (Input, io::PipeWriter) {
    let (reader, writer) = io::pipe().unwrap();
    (Input::from_file(std::os::fd::OwnedFd::from(reader).into()).unwrap(), writer)
}
