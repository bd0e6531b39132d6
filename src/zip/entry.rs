//! An entry, as its central header describes it (APPNOTE 4.3.12).

use std::ops::Range;

use super::method::Method;
use super::records::{self, *};
use super::time::DosTime;
use super::{EntryError, extra};

use crate::io::{Cursor, Error, IoError, Source};

/// The external attributes (APPNOTE 4.4.15) have a Unix mode in their high half, and MS-DOS's bits in their low byte.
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
    #[cfg(feature = "cli")]
    pub fn name(self) -> &'static str {
        match self {
            Kind::File => "file",
            Kind::Folder => "folder",
            Kind::Link => "link",
        }
    }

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
pub struct Entry {
    pub header: CentralHeader,
    /// The name, the extra fields and the comment. They are a copy, since another process can change a map.
    variable: Box<[u8]>,
    pub size: u64,
    pub compressed_size: u64,
    /// The bytes of the file that it may use: from its local header to the next record.
    pub extent: Range<u64>,
    /// Set by a repair that has found its local header or its descriptor wrong, so that a copy gets new ones.
    pub has_wrong_local_header: bool,
    /// Set once it has another name than its local header, so that a copy gets a new header.
    pub is_renamed: bool,
    /// Whether it is only what is left of an entry that is cut or damaged. Its data is then all of its extent, and its
    /// sizes and CRC cannot be trusted.
    pub is_remnant: bool,
}

impl Entry {
    /// How far off a compressed size may be, as some writers of JAR files leave it. It is less than any header, so
    /// an entry that really reaches into another is still refused.
    pub const SIZE_TOLERANCE: u64 = 16;

    /// The entry whose central header starts `range`, if all of that lies there. See `Directory::shift`.
    pub fn read(cursor: &mut Cursor, range: Range<u64>, shift: u64) -> Result<Option<Entry>, IoError> {
        if let Some(entry) = Entry::parse(cursor.select(range.clone()).peek(CentralHeader::SIZE)?, shift) {
            return Ok(Some(entry));
        }
        // It may only be longer than one `peek` shows.
        let Some(header) = records::read::<CentralHeader>(cursor, range.clone())? else { return Ok(None) };
        Ok(Entry::parse(&cursor.copy(range, header.full_size())?, shift))
    }

    /// Parses the central header at the start of `bytes`. See `Directory::shift`.
    pub fn parse(bytes: &[u8], shift: u64) -> Option<Entry> {
        let header = CentralHeader::parse(bytes)?;
        let variable = bytes.get(CentralHeader::SIZE..header.full_size())?.into();
        let entry = Entry {
            header,
            variable,
            size: 0,
            compressed_size: 0,
            extent: 0..0,
            has_wrong_local_header: false,
            is_renamed: false,
            is_remnant: false,
        };
        let narrow = [header.uncompressed_size, header.compressed_size, header.local_header_offset];
        let [size, compressed_size, offset] = extra::widen(narrow, entry.extra());
        Some(Entry { size, compressed_size, extent: offset.saturating_add(shift)..u64::MAX, ..entry })
    }

    /// The entry as far as a local header describes it. `variable` has the name and the extra fields.
    pub(super) fn of_local(
        header: &LocalHeader,
        variable: Box<[u8]>,
        [size, compressed_size]: [u64; 2],
    ) -> Entry {
        Entry {
            header: header.central(),
            variable,
            size,
            compressed_size,
            extent: 0..u64::MAX,
            has_wrong_local_header: false,
            is_renamed: false,
            is_remnant: false,
        }
    }

    /// The same entry with another name and other extra fields. Each must fit its 16 bits of length.
    pub(super) fn with_parts(&self, name: &[u8], extra: &[u8]) -> Entry {
        let header =
            CentralHeader { name_length: name.len() as u16, extra_length: extra.len() as u16, ..self.header };
        Entry { header, variable: [name, extra, self.comment()].concat().into(), ..self.clone() }
    }

    /// The number of the part of a split archive in which it starts. If that did not fit the header, it closes the
    /// Zip64 field, and is the only value there with four bytes (APPNOTE 4.5.3).
    pub fn disk(&self) -> u32 {
        let wide = || extra::find(self.extra(), extra::ZIP64)?.as_chunks::<8>().1.first_chunk().copied();
        match self.header.start_disk {
            COUNT_IN_ZIP64 if let Some(bytes) = wide() => u32::from_le_bytes(bytes),
            disk => disk.into(),
        }
    }

    /// The size of its central header.
    pub fn len(&self) -> usize {
        CentralHeader::SIZE + self.variable.len()
    }

    pub fn raw_name(&self) -> &[u8] {
        &self.variable[..self.header.name_length.into()]
    }

