//! Finding the central directory from the end of the file.

use std::ops::Range;

use super::FormatError;
use super::records::*;

/// How far back the end record is looked for: its longest comment, and a signature or padding after that.
const SEARCHED: usize = 1 << 20;

/// Where the central directory and the end records really are.
#[derive(Clone, Debug)]
pub struct Directory {
    pub headers: Range<usize>,
    /// How many entries the end record counts.
    pub count: u64,
    /// What to add to recorded offsets: the size of anything put in front of the finished archive.
    pub shift: u64,
    pub zip64_end: Option<usize>,
    pub end: usize,
    pub comment: Range<usize>,
}

impl Directory {
    pub fn locate(bytes: &[u8]) -> Result<Directory, FormatError> {
        Directory::search(bytes, false)
    }

    /// With `may_be_split`, it also finds a directory that lies whole in the last part of a split archive.
    pub(super) fn search(bytes: &[u8], may_be_split: bool) -> Result<Directory, FormatError> {
        let mut first_error = None;
        let mut best: Option<Directory> = None;
        for at in (bytes.len().saturating_sub(SEARCHED)..bytes.len()).rev() {
            // Past a sound record, the search goes on only for one whose comment holds that record.
            if best.as_ref().is_some_and(|best| best.headers.start > at && !best.headers.is_empty()) {
                break;
            }
            let Some(end) = End::parse(&bytes[at..]) else { continue };
            match Directory::from_end(bytes, at, end, may_be_split) {
                Ok(found) if best.as_ref().is_none_or(|best| found.comment.end >= best.comment.end) => {
                    best = Some(found);
                }
                // A signature that occurs by chance, in a file that was cut, is not followed by just its comment.
                Err(error) if at + End::SIZE + usize::from(end.comment_length) == bytes.len() => {
                    first_error.get_or_insert((at, error));
                }
                _ => {}
            }
        }
        // An archive stored inside a damaged or cut one must not pass for it.
        let is_nested = |found: &Directory| {
            found.shift > 0
                && (first_error.as_ref().is_some_and(|&(at, _)| at >= found.comment.end)
                    || lies_in_an_entry(bytes, found.end))
        };
        best.filter(|found| !is_nested(found))
            .ok_or(first_error.map_or(FormatError::NoEnd, |(_, error)| error))
    }

    fn from_end(bytes: &[u8], at: usize, end: End, may_be_split: bool) -> Result<Directory, FormatError> {
        let zip64 = zip64_end(bytes, at);
        let (disk, count, size, offset) = match zip64 {
            Some((_, end)) => (end.this_disk, end.total_entries, end.directory_size, end.directory_offset),
            None => (
                end.this_disk.into(),
                end.total_entries.into(),
                end.directory_size.into(),
                end.directory_offset.into(),
            ),
        };
        let misplaced =
            if disk > 0 { FormatError::Split } else { FormatError::MisplacedDirectory(at as u64) };
        let limit = zip64.map_or(at, |(at, _)| at) as u64;
        let latest_start = limit
            .checked_sub(size)
            .filter(|&start| if disk == 0 { start >= offset } else { may_be_split && start == offset });
        let is_directory =
            |&start: &u64| size == 0 || bytes[start as usize..].starts_with(&CentralHeader::SIGNATURE);
        let start = latest_start
            .and_then(|latest| [latest, offset].into_iter().find(is_directory))
            .ok_or(misplaced)?;
        let comment = at + End::SIZE;
        Ok(Directory {
            headers: start as usize..(start + size) as usize,
            count,
            shift: start - offset,
            zip64_end: zip64.map(|(at, _)| at),
            end: at,
            comment: comment..bytes.len().min(comment + usize::from(end.comment_length)),
        })
    }
}

/// The Zip64 end record for the end record at `end`: where its locator says, or else right before that.
fn zip64_end(bytes: &[u8], end: usize) -> Option<(usize, Zip64End)> {
    let locator_at = end.checked_sub(Zip64Locator::SIZE)?;
    let locator = Zip64Locator::parse(&bytes[locator_at..])?;
    let places = [usize::try_from(locator.end_record_offset).ok(), locator_at.checked_sub(Zip64End::SIZE)];
    places.into_iter().flatten().find_map(|at| Some((at, Zip64End::parse(bytes.get(at..locator_at)?)?)))
}

/// Whether the file starts with local headers, and `offset` is in the data of one.
fn lies_in_an_entry(bytes: &[u8], offset: usize) -> bool {
    let mut at = 0;
    while let Some(local) = super::Local::parse(&bytes[at..]) {
        if local.header.flags & flag::HAS_DESCRIPTOR != 0 && local.compressed_size == 0 {
            // Its size is not known. It is over if its own archive ends before `offset`, and that archive's
            // offsets, unlike those of any stored inside it, count from the start of the file.
            let directory_at = |at| Directory::from_end(bytes, at, End::parse(&bytes[at..])?, false).ok();
            return !(at..offset).filter_map(directory_at).any(|directory| directory.shift == 0);
        }
        match (at as u64 + local.len() as u64).saturating_add(local.compressed_size) {
            next if next > offset as u64 => return true,
            next => at = next as usize,
        }
    }
    false
}
