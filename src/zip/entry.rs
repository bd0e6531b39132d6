//! One entry's records, parsed with their variable parts.

use std::ops::Range;

use super::records::*;
use super::time::DosTime;
use super::{EntryError, extra};
use crate::deflate::alphabet::Dialect;
use crate::io::Cursor;

const FILE_TYPE: u32 = 0o170_000;
pub(super) const DOS_FOLDER: u32 = 0x10;
pub(super) const DOS_READ_ONLY: u32 = 0x01;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    File,
    Folder,
    Link,
}

impl Kind {
    /// Its bits in a Unix mode.
    pub fn mode(self) -> u32 {
        match self {
            Kind::File => 0o100_000,
            Kind::Folder => 0o040_000,
            Kind::Link => 0o120_000,
        }
    }
}

/// An entry as the central directory has it, with Zip64 values in place.
#[derive(Clone)]
pub struct Entry<'a> {
    pub header: CentralHeader,
    /// The name, the extra fields and the comment.
    variable: &'a [u8],
    pub size: u64,
    pub compressed_size: u64,
    /// From its local header to the next record in the file.
    pub room: Range<u64>,
}

impl<'a> Entry<'a> {
    /// Parses the central header at the start of `bytes`. `shift` is the directory's.
    pub fn parse(bytes: &'a [u8], shift: u64) -> Option<Entry<'a>> {
        let header = CentralHeader::parse(bytes)?;
        let length =
            [header.name_length, header.extra_length, header.comment_length].map(usize::from).iter().sum();
        let variable = bytes[CentralHeader::SIZE..].get(..length)?;
        let entry = Entry { header, variable, size: 0, compressed_size: 0, room: 0..0 };
        let narrow = [header.uncompressed_size, header.compressed_size, header.local_header_offset];
        let [size, compressed_size, offset] = extra::widen(narrow, entry.extra());
        Some(Entry { size, compressed_size, room: offset.saturating_add(shift)..u64::MAX, ..entry })
    }

    /// The size of its central header.
    pub fn len(&self) -> usize {
        CentralHeader::SIZE + self.variable.len()
    }

    pub fn raw_name(&self) -> &'a [u8] {
        &self.variable[..self.header.name_length.into()]
    }

    pub fn extra(&self) -> &'a [u8] {
        &self.variable[self.header.name_length.into()..][..self.header.extra_length.into()]
    }

    pub fn comment(&self) -> &'a [u8] {
        &self.variable[self.variable.len() - usize::from(self.header.comment_length)..]
    }

    pub fn method(&self) -> Method {
        Method(self.header.method)
    }

    pub fn is_encrypted(&self) -> bool {
        self.header.flags & flag::ENCRYPTED != 0
    }

    /// The dialect of its DEFLATE stream, or `None` if it is stored.
    pub fn dialect(&self) -> Result<Option<Dialect>, EntryError> {
        self.header.local().dialect()
    }

    pub(super) fn is_from_unix(&self) -> bool {
        matches!(self.header.host_system, host::UNIX | host::MACOS)
    }

    /// Whether its name may have backslashes and a drive letter.
    pub fn is_from_windows(&self) -> bool {
        !self.is_from_unix() && self.header.host_system != host::COURSEWORK
    }

    /// Its type and permissions, if it was made on a system that has them.
    pub fn unix_mode(&self) -> Option<u32> {
        Some(self.header.external_attributes >> 16).filter(|&mode| self.is_from_unix() && mode != 0)
    }

    /// The coursework commands set this bit on every file, and mean nothing by it.
    pub fn is_read_only(&self) -> bool {
        self.header.external_attributes & DOS_READ_ONLY != 0 && self.header.host_system != host::COURSEWORK
    }

    /// `name` is its decoded name.
    pub fn kind(&self, name: &[u8]) -> Kind {
        let file_type = self.unix_mode().map(|mode| mode & FILE_TYPE);
        let marked_folder = file_type
            .map_or(self.header.external_attributes & DOS_FOLDER != 0, |bits| bits == Kind::Folder.mode());
        if self.size == 0 && marked_folder || name.ends_with(b"/") {
            Kind::Folder
        } else if file_type == Some(Kind::Link.mode()) {
            Kind::Link
        } else {
            Kind::File
        }
    }

    pub fn dos_time(&self) -> DosTime {
        DosTime { date: self.header.date, time: self.header.time }
    }

    /// Seconds since 1970, from an extra field.
    pub fn exact_time(&self) -> Option<i64> {
        extra::modified(self.extra(), self.dos_time().parts()[0])
    }

    /// Seconds since 1970, from the best field that it has.
    pub fn modified(&self) -> Option<i64> {
        self.exact_time().or_else(|| self.dos_time().seconds())
    }

    /// Where its data lies, after its local header.
    pub fn data(&self, cursor: &mut Cursor) -> Result<Range<u64>, EntryError> {
        let local = Local::parse(cursor.select(self.room.start..u64::MAX));
        let start = self.room.start + local.ok_or(EntryError::NoLocalHeader(self.room.start))?.len() as u64;
        match start.checked_add(self.compressed_size) {
            Some(end) if end <= self.room.end => Ok(start..end),
            _ => Err(EntryError::Overlap(start)),
        }
    }
}

