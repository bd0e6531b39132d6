//! A new entry, and the headers that describe it.

use std::io;

use super::directory::{CentralRecord, field_length};
use super::output::Place;
use crate::zip::crypto::Cipher;
use crate::zip::entry::{DOS_FOLDER, DOS_READ_ONLY};
use crate::zip::records::*;
use crate::zip::time::DosTime;
use crate::zip::{Kind, Method, extra};

/// The bit of the internal attributes that marks text (APPNOTE 4.4.14).
const TEXT: u16 = 1;
/// The host system, and the version of the APPNOTE, that PKZIP 2.0 for MS-DOS wrote (APPNOTE 4.4.2).
const MADE_BY_DOS: (u8, u8) = (0, 20);

/// What an entry is, apart from its content.
#[derive(Clone)]
pub struct NewEntry {
    pub name: Vec<u8>,
    pub comment: Vec<u8>,
    /// Whether a name or a comment that is UTF-8 gets the flag that says so.
    pub marks_utf8: bool,
    pub kind: Kind,
    /// With none, the entry is marked as made on MS-DOS, and only `is_read_only` is recorded.
    pub permissions: Option<u32>,
    pub is_read_only: bool,
    pub dos_time: DosTime,
    /// Seconds since 1970, for the extended timestamp.
    pub modified: Option<i64>,
    /// The ids of the user and the group.
    pub owner: Option<(u32, u32)>,
    /// More extra fields, for each of the two headers.
    pub local_extra: Vec<u8>,
    pub central_extra: Vec<u8>,
    /// General purpose flags that the method gives a meaning (APPNOTE 4.4.4).
    pub method_flags: u16,
    /// What the caller has encrypted the data with.
    pub cipher: Option<Cipher>,
    pub is_text: bool,
    /// The data starts at a multiple of this.
    pub alignment: u16,
}

impl Default for NewEntry {
    /// A plain file, dated 1980-01-01.
    fn default() -> NewEntry {
        NewEntry {
            name: Vec::new(),
            comment: Vec::new(),
            marks_utf8: true,
            kind: Kind::File,
            permissions: Some(0o644),
            is_read_only: false,
            dos_time: DosTime { date: 1 << 5 | 1, time: 0 },
            modified: None,
            owner: None,
            local_extra: Vec::new(),
            central_extra: Vec::new(),
            method_flags: 0,
            cipher: None,
            is_text: false,
            alignment: 1,
        }
    }
}

/// The CRC and size of an entry's content.
#[derive(Clone, Copy, Default)]
pub struct CrcAndSize {
    pub crc32: u32,
    pub size: u64,
}

/// The flag that marks a name as UTF-8, where that says anything (APPNOTE appendix D).
pub fn name_flags(name: &[u8]) -> u16 {
    if !name.is_ascii() && str::from_utf8(name).is_ok() { flag::UTF8 } else { 0 }
}

/// Whether compressed data is to be kept. If not, the content is stored, wherever the entry can still be changed.
pub fn is_worth_keeping(data_size: u64, content_size: u64) -> bool {
    data_size < content_size
}

/// The method of an entry that is written piece by piece. Nothing tells a streaming reader where stored data ends, and
/// Java's refuses it. So where the sizes cannot be put in the local header, DEFLATE's own stored blocks are used, which
/// mark their end (RFC 1951 §3.2.4).
pub fn method_for_pieces(wanted: Method, is_seekable: bool) -> Method {
    if wanted == Method::STORED && !is_seekable { Method::DEFLATE } else { wanted }
}

/// What a local header holds for Zip64 sizes. It cannot grow once data follows it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Zip64Field {
    Absent,
    /// Padding, to be replaced if the sizes turn out to need it.
    Reserved,
    Present,
}

/// An entry whose data is being written.
pub struct OpenEntry {
    pub(super) header: CentralHeader,
    pub(super) zip64: Zip64Field,
    pub(super) place: Place,
    /// Where its local header and its data start, counted through all volumes.
    pub(super) header_position: u64,
    pub(super) data_position: u64,
    entry: NewEntry,
}

