//! The header of a gzip member (RFC 1952 §2.3) or of a zlib stream (RFC 1950 §2.2).

use crate::deflate::alphabet::WINDOW;
use crate::deflate::encode::{Level, Style};
use crate::io::{Adler32, Crc32};

/// ID1 and ID2.
pub(super) const MAGIC: [u8; 2] = [0x1f, 0x8b];
/// CM: the only compression method that either format defines.
pub(super) const DEFLATE: u8 = 8;
/// The bits of FLG (RFC 1952 §2.3.1).
pub mod flag {
    pub const TEXT: u8 = 1;
    pub const HEADER_CRC: u8 = 1 << 1;
    pub const EXTRA: u8 = 1 << 2;
    pub const NAME: u8 = 1 << 3;
    pub const COMMENT: u8 = 1 << 4;
    pub const RESERVED: u8 = 0xe0;
}
/// A value of OS.
const UNIX: u8 = 3;
/// FDICT.
pub(super) const ZLIB_HAS_DICTIONARY: u8 = 1 << 5;
/// The window of DEFLATE, as a power of two.
pub(super) const MAX_WINDOW_BITS: u8 = WINDOW.ilog2() as u8;
/// A longer name could not be a path. It is read past and not kept, and so is a longer comment.
const MAX_NAME_LEN: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Container {
    #[error("gzip")]
    Gzip,
    #[error("zlib")]
    Zlib,
}

impl Container {
    /// The container that data starting with these bytes is in.
    pub fn of(start: &[u8]) -> Option<Container> {
        match *start.first_chunk()? {
            MAGIC => Some(Container::Gzip),
            [method, flags] => {
                // RFC 1950 §2.2: CM is 8, CINFO is at most 7, and FCHECK makes the pair a multiple of 31.
                let is_checked = u16::from_be_bytes([method, flags]).is_multiple_of(31);
                (method & 0x8f == DEFLATE && is_checked).then_some(Container::Zlib)
            }
        }
    }

    /// Whether `start` begins a gzip member, or is the first byte of one that is truncated.
    pub fn could_start_member(start: &[u8]) -> bool {
        start.starts_with(&MAGIC) || start == &MAGIC[..1]
    }
}

/// The fields of a gzip header in their order, then those of a zlib header.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd)]
pub enum HeaderField {
    Magic,
    Method,
    Flags,
    Modified,
    /// XFL.
    Effort,
    /// OS.
    System,
    ExtraLength,
    Extra,
    Name,
    Comment,
    Crc,
    /// CMF.
    ZlibMethod,
    ZlibFlags,
    DictionaryId,
}

/// What a gzip header says about the original file. One that is to be written may borrow its `Bytes`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Header<Bytes = Vec<u8>> {
    pub name: Option<Bytes>,
    /// Seconds since 1970, or 0 for none.
    pub modified: u32,
    pub comment: Option<Bytes>,
    pub extra: Option<Bytes>,
    /// OS.
    pub system: u8,
    pub is_text: bool,
    pub has_crc: bool,
}

impl<Bytes> Default for Header<Bytes> {
    fn default() -> Self {
        Header {
            name: None,
            modified: 0,
            comment: None,
            extra: None,
            system: UNIX,
            is_text: false,
            has_crc: false,
        }
    }
}

impl Header {
    /// Keeps a field that is being read, or the next piece of one.
    #[inline(always)]
    pub fn record(&mut self, field: HeaderField, bytes: &[u8]) {
        match (field, bytes) {
            (HeaderField::Flags, &[flags]) => {
                (self.is_text, self.has_crc) = (flags & flag::TEXT != 0, flags & flag::HEADER_CRC != 0);
            }
            (HeaderField::Modified, &[a, b, c, d]) => self.modified = u32::from_le_bytes([a, b, c, d]),
            (HeaderField::System, &[system]) => self.system = system,
            (HeaderField::Extra, _) => self.extra.get_or_insert_default().extend_from_slice(bytes),
            (HeaderField::Name, _) => record_text(&mut self.name, bytes),
            (HeaderField::Comment, _) => record_text(&mut self.comment, bytes),
            _ => {}
        }
    }

    /// Whether the format can hold these fields: no text has a zero byte, and XLEN has 16 bits.
    pub fn is_valid(&self) -> bool {
        self.name.iter().chain(&self.comment).all(|text| !text.contains(&0))
            && self.extra.as_ref().is_none_or(|extra| u16::try_from(extra.len()).is_ok())
    }
}

