//! The data descriptor (APPNOTE 4.3.9).

use std::ops::Range;

use super::records::{DESCRIPTOR_SIGNATURE, take};
use crate::io::{Cursor, IoError};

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
    /// The longest layout, and the signature of the record after it.
    pub const LOOKAHEAD: usize = 24 + 4;

    /// The descriptor that starts `range`.
    pub fn read(
        cursor: &mut Cursor,
        range: Range<u64>,
        compressed_size: u64,
    ) -> Result<Option<Descriptor>, IoError> {
        Ok(Descriptor::parse(&cursor.copy(range, Self::LOOKAHEAD)?, compressed_size))
    }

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
            let could_be_record = after.iter().zip(b"PK").all(|(byte, wanted)| byte == wanted);
            (descriptor.compressed_size != compressed_size, !could_be_record)
        })
    }

    pub fn len(&self) -> usize {
        4 * usize::from(self.has_signature) + 4 + if self.is_wide { 16 } else { 8 }
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend(self.has_signature.then_some(DESCRIPTOR_SIGNATURE).iter().flatten());
        out.extend(self.crc32.to_le_bytes());
        for size in [self.compressed_size, self.size] {
            out.extend(&size.to_le_bytes()[..if self.is_wide { 8 } else { 4 }]);
        }
    }
}
