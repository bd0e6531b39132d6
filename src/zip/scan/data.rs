//! Where an entry's data really ends, and what it really holds, whatever its headers say.

use std::io;
use std::ops::Range;

use crate::deflate::alphabet::Dialect;
use crate::deflate::decode::{DecodeError, Decoder, Observer};
use crate::io::{Crc32, Cursor, Error, IoError, Source};
use crate::zip::chain::Decoders;
use crate::zip::descriptor::DescriptorSearch;
use crate::zip::method::Declared;
use crate::zip::records::*;
use crate::zip::{Coding, CrcAndSize, Descriptor, Entry, EntryError, Local};

#[derive(Clone)]
pub struct Data {
    pub range: Range<u64>,
    /// Whether the file ends before the data does.
    pub is_cut: bool,
    /// Whether a descriptor, a record or the end of a DEFLATE stream shows that the data ends there.
    pub is_confirmed: bool,
    pub descriptor: Option<Descriptor>,
    /// The content's size, from the record likeliest to know it. Several methods end only where that says.
    pub(super) declared_size: u64,
}

impl Data {
    pub fn size(&self) -> u64 {
        self.range.end - self.range.start
    }

    /// With its descriptor.
    pub fn end(&self) -> u64 {
        self.range.end + self.descriptor.map_or(0, |descriptor| descriptor.len() as u64)
    }
}

/// The true sizes and CRC of an entry, as far as its data can be read.
#[derive(Clone, Copy, Default)]
pub struct Measurement {
    pub compressed_size: Option<u64>,
    pub content: Option<CrcAndSize>,
}

pub struct DataReader<'a> {
    pub cursor: Cursor<'a>,
    decoder: Decoder,
    /// For the methods other than DEFLATE, once one is met.
    decoders: Option<Decoders>,
    file_size: u64,
    /// Whether the file closes with an end record, and so has not been cut short.
    is_finished: bool,
    /// How many more bytes may be checksummed to try sizes that only a local header gives. This keeps the scan linear.
    crc_budget: u64,
    descriptors: DescriptorSearch,
    /// How many bytes have been decoded, checksummed or searched since this was last reset.
    pub(super) bytes_examined: u64,
}

impl<'a> DataReader<'a> {
    pub fn new(cursor: Cursor<'a>, is_finished: bool) -> Self {
        let file_size = cursor.input().size();
        DataReader {
            cursor,
            decoder: Decoder::new(),
            decoders: None,
            file_size,
            is_finished,
            crc_budget: 2 * file_size,
            descriptors: DescriptorSearch::default(),
            bytes_examined: 0,
        }
    }

    /// The data that starts `bounds`. A recorded size is believed if a record follows it.
    pub fn find_data(
        &mut self,
        local: &Local,
        listed: Option<&Entry>,
        bounds: Range<u64>,
    ) -> Result<Data, IoError> {
        let is_streamed = local.is_streamed();
        let claims = [listed.map(|entry| entry.compressed_size), local.data_len()];
        let ends = claims.into_iter().flatten().map(|size| bounds.start.saturating_add(size));
        let claimed_end = ends.clone().next();
        let is_cut =
            !self.is_finished && bounds.end == self.file_size && ends.clone().min() > Some(bounds.end);
        let mut confirmed_end = None;
        for end in ends {
            if confirmed_end.is_none() && self.is_boundary(&bounds, end)? {
                confirmed_end = Some(end);
            }
        }
        let unconfirmed_claim = claimed_end.filter(|&end| end <= bounds.end);
        let (end, is_confirmed) = match (confirmed_end, local.header.dialect()) {
            (Some(end), _) => (end, true),
            _ if is_cut => (bounds.end, false),
            (None, Ok(Some(dialect))) => match self.inflate(dialect, bounds.clone(), &mut ()) {
                Ok(_) => (self.cursor.position(), true),
                Err(Error::Data(error)) => self.next_boundary(&bounds, error.bit / 8, is_streamed)?,
                Err(Error::Io(error)) => return Err(error),
            },
            // A gap, or a damaged header, may follow sound data.
            (None, dialect) => match (listed, unconfirmed_claim) {
                (Some(entry), Some(end))
                    if dialect.is_err() || self.sum(bounds.start..end)?.crc32 == entry.header.crc32 =>
                {
                    (end, true)
                }
                (None, Some(end))
                    if dialect.is_ok() && self.has_crc(bounds.start..end, local.header.crc32)? =>
                {
                    (end, true)
                }
                (None, Some(end))
                    if dialect.is_err()
                        && !is_streamed
                        && self.next_record(bounds.start..bounds.end)? >= end =>
                {
                    (end, false)
                }
                _ => self.next_boundary(&bounds, bounds.start, is_streamed)?,
            },
        };
        let after = &self.lookahead(end..bounds.end)?;
        let is_expected =
            after.starts_with(&DESCRIPTOR_SIGNATURE) || is_streamed && Signature::of(after).is_none();
        // `zipsplain` shows what is wrong with a descriptor that was announced, whatever it holds.
        let descriptor = Descriptor::after_data(after, end - bounds.start)
            .or_else(|| {
                Descriptor::parse(after, end - bounds.start)
                    .filter(|_| !after.starts_with(&DESCRIPTOR_SIGNATURE))
            })
            .filter(|_| is_expected);
        let described = descriptor.map(|descriptor| descriptor.size);
        let declared_size = listed.map(|entry| entry.size).or(described).unwrap_or(local.size);
        Ok(Data { range: bounds.start..end, is_cut, is_confirmed, descriptor, declared_size })
    }

