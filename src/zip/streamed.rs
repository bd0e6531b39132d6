//! One entry of a zip that comes as a stream, read by its local header alone. `funzip` and `gunzip` read the first so, and
//! `stream.rs` reads them all.

#[cfg(feature = "cli")]
use std::io::Write;

#[cfg(feature = "cli")]
use super::chain::{Decoders, Parallel};
use super::chain::{EntryResult, Recorded};
use super::coding::Coding;
use super::crypto::{EncryptionHeader, Keyring, Keys};
use super::limit::Limit;
use super::method::Codec;
#[cfg(feature = "cli")]
use super::method::Declared;
use super::records::{LocalHeader, Record, SPLIT_MARKERS, Signature, flag};
use super::{CrcAndSize, Descriptor, EntryError, Local};
use crate::io::{IoError, MAX_PEEK, Source};
#[cfg(feature = "cli")]
use crate::parallel::ThreadBudget;

/// An entry whose local header has been read, and whose data comes next.
pub struct StreamedEntry {
    pub local: Local,
}

/// The sizes and the CRC of an entry that has been read and checked.
#[cfg(feature = "cli")]
pub struct Finished {
    pub content: CrcAndSize,
    /// Of the data, with what encryption adds to it.
    pub compressed_size: u64,
    /// Whether another entry's header comes next.
    pub is_followed: bool,
}

/// Passes over the marker that a split archive starts with.
pub(super) fn skip_split_marker(source: &mut impl Source) -> Result<(), IoError> {
    if source.peek(4)?.first_chunk().is_some_and(|start| SPLIT_MARKERS.contains(start)) {
        source.consume(4);
    }
    Ok(())
}

impl StreamedEntry {
    /// Reads the first local header of an archive.
    #[cfg(feature = "cli")]
    pub fn open(source: &mut impl Source) -> EntryResult<StreamedEntry> {
        skip_split_marker(source)?;
        let missing = EntryError::NoLocalHeader(source.position());
        Ok(StreamedEntry::next(source)?.ok_or(missing)?)
    }

    /// Reads the local header that `source` starts with, if all of one is there.
    pub(super) fn next(source: &mut impl Source) -> Result<Option<StreamedEntry>, IoError> {
        let Some(header) = LocalHeader::parse(source.peek(LocalHeader::SIZE)?) else { return Ok(None) };
        let mut bytes = vec![0; header.full_size()];
        let count = source.read_into(&mut bytes)?;
        Ok(Local::parse(&bytes[..count]).map(|local| StreamedEntry { local }))
    }

    #[cfg(feature = "cli")]
    pub fn is_encrypted(&self) -> bool {
        self.local.header.flags & flag::ENCRYPTED != 0
    }

    /// Sends the content to `out`, and leaves `source` after the data and any descriptor.
    #[cfg(feature = "cli")]
    pub fn read(
        &self,
        source: &mut (impl Source + Send),
        keyring: &Keyring,
        budget: &ThreadBudget,
        out: &mut (impl Write + Send),
    ) -> EntryResult<Finished> {
        let (coding, declared) = (self.coding()?, Declared::new(self.size(), self.local.header.flags));
        let out = &mut self.limit(u64::MAX).on(out);
        let (start, schedule, decoders) =
            (source.position(), Parallel { out, budget }, &mut Decoders::default());
        let decoded = if self.is_plain_deflate() && self.local.data_len() != Some(0) {
            // The stream marks its own end, and a bare source is the fastest.
            decoders.run(coding, declared, None, source, schedule)?
        } else {
            let end = &mut self.data_end();
            let data = &mut end.over(source);
            let keys = self.keys(coding, data, keyring)?;
            let decoded = decoders.run(coding, declared, keys, data, schedule)?;
            if decoded.content.is_ok() {
                data.skip_rest()?;
            }
            decoded
        };
        let (content, compressed_size) =
            (decoded.content.clone().unwrap_or_default(), source.position() - start);
        let is_at_end = decoded.content.is_ok();
        decoded.verify(if is_at_end {
            self.take_descriptor(source, compressed_size)?
        } else {
            self.in_header()
        })?;
        let is_followed = source.peek(4)?.starts_with(&LocalHeader::SIGNATURE);
        Ok(Finished { content, compressed_size, is_followed })
    }

    pub(super) fn coding(&self) -> Result<Coding, EntryError> {
        Coding::new(&self.local.header, &self.local.extra)
    }

    fn is_plain_deflate(&self) -> bool {
        self.local.header.flags & flag::ENCRYPTED == 0
            && matches!(self.coding(), Ok(Coding { codec: Codec::Deflate(_), .. }))
    }

    /// The size of the content. Some writers that add a descriptor know it all the same, and the old methods need it.
    pub(super) fn size(&self) -> Option<u64> {
        Some(self.local.size).filter(|&size| size > 0 || !self.local.is_streamed())
    }

    /// `max_size` bounds content whose size follows it.
    pub(super) fn limit(&self, max_size: u64) -> Limit {
        if self.local.is_streamed() { Limit::at_most(max_size) } else { Limit::new(self.local.size, None) }
    }

