//! An archive's central directory, read whole.

use std::borrow::Cow;

use super::records::{LocalHeader, Record};
use super::{Charset, Directory, Entry, FormatError, names};
use crate::io::Blob;

pub struct Archive<'a> {
    pub blob: &'a Blob,
    pub directory: Directory,
    pub entries: Vec<Entry<'a>>,
    /// For names that do not say what they are in. `None` if there are none and no charset was named.
    pub charset: Option<Charset>,
    /// The offset of the first entry that reaches into another record.
    overlap: Option<u64>,
}

impl<'a> Archive<'a> {
    /// Detects the charset unless one is given.
    pub fn open(blob: &'a Blob, charset: Option<Charset>) -> Result<Archive<'a>, FormatError> {
        Archive::read(blob, Directory::locate(blob.bytes())?, charset)
    }

    /// Also takes the last part of a split archive, whose entries' data is not to be read.
    pub fn open_to_list(blob: &'a Blob, charset: Option<Charset>) -> Result<Archive<'a>, FormatError> {
        Archive::read(blob, Directory::search(blob.bytes(), true)?, charset)
    }

    fn read(
        blob: &'a Blob,
        directory: Directory,
        charset: Option<Charset>,
    ) -> Result<Archive<'a>, FormatError> {
        let mut entries = Vec::new();
        let mut at = directory.headers.start;
        while at < directory.headers.end {
            let rest = &blob.bytes()[at..directory.headers.end];
            match Entry::parse(rest, directory.shift) {
                Some(entry) => at += entries.push_mut(entry).len(),
                // A digital signature record may close the directory.
                None if entries.len() as u64 == directory.count && rest.starts_with(b"PK\x05\x05") => break,
                None => return Err(FormatError::BadCentralHeader(at as u64)),
            }
        }
        // Writers without Zip64 let the count wrap, or stick at its limit.
        let (recorded, found) = (directory.count, entries.len() as u64);
        if recorded != found
            && (directory.zip64_end.is_some() || ![found % 65_536, found.min(65_535)].contains(&recorded))
        {
            return Err(FormatError::WrongCount { recorded, found });
        }
        let overlap = assign_room(&mut entries, directory.headers.start as u64);
        let charset = charset.or_else(|| names::detect(&entries));
        Ok(Archive { blob, directory, entries, charset, overlap })
    }

    /// An archive whose entries overlap can be listed, but must not be read.
    pub fn check_overlap(&self) -> Result<(), FormatError> {
        self.overlap.map_or(Ok(()), |offset| Err(FormatError::Overlap(offset)))
    }

    /// The entries in order. The pages of the central directory are given back as they are passed.
    pub fn scan(&self) -> impl Iterator<Item = &Entry<'a>> {
        let (mut cursor, mut at) = (self.blob.cursor(), self.directory.headers.start as u64);
        self.entries.iter().inspect(move |entry| {
            cursor.select(at..at);
            at += entry.len() as u64;
        })
    }

    /// An entry's name with `/` between its parts: UTF-8, unless it was stored as a Unix file's bytes.
    pub fn name(&self, entry: &Entry<'a>) -> Cow<'a, [u8]> {
        names::decode(entry, self.charset)
    }

    pub fn comment(&self) -> &'a [u8] {
        &self.blob.bytes()[self.directory.comment.clone()]
    }

    /// The size of what comes before the first record, such as a self-extractor's program.
    pub fn preamble(&self) -> u64 {
        self.entries.iter().map(|entry| entry.room.start).fold(self.directory.headers.start as u64, u64::min)
    }
}

/// Ends each entry's room at the next record, and returns the offset of an entry that cannot fit in its own.
fn assign_room(entries: &mut [Entry], directory_start: u64) -> Option<u64> {
    let mut in_file_order: Vec<&mut Entry> = entries.iter_mut().collect();
    in_file_order.sort_by_key(|entry| entry.room.start);
    let (mut next, mut overlap) = (directory_start, None);
    // One that starts past the directory is simply damaged, and fails alone.
    for entry in in_file_order.into_iter().rev() {
        entry.room.end = next;
        if entry.room.start < directory_start {
            if entry.compressed_size.saturating_add(LocalHeader::SIZE as u64) > next - entry.room.start {
                overlap = Some(entry.room.start);
            }
            next = entry.room.start;
        }
    }
    overlap
}
