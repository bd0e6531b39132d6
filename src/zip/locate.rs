//! Finding the central directory from the end of the file (APPNOTE 4.3.14 to 4.3.16).
//!
//! A zip that is stored in another has an end record too. If the outer one is cut or split, that record may be the
//! last in the file. So a directory that lies inside another entry is never taken for the archive's.

use std::ops::Range;

use super::descriptor::DescriptorSearch;
use super::records::{self, *};
use super::{Descriptor, Entry, FormatError, Local};
use crate::io::{Cursor, Error, IoError};

/// How far back the end record is looked for: its longest comment, and a signature or padding after that.
const MAX_END_SEARCH: u64 = 1 << 20;
/// How far a local header is looked for among other bytes, such as a self-extractor's program.
const MAX_HEADER_SEARCH: u64 = 32 << 20;
const END_SIZE: u64 = End::SIZE as u64;

/// Where the central directory and the end records really are.
#[derive(Clone, Debug)]
pub struct Directory {
    pub headers: Range<u64>,
    /// How many entries the end record counts.
    pub count: u64,
    /// What to add to recorded offsets: the size of anything put in front of the finished archive.
    pub shift: u64,
    pub zip64_end: Option<u64>,
    pub end: u64,
    pub comment: Range<u64>,
    /// Whether the end record is that of a split archive, though the input is one file.
    pub(super) is_of_last_disk: bool,
}

impl Directory {
    #[cfg(feature = "cli")]
    pub fn locate(cursor: &mut Cursor) -> Result<Directory, Error<FormatError>> {
        let directory = Directory::search(cursor)?;
        if directory.is_of_last_disk { Err(FormatError::Split.into()) } else { Ok(directory) }
    }

    /// The number of the disk, from 0, that holds the end record. Above 0, the archive is split (APPNOTE 8.3).
    #[cfg(feature = "cli")]
    pub fn last_disk(cursor: &mut Cursor) -> Result<u32, IoError> {
        let Some((at, end)) = closing_end(cursor)? else { return Ok(0) };
        let locator =
            records::read::<Zip64Locator>(cursor, at.saturating_sub(Zip64Locator::SIZE as u64)..at)?;
        Ok(match locator {
            Some(locator) if end.this_disk == COUNT_IN_ZIP64 => locator.total_disks.saturating_sub(1),
            _ => end.this_disk.into(),
        })
    }

    /// The same number by another field, for when `last_disk` may be damaged. The end record also gives the disk on
    /// which the directory starts, and that is the last if all of the directory lies in this file.
    #[cfg(feature = "cli")]
    pub fn last_disk_by_headers(cursor: &mut Cursor) -> Result<Option<u32>, IoError> {
        let is_all_here =
            |(at, end): &(u64, End)| u64::from(end.directory_offset) + u64::from(end.directory_size) == *at;
        Ok(closing_end(cursor)?.filter(is_all_here).map(|(_, end)| end.directory_disk.into()))
    }

    /// Stands in for a directory that cannot be read. It has no headers, and the comment that closes the file.
    #[cfg(feature = "cli")]
    pub(super) fn empty_at_end(cursor: &mut Cursor) -> Result<Directory, IoError> {
        let size = cursor.input().size();
        let end = closing_end(cursor)?.map_or(size, |(at, _)| at);
        let comment = size.min(end + END_SIZE)..size;
        Ok(Directory {
            headers: end..end,
            count: 0,
            shift: 0,
            zip64_end: None,
            end,
            comment,
            is_of_last_disk: false,
        })
    }