impl LocalHeader {
    /// The dialect of the DEFLATE stream that follows, or `None` if the data is stored.
    pub fn dialect(&self) -> Result<Option<Dialect>, EntryError> {
        match Method(self.method) {
            _ if self.flags & flag::ENCRYPTED != 0 => Err(EntryError::Encrypted),
            Method::STORED => Ok(None),
            Method::DEFLATE => Ok(Some(Dialect::Deflate)),
            Method::DEFLATE64 => Ok(Some(Dialect::Deflate64)),
            other => Err(EntryError::Method(other)),
        }
    }
}

/// A local header, with Zip64 values in place.
pub struct Local<'a> {
    pub header: LocalHeader,
    pub name: &'a [u8],
    pub extra: &'a [u8],
    pub size: u64,
    pub compressed_size: u64,
}

impl<'a> Local<'a> {
    pub fn parse(bytes: &'a [u8]) -> Option<Local<'a>> {
        let header = LocalHeader::parse(bytes)?;
        let (name, rest) = bytes[LocalHeader::SIZE..].split_at_checked(header.name_length.into())?;
        let extra = rest.get(..header.extra_length.into())?;
        let mut narrow = [header.uncompressed_size, header.compressed_size];
        // Unlike a central header, a local one puts both sizes in its Zip64 field if it puts either.
        if narrow.contains(&IN_ZIP64) && extra::find(extra, extra::ZIP64).is_some_and(|data| data.len() >= 16)
        {
            narrow = [IN_ZIP64; 2];
        }
        let [size, compressed_size] = extra::widen(narrow, extra);
        Some(Local { header, name, extra, size, compressed_size })
    }

    pub fn len(&self) -> usize {
        LocalHeader::SIZE + self.name.len() + self.extra.len()
    }
}

/// The CRC and sizes that follow the data of an entry that was written to a pipe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Descriptor {
    pub has_signature: bool,
    /// Whether the sizes take eight bytes each.
    pub is_wide: bool,
    pub crc32: u32,
    pub compressed_size: u64,
    pub size: u64,
}

impl Descriptor {
    /// Nothing says which of its four layouts a descriptor has. This takes one that gives the right
    /// compressed size, and of those one that the next record, or the end of `bytes`, follows.
    pub fn parse(bytes: &[u8], compressed_size: u64) -> Option<Descriptor> {
        let read = |(has_signature, is_wide): (bool, bool)| {
            let mut rest = if has_signature { bytes.strip_prefix(&DESCRIPTOR_SIGNATURE)? } else { bytes };
            let crc32 = u32::from_le_bytes(take(&mut rest)?);
            let mut number = || match is_wide {
                true => take(&mut rest).map(u64::from_le_bytes),
                false => take(&mut rest).map(|four| u32::from_le_bytes(four).into()),
            };
            Some(Descriptor { has_signature, is_wide, crc32, compressed_size: number()?, size: number()? })
        };
        let layouts = [(true, false), (true, true), (false, false), (false, true)];
        layouts.into_iter().filter_map(read).min_by_key(|descriptor| {
            let after = &bytes[descriptor.len()..];
            (descriptor.compressed_size != compressed_size, !after.is_empty() && !after.starts_with(b"PK"))
        })
    }

    pub fn len(&self) -> usize {
        4 * usize::from(self.has_signature) + 4 + if self.is_wide { 16 } else { 8 }
    }

    pub(super) fn write(&self, out: &mut Vec<u8>) {
        out.extend(self.has_signature.then_some(DESCRIPTOR_SIGNATURE).iter().flatten());
        out.extend(self.crc32.to_le_bytes());
        for size in [self.compressed_size, self.size] {
            out.extend(&size.to_le_bytes()[..if self.is_wide { 8 } else { 4 }]);
        }
    }
}
