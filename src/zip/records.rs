//! The one description of each record: readers, writers and `zipsplain` all work from it.

use std::ops::Range;

use crate::io::{Cursor, IoError, Source};

/// A 32-bit or 16-bit field with every bit set has its true value in a Zip64 record (APPNOTE 4.4.1.4).
pub const IN_ZIP64: u32 = u32::MAX;
pub const COUNT_IN_ZIP64: u16 = u16::MAX;
/// Without Zip64, a size or an offset loses this much each time that it wraps around.
pub const WRAP: u64 = 1 << 32;
/// The coursework commands write this for a CRC, with zero for the time and date.
pub const PLACEHOLDER_CRC: u32 = 0xdead_beef;
/// Most writers start a data descriptor with this (APPNOTE 4.3.9.3).
pub const DESCRIPTOR_SIGNATURE: [u8; 4] = *b"PK\x07\x08";
/// An archive that was split, or was to be and fitted one part, starts with one of these (APPNOTE 8.5.3, 8.5.4).
pub const SPLIT_MARKERS: [[u8; 4]; 2] = [DESCRIPTOR_SIGNATURE, *b"PK00"];

/// Bits of the general purpose flags (APPNOTE 4.4.4).
pub mod flag {
    pub const ENCRYPTED: u16 = 1 << 0;
    pub const HAS_DESCRIPTOR: u16 = 1 << 3;
    pub const STRONG_ENCRYPTION: u16 = 1 << 6;
    pub const UTF8: u16 = 1 << 11;
}

/// The system that made an entry, which says how to read its attributes (APPNOTE 4.4.2).
pub mod host {
    pub const UNIX: u8 = 3;
    pub const MACOS: u8 = 19;
    /// No system's: the number that the coursework commands write.
    pub const COURSEWORK: u8 = 65;
}

/// Versions of the APPNOTE, times ten (APPNOTE 4.4.3.2).
pub mod version {
    pub const STORED: u16 = 10;
    pub const DEFLATE: u16 = 20;
    pub const ZIP64: u16 = 45;
    pub const UNICODE: u8 = 63;
}

/// A little-endian number in a record.
#[cfg(feature = "cli")]
pub struct Field {
    pub name: &'static str,
    pub size: usize,
}

/// The fixed part of a record: a signature, then numbers.
pub trait Record: Sized {
    #[cfg(feature = "cli")]
    const TITLE: &'static str;
    const SIGNATURE: [u8; 4];
    /// In order, after the signature.
    #[cfg(feature = "cli")]
    const FIELDS: &'static [Field];
    /// With the signature.
    const SIZE: usize;

    /// `None` unless `bytes` starts with the signature and is long enough.
    fn parse(bytes: &[u8]) -> Option<Self>;

    fn write(&self, out: &mut Vec<u8>);
}

macro_rules! record {
    ($name:ident, $title:literal, $signature:literal, { $($field:ident: $number:ty),* $(,)? }) => {
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub struct $name {
            $(pub $field: $number),*
        }

        impl Record for $name {
            #[cfg(feature = "cli")]
            const TITLE: &'static str = $title;
            const SIGNATURE: [u8; 4] = *$signature;
            #[cfg(feature = "cli")]
            const FIELDS: &'static [Field] = &[$(Field { name: stringify!($field), size: size_of::<$number>() }),*];
            const SIZE: usize = 4 $(+ size_of::<$number>())*;

            fn parse(bytes: &[u8]) -> Option<Self> {
                let mut rest = bytes.strip_prefix($signature)?;
                Some($name { $($field: <$number>::from_le_bytes(take(&mut rest)?)),* })
            }

            fn write(&self, out: &mut Vec<u8>) {
                out.extend(Self::SIGNATURE);
                $(out.extend(self.$field.to_le_bytes());)*
            }
        }
    };
}

/// The fixed part of the record that starts `range`, if it is one of this kind.
pub fn read<R: Record>(cursor: &mut Cursor, range: Range<u64>) -> Result<Option<R>, IoError> {
    Ok(R::parse(cursor.select(range).peek(R::SIZE)?))
}

/// Takes `N` bytes off the front of `rest`.
pub fn take<const N: usize>(rest: &mut &[u8]) -> Option<[u8; N]> {
    let (taken, after) = rest.split_first_chunk()?;
    *rest = after;
    Some(*taken)
}