    /// A whole directory that is followed by other bytes where the end record should be. It is known to be whole
    /// if its last header is that of the entry which comes right before it. A file that is only cut has none.
    pub(super) fn without_end(cursor: &mut Cursor) -> Result<Option<Directory>, IoError> {
        let size = cursor.input().size();
        let tail = tail(cursor)?;
        let Some(at) = cursor.rfind(tail, CentralHeader::SIGNATURE)? else {
            return Ok(None);
        };
        let Some(last) = Entry::read(cursor, at..size, 0)? else { return Ok(None) };
        let end = at + last.len() as u64;
        let after = cursor.copy(end..size, End::SIZE)?;
        let local = Local::read(cursor, last.extent.start..at)?.filter(|local| local.name == last.raw_name());
        let Some(local) = local.filter(|_| after.len() == End::SIZE && !after.starts_with(b"PK")) else {
            return Ok(None);
        };
        let data_end = (last.extent.start + local.len() as u64).saturating_add(last.compressed_size);
        let nearby = data_end..data_end.saturating_add(Descriptor::LOOKAHEAD as u64);
        let Some(start) = cursor.find(nearby, |bytes| bytes == CentralHeader::SIGNATURE)? else {
            return Ok(None);
        };
        let (next, count) = walk_headers(cursor, start..end)?;
        Ok((next == end).then_some(Directory {
            headers: start..end,
            count,
            shift: 0,
            zip64_end: None,
            end,
            comment: end..end,
            is_of_last_disk: false,
        }))
    }

    /// Also finds a directory that lies whole in the last part of a split archive.
    pub(super) fn search(cursor: &mut Cursor) -> Result<Directory, Error<FormatError>> {
        let size = cursor.input().size();
        let mut unsearched = tail(cursor)?;
        let mut first_error = None;
        let mut best: Option<Directory> = None;
        let mut has_walked = false;
        while let Some(at) = cursor.rfind(unsearched.clone(), End::SIGNATURE)? {
            unsearched.end = at;
            // A signature inside a central header is only part of a name, an extra field or an entry's comment. The
            // headers are walked only once, or a file with many false records would be slow to open.
            if let Some(best) = best.as_ref().filter(|best| !has_walked && best.headers.contains(&at)) {
                has_walked = true;
                unsearched.start = unsearched.start.max(walk_headers(cursor, best.headers.clone())?.0);
                if at < unsearched.start {
                    break;
                }
            }
            let Some(end) = records::read::<End>(cursor, at..size)? else { continue };
            let is_closing = at + END_SIZE + u64::from(end.comment_length) == size;
            match Directory::from_end(cursor, at, end) {
                Ok(found) if best.as_ref().is_none_or(|best| found.comment.end >= best.comment.end) => {
                    // Past a sound record, the search goes on only for one whose comment holds that record.
                    let longest = END_SIZE + u64::from(u16::MAX);
                    unsearched.start = unsearched.start.max(found.comment.end.saturating_sub(longest));
                    if !found.headers.is_empty() {
                        unsearched.start = unsearched.start.max(found.headers.start);
                    }
                    best = Some(found);
                }
                Err(Error::Io(error)) => return Err(error.into()),
                // A signature that occurs by chance, in a file that was cut, is not followed by just its comment.
                Err(Error::Data(error)) if is_closing => {
                    first_error.get_or_insert((at, error));
                }
                _ => {}
            }
        }
        if let Some(found) = best {
            let later_error = first_error.as_ref().filter(|&&(at, _)| at >= found.comment.end);
            // Offsets that have only wrapped at 4 GiB still count from the start of the file.
            let is_nested = match found.shift.is_multiple_of(WRAP) {
                true => matches!(later_error, Some((_, FormatError::Split))),
                false => later_error.is_some() || found.lies_in_an_entry(cursor)?,
            };
            if !is_nested {
                return match found.is_wiped(cursor)? {
                    true => Err(FormatError::MisplacedDirectory(found.end).into()),
                    false => Ok(found),
                };
            }
        }
        Err(first_error.map_or(FormatError::NoEnd, |(_, error)| error).into())
    }

