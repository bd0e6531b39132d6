//! Writing a stream in a container.

use std::io::{BufWriter, Write};

use super::header::{Header, bgzf_header, zlib_header};
use crate::deflate::encode::{self, Cuts, Cutter, Encoder, Level, Sizes, Style};
use crate::io::{Adler32, Crc32, IoError, Source};
use crate::parallel::Threads;
use crate::parallel::pipeline::{self, Next};

/// What bgzip puts in a block: stored, it still fits in 64 KiB.
const BGZF_BLOCK: usize = 0xff00;
/// One empty fixed block. As a member of its own, it marks the end of a BGZF file.
const EMPTY_STREAM: [u8; 2] = [3, 0];

pub enum Format {
    Gzip(Header, Cuts),
    Zlib(Cuts),
    Bgzf,
}

/// Returns the sizes of the content and of its DEFLATE streams.
pub fn compress(
    source: &mut (impl Source + Send),
    out: &mut (dyn Write + Send),
    (format, level): (&Format, Level),
    threads: Threads,
    encoders: &mut Vec<Encoder>,
) -> Result<Sizes, IoError> {
    // So that a small file takes one write.
    let mut out = BufWriter::with_capacity(32 << 10, out);
    let style = Style::Blocks(level);
    let (sizes, end) = match format {
        Format::Gzip(header, cuts) => {
            out.write_all(&header.to_gzip(level)).map_err(IoError::Write)?;
            let mut crc = Crc32::new();
            let sizes = encode::compress(source, &mut out, &mut crc, (style, *cuts), threads, encoders)?;
            (sizes, trailer(crc.finalize(), sizes.original))
        }
        Format::Zlib(cuts) => {
            out.write_all(&zlib_header(level)).map_err(IoError::Write)?;
            let mut adler = Adler32::new();
            let sizes = encode::compress(source, &mut out, &mut adler, (style, *cuts), threads, encoders)?;
            (sizes, adler.finish().to_be_bytes().into())
        }
        Format::Bgzf => {
            (write_blocks(source, &mut out, style, threads, encoders)?, bgzf_member(&[], &EMPTY_STREAM))
        }
    };
    out.write_all(&end).and_then(|()| out.flush()).map_err(IoError::Write)?;
    Ok(sizes)
}

fn trailer(crc: u32, length: u64) -> Vec<u8> {
    [crc.to_le_bytes(), (length as u32).to_le_bytes()].concat()
}

fn bgzf_member(content: &[u8], stream: &[u8]) -> Vec<u8> {
    [&bgzf_header(stream.len()), stream, &trailer(crc32fast::hash(content), content.len() as u64)].concat()
}

fn write_blocks(
    source: &mut (impl Source + Send),
    out: &mut (impl Write + Send),
    style: Style,
    threads: Threads,
    encoders: &mut Vec<Encoder>,
) -> Result<Sizes, IoError> {
    let mut cutter = Cutter::new(Cuts::Separate(BGZF_BLOCK), style);
    let (mut original, mut compressed) = (0, 0);
    let framing = bgzf_member(&[], &[]).len();
    let take = |Encoder { piece, .. }: &mut Encoder| {
        cutter.load(source, piece)?;
        original += piece.content().len() as u64;
        Ok(match piece.content().len() {
            0 => Next::Done,
            BGZF_BLOCK => Next::More(()),
            _ => Next::Last(()),
        })
    };
    let work = |encoder: &mut Encoder, ()| {
        let stream = encoder.encode(style).bytes;
        bgzf_member(encoder.piece.content(), &stream)
    };
    let deliver = |member: Vec<u8>| {
        compressed += (member.len() - framing) as u64;
        out.write_all(&member).map_err(IoError::Write)
    };
    pipeline::run(threads, encoders, Encoder::default, take, work, deliver)?;
    Ok(Sizes { original, compressed })
}
