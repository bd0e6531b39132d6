//! Reading a gzip or zlib file. A gzip file is a series of members (RFC 1952 §2.2): each is a header, a DEFLATE
//! stream, and a trailer that the content is checked against.

use std::io::{self, Write};

use super::error::{FormatError, ReadResult};
use super::header::{Container, Header};
use super::inspect::{Inspector, Part};
use crate::deflate::alphabet::Dialect;
use crate::deflate::decode::{Chunk, Decoder};
use crate::io::{Adler32, Checksum, Crc32, IoError, Source};
use crate::parallel::ThreadBudget;

/// What follows the last member.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// Nothing, or only zeros, as on a tape.
    Clean,
    /// Other data, after some `zeros`. The source is left at that data.
    Junk { zeros: u64 },
}

#[derive(Clone, Copy, Debug)]
pub struct Summary {
    /// The size of the content.
    pub original: u64,
    /// The size of the DEFLATE streams.
    pub streams: u64,
    /// The checksum of the last member.
    pub checksum: u32,
    pub ending: Ending,
}

/// A file whose first header has been read, since that may name the output.
pub struct Reader {
    pub header: Header,
    container: Container,
}

impl Reader {
    pub fn open(source: &mut impl Source) -> ReadResult<Reader> {
        Reader::open_inspected(source, &mut ())
    }

    pub fn open_inspected(source: &mut impl Source, inspector: &mut impl Inspector) -> ReadResult<Reader> {
        let start = source.position();
        let container = match source.peek(2)? {
            [] => return Err(FormatError::EarlyEnd(start, "a gzip header").into()),
            next if Container::could_start_member(next) => Container::Gzip,
            next => Container::of(next).ok_or(FormatError::NotGzip)?,
        };
        Ok(Reader { header: Header::read(source, container, inspector)?, container })
    }

    /// Decodes every member. After an error, `out` has had everything before it.
    pub fn decode(
        &self,
        source: &mut (impl Source + Send),
        out: &mut (dyn Write + Send),
        decoder: &mut Decoder,
        budget: &ThreadBudget,
    ) -> ReadResult<Summary> {
        let mut members = Members::begin(self.container, decoder, source);
        decoder.run_parallel(budget, source, out, |decoder, source, chunk| {
            members.advance(decoder, source, chunk, &mut ())
        })
    }

    /// Shows every member to `inspector`.
    pub fn inspect(&self, source: &mut impl Source, inspector: &mut impl Inspector) -> ReadResult<Summary> {
        let mut decoder = Decoder::new();
        let mut members = Members::begin(self.container, &mut decoder, source);
        decoder.run(source, &mut io::sink(), |decoder, source, chunk| {
            members.advance(decoder, source, chunk, inspector)
        })
    }
}

/// The checksum of the current member.
enum MemberChecksum {
    Gzip(Crc32),
    Zlib(Adler32),
}

impl MemberChecksum {
    fn new(container: Container) -> MemberChecksum {
        match container {
            Container::Gzip => MemberChecksum::Gzip(Crc32::new()),
            Container::Zlib => MemberChecksum::Zlib(Adler32::new()),
        }
    }
}

impl Checksum for MemberChecksum {
    fn update(&mut self, bytes: &[u8]) {
        match self {
            MemberChecksum::Gzip(crc) => crc.update(bytes),
            MemberChecksum::Zlib(adler) => adler.update(bytes),
        }
    }
}

/// How far the reading has come. It can pause anywhere in a DEFLATE stream.
struct Members {
    container: Container,
    sum: MemberChecksum,
    stream_start: u64,
    summary: Summary,
}

impl Members {
    fn begin(container: Container, decoder: &mut Decoder, source: &impl Source) -> Members {
        decoder.begin(Dialect::Deflate);
        let summary = Summary { original: 0, streams: 0, checksum: 0, ending: Ending::Clean };
        Members { container, sum: MemberChecksum::new(container), stream_start: source.position(), summary }
    }

    fn advance(
        &mut self,
        decoder: &mut Decoder,
        source: &mut impl Source,
        chunk: &mut Chunk,
        inspector: &mut impl Inspector,
    ) -> ReadResult<Option<Summary>> {
        loop {
            let decoded = decoder.advance(source, chunk, &mut self.sum, inspector);
            let Some(length) = decoded.map_err(|error| error.map(FormatError::Deflate))? else {
                return Ok(None);
            };
            self.summary.original += length;
            self.summary.streams += source.position() - self.stream_start;
            let mut trailer = Trailer { source, inspector };
            self.summary.checksum = trailer
                .verify(std::mem::replace(&mut self.sum, MemberChecksum::new(self.container)), length)?;
            if !trailer.is_followed_by(self.container)? {
                return Ok(Some(Summary { ending: trailer.skip_zeros()?, ..self.summary }));
            }
            Header::read(source, self.container, inspector)?;
            decoder.begin(Dialect::Deflate);
            self.stream_start = source.position();
        }
    }
}

/// What comes after a DEFLATE stream.
struct Trailer<'a, S, I> {
    source: &'a mut S,
    inspector: &'a mut I,
}

impl<S: Source, I: Inspector> Trailer<'_, S, I> {
    /// Checks CRC32 and ISIZE, the length modulo 2³² (RFC 1952 §2.3.1), or ADLER32 (RFC 1950 §2.2). Returns the
    /// checksum.
    fn verify(&mut self, sum: MemberChecksum, length: u64) -> ReadResult<u32> {
        match sum {
            MemberChecksum::Zlib(adler) => self.check("Adler-32", adler.finish(), u32::from_be_bytes),
            MemberChecksum::Gzip(crc) => {
                let checksum = self.check("CRC-32", crc.finalize(), u32::from_le_bytes)?;
                self.check("length", length as u32, u32::from_le_bytes).map(|_| checksum)
            }
        }
    }

    fn is_followed_by(&mut self, container: Container) -> ReadResult<bool> {
        let next = self.source.peek(2)?;
        Ok(match container {
            Container::Gzip => Container::could_start_member(next),
            Container::Zlib => Container::of(next) == Some(Container::Zlib),
        })
    }

    fn check(&mut self, name: &'static str, computed: u32, number: fn([u8; 4]) -> u32) -> ReadResult<u32> {
        let offset = self.source.position();
        let recorded = number(self.source.read_array()?.ok_or(FormatError::EarlyEnd(offset, "the trailer"))?);
        self.show(offset, Part::Check { name, recorded, agrees: recorded == computed })?;
        if recorded != computed {
            return Err(FormatError::Mismatch { offset, name, recorded, computed }.into());
        }
        Ok(recorded)
    }

    fn skip_zeros(&mut self) -> ReadResult<Ending> {
        let start = self.source.position();
        loop {
            let next = self.source.peek(1)?;
            let (count, at_end) = (next.iter().take_while(|&&byte| byte == 0).count(), next.is_empty());
            self.source.consume(count);
            if count == 0 {
                let zeros = self.source.position() - start;
                if zeros > 0 {
                    self.show(start, Part::Zeros)?;
                }
                return Ok(if at_end { Ending::Clean } else { Ending::Junk { zeros } });
            }
        }
    }

    fn show(&mut self, start: u64, part: Part) -> ReadResult<()> {
        Ok(self.inspector.see_part(start..self.source.position(), part).map_err(IoError::Write)?)
    }
}