    pub(super) fn data_end(&self) -> DataEnd {
        let end = match self.local.is_streamed() {
            false => End::After(self.local.compressed_size),
            true if self.is_plain_deflate() => End::WithDeflateStream,
            true => End::AtDescriptor { searched: 0 },
        };
        DataEnd { end, consumed: 0 }
    }

    /// Reads any encryption header. A stream cannot be read twice, so the first password that passes the short check is
    /// the one used.
    pub(super) fn keys(
        &self,
        coding: Coding,
        data: &mut impl Source,
        keyring: &Keyring,
    ) -> EntryResult<Option<Keys>> {
        let Some(encryption) = coding.encryption else { return Ok(None) };
        // Some writers flag a folder or an empty file as encrypted, and give it no data at all.
        if data.peek(1)?.is_empty() {
            return Ok(None);
        }
        let (header, missing) = (&self.local.header, EntryError::NoEncryptionHeader(data.position()));
        let found = EncryptionHeader::read(data, encryption, header, header.crc32)?.ok_or(missing)?;
        Ok(Some(found.first_keys(keyring).map_err(EntryError::Password)?))
    }

    pub(super) fn in_header(&self) -> Recorded {
        Recorded {
            content: CrcAndSize { crc32: self.local.header.crc32, size: self.local.size },
            has_placeholder_crc: self.local.header.has_placeholder_crc(),
            may_have_wrapped: false,
        }
    }

    /// Reads any descriptor after the data. Returns what that records, or else what the header does.
    pub(super) fn take_descriptor(
        &self,
        source: &mut impl Source,
        compressed_size: u64,
    ) -> EntryResult<Recorded> {
        if !self.local.is_streamed() {
            return Ok(self.in_header());
        }
        let (at, next) = (source.position(), source.peek(Descriptor::LOOKAHEAD)?);
        match Descriptor::after_data(next, compressed_size) {
            Some(descriptor) => {
                source.consume(descriptor.len());
                let content = CrcAndSize { crc32: descriptor.crc32, size: descriptor.size };
                Ok(Recorded { content, may_have_wrapped: !descriptor.is_wide, ..self.in_header() })
            }
            // Some writers set the flag, and fill in the local header instead.
            None if self.local.compressed_size == compressed_size && Signature::of(next).is_some() => {
                Ok(self.in_header())
            }
            None => Err(EntryError::NoDescriptor(at).into()),
        }
    }
}

/// What is known of where an entry's data ends.
pub(super) struct DataEnd {
    end: End,
    pub consumed: u64,
}

enum End {
    After(u64),
    /// No descriptor starts in the first `searched` bytes.
    AtDescriptor {
        searched: u64,
    },
    /// Only decoding finds it.
    WithDeflateStream,
}

impl DataEnd {
    /// Whether the data can be passed over without being decoded.
    pub fn can_skip(&self) -> bool {
        !matches!(self.end, End::WithDeflateStream)
    }

    pub fn over<'a, S>(&'a mut self, source: &'a mut S) -> Data<'a, S> {
        Data { bounds: self, source }
    }

    /// How many bytes of the source must be in view, to show `wanted` bytes of the data.
    fn needed(&self, wanted: usize) -> usize {
        match self.end {
            End::After(size) => (size - self.consumed).min(wanted as u64) as usize,
            End::AtDescriptor { .. } => (wanted.max(1) - 1 + Descriptor::LOOKAHEAD).min(MAX_PEEK),
            End::WithDeflateStream => wanted,
        }
    }
}

/// A source that ends where the data does.
pub(super) struct Data<'a, S> {
    bounds: &'a mut DataEnd,
    source: &'a mut S,
}

impl<S: Source> Data<'_, S> {
    /// Passes over what a decoder has left.
    pub fn skip_rest(&mut self) -> Result<(), IoError> {
        while self.bounds.can_skip()
            && let count @ 1.. = self.peek(1)?.len()
        {
            self.consume(count);
        }
        Ok(())
    }
}

impl<S: Source> Source for Data<'_, S> {
    fn peek(&mut self, wanted: usize) -> Result<&[u8], IoError> {
        let (needed, consumed) = (self.bounds.needed(wanted), self.bounds.consumed);
        let next = self.source.peek(needed)?;
        if let End::AtDescriptor { searched } = self.bounds.end {
            // A descriptor is only looked for where all of it is in view, until the stream ends.
            let len = if next.len() < needed { next.len() } else { next.len() + 1 - Descriptor::LOOKAHEAD };
            let mut places = searched..consumed + len as u64;
            let searched = searched.max(places.end);
            let found = places.find(|&at| Descriptor::ends_data(&next[(at - consumed) as usize..], at));
            self.bounds.end = found.map_or(End::AtDescriptor { searched }, End::After);
        }
        Ok(match self.bounds.end {
            End::After(end) | End::AtDescriptor { searched: end } => {
                &next[..(end - consumed).min(next.len() as u64) as usize]
            }
            End::WithDeflateStream => next,
        })
    }

    fn is_ready(&mut self, wanted: usize) -> Result<bool, IoError> {
        self.source.is_ready(self.bounds.needed(wanted))
    }

    fn consume(&mut self, count: usize) {
        self.source.consume(count);
        self.bounds.consumed += count as u64;
    }

    fn position(&self) -> u64 {
        self.source.position()
    }
}
