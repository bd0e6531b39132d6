//! Where an entry's data really ends, and what it really holds, whatever its headers say.

use std::io;
use std::ops::Range;

use super::signature::Signature;
use crate::deflate::alphabet::Dialect;
use crate::deflate::decode::{DecodeError, Decoder, Observer};
use crate::io::{Crc32, Cursor, Error, IoError, Source};
use crate::zip::chain::Decoders;
use crate::zip::method::Declared;
use crate::zip::records::*;
use crate::zip::{Coding, CrcAndSize, Descriptor, Entry, EntryError, Local};

/// A descriptor without a signature: a CRC and two sizes, narrow or wide.
const BARE_DESCRIPTOR_SIZES: [u64; 2] = [12, 20];

pub struct Data {
    pub range: Range<u64>,
    /// Whether the file ends before the data does.
    pub is_cut: bool,
    pub descriptor: Option<Descriptor>,
    /// The content's size, from the record likeliest to know it. Several methods end only where that says.
    declared_size: u64,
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

/// What the data shows, as far as it can be read.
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
    /// How much more may be summed to try a size that no directory vouches for. It keeps the scan linear.
    trial_bytes: u64,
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
            trial_bytes: 2 * file_size,
        }
    }

    /// The data that starts `room`. A recorded size is believed if a record follows it.
    pub fn extent(
        &mut self,
        local: &Local,
        listed: Option<&Entry>,
        room: Range<u64>,
    ) -> Result<Data, IoError> {
        let is_streamed = local.header.flags & flag::HAS_DESCRIPTOR != 0;
        let declared = Some(local.compressed_size).filter(|&size| size > 0 || !is_streamed);
        let claims = [listed.map(|entry| entry.compressed_size), declared];
        let ends = claims.into_iter().flatten().map(|size| room.start.saturating_add(size));
        let claimed_end = ends.clone().next();
        let is_cut = !self.is_finished && room.end == self.file_size && ends.clone().min() > Some(room.end);
        let mut believed = None;
        for end in ends {
            if believed.is_none() && self.is_boundary(&room, end)? {
                believed = Some(end);
            }
        }
        let end = match (believed, local.header.dialect()) {
            (Some(end), _) => end,
            _ if is_cut => room.end,
            (None, Ok(Some(dialect))) => match self.inflate(dialect, room.clone(), &mut ()) {
                Ok(_) => self.cursor.position(),
                Err(Error::Data(error)) => self.next_boundary(&room, error.bit / 8, is_streamed)?,
                Err(Error::Io(error)) => return Err(error),
            },
            (None, dialect) => match (listed, claimed_end.filter(|&end| end <= room.end)) {
                // A gap, or a damaged header, may follow sound data.
                (Some(entry), Some(end))
                    if dialect.is_err() || self.sum(room.start..end)?.crc32 == entry.header.crc32 =>
                {
                    end
                }
                (None, Some(end))
                    if dialect.is_ok() && self.has_crc(room.start..end, local.header.crc32)? =>
                {
                    end
                }
                _ => self.next_boundary(&room, room.start, is_streamed)?,
            },
        };
        let after = &self.look(end..room.end)?;
        let has_signature = after.starts_with(&DESCRIPTOR_SIGNATURE);
        let is_expected = has_signature || is_streamed && Signature::of(after).is_none();
        let descriptor = Descriptor::parse(after, end - room.start).filter(|found| {
            is_expected && (found.has_signature == has_signature || found.compressed_size == end - room.start)
        });
        let described = descriptor.map(|descriptor| descriptor.size);
        let declared_size = listed.map(|entry| entry.size).or(described).unwrap_or(local.size);
        Ok(Data { range: room.start..end, is_cut, descriptor, declared_size })
    }

    /// Reads the data. A damaged stream shows nothing but its damage.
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
        let declared = Declared { size: Some(data.declared_size), flags: header.flags };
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
        self.cursor.select(range);
        let size = self.decoder.decode(dialect, &mut self.cursor, &mut io::sink(), &mut crc, observer)?;
        Ok(CrcAndSize { crc32: crc.finalize(), size })
    }

    fn has_crc(&mut self, range: Range<u64>, crc32: u32) -> Result<bool, IoError> {
        let Some(left) = self.trial_bytes.checked_sub(range.end - range.start) else { return Ok(false) };
        self.trial_bytes = left;
        Ok(self.sum(range)?.crc32 == crc32)
    }

    fn sum(&mut self, range: Range<u64>) -> Result<CrcAndSize, IoError> {
        self.cursor.select(range);
        self.cursor.copy_to(&mut io::sink()).map(|(crc32, size)| CrcAndSize { crc32, size })
    }

    /// Whether data that fills `room` up to `end` is followed by a record, or by its own descriptor.
    fn is_boundary(&mut self, room: &Range<u64>, end: u64) -> Result<bool, IoError> {
        if end >= room.end {
            return Ok(end == room.end);
        }
        let after = self.look(end..room.end)?;
        let is_cut_signature =
            after.len() < 4 && after.iter().zip(b"PK").all(|(byte, wanted)| byte == wanted);
        Ok(is_cut_signature || Signature::of(&after).is_some() || describes(&after, end - room.start))
    }

    /// Enough of `range` to tell a descriptor or a record.
    fn look(&mut self, range: Range<u64>) -> Result<Vec<u8>, IoError> {
        self.cursor.copy(range, Descriptor::LOOKAHEAD)
    }

    /// Where data of unknown size ends, from `from` on.
    fn next_boundary(&mut self, room: &Range<u64>, from: u64, is_streamed: bool) -> Result<u64, IoError> {
        if !is_streamed {
            return self.next_record(from..room.end);
        }
        // The data may itself be a zip, so only a descriptor with the right size ends it.
        let mut at = from;
        loop {
            at = self.cursor.find(at..room.end, |bytes| bytes == *b"PK")?.unwrap_or(room.end);
            let before = BARE_DESCRIPTOR_SIZES.map(|size| at.checked_sub(size).filter(|&end| end >= from));
            for end in [Some(at)].into_iter().chain(before).flatten() {
                if describes(&self.look(end..room.end)?, end - room.start) {
                    return Ok(end);
                }
            }
            if at == room.end {
                return Ok(at);
            }
            at += 1;
        }
    }

    /// The first signature in `range`, or its end.
    pub fn next_record(&mut self, range: Range<u64>) -> Result<u64, IoError> {
        Ok(self
            .cursor
            .find::<4>(range.clone(), |bytes| Signature::of(&bytes).is_some())?
            .unwrap_or(range.end))
    }
}

/// Whether `bytes` starts with the descriptor of that much data. Zeros are too common to count as one.
fn describes(bytes: &[u8], size: u64) -> bool {
    Descriptor::parse(bytes, size).is_some_and(|found| {
        found.compressed_size == size
            && (size > 0 || found.has_signature || Signature::of(&bytes[found.len()..]).is_some())
    })
}