    /// Whether a local header comes before the archive, and its data reaches past this end record.
    fn lies_in_an_entry(&self, cursor: &mut Cursor) -> Result<bool, IoError> {
        let (mut at, mut descriptors) = (0, DescriptorSearch::default());
        while let Some((header, local)) = Local::find(cursor, at..self.shift.min(at + MAX_HEADER_SEARCH))? {
            let start = header + local.len() as u64;
            let end = match local.data_len() {
                Some(len) => Some(start.saturating_add(len)),
                None => descriptors.data_end(cursor, start..self.end)?,
            };
            match end {
                Some(end) if end <= self.end => at = end,
                _ => return Ok(true),
            }
        }
        Ok(false)
    }

    /// Whether the end record lists nothing, though entries come before it that belong to no other archive. A record
    /// that has been overwritten with zeros looks so.
    fn is_wiped(&self, cursor: &mut Cursor) -> Result<bool, IoError> {
        Ok(self.headers.is_empty()
            && self.shift > 0
            && has_local_header(cursor, self.end)?
            && !follows_a_zip(cursor, self.headers.start)?)
    }

    fn from_end(cursor: &mut Cursor, at: u64, end: End) -> Result<Directory, Error<FormatError>> {
        let zip64 = zip64_end(cursor, at)?;
        let (disk, count, size, offset) = match zip64 {
            Some((_, end)) => (end.this_disk, end.total_entries, end.directory_size, end.directory_offset),
            None => (
                end.this_disk.into(),
                end.total_entries.into(),
                end.directory_size.into(),
                end.directory_offset.into(),
            ),
        };
        let limit = zip64.map_or(at, |(at, _)| at);
        let comment = at + END_SIZE;
        let comment = comment..cursor.input().size().min(comment + u64::from(end.comment_length));
        let found = |start, shift| Directory {
            headers: start..start + size,
            count,
            shift,
            zip64_end: zip64.map(|(at, _)| at),
            end: at,
            comment,
            is_of_last_disk: false,
        };
        let directory_disk = zip64.map_or(end.directory_disk.into(), |(_, end)| end.directory_disk);
        if let Some(disk_start) = cursor.input().disk_start(directory_disk) {
            let start = disk_start.saturating_add(offset);
            let fits = start.saturating_add(size) <= limit && starts_directory(cursor, start, size)?;
            return if fits { Ok(found(start, 0)) } else { Err(FormatError::MisplacedDirectory(at).into()) };
        }
        if disk > 0 {
            // The offset counts from the start of a part, and parts may have been joined in front of this one.
            return match limit.checked_sub(size) {
                Some(start) if start >= offset && starts_directory(cursor, start, size)? => {
                    Ok(Directory { is_of_last_disk: true, ..found(start, 0) })
                }
                _ => Err(FormatError::Split.into()),
            };
        }
        let latest_start = limit.checked_sub(size).filter(|&start| start >= offset);
        for start in latest_start.into_iter().flat_map(|latest| [latest, offset]) {
            if starts_directory(cursor, start, size)? {
                return Ok(found(start, true_shift(cursor, start, start - offset)?));
            }
        }
        Err(FormatError::MisplacedDirectory(at).into())
    }
}

/// Where the run of central headers at the start of `range` ends, and how many it has.
fn walk_headers(cursor: &mut Cursor, range: Range<u64>) -> Result<(u64, u64), IoError> {
    let (mut next, mut count) = (range.start, 0);
    while let Some(header) = records::read::<CentralHeader>(cursor, next..range.end)? {
        (next, count) = (next + header.full_size() as u64, count + 1);
    }
    Ok((next, count))
}

fn starts_directory(cursor: &mut Cursor, start: u64, size: u64) -> Result<bool, IoError> {
    Ok(size == 0 || cursor.copy(start..u64::MAX, 4)? == CentralHeader::SIGNATURE)
}

