//! Recompressing a zip. The file is copied in its own order, with its stub, its gaps and its raw records, and only
//! the DEFLATE streams and the numbers that depend on them change.

use std::cell::LazyCell;
use std::collections::HashSet;
use std::io::Write;
use std::ops::Range;
use std::path::Path;

use super::alignment::{self, Alignments};
use super::content::Digest;
use super::draft::Draft;
use super::error::{Problem, RewriteResult, Unexplained};
use super::records::{Savings, patch, patch_central, patch_local};
use super::signature::{self, IndexDetector};
use super::streams::{self, Framing, Part, Settings};
use crate::archive::open::{OpenError, form_of};
use crate::io::{Cursor, Error, IoError, ReadAt, Source};
use crate::parallel::{ThreadBudget, Threads};
use crate::zip::records::{self, End, IN_ZIP64, Record, Zip64End, Zip64Locator, flag};
use crate::zip::writer::copy::exact_data;
use crate::zip::{
    Archive, ContentReader, Descriptor, Directory, Entry, EntryError, Form, FormatError, Local, Method,
};

/// Refuses a file that is not a zip of its own. Only its name may tell that it is a part of a set.
pub fn check_form(path: &Path) -> RewriteResult<()> {
    only_whole(form_of(path).map_err(not_opened)?)
}

fn only_whole(form: Form) -> RewriteResult<()> {
    if form == Form::Whole { Ok(()) } else { Err(Problem::NotWhole(form).into()) }
}

fn not_opened(error: OpenError) -> Error<Problem> {
    match error {
        OpenError::NoFile(error) | OpenError::Read(error) => IoError::Read(error).into(),
        error => Problem::Zip(error).into(),
    }
}

fn open(file: &dyn ReadAt) -> RewriteResult<Archive<'_>> {
    let failed = |error: Error<FormatError>| not_opened(OpenError::new(file, error));
    let archive = Archive::open(file, None).map_err(failed)?;
    only_whole(archive.form)?;
    archive.check_overlap().map_err(|error| failed(error.into()))?;
    // The reader does without an end record that has been overwritten, but such a file is damaged.
    let end = records::read::<End>(&mut Cursor::new(file), archive.directory.end..u64::MAX)?;
    end.map(|_| archive).ok_or_else(|| failed(FormatError::NoEnd.into()))
}

fn about(archive: &Archive, entry: &Entry, error: Error<EntryError>) -> Error<Problem> {
    error.map(|error| Problem::Entry { name: archive.name(entry).into(), error })
}

/// Decodes and checks every entry that can be read without a password. Of the rest, it reads the raw data.
pub fn check(file: &dyn ReadAt, threads: Threads) -> RewriteResult<Digest> {
    let archive = open(file)?;
    if let Some(protection) = signature::of_zip(&archive)? {
        return Err(Problem::Protected(protection).into());
    }
    let (mut reader, mut cursor) = (ContentReader::new(&archive), Cursor::new(file));
    let (mut digest, budget) = (Digest::default(), ThreadBudget::checking(threads));
    for entry in &archive.entries {
        let mut check = || {
            digest.write_all(entry.raw_name()).map_err(IoError::Write)?;
            match (!entry.is_encrypted()).then(|| reader.read_with(&budget, entry, &mut digest)) {
                Some(Err(Error::Data(error))) if error.is_unsupported() => {}
                Some(read) => return read.map(drop),
                None => {}
            }
            let data = entry.data(&mut cursor)?;
            cursor.select(data).copy_to(&mut digest)?;
            Ok(())
        };
        check().map_err(|error| about(&archive, entry, error))?;
    }
    Ok(digest)
}

pub fn rewrite(original: &dyn ReadAt, draft: &mut Draft, settings: &Settings) -> RewriteResult<()> {
    let archive = open(original)?;
    let (parts, alignments) = parts(&archive)?;
    check_for_index(&archive, &parts)?;
    let mut framing = Records {
        original: Cursor::new(original),
        alignments,
        copied: 0,
        header: Vec::new(),
        moved: Vec::new(),
    };
    let mut parts = parts.into_iter();
    streams::rewrite(original, || Ok(parts.next()), &mut framing, draft, settings)?;
    framing.finish(&archive.directory, draft)
}

