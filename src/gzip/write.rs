//! Writing gzip (RFC 1952), BGZF (SAM specification §4.1) and zlib (RFC 1950).

use std::io::{BufWriter, Write};

use super::header::{Container, Header, MAX_WINDOW_BITS, bgzf_header, zlib_header};
use super::trailer::Trailer;
use crate::deflate::encode::{self, Cuts, Cutter, Encoder, Style};
use crate::io::Sizes;
use crate::io::{Checksum, IoError, Source};
use crate::parallel::Threads;
use crate::parallel::pipeline::{self, Next};

/// The content that bgzip puts in a block. Even stored, the block then fits in the 64 KiB that its header can state.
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
    (format, style): (&Format, impl Into<Style>),
    threads: Threads,
    encoders: &mut Vec<Encoder>,
) -> Result<Sizes, IoError> {
    // The header, the data and the trailer of a small file then take one write.
    let mut out = BufWriter::with_capacity(32 << 10, out);
    let style = style.into();
    let mut framing = Vec::new();
    let (mut trailer, cuts) = match format {
        Format::Gzip(header, cuts) => {
            header.write(style, |field| framing.extend(field));
            (Trailer::new(Container::Gzip), *cuts)
        }
        Format::Zlib(cuts) => {
            framing.extend(zlib_header(style, MAX_WINDOW_BITS, false));
            (Trailer::new(Container::Zlib), *cuts)
        }
        Format::Bgzf => {
            let sizes = write_blocks(source, &mut out, style, threads, encoders)?;
            return finish(out, &bgzf_member(&[], &EMPTY_STREAM)).map(|()| sizes);
        }
    };
    out.write_all(&framing).map_err(IoError::Write)?;
    let sizes = encode::compress(source, &mut out, &mut trailer, (style, cuts), threads, encoders)?;
    framing.clear();
    trailer.write(|field| framing.extend(field));
    finish(out, &framing).map(|()| sizes)
}

fn finish(mut out: impl Write, end: &[u8]) -> Result<(), IoError> {
    out.write_all(end).and_then(|()| out.flush()).map_err(IoError::Write)
}

fn bgzf_member(content: &[u8], stream: &[u8]) -> Vec<u8> {
    let (mut member, mut trailer) = (bgzf_header(stream.len()), Trailer::new(Container::Gzip));
    member.reserve_exact(stream.len() + 8);
    member.extend(stream);
    trailer.update(content);
    trailer.write(|field| member.extend(field));
    member
}

/// Writes the BGZF blocks that have content. Each is a whole gzip member.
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
        let stream = encoder.encode(style).into_stream();
        bgzf_member(encoder.piece.content(), &stream)
    };
    let deliver = |member: Vec<u8>| {
        compressed += (member.len() - framing) as u64;
        out.write_all(&member).map_err(IoError::Write)
    };
    pipeline::run(threads, encoders, Encoder::default, take, work, deliver)?;
    Ok(Sizes { original, compressed })
}
