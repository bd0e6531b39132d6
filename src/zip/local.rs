//! A local header (APPNOTE 4.3.7), parsed with its variable parts.

use std::ops::Range;

use super::crypto::PasswordError;
use super::method::{Codec, Method};
use super::records::{self, *};
use super::{EntryError, extra};
use crate::deflate::alphabet::Dialect;
use crate::io::{Cursor, IoError};

impl LocalHeader {
    /// The dialect of the DEFLATE stream that follows, or `None` if the data is stored. Any other data,
    /// encrypted or in another method, is an error.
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

    pub fn len(&self) -> usize {
        self.header.full_size()
    }
}
