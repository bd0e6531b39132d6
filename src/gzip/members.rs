//! Decoding a file's members one after another (RFC 1952 §2.2), in a form that can pause.

use super::error::{FormatError, ReadResult};
use super::header::{Container, MemberHeader};
use super::inspect::Inspector;
use super::trailer::{Ending, MemberChecksum, Trailer};
use crate::deflate::alphabet::Dialect;
use crate::deflate::decode::{Chunk, Decoder};
use crate::io::Source;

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

/// A member whose header has been read.
struct Member {
    checksum: MemberChecksum,
    stream_start: u64,
    is_bgzf: bool,
}

impl Members {
    pub const MAX_SAVED_LEN: usize = 1 + 4 + Decoder::MAX_SNAPSHOT_LEN;

    /// For a source that is at a member's header.
    pub fn new(container: Container) -> Members {
        Members { container, current: None, summary: Summary::EMPTY }
    }

    /// Starts the member whose header has just been read from `source`.
    pub fn begin(&mut self, is_bgzf: bool, decoder: &mut Decoder, source: &impl Source) {
        decoder.begin(Dialect::Deflate);
        let checksum = MemberChecksum::new(self.container);
        self.current = Some(Member { checksum, stream_start: source.position(), is_bgzf });
    }

    /// The content that has been decoded.
    pub fn content_len(&self, decoder: &Decoder) -> u64 {
        self.summary.original + self.current.as_ref().map_or(0, |_| decoder.content_len())
    }

    /// The state of a reading that has paused, as an index holds it (`docs/ranges.md`).
    pub fn save(&self, decoder: &Decoder) -> Vec<u8> {
        let member = self.current.as_ref().expect("reading pauses only inside a member");
        let mut saved = Vec::with_capacity(Members::MAX_SAVED_LEN);
        saved.push(u8::from(self.container == Container::Zlib));
        saved.extend(member.checksum.value().to_le_bytes());
        decoder.save(&mut saved);
        saved
    }

    /// Goes on from where `save` was called, or returns `None` if that cannot have given `saved`.
    pub fn restore(saved: &[u8], file_offset: u64, content_offset: u64) -> Option<(Members, Decoder)> {
        let (&[container, checksum @ ..], snapshot) = saved.split_first_chunk::<5>()?;
        let container = *[Container::Gzip, Container::Zlib].get(usize::from(container))?;
        let decoder = Decoder::restore(snapshot)?;
        let checksum = MemberChecksum::resume(container, u32::from_le_bytes(checksum));
        let current = Some(Member { checksum, stream_start: file_offset, is_bgzf: false });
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
        if self.current.is_none() {
            self.begin(MemberHeader::read(source, self.container, inspector)?.is_bgzf, decoder, source);
        }
        let member = self.current.as_mut().expect("a member has begun");
        let decoded = decoder.advance(source, chunk, &mut member.checksum, inspector);
        let Some(original) = decoded.map_err(|error| error.map(FormatError::Deflate))? else {
            return Ok(false);
        };
        let (streams, lacks_end_marker) =
            (source.position() - member.stream_start, member.is_bgzf && original > 0);
        let checksum = Trailer { source, inspector }.verify(&member.checksum, original)?;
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
        let mut trailer = Trailer { source, inspector };
        if trailer.is_followed_by(self.container)? {
            return Ok(None);
        }
        Ok(Some(Summary { ending: trailer.skip_zeros()?, ..self.summary }))
    }
}
