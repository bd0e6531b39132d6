//! The data descriptor (APPNOTE 4.3.9): its layouts, and how one is told from other bytes.

use std::collections::HashMap;
use std::ops::Range;

use super::records::{DESCRIPTOR_SIGNATURE, Signature, take};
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
            // Read as a narrow one, a wide descriptor has the right compressed size, and a size of 0.
            let is_impossible = descriptor.size == 0 && descriptor.crc32 != 0;
            (descriptor.compressed_size != compressed_size, is_impossible, !could_be_record)
        })
    }

    /// The descriptor that starts `bytes`, where `len` bytes of data are known to have ended. One with a signature
    /// is taken even if its sizes are wrong.
    pub fn after_data(bytes: &[u8], len: u64) -> Option<Descriptor> {
        Descriptor::parse(bytes, len).filter(|found| found.has_signature || found.describes(len))
    }

    /// Whether `bytes` start with a descriptor that ends data of unknown size after `len` bytes. The data may itself
    /// be a zip, but a descriptor in there has a smaller size. One with no signature counts only before a record.
    #[inline]
    pub fn ends_data(bytes: &[u8], len: u64) -> bool {
        let has_len_at = |at: usize| bytes.get(at..at + 4) == Some(&(len as u32).to_le_bytes());
        (has_len_at(4) || has_len_at(8))
            && Descriptor::parse(bytes, len).is_some_and(|found| {
                found.describes(len)
                    && (found.has_signature || Signature::of(&bytes[found.len()..]).is_some())
            })
    }

    /// Whether it gives `len` as the compressed size. Writers without Zip64 let that wrap at 4 GiB.
    pub fn describes(&self, len: u64) -> bool {
        self.compressed_size == if self.is_wide { len } else { u64::from(len as u32) }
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

/// Finds the descriptors of entries whose sizes are not known.
///
/// A damaged entry has none, so its search runs to the end of the file. Each descriptor that it passes is remembered,
/// and so no byte is searched twice, however many entries are damaged. No byte is skipped either: a damaged header may
/// claim that its data starts beyond entries that are asked about later.
#[derive(Default)]
pub struct DescriptorSearch {
    searched_to: u64,
    /// For each descriptor that was passed: where its data starts, and where it ends.
    passed: HashMap<u64, u64>,
}

impl DescriptorSearch {
    /// Where the data that starts `bounds` ends, if a descriptor within them says so.
    pub fn data_end(&mut self, cursor: &mut Cursor, bounds: Range<u64>) -> Result<Option<u64>, IoError> {
        while !self.passed.contains_key(&bounds.start) && self.searched_to < bounds.end {
            let is_signature =
                |bytes: [u8; 4]| bytes == DESCRIPTOR_SIGNATURE || Signature::of(&bytes).is_some();
            let at = cursor.find(self.searched_to..bounds.end, is_signature)?.unwrap_or(bounds.end);
            self.searched_to = at + 1;
            // The signature is the descriptor's own, or that of the record after one which has none.
            for (before, size_field) in [(20, 4..12), (12, 4..8), (0, 8..12), (0, 8..16)] {
                let Some(end) = at.checked_sub(before) else { continue };
                let bytes = cursor.copy(end..u64::MAX, Descriptor::LOOKAHEAD)?;
                let Some(field) = bytes.get(size_field) else { continue };
                let len = field.iter().rev().fold(0, |len, &byte| len << 8 | u64::from(byte));
                if len <= end && Descriptor::ends_data(&bytes, len) {
                    self.passed.entry(end - len).or_insert(end);
                }
            }
        }
        Ok(self.passed.get(&bounds.start).copied().filter(|&end| end < bounds.end))
    }
}
