//! The header of a gzip member (RFC 1952 §2.3) or of a zlib stream (RFC 1950 §2.2).

use super::error::{FormatError, ReadResult};
use super::inspect::{HeaderField, Inspector, Part};
use crate::deflate::encode::Level;
use crate::io::{Crc32, IoError, Source};

/// ID1 and ID2.
const MAGIC: [u8; 2] = [0x1f, 0x8b];
/// CM: the only compression method that either format defines.
const DEFLATE: u8 = 8;
// The bits of FLG (RFC 1952 §2.3.1).
const HAS_HEADER_CRC: u8 = 1 << 1;
const HAS_EXTRA: u8 = 1 << 2;
const HAS_NAME: u8 = 1 << 3;
const HAS_COMMENT: u8 = 1 << 4;
const RESERVED: u8 = 0xe0;
/// A value of OS.
const UNIX: u8 = 3;
/// FDICT.
const ZLIB_HAS_DICTIONARY: u8 = 1 << 5;
/// A longer name could not be a path. It is read past and not kept, and so is a longer comment.
const MAX_NAME_LEN: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Container {
    Gzip,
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
    pub(super) fn could_start_member(start: &[u8]) -> bool {
        start.starts_with(&MAGIC) || start == &MAGIC[..1]
    }
}

/// What a gzip header says about the original file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Header {
    pub name: Option<Vec<u8>>,
    /// Seconds since 1970, or 0 for none.
    pub modified: u32,
    pub comment: Option<Vec<u8>>,
}

/// All that a reader keeps of a header.
#[derive(Default)]
pub(super) struct MemberHeader {
    pub header: Header,
    pub is_bgzf: bool,
}

impl MemberHeader {
    pub fn read(
        source: &mut impl Source,
        container: Container,
        inspector: &mut impl Inspector,
    ) -> ReadResult<MemberHeader> {
        let start = source.position();
        let mut fields = Fields { source, inspector, crc: None };
        if container == Container::Zlib {
            fields.skip(HeaderField::ZlibMethod, 1)?;
            let [flags] = fields.array(HeaderField::ZlibFlags)?;
            return match flags & ZLIB_HAS_DICTIONARY {
                0 => Ok(MemberHeader::default()),
                _ => Err(FormatError::PresetDictionary(start + 1).into()),
            };
        }
        let [id1, id2] = fields.array(HeaderField::Magic)?;
        let [method] = fields.array(HeaderField::Method)?;
        if method != DEFLATE {
            return Err(FormatError::Method(start + 2, method).into());
        }
        let [flags] = fields.array(HeaderField::Flags)?;
        // RFC 1952 §2.3.1.2: a reserved bit could announce a field that we would misread, so it is an error.
        if flags & RESERVED != 0 {
            return Err(FormatError::ReservedFlags(start + 3, flags).into());
        }
        fields.crc = (flags & HAS_HEADER_CRC != 0).then(Crc32::new);
        fields.crc.iter_mut().for_each(|crc| crc.update(&[id1, id2, method, flags]));
        let modified = u32::from_le_bytes(fields.array(HeaderField::Modified)?);
        fields.skip(HeaderField::Effort, 1)?;
        fields.skip(HeaderField::System, 1)?;
        let mut is_bgzf = false;
        if flags & HAS_EXTRA != 0 {
            let length = u16::from_le_bytes(fields.array(HeaderField::ExtraLength)?);
            fields.take(HeaderField::Extra, length.into(), |next| {
                is_bgzf = bgzf_size_field(&next[..length.into()]).is_some();
                length.into()
            })?;
        }
        let name = if flags & HAS_NAME != 0 { fields.text(HeaderField::Name)? } else { None };
        let comment = if flags & HAS_COMMENT != 0 { fields.text(HeaderField::Comment)? } else { None };
        // RFC 1952 §2.3.1: CRC16 is the low half of the CRC-32 of the header before it.
        if let Some(crc) = fields.crc.take() {
            let (offset, computed) = (fields.source.position(), crc.finalize() & 0xffff);
            let recorded = u16::from_le_bytes(fields.array(HeaderField::Crc)?).into();
            if recorded != computed {
                return Err(FormatError::Mismatch { offset, name: "header's CRC", recorded, computed }.into());
            }
        }
        Ok(MemberHeader { header: Header { name, modified, comment }, is_bgzf })
    }
}

