//! Our DEFLATE codec, held against zlib-rs.

use std::io::{self, Write};

use flate2::{Compression, Decompress, FlushDecompress, Status};

use super::{Trickle, WHOLE, assert_same, error};
use crate::deflate::alphabet::{BlockKind, Dialect};
use crate::deflate::decode::{Bits, Chunk, DecodeError, Decoder, Event, Observer, Speculator};
use crate::deflate::encode::{self, Cuts, Encoder, Level, Style};
use crate::io::Sizes;
use crate::io::{Bytes, Crc32, Source};
use crate::parallel::Threads;

/// Every level, and both kinds of single fixed block.
pub fn styles() -> impl Iterator<Item = Style> {
    (0..).map_while(Level::new).map(Style::Blocks).chain([Style::Fixed, Style::FixedLiterals])
}

pub fn level(number: u8) -> Style {
    Style::Blocks(Level::new(number).unwrap())
}

pub fn deflate(content: &[u8], style: Style) -> Vec<u8> {
    deflate_with(content, (style, Cuts::Even), WHOLE, Threads::ONE, &mut Vec::new())
}

/// Also checks the sizes and the checksum that the encoder reports.
pub fn deflate_with(
    content: &[u8],
    how: (Style, Cuts),
    chunk: usize,
    threads: Threads,
    encoders: &mut Vec<Encoder>,
) -> Vec<u8> {
    let (mut source, mut stream, mut crc) = (Trickle::new(content, chunk), Vec::new(), Crc32::new());
    let sizes = encode::compress(&mut source, &mut stream, &mut crc, how, threads, encoders).unwrap();
    assert_eq!(sizes, Sizes { original: content.len() as u64, compressed: stream.len() as u64 });
    assert_eq!(crc.finalize(), crc32fast::hash(content));
    stream
}

pub fn zlib_deflate(content: &[u8], level: u32) -> Vec<u8> {
    let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), Compression::new(level));
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

/// The content of the stream that `bytes` starts with, and the stream's length.
pub fn zlib_inflate(mut zlib: Decompress, bytes: &[u8]) -> Option<(Vec<u8>, usize)> {
    let mut content = Vec::new();
    loop {
        content.reserve(4096);
        let rest = &bytes[zlib.total_in() as usize..];
        match zlib.decompress_vec(rest, &mut content, FlushDecompress::None).ok()? {
            Status::StreamEnd => return Some((content, zlib.total_in() as usize)),
            _ if content.len() < content.capacity() => return None,
            _ => {}
        }
    }
}

/// Checks that zlib-rs reads all of `stream`, as `content`.
#[track_caller]
pub fn assert_holds(stream: &[u8], content: &[u8], case: impl std::fmt::Debug) {
    let Some((found, length)) = zlib_inflate(Decompress::new(false), stream) else {
        panic!("{case:?}: zlib-rs rejects the stream");
    };
    assert_eq!(length, stream.len(), "{case:?}");
    assert_same(&found, content, case);
}

/// Forces the checked loop, checks that its events cover every bit once, and notes what they show.
#[derive(Default)]
pub struct Watcher {
    next_bit: Option<u64>,
    pub blocks: Vec<BlockKind>,
    pub longest_code: u32,
}

impl Watcher {
    fn cover(&mut self, offset: u64, width: u64) {
        assert_eq!(self.next_bit.replace(offset + width).unwrap_or(offset), offset);
    }
}

