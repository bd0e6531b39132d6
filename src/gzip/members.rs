//! Decoding a file's members one after another (RFC 1952 §2.2), in a form that can pause.

use std::ops::Range;

use super::error::{FormatError, ReadResult};
use super::fields::{FieldReader, Inspector, Part, Place};
use super::header::{Container, Header, HeaderField, bgzf_size_field};
use super::trailer::MemberChecksum;
use crate::deflate::alphabet::{Dialect, WINDOW};
use crate::deflate::decode::{Chunk, Decoder};
use crate::io::{IoError, MAX_PEEK, Source};

/// What follows the last member.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// Nothing, or only zeros, as on a tape.
    Clean,
    /// Other data, after some `zeros`. The source is left at that data.
    Junk { zeros: u64 },
}

/// What reading a whole file found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Summary {
    /// The size of the content.
    pub original: u64,
    /// The size of the DEFLATE streams.
    pub streams: u64,
    /// The checksum of the last member.
    pub checksum: u32,
    pub ending: Ending,
    /// Whether the last member is a BGZF block with content. BGZF ends with an empty block (SAM specification
    /// §4.1.2), so such a file may have been cut between two blocks.
    pub lacks_end_marker: bool,
}

impl Summary {
    const EMPTY: Summary =
        Summary { original: 0, streams: 0, checksum: 0, ending: Ending::Clean, lacks_end_marker: false };

    /// Adds the summary of the members that come next.
    pub(super) fn append(&mut self, next: Summary) {
        *self =
            Summary { original: self.original + next.original, streams: self.streams + next.streams, ..next };
    }
}

/// How far the reading has come.
pub struct Members {
    container: Container,
    /// `None` between two members.
    current: Option<Member>,
    /// Of the members that have been read to their end.
    pub summary: Summary,
}

pub(super) struct Member {
    fields: FieldReader,
    pub is_bgzf: bool,
    /// The offsets of its DEFLATE stream, as far as they are known.
    stream: Range<u64>,
}

impl Member {
    fn new(fields: FieldReader, offset: u64) -> Member {
        Member { fields, is_bgzf: false, stream: offset..offset }
    }

    /// Reads a member's header, and keeps its fields in `header`.
    pub fn open(
        container: Container,
        source: &mut impl Source,
        header: &mut Header,
        inspector: &mut impl Inspector,
    ) -> ReadResult<Member> {
        let mut member = Member::new(FieldReader::new(container, WINDOW), source.position());
        while member.fields.place() != Place::Stream {
            member.read_field(source, Some(header), inspector)?;
        }
        Ok(member)
    }

    /// Reads a whole field, or a piece of a text.
    fn read_field(
        &mut self,
        source: &mut impl Source,
        mut header: Option<&mut Header>,
        inspector: &mut impl Inspector,
    ) -> ReadResult<()> {
        let offset = source.position();
        // Only a wait for a dictionary wants no field here. FDICT is in the byte before the four of DICTID.
        let wanted = self.fields.wanted().ok_or_else(|| FormatError::PresetDictionary(offset - 5))?;
        let next = source.peek(wanted)?;
        if next.len() < wanted {
            return Err(self.fields.early_end(offset, next.len()).into());
        }
        let mut rest = next;
        self.fields.read(&mut rest, offset, |bytes, part| -> ReadResult<()> {
            if let Part::Header(field, value) = part {
                self.is_bgzf |= field == HeaderField::Extra && bgzf_size_field(value).is_some();
                header.iter_mut().for_each(|header| header.record(field, value));
            }
            Ok(inspector.see_part(bytes, part).map_err(IoError::Write)?)
        })?;
        let count = next.len() - rest.len();
        source.consume(count);
        Ok(())
    }
}

impl Members {
    #[cfg(feature = "cli")]
    pub const MAX_SAVED_LEN: usize = 1 + 4 + Decoder::MAX_SNAPSHOT_LEN;

    /// For a source that is at a member's header.
    pub fn new(container: Container) -> Members {
        Members { container, current: None, summary: Summary::EMPTY }
    }

    /// Starts the member whose header has just been read from `source`.
    pub fn begin(&mut self, is_bgzf: bool, decoder: &mut Decoder, source: &impl Source) {
        decoder.begin(Dialect::Deflate);
        let fields =
            FieldReader::within_stream(self.container, MemberChecksum::new(self.container).value(), 0);
        self.current = Some(Member { is_bgzf, ..Member::new(fields, source.position()) });
    }

    /// The content that has been decoded.
    #[cfg(feature = "cli")]
    pub fn content_len(&self, decoder: &Decoder) -> u64 {
        self.summary.original + self.current.as_ref().map_or(0, |_| decoder.content_len())
    }