/// A directory offset that is too small looks like a prefix of `shift` bytes, except that the entries have not
/// moved. The directory is at `start`.
fn true_shift(cursor: &mut Cursor, start: u64, shift: u64) -> Result<u64, IoError> {
    if shift.is_multiple_of(WRAP) {
        return Ok(shift);
    }
    let Some(first) = Entry::read(cursor, start..u64::MAX, 0)? else { return Ok(shift) };
    let recorded = first.extent.start;
    if cursor.copy(recorded.saturating_add(shift)..start, 4)? == LocalHeader::SIGNATURE {
        return Ok(shift);
    }
    // Any header will not do: a zip that is stored in another has the outer one's first header at its offset 0.
    let is_unmoved =
        Local::read(cursor, recorded..start)?.is_some_and(|local| local.name == first.raw_name());
    Ok(if is_unmoved { 0 } else { shift })
}

/// The end record that closes the file: only its comment follows it.
#[cfg(feature = "cli")]
pub(super) fn closing_end(cursor: &mut Cursor) -> Result<Option<(u64, End)>, IoError> {
    let size = cursor.input().size();
    let mut unsearched = size.saturating_sub(END_SIZE + u64::from(u16::MAX))..size;
    while let Some(at) = cursor.rfind(unsearched.clone(), End::SIGNATURE)? {
        match records::read::<End>(cursor, at..size)? {
            Some(end) if at + END_SIZE + u64::from(end.comment_length) == size => return Ok(Some((at, end))),
            _ => unsearched.end = at,
        }
    }
    Ok(None)
}

/// The Zip64 end record for the end record at `end`: where its locator says, or else right before that.
fn zip64_end(cursor: &mut Cursor, end: u64) -> Result<Option<(u64, Zip64End)>, IoError> {
    let Some(locator_at) = end.checked_sub(Zip64Locator::SIZE as u64) else { return Ok(None) };
    let Some(locator) = records::read::<Zip64Locator>(cursor, locator_at..end)? else { return Ok(None) };
    let disk_start = cursor.input().disk_start(locator.end_record_disk).unwrap_or(0);
    for at in [
        locator.end_record_offset.saturating_add(disk_start),
        locator_at.saturating_sub(Zip64End::SIZE as u64),
    ] {
        if let Some(record) = records::read(cursor, at..locator_at)? {
            return Ok(Some((at, record)));
        }
    }
    Ok(None)
}

/// Where the end record is looked for. Any number of zeros may follow it, as in a file whose space was reserved.
fn tail(cursor: &mut Cursor) -> Result<Range<u64>, IoError> {
    const STEP: u64 = 64 << 10;
    let size = cursor.input().size();
    let mut end = size;
    while end > 0 && cursor.find(end.saturating_sub(STEP)..end, |[byte]| byte != 0)?.is_none() {
        end = end.saturating_sub(STEP);
    }
    Ok(end.saturating_sub(MAX_END_SEARCH)..end)
}

/// Whether an entry starts before `limit`, at the start of the file or after a program.
pub fn has_local_header(cursor: &mut Cursor, limit: u64) -> Result<bool, IoError> {
    Ok(Local::find(cursor, 0..limit.min(MAX_HEADER_SEARCH))?.is_some())
}

/// Whether a whole zip with entries ends shortly before `offset`.
pub(super) fn follows_a_zip(cursor: &mut Cursor, offset: u64) -> Result<bool, IoError> {
    let mut unsearched = offset.saturating_sub(MAX_END_SEARCH)..offset;
    while let Some(at) = cursor.rfind(unsearched.clone(), End::SIGNATURE)? {
        unsearched.end = at;
        let Some(end) = records::read(cursor, at..offset)? else { continue };
        match Directory::from_end(cursor, at, end) {
            // The zip may be one that is stored in an entry of a damaged archive.
            Ok(earlier) if !earlier.headers.is_empty() => return Ok(!earlier.lies_in_an_entry(cursor)?),
            Err(Error::Io(error)) => return Err(error),
            _ => {}
        }
    }
    Ok(false)
}