impl Observer for Watcher {
    fn see(&mut self, event: Event) -> io::Result<()> {
        let runs: &[Bits] = match event {
            Event::Kind(bits, kind) => {
                self.blocks.push(kind);
                &[bits]
            }
            Event::Literal(bits, _) | Event::EndOfBlock(bits) => {
                self.longest_code = self.longest_code.max(bits.width);
                &[bits]
            }
            Event::Final(bits)
            | Event::Padding(bits)
            | Event::StoredLength(bits)
            | Event::StoredComplement(bits)
            | Event::CodeCount(_, bits, _)
            | Event::PrecodeLength { bits, .. } => &[bits],
            Event::CodeLengths { run, .. } => &[run.code, run.extra],
            Event::Match { length, distance, .. } => {
                &[length.code, length.extra, distance.code, distance.extra]
            }
            Event::StoredBytes { offset, bytes } => {
                self.cover(offset, 8 * bytes.len() as u64);
                &[]
            }
            Event::Code(..) => &[],
        };
        runs.iter().for_each(|bits| self.cover(bits.offset, bits.width.into()));
        Ok(())
    }
}

/// The content up to any error, and then the stream's length or the error.
pub type Inflated = (Vec<u8>, Result<usize, DecodeError>);

pub fn inflate_with(
    decoder: &mut Decoder,
    dialect: Dialect,
    mut source: Trickle,
    observer: &mut impl Observer,
) -> Inflated {
    let (mut content, mut crc) = (Vec::new(), Crc32::new());
    let length = decoder.decode(dialect, &mut source, &mut content, &mut crc, observer).map_err(error);
    if let Ok(length) = length {
        assert_eq!((length, crc.finalize()), (content.len() as u64, crc32fast::hash(&content)));
    }
    (content, length.map(|_| source.position() as usize))
}

/// Decodes the first `length` bytes of `file` in chunks of `stride` bytes, each after speculation on `file`
/// has had all the time it wants. The observer sees only the symbols that were not speculated.
pub fn inflate_speculatively(
    decoder: &mut Decoder,
    dialect: Dialect,
    (file, length): (&[u8], usize),
    stride: usize,
    observer: &mut impl Observer,
) -> Inflated {
    // The block finder does not search the last few hundred bytes.
    let padded = [file, &[0; 2000]].concat();
    let (mut speculator, mut source, mut content) =
        (Speculator::new(), Trickle::new(&file[..length], 1), Vec::new());
    decoder.begin(dialect);
    let verdict = decoder.run(&mut source, &mut content, |decoder, source, _| {
        let start = source.position() as usize;
        let (mut ahead, until) = (Bytes::new(&padded), (start / stride + 1).saturating_mul(stride) as u64);
        ahead.consume(start / stride * stride);
        let batches = speculator.speculate(&mut ahead, until, || true);
        decoder.advance(source, &mut Chunk::new(until, batches), &mut (), observer)
    });
    (content, verdict.map(|_| source.position() as usize).map_err(error))
}

/// Decodes at once, in chunks, after speculation, and in the checked loop alone. All must agree, and so must zlib-rs.
#[track_caller]
pub fn check_decoder(decoder: &mut Decoder, dialect: Dialect, bytes: &[u8], chunk: usize) -> Inflated {
    let (content, verdict) = inflate_with(decoder, dialect, Trickle::new(bytes, WHOLE), &mut ());
    let mut watcher = Watcher::default();
    let chunked = inflate_with(decoder, dialect, Trickle::new(bytes, chunk), &mut ());
    let watched = inflate_with(decoder, dialect, Trickle::new(bytes, chunk), &mut watcher);
    let speculated =
        inflate_speculatively(decoder, dialect, (bytes, bytes.len()), chunk.max(bytes.len() / 4), &mut ());
    for (other, case) in [(chunked, "in chunks"), (speculated, "speculated"), (watched, "watched")] {
        assert_eq!(other.1, verdict, "{case}");
        assert_same(&other.0, &content, case);
    }
    assert!(verdict.ok().is_none_or(|length| watcher.next_bit == Some(8 * length as u64)));
    if dialect == Dialect::Deflate {
        let theirs = zlib_inflate(Decompress::new(false), bytes);
        assert_eq!(verdict.ok(), theirs.as_ref().map(|(_, length)| *length), "{verdict:?}");
        theirs.inspect(|(expected, _)| assert_same(&content, expected, "against zlib-rs"));
    }
    (content, verdict)
}