/// The entries in the order of the file.
fn parts<'e>(archive: &'e Archive) -> RewriteResult<(Vec<Part<&'e Entry>>, Alignments)> {
    let mut entries: Vec<&Entry> = archive.entries.iter().collect();
    entries.sort_by_key(|entry| entry.extent.start);
    // A folder may be listed twice.
    entries.dedup_by_key(|entry| entry.extent.start);
    let (mut cursor, mut alignments) = (Cursor::new(archive.input()), Alignments::default());
    signature::check_gap(&mut cursor, archive.directory.comment.end..archive.input().size())?;
    let names = LazyCell::new(|| archive.entries.iter().map(Entry::raw_name).collect::<HashSet<_>>());
    let mut parts = Vec::with_capacity(entries.len());
    for entry in entries {
        let data = exact_data(entry, &mut cursor).map_err(|error| about(archive, entry, error))?;
        if data.end > archive.directory.headers.start {
            return Err(Problem::Layout.into());
        }
        if is_stored(entry) && !data.is_empty() {
            alignments
                .add(&Local::read(&mut cursor, entry.extent.clone())?.ok_or(Problem::Layout)?, data.start);
        }
        let is_deflated = entry.method() == Method::DEFLATE && !entry.is_encrypted() && entry.size > 0;
        let has_seek_index = signature::has_seek_index(&mut cursor, entry, data.end)?;
        if !has_seek_index {
            check_after_data(&mut cursor, entry, &data, |name| names.contains(name))?;
        }
        // An entry whose recorded size is a little wrong is copied.
        let is_recompressed =
            is_deflated && data.end - data.start == entry.compressed_size && !has_seek_index;
        parts.push(Part { data, is_recompressed, frame: entry });
    }
    Ok((parts, alignments))
}

/// Refuses what lies between an entry's data and the next record, other than its descriptor and what an update by
/// appending leaves behind: older copies of entries, and the older directory, as in Debian's wheels.
fn check_after_data(
    cursor: &mut Cursor,
    entry: &Entry,
    data: &Range<u64>,
    is_listed: impl Fn(&[u8]) -> bool,
) -> RewriteResult<()> {
    let local_flags = Local::read(cursor, entry.extent.clone())?.map_or(0, |local| local.header.flags);
    let mut rest = data.end..entry.extent.end;
    if (entry.header.flags | local_flags) & flag::HAS_DESCRIPTOR != 0 {
        rest.start +=
            Descriptor::read(cursor, rest.clone(), data.end - data.start)?.map_or(0, |it| it.len() as u64);
    }
    while let Some(len) = superseded_record(cursor, rest.clone(), &is_listed)? {
        rest.start += len;
    }
    signature::check_gap(cursor, rest)
}

/// The length of what starts `range`, if that is a record of an earlier state of the archive, and lies wholly there.
/// An entry that the directory does not list may be a hidden index, and is none.
fn superseded_record(
    cursor: &mut Cursor,
    range: Range<u64>,
    is_listed: impl Fn(&[u8]) -> bool,
) -> Result<Option<u64>, IoError> {
    if range.is_empty() {
        return Ok(None);
    }
    let len = if let Some(local) = Local::read(cursor, range.clone())?.filter(|local| is_listed(&local.name))
    {
        let len = (local.header.full_size() as u64).saturating_add(local.compressed_size);
        let after = range.start.saturating_add(len).min(range.end)..range.end;
        let descriptor =
            Descriptor::read(cursor, after, local.compressed_size)?.filter(|_| local.is_streamed());
        Some(len.saturating_add(descriptor.map_or(0, |it| it.len() as u64)))
    } else if let Some(central) = Entry::read(cursor, range.clone(), 0)? {
        Some(central.len() as u64)
    } else {
        records::read::<End>(cursor, range.clone())?
            .map(|end| End::SIZE as u64 + u64::from(end.comment_length))
    };
    Ok(len.filter(|&len| len <= range.end - range.start))
}

/// Refuses an archive that has an entry with the offsets of the others.
fn check_for_index(archive: &Archive, parts: &[Part<&Entry>]) -> RewriteResult<()> {
    let files = || parts.iter().filter(|part| part.frame.size > 0);
    let mut detector = IndexDetector::new(files().map(|part| [part.frame.extent.start, part.data.start]));
    let (mut reader, budget) = (ContentReader::new(archive), ThreadBudget::checking(Threads::ONE));
    for entry in files().map(|part| part.frame) {
        if entry.is_encrypted() || !detector.could_be_index(entry.size) {
            continue;
        }
        // Every entry has passed its check, so any other error is a method that we cannot read.
        if let Err(Error::Io(error)) = reader.read_with(&budget, entry, &mut detector) {
            return Err(error.into());
        }
        if detector.finish_entry() {
            return Err(Unexplained::Offsets(archive.name(entry).into()).into());
        }
    }
    Ok(())
}

fn is_stored(entry: &Entry) -> bool {
    entry.method() == Method::STORED && !entry.is_encrypted()
}

