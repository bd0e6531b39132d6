//! Correcting the sizes and offsets in copies of a zip's records. Every record keeps its length: values only get
//! smaller, and one that is in a Zip64 field stays there.

use crate::zip::extra;
use crate::zip::records::{CentralHeader, IN_ZIP64, LocalHeader, Record};

/// Where the data of the extra field `wanted` starts.
fn field_offset(extra: &[u8], wanted: u16) -> Option<usize> {
    let mut end = 0;
    extra::fields(extra).find_map(|(id, data)| {
        end += 4 + data.len();
        (id == wanted).then_some(end - data.len())
    })
}

/// The numbers in the Zip64 field (APPNOTE 4.5.3).
fn zip64_values(extra: &mut [u8]) -> &mut [[u8; 8]] {
    let len = extra::find(extra, extra::ZIP64).map_or(0, <[u8]>::len);
    let start = field_offset(extra, extra::ZIP64).unwrap_or(0);
    extra[start..start + len].as_chunks_mut().0
}

/// Lets `change` correct the fixed part of the record that `bytes` start with, and the bytes after it.
pub fn patch<R: Record>(bytes: &mut [u8], change: impl FnOnce(&mut R, &mut [u8])) {
    let Some(mut record) = R::parse(bytes) else { return };
    let (fixed, rest) = bytes.split_at_mut(R::SIZE);
    change(&mut record, rest);
    let mut changed = Vec::with_capacity(R::SIZE);
    record.write(&mut changed);
    fixed.copy_from_slice(&changed);
}

/// Corrects the compressed size wherever a local header has it. With a descriptor, it may have zeros instead.
pub fn patch_local(bytes: &mut [u8], old_len: u64, new_len: u64) {
    patch(bytes, |header: &mut LocalHeader, rest| {
        if header.compressed_size == old_len as u32 && header.compressed_size != IN_ZIP64 {
            header.compressed_size = new_len as u32;
        }
        // The field should have both sizes, but some writers give only the one that they mark.
        let values = match zip64_values(rest.get_mut(header.name_length.into()..).unwrap_or_default()) {
            [_, compressed, ..] => Some(compressed),
            [only] if header.uncompressed_size != IN_ZIP64 => Some(only),
            _ => None,
        };
        if let Some(value) = values.filter(|value| **value == old_len.to_le_bytes()) {
            *value = new_len.to_le_bytes();
        }
    });
}

/// How much smaller an entry's numbers have become.
#[derive(Clone, Copy)]
pub struct Savings {
    pub compressed_size: u64,
    pub offset: u64,
}

/// Subtracting leaves an offset counting from wherever it did, which may be the end of a leading stub.
pub fn patch_central(bytes: &mut [u8], savings: Savings) {
    patch(bytes, |header: &mut CentralHeader, rest| {
        let extra = &mut rest[header.name_length.into()..][..header.extra_length.into()];
        let narrow = [header.uncompressed_size, header.compressed_size, header.local_header_offset];
        let values = extra::widen(narrow, extra);
        let slots = zip64_values(extra);
        // The field should hold only the values that are marked, but some writers put all three there.
        let has_all = slots.starts_with(&values.map(u64::to_le_bytes));
        let mut slots = slots.iter_mut();
        let fields = [
            (&mut header.uncompressed_size, 0),
            (&mut header.compressed_size, savings.compressed_size),
            (&mut header.local_header_offset, savings.offset),
        ];
        for (narrow, saved) in fields {
            let is_marked = *narrow == IN_ZIP64;
            let slot = (is_marked || has_all).then(|| slots.next()).flatten();
            if !is_marked || slot.is_none() {
                *narrow = narrow.wrapping_sub(saved as u32);
            }
            if let Some(slot) = slot {
                *slot = u64::from_le_bytes(*slot).wrapping_sub(saved).to_le_bytes();
            }
        }
    });
}
