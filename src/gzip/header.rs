//! What comes before a member's DEFLATE stream.

use super::{Damage, Outcome};
use crate::deflate::encode::Level;
use crate::stream::{Crc32, Source};

const MAGIC: [u8; 2] = [0x1f, 0x8b];
const DEFLATE: u8 = 8;
const HAS_HEADER_CRC: u8 = 1 << 1;
const HAS_EXTRA: u8 = 1 << 2;
const HAS_NAME: u8 = 1 << 3;
const HAS_COMMENT: u8 = 1 << 4;
const RESERVED: u8 = 0xe0;
const UNIX: u8 = 3;
const ZLIB_HAS_DICTIONARY: u8 = 1 << 5;
/// A longer name could not be a path. It is read past and not kept.
const LONGEST_NAME: usize = 4096;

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
                let is_checked = u16::from_be_bytes([method, flags]).is_multiple_of(31);
                (method & 0x8f == DEFLATE && is_checked).then_some(Container::Zlib)
            }
        }
    }

    /// Whether `start` begins a gzip member, or is all that a cut has left of one.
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
}

impl Header {
    pub(super) fn read(source: &mut impl Source, container: Container) -> Outcome<Header> {
        let start = source.position();
        let mut fields = Fields { source, crc: None };
        if container == Container::Zlib {
            let [_, flags] = fields.array()?;
            return match flags & ZLIB_HAS_DICTIONARY {
                0 => Ok(Header::default()),
                _ => Err(Damage::PresetDictionary(start + 1).into()),
            };
        }
        let fixed @ [_, _, method, flags, t0, t1, t2, t3, _, _] = fields.array()?;
        if method != DEFLATE {
            return Err(Damage::Method(start + 2, method).into());
        }
        if flags & RESERVED != 0 {
            return Err(Damage::ReservedFlags(start + 3, flags).into());
        }
        fields.crc = (flags & HAS_HEADER_CRC != 0).then(Crc32::new);
        fields.crc.iter_mut().for_each(|crc| crc.update(&fixed));
        if flags & HAS_EXTRA != 0 {
            let length = u16::from_le_bytes(fields.array()?);
            fields.skip(length.into())?;
        }
        let name = if flags & HAS_NAME != 0 { fields.text()? } else { None };
        if flags & HAS_COMMENT != 0 {
            fields.text()?;
        }
        if let Some(crc) = fields.crc.take() {
            let (offset, computed) = (fields.source.position(), crc.finalize() & 0xffff);
            let recorded = u16::from_le_bytes(fields.array()?).into();
            if recorded != computed {
                return Err(Damage::Mismatch { offset, name: "header's CRC", recorded, computed }.into());
            }
        }
        Ok(Header { name, modified: u32::from_le_bytes([t0, t1, t2, t3]) })
    }

    pub(super) fn to_gzip(&self, level: Level) -> Vec<u8> {
        let flags = if self.name.is_some() { HAS_NAME } else { 0 };
        let effort = match level {
            Level::FASTEST => 4,
            _ if level >= Level::BEST => 2,
            _ => 0,
        };
        let name = self.name.iter().flat_map(|name| name.iter().copied().chain([0]));
        let fixed = [&MAGIC[..], &[DEFLATE, flags], &self.modified.to_le_bytes(), &[effort, UNIX]].concat();
        fixed.into_iter().chain(name).collect()
    }
}

pub(super) fn zlib_header(level: Level) -> Vec<u8> {
    const WINDOW_OF_32K: u8 = 7 << 4;
    let effort = [level > Level::FASTEST, level >= Level::DEFAULT, level > Level::DEFAULT].map(u8::from);
    let header = u16::from_be_bytes([WINDOW_OF_32K | DEFLATE, effort.iter().sum::<u8>() << 6]);
    header.next_multiple_of(31).to_be_bytes().into()
}

/// The one header that BGZF allows: an extra field `BC` holds the size of the whole member, less one.
pub(super) fn bgzf_header(stream_bytes: usize) -> Vec<u8> {
    let size = u16::try_from(18 + stream_bytes + 8 - 1).expect("even stored, a block fits");
    [&MAGIC[..], &[DEFLATE, HAS_EXTRA, 0, 0, 0, 0, 0, 0xff, 6, 0, b'B', b'C', 2, 0], &size.to_le_bytes()]
        .concat()
}

/// Reads a header's fields, and sums them if the header has a CRC.
struct Fields<'a, S> {
    source: &'a mut S,
    crc: Option<Crc32>,
}

impl<S: Source> Fields<'_, S> {
    /// Shows `take` at least `wanted` bytes, and consumes as many as it says.
    fn take(&mut self, wanted: usize, take: impl FnOnce(&[u8]) -> usize) -> Outcome<()> {
        let position = self.source.position();
        let next = self.source.peek(wanted)?;
        if next.len() < wanted {
            return Err(Damage::EarlyEnd(position + next.len() as u64, "the rest of the header").into());
        }
        let count = take(next);
        self.crc.iter_mut().for_each(|crc| crc.update(&next[..count]));
        self.source.consume(count);
        Ok(())
    }

    fn skip(&mut self, count: usize) -> Outcome<()> {
        self.take(count, |_| count)
    }

    fn array<const N: usize>(&mut self) -> Outcome<[u8; N]> {
        let mut array = [0; N];
        self.take(N, |next| {
            array.copy_from_slice(&next[..N]);
            N
        })?;
        Ok(array)
    }

    /// A field that ends with a zero byte, or `None` if it is too long to keep.
    fn text(&mut self) -> Outcome<Option<Vec<u8>>> {
        let (mut text, mut end) = (Vec::new(), None);
        while end.is_none() {
            self.take(1, |next| {
                end = next.iter().position(|&byte| byte == 0);
                text.extend(next[..end.unwrap_or(next.len())].iter().take(LONGEST_NAME + 1 - text.len()));
                end.map_or(next.len(), |end| end + 1)
            })?;
        }
        Ok((text.len() <= LONGEST_NAME).then_some(text))
    }
}
