//! Writing gzip (RFC 1952), BGZF (SAM specification §4.1) and zlib (RFC 1950).

use std::io::{BufWriter, Write};

use super::header::{Container, Header, bgzf_header, zlib_header};
use super::trailer::MemberChecksum;
use crate::deflate::encode::{self, Cuts, Cutter, Encoder, Level, Sizes, Style};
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
    // The level that the header is to hint at.
    let level = if let Style::Blocks(level) = style { level } else { Level::DEFAULT };
    let (mut framing, header, cuts) = match format {
        Format::Gzip(header, cuts) => (Framing::new(Container::Gzip), Some(header.to_gzip(level)), *cuts),
        Format::Zlib(cuts) => (Framing::new(Container::Zlib), None, *cuts),
        Format::Bgzf => {
            let sizes = write_blocks(source, &mut out, style, threads, encoders)?;
            return finish(out, &bgzf_member(&[], &EMPTY_STREAM)).map(|()| sizes);
        }
    };
    out.write_all(&header.unwrap_or_else(|| framing.header(level))).map_err(IoError::Write)?;
    let sizes = encode::compress(source, &mut out, &mut framing, (style, cuts), threads, encoders)?;
    finish(out, &framing.trailer()).map(|()| sizes)
}

fn finish(mut out: impl Write, end: &[u8]) -> Result<(), IoError> {
    out.write_all(end).and_then(|()| out.flush()).map_err(IoError::Write)
}

/// What a container puts around a DEFLATE stream. As a `Checksum`, it must see all the content.
pub struct Framing {
    sum: MemberChecksum,
    length: u64,
}

impl Framing {
    pub fn new(container: Container) -> Framing {
        Framing { sum: MemberChecksum::new(container), length: 0 }
    }

    /// A header with no name or time.
    pub fn header(&self, level: Level) -> Vec<u8> {
        match self.sum {
            MemberChecksum::Gzip(_) => Header::default().to_gzip(level),
            MemberChecksum::Zlib(_) => zlib_header(level),
        }
    }

    pub fn trailer(&self) -> Vec<u8> {
        match self.sum {
            MemberChecksum::Gzip(_) => trailer(self.sum.value(), self.length),
            // RFC 1950 §2.2: the high byte comes first.
            MemberChecksum::Zlib(_) => self.sum.value().to_be_bytes().into(),
        }
    }
}

impl Checksum for Framing {
    fn update(&mut self, bytes: &[u8]) {
        self.sum.update(bytes);
        self.length += bytes.len() as u64;
    }
}

/// `None` is for raw DEFLATE.
impl Checksum for Option<Framing> {
    fn update(&mut self, bytes: &[u8]) {
        self.iter_mut().for_each(|framing| framing.update(bytes));
    }
}

/// CRC32 and ISIZE, the length modulo 2³² (RFC 1952 §2.3.1).
fn trailer(crc: u32, length: u64) -> Vec<u8> {
    [crc.to_le_bytes(), (length as u32).to_le_bytes()].concat()
}

fn bgzf_member(content: &[u8], stream: &[u8]) -> Vec<u8> {
    [&bgzf_header(stream.len()), stream, &trailer(crc32fast::hash(content), content.len() as u64)].concat()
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