    pub fn extra(&self) -> &[u8] {
        &self.variable[self.header.name_length.into()..][..self.header.extra_length.into()]
    }

    pub fn comment(&self) -> &[u8] {
        &self.variable[self.variable.len() - usize::from(self.header.comment_length)..]
    }

    pub fn method(&self) -> Method {
        Method(self.header.method)
    }

    pub fn is_encrypted(&self) -> bool {
        self.header.flags & flag::ENCRYPTED != 0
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

    /// Whether it only holds the name of a disk, which PKZIP can store.
    pub fn is_volume_label(&self) -> bool {
        const LABEL: u32 = 0x08;
        const ARCHIVE: u32 = 0x20;
        // With other bits, the field more likely holds a Unix mode in the wrong place.
        self.header.external_attributes & !ARCHIVE == LABEL && self.is_from_windows() && self.size == 0
    }

    /// `name` is its decoded name.
    pub fn kind(&self, name: &[u8]) -> Kind {
        let file_type = self.unix_mode().map(|mode| mode & FILE_TYPE).filter(|&bits| bits != 0);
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
    pub fn data(&self, cursor: &mut Cursor) -> Result<Range<u64>, Error<EntryError>> {
        let local = records::read::<LocalHeader>(cursor, self.extent.start..u64::MAX)?;
        let start = local.map(|local| self.extent.start + local.full_size() as u64);
        let start = start
            .filter(|&start| start <= cursor.input().size())
            .ok_or(EntryError::NoLocalHeader(self.extent.start))?;
        if self.is_remnant {
            return Ok(start..self.extent.end.max(start));
        }
        let available = self.extent.end.checked_sub(start).ok_or(EntryError::Overlap(start))?;
        let len = self.len_before_descriptor(cursor, available)?.unwrap_or_else(|| self.data_len(available));
        if len <= available { Ok(start..start + len) } else { Err(EntryError::Overlap(start).into()) }
    }

    /// The length of the data, if the recorded one is a few bytes off and a signed descriptor ends the extent.
    fn len_before_descriptor(&self, cursor: &mut Cursor, available: u64) -> Result<Option<u64>, IoError> {
        /// With the signature, and sizes of four or eight bytes (APPNOTE 4.3.9).
        const DESCRIPTOR_SIZES: [u64; 2] = [16, 24];
        let lens = DESCRIPTOR_SIZES.map(|size| available.checked_sub(size));
        if self.header.flags & flag::HAS_DESCRIPTOR == 0 || lens.contains(&Some(self.compressed_size)) {
            return Ok(None);
        }
        let start = [DESCRIPTOR_SIGNATURE, self.header.crc32.to_le_bytes()].concat();
        for len in lens.into_iter().flatten().filter(|&len| self.is_near(len)) {
            if cursor.copy(self.extent.end - (available - len)..self.extent.end, start.len())? == start {
                return Ok(Some(len));
            }
        }
        Ok(None)
    }

    fn is_near(&self, len: u64) -> bool {
        len.abs_diff(self.compressed_size) <= Entry::SIZE_TOLERANCE
    }

    /// How much data the writer meant, with `available` bytes before the next record. A wrong guess fails the CRC.
    fn data_len(&self, available: u64) -> u64 {
        let has_descriptor = self.header.flags & flag::HAS_DESCRIPTOR != 0;
        match self.method() {
            _ if self.is_encrypted() => self.compressed_size,
            // Older .NET leaves an empty DEFLATE stream in an empty entry that it has marked as stored.
            Method::STORED if self.size == 0 && self.header.crc32 == 0 => 0,
            Method::STORED
                if self.is_near(self.size) && self.size <= available && self.compressed_size != available =>
            {
                self.size
            }
            Method::STORED => self.compressed_size,
            // What follows the end of a DEFLATE stream is ignored, so it may be offered more than was recorded.
            Method::DEFLATE | Method::DEFLATE64
                if self.compressed_size > 0 && self.is_near(available) && !has_descriptor =>
            {
                available
            }
            _ if self.is_near(available) => self.compressed_size.min(available),
            _ => self.compressed_size,
        }
    }

    /// Whether the content may be longer than `size` by a multiple of 2^32. The Mac's Archive Utility writes no
    /// Zip64 records, always uses a data descriptor, and lets a size wrap.
    pub fn size_may_have_wrapped(&self) -> bool {
        // Two bits can stand for a match of 258 bytes (RFC 1951 §3.2.5).
        const MAX_DEFLATE_RATIO: u64 = 1032;
        self.method() == Method::DEFLATE
            && self.header.flags & flag::HAS_DESCRIPTOR != 0
            && extra::find(self.extra(), extra::ZIP64).is_none()
            && self.compressed_size.saturating_mul(MAX_DEFLATE_RATIO) >= self.size.saturating_add(WRAP)
    }
}