// APPNOTE 4.3.7. The name and the extra fields follow.
record!(LocalHeader, "local file header", b"PK\x03\x04", {
    version_needed: u16,
    flags: u16,
    method: u16,
    time: u16,
    date: u16,
    crc32: u32,
    compressed_size: u32,
    uncompressed_size: u32,
    name_length: u16,
    extra_length: u16,
});

// APPNOTE 4.3.12. The name, the extra fields and the comment follow.
record!(CentralHeader, "central directory header", b"PK\x01\x02", {
    version_made_by: u8,
    host_system: u8,
    version_needed: u16,
    flags: u16,
    method: u16,
    time: u16,
    date: u16,
    crc32: u32,
    compressed_size: u32,
    uncompressed_size: u32,
    name_length: u16,
    extra_length: u16,
    comment_length: u16,
    start_disk: u16,
    internal_attributes: u16,
    external_attributes: u32,
    local_header_offset: u32,
});

// APPNOTE 4.3.14. `record_size` counts what follows it, which may include more than these fields.
record!(Zip64End, "Zip64 end of central directory record", b"PK\x06\x06", {
    record_size: u64,
    version_made_by: u8,
    host_system: u8,
    version_needed: u16,
    this_disk: u32,
    directory_disk: u32,
    entries_on_this_disk: u64,
    total_entries: u64,
    directory_size: u64,
    directory_offset: u64,
});

// APPNOTE 4.3.15.
record!(Zip64Locator, "Zip64 end of central directory locator", b"PK\x06\x07", {
    end_record_disk: u32,
    end_record_offset: u64,
    total_disks: u32,
});

// APPNOTE 4.3.16. The archive's comment follows.
record!(End, "end of central directory record", b"PK\x05\x06", {
    this_disk: u16,
    directory_disk: u16,
    entries_on_this_disk: u16,
    total_entries: u16,
    directory_size: u32,
    directory_offset: u32,
    comment_length: u16,
});

/// The kind of record that four bytes start.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Signature {
    Local,
    Central,
    Zip64End,
    Zip64Locator,
    End,
}

impl Signature {
    pub fn of(bytes: &[u8]) -> Option<Signature> {
        match *bytes.first_chunk()? {
            LocalHeader::SIGNATURE => Some(Signature::Local),
            CentralHeader::SIGNATURE => Some(Signature::Central),
            Zip64End::SIGNATURE => Some(Signature::Zip64End),
            Zip64Locator::SIGNATURE => Some(Signature::Zip64Locator),
            End::SIGNATURE => Some(Signature::End),
            _ => None,
        }
    }
}

impl CentralHeader {
    /// Its size with the name, the extra fields and the comment.
    pub fn full_size(&self) -> usize {
        Self::SIZE
            + [self.name_length, self.extra_length, self.comment_length]
                .map(usize::from)
                .iter()
                .sum::<usize>()
    }

    /// The local header that agrees with this one.
    pub fn local(&self) -> LocalHeader {
        LocalHeader {
            version_needed: self.version_needed,
            flags: self.flags,
            method: self.method,
            time: self.time,
            date: self.date,
            crc32: self.crc32,
            compressed_size: self.compressed_size,
            uncompressed_size: self.uncompressed_size,
            name_length: self.name_length,
            extra_length: self.extra_length,
        }
    }
}

impl LocalHeader {
    /// Its size with the name and the extra fields.
    pub fn full_size(&self) -> usize {
        Self::SIZE + usize::from(self.name_length) + usize::from(self.extra_length)
    }

    /// The central header that agrees with this one, with no attributes.
    pub fn central(&self) -> CentralHeader {
        let LocalHeader {
            version_needed, flags, method, time, date, crc32, name_length, extra_length, ..
        } = *self;
        let (compressed_size, uncompressed_size) = (self.compressed_size, self.uncompressed_size);
        let header = CentralHeader {
            version_needed,
            flags,
            method,
            time,
            date,
            crc32,
            name_length,
            extra_length,
            ..CentralHeader::default()
        };
        CentralHeader { version_made_by: version_needed as u8, compressed_size, uncompressed_size, ..header }
    }

    pub fn has_placeholder_crc(&self) -> bool {
        (self.crc32, self.time, self.date) == (PLACEHOLDER_CRC, 0, 0)
    }
}