impl<Bytes: AsRef<[u8]>> Header<Bytes> {
    /// Gives `put` the header of a stream in this style, a field or a few at a time.
    pub(super) fn write(&self, style: Style, mut put: impl FnMut(&[u8])) {
        let flags = [
            (self.is_text, flag::TEXT),
            (self.has_crc, flag::HEADER_CRC),
            (self.extra.is_some(), flag::EXTRA),
            (self.name.is_some(), flag::NAME),
            (self.comment.is_some(), flag::COMMENT),
        ];
        let flags = flags.into_iter().filter_map(|(is_set, flag)| is_set.then_some(flag)).sum();
        // XFL (RFC 1952 §2.3.1): 4 for the fastest compression, 2 for the best.
        let effort = match hinted_level(style) {
            Level::FASTEST => 4,
            level if level >= Level::BEST => 2,
            _ => 0,
        };
        let mut crc = self.has_crc.then(Crc32::new);
        let mut put_checked = |field: &[u8]| {
            crc.iter_mut().for_each(|crc| crc.update(field));
            put(field);
        };
        let [a, b, c, d] = self.modified.to_le_bytes();
        put_checked(&[MAGIC[0], MAGIC[1], DEFLATE, flags, a, b, c, d, effort, self.system]);
        if let Some(extra) = &self.extra {
            put_checked(&(extra.as_ref().len() as u16).to_le_bytes());
            put_checked(extra.as_ref());
        }
        for text in self.name.iter().chain(&self.comment) {
            put_checked(text.as_ref());
            put_checked(&[0]);
        }
        crc.into_iter().for_each(|crc| put(&(crc.finalize() as u16).to_le_bytes()));
    }
}

/// The level that a header hints at.
fn hinted_level(style: Style) -> Level {
    if let Style::Blocks(level) | Style::FixedBlocks(level) = style { level } else { Level::DEFAULT }
}

/// A text's last piece ends with a zero byte.
fn record_text(field: &mut Option<Vec<u8>>, piece: &[u8]) {
    let (text, last) = (field.get_or_insert_default(), piece.strip_suffix(&[0]));
    text.extend(last.unwrap_or(piece).iter().take(MAX_NAME_LEN + 1 - text.len()));
    field.take_if(|text| last.is_some() && text.len() > MAX_NAME_LEN);
}

/// DICTID (RFC 1950 §2.2).
pub(super) fn dictionary_id(dictionary: &[u8]) -> u32 {
    extend_dictionary_id(None, dictionary)
}

/// DICTID, once more bytes have been added to a dictionary.
pub(super) fn extend_dictionary_id(id: Option<u32>, dictionary: &[u8]) -> u32 {
    let mut adler = id.map_or_else(Adler32::new, Adler32::from_checksum);
    adler.write(dictionary);
    adler.finish()
}

/// CMF and FLG (RFC 1950 §2.2).
pub(super) fn zlib_header(style: Style, window_bits: u8, has_dictionary: bool) -> [u8; 2] {
    let level = hinted_level(style);
    // FLEVEL, from 0 for the fastest to 3 for the best.
    let effort = [level > Level::FASTEST, level >= Level::DEFAULT, level > Level::DEFAULT].map(u8::from);
    let flags = effort.iter().sum::<u8>() << 6 | if has_dictionary { ZLIB_HAS_DICTIONARY } else { 0 };
    u16::from_be_bytes([(window_bits - 8) << 4 | DEFLATE, flags]).next_multiple_of(31).to_be_bytes()
}

/// The header of a BGZF block (SAM specification §4.1): an extra field `BC` holds the size of the whole member, less one.
#[cfg(feature = "cli")]
pub(super) fn bgzf_header(stream_bytes: usize) -> Vec<u8> {
    let size = u16::try_from(18 + stream_bytes + 8 - 1).expect("even stored, a block fits");
    [&MAGIC[..], &[DEFLATE, flag::EXTRA, 0, 0, 0, 0, 0, 0xff, 6, 0, b'B', b'C', 2, 0], &size.to_le_bytes()]
        .concat()
}

/// The size of a BGZF block, from the subfield `BC` of its extra field. A subfield is two letters, a length and
/// that many bytes (RFC 1952 §2.3.1.1).
pub(super) fn bgzf_size_field(mut extra: &[u8]) -> Option<usize> {
    loop {
        match *extra {
            [b'B', b'C', 2, 0, low, high, ..] => {
                return Some(usize::from(u16::from_le_bytes([low, high])) + 1);
            }
            [_, _, low, high, ref rest @ ..] => extra = rest.get(u16::from_le_bytes([low, high]).into()..)?,
            _ => return None,
        }
    }
}