    /// The state of a reading that has paused, as an index holds it (`range/checkpoints/format.rs`).
    #[cfg(feature = "cli")]
    pub fn save(&self, decoder: &Decoder) -> Vec<u8> {
        let member = self.current.as_ref().expect("reading pauses only inside a member");
        let mut saved = Vec::with_capacity(Members::MAX_SAVED_LEN);
        saved.push(u8::from(self.container == Container::Zlib));
        saved.extend(member.fields.checksum().to_le_bytes());
        decoder.save(&mut saved);
        saved
    }

    /// Goes on from where `save` was called, or returns `None` if that cannot have given `saved`.
    #[cfg(feature = "cli")]
    pub fn restore(saved: &[u8], file_offset: u64, content_offset: u64) -> Option<(Members, Decoder)> {
        let (&[container, checksum @ ..], snapshot) = saved.split_first_chunk::<5>()?;
        let container = *[Container::Gzip, Container::Zlib].get(usize::from(container))?;
        let decoder = Decoder::restore(snapshot)?;
        let fields =
            FieldReader::within_stream(container, u32::from_le_bytes(checksum), decoder.content_len());
        let current = Some(Member::new(fields, file_offset));
        let summary =
            Summary { original: content_offset.checked_sub(decoder.content_len())?, ..Summary::EMPTY };
        Some((Members { container, current, summary }, decoder))
    }

    /// Reads to the end of the file. Returns `None` if the decoder pauses first.
    pub fn advance(
        &mut self,
        decoder: &mut Decoder,
        source: &mut impl Source,
        chunk: &mut Chunk,
        inspector: &mut impl Inspector,
    ) -> ReadResult<Option<Summary>> {
        while self.finish_member(decoder, source, chunk, inspector)? {
            if let Some(summary) = self.finish_file(source, inspector)? {
                return Ok(Some(summary));
            }
        }
        Ok(None)
    }

    /// Reads to the end of one member, and checks its trailer. Returns false if the decoder pauses first.
    pub fn finish_member(
        &mut self,
        decoder: &mut Decoder,
        source: &mut impl Source,
        chunk: &mut Chunk,
        inspector: &mut impl Inspector,
    ) -> ReadResult<bool> {
        let member = self.current.get_or_insert_with(|| {
            decoder.begin(Dialect::Deflate);
            Member::new(FieldReader::new(self.container, WINDOW), source.position())
        });
        while member.fields.place() != Place::End {
            if member.fields.place() == Place::Stream {
                let decoded = decoder.advance(source, chunk, &mut member.fields, inspector);
                if decoded.map_err(|error| error.map(FormatError::Deflate))?.is_none() {
                    return Ok(false);
                }
                member.stream.end = source.position();
                member.fields.end_stream();
            } else if decoder.must_pause(source, member.fields.wanted().unwrap_or(0))? {
                return Ok(false);
            } else {
                member.read_field(source, None, inspector)?;
                if member.fields.place() == Place::Stream {
                    member.stream.start = source.position();
                }
            }
        }
        // `finish_file` cannot pause. It looks at two bytes, and reads any number of zeros.
        if decoder.must_pause(source, 2)?
            || source.peek(2)?.starts_with(&[0]) && decoder.must_pause(source, MAX_PEEK)?
        {
            return Ok(false);
        }
        let (original, checksum) = (decoder.content_len(), member.fields.checksum());
        let (streams, lacks_end_marker) =
            (member.stream.end - member.stream.start, member.is_bgzf && original > 0);
        self.summary.append(Summary { original, streams, checksum, ending: Ending::Clean, lacks_end_marker });
        self.current = None;
        Ok(true)
    }

    /// After a member: `None` if another follows, and otherwise the summary of the whole file.
    pub fn finish_file(
        &self,
        source: &mut impl Source,
        inspector: &mut impl Inspector,
    ) -> ReadResult<Option<Summary>> {
        let next = source.peek(2)?;
        let is_followed = match self.container {
            Container::Gzip => Container::could_start_member(next),
            Container::Zlib => Container::of(next) == Some(Container::Zlib),
        };
        if is_followed {
            return Ok(None);
        }
        Ok(Some(Summary { ending: skip_zeros(source, inspector)?, ..self.summary }))
    }
}

/// Reads what follows the last member, as far as it is zeros.
fn skip_zeros(source: &mut impl Source, inspector: &mut impl Inspector) -> ReadResult<Ending> {
    let start = source.position();
    while let count @ 1.. = source.peek(1)?.iter().take_while(|&&byte| byte == 0).count() {
        source.consume(count);
    }
    let zeros = source.position() - start;
    if zeros > 0 {
        inspector.see_part(start..source.position(), Part::Zeros).map_err(IoError::Write)?;
    }
    Ok(if source.peek(1)?.is_empty() { Ending::Clean } else { Ending::Junk { zeros } })
}
