//! Reading a file's members in turn, each checked against its trailer.

use std::io;
use std::ops::Range;

use super::{Container, Damage, Header, HeaderField, Outcome};
use crate::deflate::alphabet::Dialect;
use crate::deflate::decode::{Decoder, Observer};
use crate::stream::{Adler32, Checksum, Crc32, IoFault, Sink, Source};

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

#[derive(Debug)]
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
            [] => return Err(Damage::EarlyEnd(start, "a gzip header").into()),
            next if Container::could_start_member(next) => Container::Gzip,
            next => Container::of(next).ok_or(Damage::NotGzip)?,
        };
        Ok(Reader { header: Header::read(source, container, inspector)?, container })
    }

    /// Decodes every member. After damage, the sink has had everything before it.
    pub fn decode(
        &self,
        source: &mut impl Source,
        sink: &mut impl Sink,
        decoder: &mut Decoder,
        inspector: &mut impl Inspector,
    ) -> Outcome<Summary> {
        let summary = Members { source, sink, decoder, inspector }.read_all(self);
        decoder.flush(sink)?;
        summary
    }
}

struct Members<'a, S, K, I> {
    source: &'a mut S,
    sink: &'a mut K,
    decoder: &'a mut Decoder,
    inspector: &'a mut I,
}

impl<S: Source, K: Sink, I: Inspector> Members<'_, S, K, I> {
    fn read_all(&mut self, first: &Reader) -> Outcome<Summary> {
        let mut summary = Summary { original: 0, streams: 0, checksum: 0, ending: Ending::Clean };
        loop {
            if first.container == Container::Zlib {
                let mut adler = Adler32::new();
                self.stream(&mut adler, &mut summary)?;
                summary.checksum = self.check("Adler-32", adler.finish(), u32::from_be_bytes)?;
            } else {
                let mut crc = Crc32::new();
                let length = self.stream(&mut crc, &mut summary)?;
                summary.checksum = self.check("CRC-32", crc.finalize(), u32::from_le_bytes)?;
                self.check("length", length as u32, u32::from_le_bytes)?;
            }
            let next = self.source.peek(2)?;
            let has_more = match first.container {
                Container::Gzip => Container::could_start_member(next),
                Container::Zlib => Container::of(next) == Some(Container::Zlib),
            };
            if !has_more {
                summary.ending = self.skip_zeros()?;
                return Ok(summary);
            }
            Header::read(self.source, first.container, self.inspector)?;
        }
    }

    fn stream(&mut self, checksum: &mut impl Checksum, summary: &mut Summary) -> Outcome<u64> {
        let start = self.source.position();
        let decoded = self.decoder.decode(Dialect::Deflate, self.source, self.sink, checksum, self.inspector);
        let length = decoded.map_err(|fault| fault.map(Damage::Deflate))?;
        summary.original += length;
        summary.streams += self.source.position() - start;
        Ok(length)
    }

    fn check(&mut self, name: &'static str, computed: u32, number: fn([u8; 4]) -> u32) -> Outcome<u32> {
        let offset = self.source.position();
        let recorded = number(self.source.read_array()?.ok_or(Damage::EarlyEnd(offset, "the trailer"))?);
        self.show(offset, Part::Check { name, recorded, agrees: recorded == computed })?;
        if recorded != computed {
            return Err(Damage::Mismatch { offset, name, recorded, computed }.into());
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
        Ok(self.inspector.see_part(start..self.source.position(), part).map_err(IoFault::Write)?)
    }
}