impl Header {
    pub(super) fn to_gzip(&self, level: Level) -> Vec<u8> {
        let flags =
            self.name.as_ref().map_or(0, |_| HAS_NAME) | self.comment.as_ref().map_or(0, |_| HAS_COMMENT);
        // XFL (RFC 1952 §2.3.1): 4 for the fastest compression, 2 for the best.
        let effort = match level {
            Level::FASTEST => 4,
            _ if level >= Level::BEST => 2,
            _ => 0,
        };
        let texts = self.name.iter().chain(&self.comment).flat_map(|text| text.iter().copied().chain([0]));
        let fixed = [&MAGIC[..], &[DEFLATE, flags], &self.modified.to_le_bytes(), &[effort, UNIX]].concat();
        fixed.into_iter().chain(texts).collect()
    }
}

pub(super) fn zlib_header(level: Level) -> Vec<u8> {
    const WINDOW_OF_32K: u8 = 7 << 4;
    // FLEVEL (RFC 1950 §2.2), from 0 for the fastest to 3 for the best.
    let effort = [level > Level::FASTEST, level >= Level::DEFAULT, level > Level::DEFAULT].map(u8::from);
    let header = u16::from_be_bytes([WINDOW_OF_32K | DEFLATE, effort.iter().sum::<u8>() << 6]);
    header.next_multiple_of(31).to_be_bytes().into()
}

/// The header of a BGZF block (SAM specification §4.1): an extra field `BC` holds the size of the whole member, less one.
pub(super) fn bgzf_header(stream_bytes: usize) -> Vec<u8> {
    let size = u16::try_from(18 + stream_bytes + 8 - 1).expect("even stored, a block fits");
    [&MAGIC[..], &[DEFLATE, HAS_EXTRA, 0, 0, 0, 0, 0, 0xff, 6, 0, b'B', b'C', 2, 0], &size.to_le_bytes()]
        .concat()
}

/// The size of a BGZF block, from the subfield `BC` of its extra field. A subfield is two letters, a length and
/// that many bytes (RFC 1952 §2.3.1.1).
fn bgzf_size_field(mut extra: &[u8]) -> Option<usize> {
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

/// Reads a header's fields, and sums them if the header has a CRC.
struct Fields<'a, S, I> {
    source: &'a mut S,
    inspector: &'a mut I,
    crc: Option<Crc32>,
}

impl<S: Source, I: Inspector> Fields<'_, S, I> {
    /// Shows `take` at least `wanted` bytes, and consumes as many as it says.
    fn take(
        &mut self,
        field: HeaderField,
        wanted: usize,
        take: impl FnOnce(&[u8]) -> usize,
    ) -> ReadResult<()> {
        let position = self.source.position();
        let next = self.source.peek(wanted)?;
        if next.len() < wanted {
            return Err(FormatError::EarlyEnd(position + next.len() as u64, "the rest of the header").into());
        }
        let count = take(next);
        self.crc.iter_mut().for_each(|crc| crc.update(&next[..count]));
        let part = Part::Header(field, &next[..count]);
        self.inspector.see_part(position..position + count as u64, part).map_err(IoError::Write)?;
        self.source.consume(count);
        Ok(())
    }

    fn skip(&mut self, field: HeaderField, count: usize) -> ReadResult<()> {
        self.take(field, count, |_| count)
    }

    fn array<const N: usize>(&mut self, field: HeaderField) -> ReadResult<[u8; N]> {
        let mut array = [0; N];
        self.take(field, N, |next| {
            array.copy_from_slice(&next[..N]);
            N
        })?;
        Ok(array)
    }

    /// A field that ends with a zero byte, or `None` if it is too long to keep.
    fn text(&mut self, field: HeaderField) -> ReadResult<Option<Vec<u8>>> {
        let (mut text, mut end) = (Vec::new(), None);
        while end.is_none() {
            self.take(field, 1, |next| {
                end = next.iter().position(|&byte| byte == 0);
                text.extend(next[..end.unwrap_or(next.len())].iter().take(MAX_NAME_LEN + 1 - text.len()));
                end.map_or(next.len(), |end| end + 1)
            })?;
        }
        Ok((text.len() <= MAX_NAME_LEN).then_some(text))
    }
}
