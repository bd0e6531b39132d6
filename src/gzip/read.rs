//! Reading a file's members in turn, each checked against its trailer.

use std::io::{self, Write};
use std::ops::Range;

use super::{Container, FormatError, Header, HeaderField, Outcome};
use crate::deflate::alphabet::Dialect;
use crate::deflate::decode::{Decoder, Observer, Turn};
use crate::io::{Adler32, Checksum, Crc32, IoError, Source};
use crate::parallel::ThreadBudget;

/// A stretch of the file outside its DEFLATE streams.
pub enum Part<'a> {
    /// A field before it is checked. A long text may come in pieces.
    Header(HeaderField, &'a [u8]),
    /// A field of a trailer, and whether the data bears it out.
    Check {
        name: &'static str,
        recorded: u32,
        agrees: bool,
    },
    Zeros,
}

/// An observer that sees the container too.
pub trait Inspector: Observer {
    fn see_part(&mut self, bytes: Range<u64>, part: Part) -> io::Result<()>;
}

impl Inspector for () {
    fn see_part(&mut self, _: Range<u64>, _: Part) -> io::Result<()> {
        Ok(())
    }
}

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
    /// The last member's.
    pub checksum: u32,
    pub ending: Ending,
}

/// A file whose first header has been read, since that may name the output.
pub struct Reader {
    pub header: Header,
    container: Container,
}

impl Reader {
    pub fn open(source: &mut impl Source) -> Outcome<Reader> {
        Reader::open_inspected(source, &mut ())
    }

    pub fn open_inspected(source: &mut impl Source, inspector: &mut impl Inspector) -> Outcome<Reader> {
        let start = source.position();
        let container = match source.peek(2)? {
            [] => return Err(FormatError::EarlyEnd(start, "a gzip header").into()),
            next if Container::could_start_member(next) => Container::Gzip,
            next => Container::of(next).ok_or(FormatError::NotGzip)?,
        };
        Ok(Reader { header: Header::read(source, container, inspector)?, container })
    }

    /// Decodes every member. After damage, `out` has had everything before it.
    pub fn decode(
        &self,
        source: &mut (impl Source + Send),
        out: &mut (dyn Write + Send),
        decoder: &mut Decoder,
        budget: &ThreadBudget,
    ) -> Outcome<Summary> {
        let mut members = Members::begin(self.container, decoder, source);
        decoder.drive_with(budget, source, out, |decoder, source, turn| {
            members.advance(decoder, source, turn, &mut ())
        })
    }

    /// Shows every member to `inspector`.
    pub fn inspect(&self, source: &mut impl Source, inspector: &mut impl Inspector) -> Outcome<Summary> {
        let mut decoder = Decoder::new();
        let mut members = Members::begin(self.container, &mut decoder, source);
        decoder.drive(source, &mut io::sink(), |decoder, source, turn| {
            members.advance(decoder, source, turn, inspector)
        })
    }
}

/// The checksum of the member under way.
enum Sum {
    Gzip(Crc32),
    Zlib(Adler32),
}

impl Sum {
    fn new(container: Container) -> Sum {
        match container {
            Container::Gzip => Sum::Gzip(Crc32::new()),
            Container::Zlib => Sum::Zlib(Adler32::new()),
        }
    }
}

impl Checksum for Sum {
    fn update(&mut self, bytes: &[u8]) {
        match self {
            Sum::Gzip(crc) => crc.update(bytes),
            Sum::Zlib(adler) => adler.update(bytes),
        }
    }
}

/// How far the reading has come. It can pause anywhere in a DEFLATE stream.
struct Members {
    container: Container,
    sum: Sum,
    stream_start: u64,
    summary: Summary,
}

impl Members {
    fn begin(container: Container, decoder: &mut Decoder, source: &impl Source) -> Members {
        decoder.begin(Dialect::Deflate);
        let summary = Summary { original: 0, streams: 0, checksum: 0, ending: Ending::Clean };
        Members { container, sum: Sum::new(container), stream_start: source.position(), summary }
    }

    fn advance(
        &mut self,
        decoder: &mut Decoder,
        source: &mut impl Source,
        turn: &mut Turn,
        inspector: &mut impl Inspector,
    ) -> Outcome<Option<Summary>> {
        loop {
            let decoded = decoder.advance(source, turn, &mut self.sum, inspector);
            let Some(length) = decoded.map_err(|error| error.map(FormatError::Deflate))? else {
                return Ok(None);
            };
            self.summary.original += length;
            self.summary.streams += source.position() - self.stream_start;
            let mut trailer = Trailer { source, inspector };
            self.summary.checksum =
                trailer.verify(std::mem::replace(&mut self.sum, Sum::new(self.container)), length)?;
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
    /// Returns the checksum.
    fn verify(&mut self, sum: Sum, length: u64) -> Outcome<u32> {
        match sum {
            Sum::Zlib(adler) => self.check("Adler-32", adler.finish(), u32::from_be_bytes),
            Sum::Gzip(crc) => {
                let checksum = self.check("CRC-32", crc.finalize(), u32::from_le_bytes)?;
                self.check("length", length as u32, u32::from_le_bytes).map(|_| checksum)
            }
        }
    }

    fn is_followed_by(&mut self, container: Container) -> Outcome<bool> {
        let next = self.source.peek(2)?;
        Ok(match container {
            Container::Gzip => Container::could_start_member(next),
            Container::Zlib => Container::of(next) == Some(Container::Zlib),
        })
    }

    fn check(&mut self, name: &'static str, computed: u32, number: fn([u8; 4]) -> u32) -> Outcome<u32> {
        let offset = self.source.position();
        let recorded = number(self.source.read_array()?.ok_or(FormatError::EarlyEnd(offset, "the trailer"))?);
        self.show(offset, Part::Check { name, recorded, agrees: recorded == computed })?;
        if recorded != computed {
            return Err(FormatError::Mismatch { offset, name, recorded, computed }.into());
        }
        Ok(recorded)
    }

    fn skip_zeros(&mut self) -> Outcome<Ending> {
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

    fn show(&mut self, start: u64, part: Part) -> Outcome<()> {
        Ok(self.inspector.see_part(start..self.source.position(), part).map_err(IoError::Write)?)
    }
}
