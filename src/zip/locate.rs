//! Finding the central directory from the end of the file (APPNOTE 4.3.14 to 4.3.16).

use std::ops::Range;

use super::records::{self, *};
use super::{FormatError, Local};
use crate::io::{Cursor, Error, IoError};

/// How far back the end record is looked for: its longest comment, and a signature or padding after that.
const SEARCHED: u64 = 1 << 20;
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
}

impl Directory {
    pub fn locate(cursor: &mut Cursor) -> Result<Directory, Error<FormatError>> {
        Directory::search(cursor, false)
    }

    /// With `may_be_split`, it also finds a directory that lies whole in the last part of a split archive.
    pub(super) fn search(cursor: &mut Cursor, may_be_split: bool) -> Result<Directory, Error<FormatError>> {
        let size = cursor.input().size();
        let mut unsearched = size.saturating_sub(SEARCHED)..size;
        let mut first_error = None;
        let mut best: Option<Directory> = None;
        while let Some(at) = cursor.rfind(unsearched.clone(), End::SIGNATURE)? {
            unsearched.end = at;
            let Some(end) = records::read::<End>(cursor, at..size)? else { continue };
            match Directory::from_end(cursor, at, end, may_be_split) {
                Ok(found) if best.as_ref().is_none_or(|best| found.comment.end >= best.comment.end) => {
                    // Past a sound record, the search goes on only for one whose comment holds that record.
                    if !found.headers.is_empty() {
                        unsearched.start = unsearched.start.max(found.headers.start);
                    }
                    best = Some(found);
                }
                Err(Error::Io(error)) => return Err(error.into()),
                // A signature that occurs by chance, in a file that was cut, is not followed by just its comment.
                Err(Error::Data(error)) if at + END_SIZE + u64::from(end.comment_length) == size => {
                    first_error.get_or_insert((at, error));
                }
                _ => {}
            }
        }
        if let Some(found) = best {
            // An archive stored inside a damaged or cut one must not pass for it.
            let is_nested = found.shift > 0
                && (first_error.as_ref().is_some_and(|&(at, _)| at >= found.comment.end)
                    || lies_in_an_entry(cursor, found.end)?);
            if !is_nested {
                return Ok(found);
            }
        }
        Err(first_error.map_or(FormatError::NoEnd, |(_, error)| error).into())
    }

    fn from_end(
        cursor: &mut Cursor,
        at: u64,
        end: End,
        may_be_split: bool,
    ) -> Result<Directory, Error<FormatError>> {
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
        let misplaced = if disk > 0 { FormatError::Split } else { FormatError::MisplacedDirectory(at) };
        let limit = zip64.map_or(at, |(at, _)| at);
        let latest_start = limit
            .checked_sub(size)
            .filter(|&start| if disk == 0 { start >= offset } else { may_be_split && start == offset });
        for start in latest_start.into_iter().flat_map(|latest| [latest, offset]) {
            if size == 0 || cursor.copy(start..u64::MAX, 4)? == CentralHeader::SIGNATURE {
                let comment = at + END_SIZE;
                return Ok(Directory {
                    headers: start..start + size,
                    count,
                    shift: start - offset,
                    zip64_end: zip64.map(|(at, _)| at),
                    end: at,
                    comment: comment..cursor.input().size().min(comment + u64::from(end.comment_length)),
                });
            }
        }
        Err(misplaced.into())
    }
}

/// The Zip64 end record for the end record at `end`: where its locator says, or else right before that.
fn zip64_end(cursor: &mut Cursor, end: u64) -> Result<Option<(u64, Zip64End)>, IoError> {
    let Some(locator_at) = end.checked_sub(Zip64Locator::SIZE as u64) else { return Ok(None) };
    let Some(locator) = records::read::<Zip64Locator>(cursor, locator_at..end)? else { return Ok(None) };
    for at in [locator.end_record_offset, locator_at.saturating_sub(Zip64End::SIZE as u64)] {
        if let Some(record) = records::read(cursor, at..locator_at)? {
            return Ok(Some((at, record)));
        }
    }
    Ok(None)
}

/// Whether the file starts with local headers, and `offset` is in the data of one.
fn lies_in_an_entry(cursor: &mut Cursor, offset: u64) -> Result<bool, IoError> {
    let mut at = 0;
    while let Some(local) = Local::read(cursor, at..u64::MAX)? {
        if local.header.flags & flag::HAS_DESCRIPTOR != 0 && local.compressed_size == 0 {
            // Its size is not known, but it is over if its own archive is.
            return Ok(!has_outer_end(cursor, at..offset)?);
        }
        at = (at + local.len() as u64).saturating_add(local.compressed_size);
        if at > offset {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether `range` has an end record whose offsets count from the start of the file. Those of an archive that
/// is stored inside another do not.
fn has_outer_end(cursor: &mut Cursor, mut range: Range<u64>) -> Result<bool, IoError> {
    while let Some(at) = cursor.find(range.clone(), |bytes| bytes == End::SIGNATURE)? {
        range.start = at + 1;
        let Some(end) = records::read(cursor, at..u64::MAX)? else { continue };
        match Directory::from_end(cursor, at, end, false) {
            Ok(directory) if directory.shift == 0 => return Ok(true),
            Err(Error::Io(error)) => return Err(error),
            _ => {}
        }
    }
    Ok(false)
}
