//! Reading a gzip or zlib file. A gzip file is a series of members (RFC 1952 §2.2): each is a header, a DEFLATE
//! stream, and a trailer that the content is checked against.

use std::io::Write;
#[cfg(feature = "cli")]
use std::io::{self};

use super::bgzf;
use super::error::{FormatError, ReadResult};
use super::fields::Inspector;
use super::header::{Container, Header};
use super::members::{Member, Members, Summary};
use crate::deflate::decode::Decoder;
use crate::io::Source;
use crate::parallel::ThreadBudget;

/// After a member that is not a sound BGZF block, or a pause in a pipe, this much input is read in the ordinary
/// way. That bounds the work that a file of alternating kinds can waste.
const BGZF_RETRY_DISTANCE: u64 = 1 << 20;

/// A file whose first header has been read, since that may name the output.
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "the command uses the rest"))]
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
        let mut header = Header::default();
        let is_bgzf = Member::open(container, source, &mut header, inspector)?.is_bgzf;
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
        if !self.is_bgzf {
            return decoder.run_parallel(budget, source, out, |decoder, source, chunk| {
                members.advance(decoder, source, chunk, &mut ())
            });
        }
        let mut retry_at = 0;
        loop {
            // Members are read in turn until the file ends, or until its blocks can be shared between threads.
            let ended = decoder.run_parallel(budget, source, out, |decoder, source, chunk| {
                while members.finish_member(decoder, source, chunk, &mut ())? {
                    let ended = members.finish_file(source, &mut ())?;
                    let can_share = || budget.idle_threads().and_then(|_| source.lookahead()).is_some();
                    if ended.is_some() || source.position() >= retry_at && can_share() {
                        return Ok(Some(ended));
                    }
                }
                Ok(None)
            })?;
            if let Some(summary) = ended {
                return Ok(summary);
            }
            if let (Some(threads), Some(lookahead)) = (budget.idle_threads(), source.lookahead()) {
                bgzf::decode_blocks(source, &lookahead, out, threads, &mut members.summary)?;
            }
            if let Some(summary) = members.finish_file(source, &mut ())? {
                return Ok(summary);
            }
            retry_at = source.position() + BGZF_RETRY_DISTANCE;
        }
    }

    /// Shows every member to `inspector`.
    #[cfg(feature = "cli")]
    pub fn inspect(&self, source: &mut impl Source, inspector: &mut impl Inspector) -> ReadResult<Summary> {
        let mut decoder = Decoder::new();
        let mut members = self.members(&mut decoder, source);
        decoder.run(source, &mut io::sink(), |decoder, source, chunk| {
            members.advance(decoder, source, chunk, inspector)
        })
    }

    /// For a caller that runs the decoder itself. `source` must be where `open` left it.
    pub fn members(&self, decoder: &mut Decoder, source: &impl Source) -> Members {
        let mut members = Members::new(self.container);
        members.begin(self.is_bgzf(), decoder, source);
        members
    }
}
