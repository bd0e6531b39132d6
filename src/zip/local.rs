//! A local header (APPNOTE 4.3.7), parsed with its variable parts.

use std::ops::Range;

use super::Entry;
#[cfg(feature = "cli")]
use super::EntryError;
#[cfg(feature = "cli")]
use super::crypto::PasswordError;
use super::extra;
#[cfg(feature = "cli")]
use super::method::Codec;
use super::method::Method;
use super::records::{self, *};
#[cfg(feature = "cli")]
use crate::deflate::alphabet::Dialect;
use crate::io::{Cursor, IoError};

/// As much of a name as shows whether it is text.
const NAME_SAMPLE_LEN: usize = 16;

impl LocalHeader {
    /// Whether a writer could have meant it. The signature alone also occurs by chance, and in programs that read
    /// zips. `name` has at least the start of the name.
    pub fn is_plausible(&self, name: &[u8]) -> bool {
        let sample = &name[..name.len().min(self.name_length.into()).min(NAME_SAMPLE_LEN)];
        // Some writers pad a name with zeros.
        let text = &sample[..sample.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)];
        // The high byte of the version may name a system. No method's number is above AES's (APPNOTE 4.4.5).
        self.version_needed & 0xff <= version::UNICODE.into()
            && self.method <= Method::AES.0
            && !text.is_empty()
            && !text.iter().any(|&byte| byte < b'\t')
    }

    /// The dialect of the DEFLATE stream that follows, or `None` if the data is stored. Any other data,
    /// encrypted or in another method, is an error.
    #[cfg(feature = "cli")]
    pub fn dialect(&self) -> Result<Option<Dialect>, EntryError> {
        match Method(self.method).codec() {
            _ if self.flags & flag::ENCRYPTED != 0 => Err(PasswordError::Missing.into()),
            Some(Codec::Stored) => Ok(None),
            Some(Codec::Deflate(dialect)) => Ok(Some(dialect)),
            Some(Codec::Other(_)) | None => Err(EntryError::Method(Method(self.method))),
        }
    }
}

/// A local header, with Zip64 values in place.
pub struct Local {
    pub header: LocalHeader,
    pub name: Vec<u8>,
    pub extra: Vec<u8>,
    pub size: u64,
    pub compressed_size: u64,
}

impl Local {
    /// The header that starts `range`, if all of it lies there.
    pub fn read(cursor: &mut Cursor, range: Range<u64>) -> Result<Option<Local>, IoError> {
        let Some(header) = records::read::<LocalHeader>(cursor, range.clone())? else { return Ok(None) };
        Ok(Local::parse(&cursor.copy(range, header.full_size())?))
    }

    pub fn parse(bytes: &[u8]) -> Option<Local> {
        let header = LocalHeader::parse(bytes)?;
        let (name, rest) = bytes[LocalHeader::SIZE..].split_at_checked(header.name_length.into())?;
        let extra = rest.get(..header.extra_length.into())?;
        let mut narrow = [header.uncompressed_size, header.compressed_size];
        // Unlike a central header, a local one puts both sizes in its Zip64 field if it puts either
        // (APPNOTE 4.5.3).
        if narrow.contains(&IN_ZIP64) && extra::find(extra, extra::ZIP64).is_some_and(|data| data.len() >= 16)
        {
            narrow = [IN_ZIP64; 2];
        }
        let [size, compressed_size] = extra::widen(narrow, extra);
        Some(Local { header, name: name.into(), extra: extra.into(), size, compressed_size })
    }

    /// The header that agrees with an entry's central one.
    pub fn of(entry: &Entry) -> Local {
        let (name, extra) = (entry.raw_name().into(), entry.extra().into());
        Local {
            header: entry.header.local(),
            name,
            extra,
            size: entry.size,
            compressed_size: entry.compressed_size,
        }
    }

    /// The entry as far as this header describes it.
    pub(super) fn to_entry(&self) -> Entry {
        Entry::of_local(
            &self.header,
            [&self.name[..], &self.extra].concat().into(),
            [self.size, self.compressed_size],
        )
    }

    /// The first plausible header that starts in `range`, with its offset.
    pub fn find(cursor: &mut Cursor, mut range: Range<u64>) -> Result<Option<(u64, Local)>, IoError> {
        let end = range.end.saturating_add(3);
        while let Some(at) = cursor.find(range.start..end, |bytes| bytes == LocalHeader::SIGNATURE)? {
            range.start = at + 1;
            // The variable parts can be long, so they are copied only for a header that has passed.
            let start = cursor.copy(at..u64::MAX, LocalHeader::SIZE + NAME_SAMPLE_LEN)?;
            if LocalHeader::parse(&start).is_some_and(|it| it.is_plausible(&start[LocalHeader::SIZE..])) {
                return Ok(Local::read(cursor, at..u64::MAX)?.map(|local| (at, local)));
            }
        }
        Ok(None)
    }

    #[cfg(feature = "cli")]
    pub fn is_plausible(&self) -> bool {
        self.header.is_plausible(&self.name)
    }

    /// Whether a data descriptor is to follow the data.
    pub fn is_streamed(&self) -> bool {
        self.header.flags & flag::HAS_DESCRIPTOR != 0
    }

    /// The size of the data, unless that is left to the descriptor.
    pub fn data_len(&self) -> Option<u64> {
        Some(self.compressed_size).filter(|&size| size > 0 || !self.is_streamed())
    }

    pub fn len(&self) -> usize {
        self.header.full_size()
    }
}
