//! Putting one file or link in its place. Nothing takes a name until its CRC has been checked.

use std::fs::File;
use std::io::{self, Write};

use std::path::Path;

use super::destination::Folders;
use super::safe_path::SafePath;
use super::{Extracted, Problem};
use crate::io::{Error, Existing, Output};
use crate::parallel::ThreadBudget;
use crate::sys::{self, Dir, FileKind, process};
use crate::zip::Method;
use crate::zip::{Archive, ContentReader, Entry, EntryError, Kind};

/// An entry up to this size is decoded into memory.
const SMALL_ENTRY: u64 = 1 << 20;
const MAX_LINK_LEN: u64 = 4095;

pub struct Task<'a> {
    pub entry: &'a Entry,
    pub path: SafePath,
    pub kind: Kind,
    /// Whether its DEFLATE stream is written, and not its content.
    pub(super) is_raw: bool,
}

impl Task<'_> {
    /// The permissions that it records, never with set-id bits.
    pub(super) fn mode(&self) -> Option<u32> {
        self.entry.unix_mode().map(|mode| mode & 0o777)
    }

    fn file_mode(&self) -> u32 {
        self.mode().unwrap_or(if self.entry.is_read_only() { 0o444 } else { 0o666 } & !process::umask())
    }

    /// A file system without times refuses this, and the content is whole all the same.
    fn set_time(&self, file: &File) {
        let _ = self.entry.modified().map(|seconds| sys::file::set_modified(file, seconds));
    }
}

/// Whether the entry has a stream that `inflate` reads.
pub(super) fn is_kept_deflated(entry: &Entry) -> bool {
    entry.method() == Method::DEFLATE && entry.compressed_size > 0
}

/// One thread's working memory.
pub(super) struct EntryWriter<'a> {
    pub(super) folders: Folders<'a>,
    reader: ContentReader<'a>,
    content: Vec<u8>,
    archive: &'a Archive<'a>,
    budget: &'a ThreadBudget,
}

impl<'a> EntryWriter<'a> {
    pub(super) fn new(archive: &'a Archive<'a>, folders: Folders<'a>, budget: &'a ThreadBudget) -> Self {
        EntryWriter { folders, reader: ContentReader::new(archive), content: Vec::new(), archive, budget }
    }

    pub(super) fn place(&mut self, task: &Task, existing: Existing) -> Result<Extracted, Problem> {
        let entry = task.entry;
        entry.dialect().map_err(Problem::Entry)?;
        if task.kind == Kind::Link && entry.size > MAX_LINK_LEN {
            return Err(Problem::BadLink);
        }
        // Checked in memory, it needs no temporary file.
        let is_small = entry.size <= SMALL_ENTRY && !task.is_raw;
        if is_small {
            self.content.clear();
            self.reader.read(entry, &mut self.content, &mut ())?;
        }
        if task.kind == Kind::Link && (self.content.is_empty() || self.content.contains(&0)) {
            return Err(Problem::BadLink);
        }
        let (folder, name) = self.folders.parent_of(&task.path)?;
        if is_small && task.kind == Kind::File {
            let outcome = settle(write_small(folder, name, task, &self.content))?;
            if outcome == Extracted::Written {
                return Ok(outcome);
            }
        }
        if let Ok(old) = folder.status(name) {
            match old.kind {
                _ if existing == Existing::Keep => return Ok(Extracted::Exists),
                _ if self.archive.input().reads_file(old.id) => return Err(Problem::IsTheArchive),
                FileKind::File | FileKind::Link => {}
                _ => return Err(Problem::Irreplaceable),
            }
        }
        if task.kind == Kind::Link {
            return settle(crate::io::write_link(folder, name, &self.content, existing, entry.modified()));
        }
        let mut output = Output::stage(folder, name, existing).map_err(Problem::Write)?;
        if is_small {
            output.write_all(&self.content).map_err(Problem::Write)?;
        } else {
            write_large(&mut self.reader, task, &mut output, self.budget)?;
        }
        task.set_time(output.file());
        output.set_mode(task.file_mode());
        settle(output.commit())
    }
}

fn settle(written: io::Result<()>) -> Result<Extracted, Problem> {
    match written {
        Ok(()) => Ok(Extracted::Written),
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(Extracted::Exists),
        Err(error) => Err(Problem::Write(error)),
    }
}

fn write_small(folder: &Dir, name: &Path, task: &Task, content: &[u8]) -> io::Result<()> {
    let mode = task.file_mode();
    crate::io::write_new_file(folder, name, mode, |file| {
        file.write_all(content)?;
        if mode & process::umask() != 0 {
            let _ = sys::file::set_mode(file, mode);
        }
        task.set_time(file);
        Ok(())
    })
}

fn write_large(
    reader: &mut ContentReader,
    task: &Task,
    output: &mut Output,
    budget: &ThreadBudget,
) -> Result<(), Error<EntryError>> {
    if task.is_raw {
        reader.read(task.entry, &mut io::sink(), &mut ())?;
        return reader.read_raw(task.entry, output);
    }
    reader.read_with(budget, task.entry, output).map(drop)
}
