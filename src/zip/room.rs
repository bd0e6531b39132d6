//! Where each entry lies in the file, and whether any two share bytes.
//!
//! An entry's room runs from its local header to the next record. Nothing outside its room is ever read for it,
//! so no byte is decoded twice, which is how a zip bomb multiplies its size.

use super::records::{self, LocalHeader, Record, flag};
use super::{Directory, Entry, Method};
use crate::io::{Cursor, IoError};

/// Where a 32-bit field wraps around.
const WRAP: u64 = 1 << 32;

/// Ends each entry's room at the next record, and returns the offset of an entry that cannot fit in its own.
pub(super) fn assign(entries: &mut [Entry], directory: &Directory) -> Option<u64> {
    let mut in_file_order: Vec<&mut Entry> = entries.iter_mut().collect();
    in_file_order.sort_by_key(|entry| entry.room.start);
    let (mut next, mut overlap) = (directory.zip64_end.unwrap_or(directory.end), None);
    let mut later: Option<&Entry> = None;
    for entry in in_file_order.into_iter().rev() {
        let start = entry.room.start;
        // The directory usually follows the entries, but Firefox's `omni.ja` has it first.
        if start < directory.headers.end {
            next = next.min(directory.headers.start);
        }
        entry.room.end = next;
        if let Some(twin) = later.filter(|later| is_repeat(entry, later)) {
            entry.room.end = twin.room.end;
        } else if start < next || later.is_some_and(|later| later.room.start == start && start == next) {
            let least = entry.compressed_size.saturating_sub(Entry::SIZE_TOLERANCE);
            if least.saturating_add(LocalHeader::SIZE as u64) > next - start {
                overlap = Some(start);
            }
            next = start;
        }
        // Any other starts in the directory or past the end. It is simply damaged, and fails alone.
        later = Some(entry);
    }
    overlap
}

/// Whether the directory lists one entry twice, and it has no content to multiply.
fn is_repeat(entry: &Entry, other: &Entry) -> bool {
    let is_empty = |entry: &Entry| entry.size == 0 && entry.compressed_size <= Entry::SIZE_TOLERANCE;
    entry.room.start == other.room.start
        && entry.raw_name() == other.raw_name()
        && is_empty(entry)
        && is_empty(other)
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
        let mut offset = earliest + entry.room.start.wrapping_sub(earliest) % WRAP;
        while offset < directory.headers.start {
            let local = records::read::<LocalHeader>(cursor, offset..directory.headers.start)?;
            if local.is_some_and(|local| local.name_length == entry.header.name_length) {
                (entry.room.start, earliest) = (offset, offset + 1);
                break;
            }
            offset += WRAP;
        }
    }
    Ok(())
}

/// Puts back the high bits of compressed sizes: the data fills the room that its entry has.
pub(super) fn unwrap_sizes(entries: &mut [Entry]) {
    for entry in entries {
        let spare = entry.room.end.saturating_sub(entry.room.start).saturating_sub(entry.compressed_size);
        entry.compressed_size += spare / WRAP * WRAP;
        if entry.method() == Method::STORED && entry.header.flags & flag::ENCRYPTED == 0 {
            entry.size += spare / WRAP * WRAP;
        }
    }
}