impl OpenEntry {
    pub(super) fn new(mut entry: NewEntry, method: Method, zip64: Zip64Field) -> io::Result<OpenEntry> {
        let is_folder = entry.kind == Kind::Folder;
        let dos_attributes =
            if is_folder { DOS_FOLDER } else { 0 } | if entry.is_read_only { DOS_READ_ONLY } else { 0 };
        let mode = entry.permissions.map(|permissions| entry.kind.mode() | permissions);
        let (host_system, version_made_by) = mode.map_or(MADE_BY_DOS, |_| (host::UNIX, version::UNICODE));
        // One flag covers the name and the comment.
        let utf8_flag = name_flags(if entry.name.is_ascii() { &entry.comment } else { &entry.name });
        let mut header = CentralHeader {
            version_made_by,
            host_system,
            // Folders came with the same version as DEFLATE (APPNOTE 4.4.3.2).
            version_needed: if is_folder { version::DEFLATE } else { method.version_needed() },
            flags: entry.method_flags | if entry.marks_utf8 { utf8_flag } else { 0 },
            method: method.0,
            time: entry.dos_time.time,
            date: entry.dos_time.date,
            name_length: field_length(entry.name.len())?,
            external_attributes: mode.unwrap_or(0) << 16 | dos_attributes,
            ..CentralHeader::default()
        };
        let mut own = Vec::with_capacity(40);
        entry.modified.inspect(|&seconds| extra::write_timestamp(seconds, &mut own));
        entry.owner.inspect(|&owner| extra::write_owner(owner, &mut own));
        entry.cipher.inspect(|cipher| cipher.mark(&mut header, &mut own));
        entry.local_extra.extend(&own);
        entry.central_extra.extend(&own);
        Ok(OpenEntry { header, zip64, place: Place::default(), header_position: 0, data_position: 0, entry })
    }

    /// Pads the local header, which is to be at `offset`. The field is Android's: the alignment, and then zeros.
    pub(super) fn align(&mut self, offset: u64) -> io::Result<()> {
        const LEAST_FIELD: u64 = 6;
        if self.entry.alignment <= 1 {
            return Ok(());
        }
        let (alignment, data) =
            (self.entry.alignment, offset + self.local_header(CrcAndSize::default(), 0)?.len() as u64);
        if !data.is_multiple_of(alignment.into()) {
            let zeros = (data + LEAST_FIELD).next_multiple_of(alignment.into()) - data - LEAST_FIELD;
            let field = [&alignment.to_le_bytes()[..], &vec![0; zeros as usize]].concat();
            extra::write(extra::PADDING, &field, &mut self.entry.local_extra);
        }
        Ok(())
    }

    /// For data that is known not to be text only after the entry was begun.
    #[cfg(feature = "cli")]
    pub fn mark_binary(&mut self) {
        self.entry.is_text = false;
    }

    pub(super) fn cipher(&self) -> Option<Cipher> {
        self.entry.cipher
    }

    pub(super) fn has_descriptor(&self) -> bool {
        self.header.flags & flag::HAS_DESCRIPTOR != 0
    }

    pub(super) fn recorded_crc(&self, sums: CrcAndSize) -> u32 {
        self.entry.cipher.map_or(sums.crc32, |cipher| cipher.recorded_crc(sums.crc32))
    }

    fn central_header(&self, sums: CrcAndSize) -> CentralHeader {
        let for_zip64 = if self.zip64 == Zip64Field::Present { version::ZIP64 } else { 0 };
        CentralHeader {
            crc32: self.recorded_crc(sums),
            version_needed: self.header.version_needed.max(for_zip64),
            internal_attributes: if self.entry.is_text { TEXT } else { 0 },
            ..self.header
        }
    }

    /// APPNOTE 4.3.7.
    pub(super) fn local_header(&self, sums: CrcAndSize, compressed_size: u64) -> io::Result<Vec<u8>> {
        let mut header = self.central_header(sums).local();
        let mut sizes = [sums.size, compressed_size];
        let mut field = Vec::new();
        match self.zip64 {
            Zip64Field::Absent => {}
            Zip64Field::Reserved => extra::write(extra::PADDING, &[0; 16], &mut field),
            Zip64Field::Present => {
                extra::write(extra::ZIP64, sizes.map(u64::to_le_bytes).as_flattened(), &mut field);
                sizes = [u64::MAX; 2];
            }
        }
        [header.uncompressed_size, header.compressed_size] = sizes.map(extra::narrow);
        header.extra_length = field_length(field.len() + self.entry.local_extra.len())?;
        let mut bytes = Vec::with_capacity(header.full_size());
        header.write(&mut bytes);
        [&self.entry.name, &field, &self.entry.local_extra].iter().for_each(|part| bytes.extend(*part));
        Ok(bytes)
    }

    pub(super) fn central_record(&self, sums: CrcAndSize, compressed_size: u64) -> CentralRecord<'_> {
        CentralRecord {
            header: self.central_header(sums),
            size: sums.size,
            compressed_size,
            place: self.place,
            name: &self.entry.name,
            extra: &self.entry.central_extra,
            comment: &self.entry.comment,
        }
    }
}
