//! Reading a gzip or zlib file. A gzip file is a series of members (RFC 1952 §2.2): each is a header, a DEFLATE
//! stream, and a trailer that the content is checked against.

use std::io::{self, Write};

use super::error::{FormatError, ReadResult};
use super::header::{Container, Header, MemberHeader};
use super::inspect::Inspector;
use super::members::{Members, Summary};
use crate::deflate::decode::Decoder;
use crate::io::Source;
use crate::parallel::ThreadBudget;

/// A file whose first header has been read, since that may name the output.
pub struct Reader {
    pub header: Header,
    container: Container,
    is_bgzf: bool,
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
        let MemberHeader { header, is_bgzf } = MemberHeader::read(source, container, inspector)?;
        Ok(Reader { header, container, is_bgzf })
    }

    /// Whether the first member is a BGZF block.
    pub fn is_bgzf(&self) -> bool {
        self.is_bgzf
    }

    /// Decodes every member. After an error, `out` has had everything before it.
    pub fn decode(
        &self,
        source: &mut (impl Source + Send),
        out: &mut (dyn Write + Send),
        decoder: &mut Decoder,
        budget: &ThreadBudget,
    ) -> ReadResult<Summary> {
        let mut members = self.members(decoder, source);
        decoder.run_parallel(budget, source, out, |decoder, source, chunk| {
            members.advance(decoder, source, chunk, &mut ())
        })
    }

    /// Shows every member to `inspector`.
    pub fn inspect(&self, source: &mut impl Source, inspector: &mut impl Inspector) -> ReadResult<Summary> {
        let mut decoder = Decoder::new();
        let mut members = self.members(&mut decoder, source);
        decoder.run(source, &mut io::sink(), |decoder, source, chunk| {
            members.advance(decoder, source, chunk, inspector)
        })
    }

    pub(super) fn members(&self, decoder: &mut Decoder, source: &impl Source) -> Members {
        let mut members = Members::new(self.container);
        members.begin(self.is_bgzf(), decoder, source);
        members
    }
}