    /// Decodes the data, to learn its true sizes and CRC.
    pub fn measure(
        &mut self,
        header: &LocalHeader,
        data: &Data,
        observer: &mut impl Observer,
    ) -> Result<Measurement, Error<EntryError>> {
        let (compressed_size, content) = match header.dialect() {
            // Some writers mark an empty file as deflated and give it no stream.
            Ok(Some(dialect)) if data.size() > 0 || data.is_cut => {
                let content = self
                    .inflate(dialect, data.range.clone(), observer)
                    .map_err(|error| error.map(EntryError::Deflate))?;
                (self.cursor.position() - data.range.start, Some(content))
            }
            _ if data.is_cut => return Ok(Measurement::default()),
            Ok(_) => (data.size(), Some(self.sum(data.range.clone())?)),
            Err(_) => (data.size(), self.decode_other(header, data)?),
        };
        Ok(Measurement { compressed_size: Some(compressed_size), content })
    }

    /// `None` if the data is encrypted, or otherwise beyond zipkit.
    fn decode_other(
        &mut self,
        header: &LocalHeader,
        data: &Data,
    ) -> Result<Option<CrcAndSize>, Error<EntryError>> {
        let Ok(coding @ Coding { encryption: None, .. }) = Coding::new(header, &[]) else { return Ok(None) };
        let declared = Declared::new(Some(data.declared_size), header.flags);
        self.bytes_examined += data.size();
        let source = self.cursor.select(data.range.clone());
        match self.decoders.get_or_insert_default().measure(coding, declared, source) {
            Err(Error::Data(error)) if error.is_unsupported() => Ok(None),
            measured => measured.map(Some),
        }
    }

    fn inflate(
        &mut self,
        dialect: Dialect,
        range: Range<u64>,
        observer: &mut impl Observer,
    ) -> Result<CrcAndSize, Error<DecodeError>> {
        let mut crc = Crc32::new();
        self.cursor.select(range.clone());
        let size = self.decoder.decode(dialect, &mut self.cursor, &mut io::sink(), &mut crc, observer);
        self.bytes_examined += self.cursor.position().saturating_sub(range.start);
        Ok(CrcAndSize { size: size?, crc32: crc.finalize() })
    }

    /// Whether the data has what a cipher never gives: a run of zeros, or a local header.
    pub(super) fn has_plain_bytes(&mut self, range: Range<u64>) -> Result<bool, IoError> {
        self.bytes_examined += range.end - range.start;
        Ok(self.cursor.find(range.clone(), |bytes| bytes == [0; 64])?.is_some()
            || Local::find(&mut self.cursor, range)?.is_some())
    }

    fn has_crc(&mut self, range: Range<u64>, crc32: u32) -> Result<bool, IoError> {
        let Some(left) = self.crc_budget.checked_sub(range.end - range.start) else { return Ok(false) };
        self.crc_budget = left;
        Ok(self.sum(range)?.crc32 == crc32)
    }

    fn sum(&mut self, range: Range<u64>) -> Result<CrcAndSize, IoError> {
        self.bytes_examined += range.end - range.start;
        self.cursor.select(range);
        self.cursor.copy_to(&mut io::sink()).map(|(crc32, size)| CrcAndSize { crc32, size })
    }

    /// Whether data that fills `bounds` up to `end` is followed by a record, or by its own descriptor.
    fn is_boundary(&mut self, bounds: &Range<u64>, end: u64) -> Result<bool, IoError> {
        if end >= bounds.end {
            return Ok(end == bounds.end);
        }
        let after = self.lookahead(end..bounds.end)?;
        let is_cut_signature =
            after.len() < 4 && after.iter().zip(b"PK").all(|(byte, wanted)| byte == wanted);
        // Zeros are too common to pass for the descriptor of empty data, unless a record follows them.
        let len = end - bounds.start;
        let is_described = Descriptor::ends_data(&after, len)
            || len > 0 && Descriptor::after_data(&after, len).is_some_and(|found| found.describes(len));
        Ok(is_cut_signature || Signature::of(&after).is_some() || is_described)
    }

    /// Enough of `range` to tell a descriptor or a record.
    fn lookahead(&mut self, range: Range<u64>) -> Result<Vec<u8>, IoError> {
        self.cursor.copy(range, Descriptor::LOOKAHEAD)
    }

    /// Where data of unknown size ends, and whether a descriptor confirms that. It does not end before `from`, unless
    /// the descriptor says so.
    fn next_boundary(
        &mut self,
        bounds: &Range<u64>,
        from: u64,
        is_streamed: bool,
    ) -> Result<(u64, bool), IoError> {
        if !is_streamed {
            return Ok((self.next_record(from..bounds.end)?, false));
        }
        // The data may itself be a zip, so only a descriptor with the right size ends it.
        let end = self.descriptors.data_end(&mut self.cursor, bounds.clone())?;
        Ok((end.unwrap_or(bounds.end), end.is_some()))
    }

    /// The first signature in `range`, or its end.
    pub fn next_record(&mut self, range: Range<u64>) -> Result<u64, IoError> {
        let found = self.cursor.find::<4>(range.clone(), |bytes| Signature::of(&bytes).is_some())?;
        let at = found.unwrap_or(range.end);
        self.bytes_examined += at.saturating_sub(range.start);
        Ok(at)
    }
}
