//! Where each entry lies in the file, and whether any two share bytes.
//!
//! An entry's extent runs from its local header to the next record. Nothing outside its extent is ever read for it,
//! so no byte is decoded twice, which is how a zip bomb multiplies its size.

use std::collections::HashMap;

use super::records::{self, LocalHeader, Record, WRAP, flag};
use super::{Directory, Entry, Method};
use crate::io::{Cursor, IoError};

/// Ends each entry's extent at the next record, and returns the offset of an entry that cannot fit in its own.
pub(super) fn assign(entries: &mut [Entry], directory: &Directory) -> Option<u64> {
    let mut in_file_order: Vec<&mut Entry> = entries.iter_mut().collect();
    in_file_order.sort_by_key(|entry| entry.extent.start);
    let (mut next, mut overlap) = (directory.zip64_end.unwrap_or(directory.end), None);
    let mut later_start = None;
    for entry in in_file_order.into_iter().rev() {
        let start = entry.extent.start;
        // The directory usually follows the entries, but Firefox's `omni.ja` has it first.
        if start < directory.headers.end {
            next = next.min(directory.headers.start);
        }
        entry.extent.end = next;
        if start < next || later_start == Some(start) && start == next {
            let min_size = entry.compressed_size.saturating_sub(Entry::SIZE_TOLERANCE);
            if min_size.saturating_add(LocalHeader::SIZE as u64) > next - start {
                overlap = Some(start);
            }
            next = start;
        }
        // Any other starts in the directory or past the end. It is simply damaged, and fails alone.
        later_start = Some(start);
    }
    overlap
}

/// Drops the records that only list an entry again, as some packaging tools do. What is left reads nothing twice.
/// A third listing of the same content looks like a zip bomb, so it is kept, and the overlap is refused.
pub(super) fn drop_repeats(entries: &mut Vec<Entry>) {
    let mut listings = HashMap::new();
    let is_kept = |entry: &Entry| {
        let identity =
            (entry.extent.start, entry.header.crc32, entry.size, entry.compressed_size, entry.header.method);
        let count = listings.entry((identity, entry.raw_name().to_vec())).or_insert(0u64);
        *count += 1;
        *count == 1 || *count > 2 && entry.size > 0
    };
    entries.retain(is_kept);
}

/// Whether the directory's offset has wrapped. The Mac's Archive Utility writes no Zip64 records, and keeps each
/// offset and size modulo 2^32. That looks like a prefix of 4 GiB or more.
pub(super) fn has_wrapped(directory: &Directory) -> bool {
    directory.zip64_end.is_none() && directory.shift >= WRAP
}

/// Puts back the high bits of offsets that were read with the directory's shift. That writer lists its entries
/// in file order, so each one's header is the first that fits after the entry before it.
pub(super) fn unwrap_offsets(
    entries: &mut [Entry],
    directory: &Directory,
    cursor: &mut Cursor,
) -> Result<(), IoError> {
    let mut earliest = 0;
    for entry in entries {
        let mut offset = earliest + entry.extent.start.wrapping_sub(earliest) % WRAP;
        while offset < directory.headers.start {
            let local = records::read::<LocalHeader>(cursor, offset..directory.headers.start)?;
            if local.is_some_and(|local| local.name_length == entry.header.name_length) {
                (entry.extent.start, earliest) = (offset, offset + 1);
                break;
            }
            offset += WRAP;
        }
    }
    Ok(())
}

/// Puts back the high bits of compressed sizes: the data fills the extent that its entry has.
pub(super) fn unwrap_sizes(entries: &mut [Entry]) {
    for entry in entries {
        let spare = entry.extent.end.saturating_sub(entry.extent.start).saturating_sub(entry.compressed_size);
        entry.compressed_size += spare / WRAP * WRAP;
        if entry.method() == Method::STORED && entry.header.flags & flag::ENCRYPTED == 0 {
            entry.size += spare / WRAP * WRAP;
        }
    }
}
