//! Reading a zip's first entry from a stream, without the central directory, as `funzip` and `gunzip` do.

use std::io::{self, Write};

use super::chain::{Decoders, EntryResult, Parallel, Recorded};
use super::coding::Coding;
use super::crypto::{EncryptionHeader, Keyring};
use super::limit::Limited;
use super::method::{Codec, Declared};
use super::records::{LocalHeader, Record, SPLIT_MARKERS, Signature, flag};
use super::{CrcAndSize, Descriptor, EntryError, Local};
use crate::io::{IoError, Source};
use crate::parallel::ThreadBudget;

/// An entry whose local header has been read, and whose data comes next.
pub struct FirstEntry {
    pub local: Local,
}

/// The sizes and the CRC of an entry that has been read and checked.
pub struct Finished {
    pub content: CrcAndSize,
    /// Of the data, with what encryption adds to it.
    pub compressed_size: u64,
    /// Whether another entry's header comes next.
    pub is_followed: bool,
}

impl FirstEntry {
    /// Reads the local header that `source` starts with.
    pub fn open(source: &mut impl Source) -> EntryResult<FirstEntry> {
        if source.peek(4)?.first_chunk().is_some_and(|start| SPLIT_MARKERS.contains(start)) {
            source.consume(4);
        }
        let missing = EntryError::NoLocalHeader(source.position());
        let header = LocalHeader::parse(source.peek(LocalHeader::SIZE)?).ok_or(missing.clone())?;
        let mut bytes = vec![0; header.full_size()];
        let count = source.read_into(&mut bytes)?;
        Ok(FirstEntry { local: Local::parse(&bytes[..count]).ok_or(missing)? })
    }

    pub fn is_encrypted(&self) -> bool {
        self.local.header.flags & flag::ENCRYPTED != 0
    }

    /// Sends the content to `out`, and leaves `source` after the data and any descriptor.
    ///
    /// A stream cannot be read twice, so the first password that passes the short check is the one used.
    pub fn read(
        &self,
        source: &mut (impl Source + Send),
        keyring: &Keyring,
        budget: &ThreadBudget,
        out: &mut (impl Write + Send),
    ) -> EntryResult<Finished> {
        let Local { header, extra, size, compressed_size, .. } = &self.local;
        let coding = Coding::new(header, extra)?;
        let has_descriptor = header.flags & flag::HAS_DESCRIPTOR != 0;
        // Some writers that add a descriptor know the size all the same, and the old methods need it.
        let declared =
            Declared { size: Some(*size).filter(|&size| !has_descriptor || size > 0), flags: header.flags };
        let out = &mut Limited::new(out, if has_descriptor { u64::MAX } else { *size }, None);
        let (start, schedule, decoders) =
            (source.position(), Parallel { out, budget }, &mut Decoders::default());

        let is_plain_deflate = matches!(coding, Coding { codec: Codec::Deflate(_), encryption: None, .. });
        let decoded = if is_plain_deflate && (has_descriptor || *compressed_size > 0) {
            // The stream marks its own end, and a bare source is the fastest.
            decoders.run(coding, declared, None, source, schedule)?
        } else {
            let data = &mut StreamedData::new(source, (!has_descriptor).then_some(*compressed_size));
            let mut keys = None;
            if let Some(encryption) = coding.encryption.filter(|_| has_descriptor || *compressed_size > 0) {
                let found = EncryptionHeader::read(data, encryption, header, header.crc32)?;
                let found = found.ok_or(EntryError::NoEncryptionHeader(start))?;
                keys = Some(found.first_keys(keyring).map_err(EntryError::Password)?);
            }
            let decoded = decoders.run(coding, declared, keys, data, schedule)?;
            if decoded.content.is_ok() {
                data.copy_to(&mut io::sink())?;
            }
            decoded
        };

        let content = decoded.content.clone().unwrap_or_default();
        let compressed_size = source.position() - start;
        let mut recorded = Recorded {
            content: CrcAndSize { crc32: header.crc32, size: *size },
            has_placeholder_crc: header.has_placeholder_crc(),
            may_have_wrapped: false,
        };
        if has_descriptor && decoded.content.is_ok() {
            let at = source.position();
            match take_descriptor(source, compressed_size)? {
                Some(descriptor) => {
                    recorded.content = CrcAndSize { crc32: descriptor.crc32, size: descriptor.size };
                    recorded.may_have_wrapped = !descriptor.is_wide;
                }
                // Some writers set the flag, and fill in the local header instead.
                None if self.local.compressed_size == compressed_size
                    && Signature::of(source.peek(4)?).is_some() => {}
                None => return Err(EntryError::NoDescriptor(at).into()),
            }
        }
        decoded.verify(recorded)?;
        Ok(Finished {
            content,
            compressed_size,
            is_followed: source.peek(4)?.starts_with(&LocalHeader::SIGNATURE),
        })
    }
}

fn take_descriptor(source: &mut impl Source, compressed_size: u64) -> Result<Option<Descriptor>, IoError> {
    let descriptor = Descriptor::after_data(source.peek(Descriptor::LOOKAHEAD)?, compressed_size);
    Ok(descriptor.inspect(|descriptor| source.consume(descriptor.len())))
}

/// A source that ends where the data does: after its known size, or else at its data descriptor.
struct StreamedData<'a, S> {
    source: &'a mut S,
    size: Option<u64>,
    /// How much has been taken from the source.
    taken: u64,
    /// Data, of which that before `start` is consumed.
    buffer: Vec<u8>,
    start: usize,
}

impl<'a, S: Source> StreamedData<'a, S> {
    fn new(source: &'a mut S, size: Option<u64>) -> Self {
        StreamedData { source, size, taken: 0, buffer: Vec::new(), start: 0 }
    }

    /// How many bytes of the source `take_more` must see.
    fn lookahead_len(&self) -> usize {
        self.size.map_or(Descriptor::LOOKAHEAD, |size| usize::from(self.taken < size))
    }

    /// Returns whether there was more.
    fn take_more(&mut self) -> Result<bool, IoError> {
        self.buffer.drain(..std::mem::take(&mut self.start));
        let next = self.source.peek(self.lookahead_len())?;
        let count = match self.size {
            Some(size) => (next.len() as u64).min(size - self.taken) as usize,
            None => {
                // A descriptor is only looked for where all of it is in view, until the stream ends.
                let searched =
                    next.len().checked_sub(Descriptor::LOOKAHEAD).map_or(next.len(), |last| last + 1);
                let found =
                    (0..searched).find(|&at| Descriptor::ends_data(&next[at..], self.taken + at as u64));
                self.size = found.map(|at| self.taken + at as u64);
                found.unwrap_or(searched)
            }
        };
        self.buffer.extend_from_slice(&next[..count]);
        self.source.consume(count);
        self.taken += count as u64;
        Ok(count > 0)
    }
}

impl<S: Source> Source for StreamedData<'_, S> {
    fn peek(&mut self, wanted: usize) -> Result<&[u8], IoError> {
        while self.buffer.len() - self.start < wanted && self.take_more()? {}
        Ok(&self.buffer[self.start..])
    }

    fn is_ready(&mut self, wanted: usize) -> Result<bool, IoError> {
        while self.buffer.len() - self.start < wanted {
            if !self.source.is_ready(self.lookahead_len())? {
                return Ok(false);
            } else if !self.take_more()? {
                break;
            }
        }
        Ok(true)
    }

    fn consume(&mut self, count: usize) {
        self.start += count;
    }

    fn position(&self) -> u64 {
        self.source.position() - (self.buffer.len() - self.start) as u64
    }
}