/// Copies all that lies between the entries' data.
struct Records<'a> {
    original: Cursor<'a>,
    alignments: Alignments,
    /// The original has been dealt with up to here.
    copied: u64,
    /// The local header that was written last.
    header: Vec<u8>,
    /// Each entry that has been written, by its old offset.
    moved: Vec<(u64, Savings)>,
}

impl Framing<&Entry> for Records<'_> {
    fn begin(&mut self, part: &Part<&Entry>, draft: &mut Draft) -> Result<(), IoError> {
        let start = part.frame.extent.start;
        draft.copy(&mut self.original, self.copied..start)?;
        self.header = self.original.copy(start..part.data.start, usize::MAX)?;
        if is_stored(part.frame)
            && let Some(local) = Local::parse(&self.header)
            && let Some(padded) =
                alignment::padded(&local, draft.len(), self.alignments.of(&local, part.data.start))
                    .map_err(IoError::Write)?
        {
            self.header = padded;
        }
        draft.append(&self.header)
    }

    fn end(&mut self, part: &Part<&Entry>, new_len: u64, draft: &mut Draft) -> Result<(), IoError> {
        let (entry, old_len) = (part.frame, part.old_len());
        let offset = draft.len() - new_len - self.header.len() as u64;
        let savings =
            Savings { compressed_size: old_len - new_len, offset: entry.extent.start.wrapping_sub(offset) };
        self.moved.push((entry.extent.start, savings));
        self.copied = part.data.end;
        if new_len == old_len {
            return Ok(());
        }
        patch_local(&mut self.header, old_len, new_len);
        draft.overwrite(offset, &self.header)?;
        let local_flags = Local::parse(&self.header).map_or(0, |local| local.header.flags);
        if (entry.header.flags | local_flags) & flag::HAS_DESCRIPTOR != 0
            && let Some(descriptor) =
                Descriptor::read(&mut self.original, self.copied..entry.extent.end, old_len)?
            && descriptor.compressed_size == old_len
        {
            let mut bytes = Vec::new();
            Descriptor { compressed_size: new_len, ..descriptor }.write(&mut bytes);
            self.copied += bytes.len() as u64;
            draft.append(&bytes)?;
        }
        Ok(())
    }
}

impl Records<'_> {
    /// Writes the central directory, and all that follows it.
    fn finish(mut self, directory: &Directory, draft: &mut Draft) -> RewriteResult<()> {
        draft.copy(&mut self.original, self.copied..directory.headers.start)?;
        self.copied = directory.headers.start;
        let saved = self.copied.wrapping_sub(draft.len());
        while let Some(entry) =
            Entry::read(&mut self.original, self.copied..directory.headers.end, directory.shift)?
        {
            let index = self.moved.binary_search_by_key(&entry.extent.start, |&(offset, _)| offset);
            let (_, savings) = self.moved[index.map_err(|_| Problem::Layout)?];
            let mut bytes = self.original.copy(self.copied..u64::MAX, entry.len())?;
            patch_central(&mut bytes, savings);
            self.copied += bytes.len() as u64;
            draft.append(&bytes)?;
        }
        if let Some(at) = directory.zip64_end {
            self.copy_record(at, draft, |end: &mut Zip64End| {
                end.directory_offset = end.directory_offset.wrapping_sub(saved);
            })?;
            self.copy_record(
                directory.end - Zip64Locator::SIZE as u64,
                draft,
                |locator: &mut Zip64Locator| {
                    locator.end_record_offset = locator.end_record_offset.wrapping_sub(saved);
                },
            )?;
        }
        self.copy_record(directory.end, draft, |end: &mut End| {
            if end.directory_offset != IN_ZIP64 || directory.zip64_end.is_none() {
                end.directory_offset = end.directory_offset.wrapping_sub(saved as u32);
            }
        })?;
        Ok(draft.copy(&mut self.original, self.copied..u64::MAX)?)
    }

    /// Copies up to the end of the record at `at`, and lets `change` correct it.
    fn copy_record<R: Record>(
        &mut self,
        at: u64,
        draft: &mut Draft,
        change: impl FnOnce(&mut R),
    ) -> RewriteResult<()> {
        if at < self.copied {
            return Err(Problem::Layout.into());
        }
        draft.copy(&mut self.original, self.copied..at)?;
        let mut bytes = self.original.copy(at..u64::MAX, R::SIZE)?;
        patch(&mut bytes, |record, _| change(record));
        self.copied = at + R::SIZE as u64;
        Ok(draft.append(&bytes)?)
    }
}
