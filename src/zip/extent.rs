//! Where each entry lies in the file, and whether any two share bytes.
//!
//! An entry's extent runs from its local header to the next record. Nothing outside its extent is ever read for it,
//! so no byte is decoded twice, which is how a zip bomb multiplies its size.

use std::collections::HashMap;
use std::ops::Range;

use super::records::{self, LocalHeader, Record, WRAP, flag};
use super::{Descriptor, Directory, Entry, Local, Method};
use crate::io::{Cursor, IoError, ReadAt};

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

/// Makes the offsets of a split archive count from the start of the one file that holds all its entries: parts that
/// were joined with `cat`, or a lone part that its writer numbered 1. Returns false, and changes nothing, if any entry
/// is not there.
///
/// Nothing records how long the parts were. But the first entry of each part comes right after the entry before it.
pub(super) fn place_in_joined_parts(entries: &mut [Entry], cursor: &mut Cursor) -> Result<bool, IoError> {
    let mut in_order: Vec<&mut Entry> = entries.iter_mut().collect();
    in_order.sort_by_key(|entry| (entry.disk(), entry.extent.start));
    let Some(first) = in_order.first() else { return Ok(false) };
    let (mut disk, mut disk_start, mut data_end, mut starts) = (first.disk(), 0u64, 0u64, Vec::new());
    for entry in &in_order {
        if entry.disk() != disk {
            let nearby = data_end..data_end.saturating_add(Descriptor::LOOKAHEAD as u64);
            let header = cursor.find(nearby, |bytes| bytes == LocalHeader::SIGNATURE)?;
            let Some(start) = header.and_then(|at| at.checked_sub(entry.extent.start)) else {
                return Ok(false);
            };
            (disk, disk_start) = (entry.disk(), start);
        }
        let start = disk_start.saturating_add(entry.extent.start);
        let local = Local::read(cursor, start..u64::MAX)?.filter(|local| local.name == entry.raw_name());
        let Some(local) = local else { return Ok(false) };
        data_end = (start + local.len() as u64).saturating_add(entry.compressed_size);
        starts.push(start);
    }
    in_order.into_iter().zip(starts).for_each(|(entry, start)| entry.extent.start = start);
    Ok(true)
}

/// The bytes of this part of a split archive, if the input is such a set.
pub(super) fn disk_range(input: &dyn ReadAt, disk: u32) -> Option<Range<u64>> {
    let end = disk.checked_add(1).and_then(|next| input.disk_start(next));
    Some(input.disk_start(disk)?..end.unwrap_or(input.size()))
}

/// The number, from 0, of a part that has lost its end. An entry then starts past the end of its part, or runs out of
/// its part and does not fit before the next entry. Of the parts that it crosses, the shortest is taken to be cut.
pub(super) fn short_part(entries: &[Entry], input: &dyn ReadAt) -> Option<u32> {
    entries.iter().find_map(|entry| {
        let Range { start, end } = entry.extent;
        let own = disk_range(input, entry.disk()).filter(|own| own.end < input.size())?;
        if start >= own.end {
            return Some(entry.disk());
        }
        if end.saturating_sub(start) >= entry.compressed_size {
            return None;
        }
        let parts = (entry.disk()..).map_while(|disk| Some((disk, disk_range(input, disk)?)));
        let crossed = parts.take_while(|(_, part)| part.end <= end);
        crossed.min_by_key(|(_, part)| part.end - part.start).map(|(disk, _)| disk)
    })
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
