//! Putting one file, folder or link in its place. Nothing takes a name until its content has been checked.

use std::collections::HashMap;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Mutex;

use super::attributes::{Attributes, folder_mode};
use super::clashes::FirstPaths;
use super::destination::{Destination, Folders};
use super::links::Links;
use super::options::{Options, Overwrite};
use super::outcome::{Caveat, Extracted, Problem};
use super::readers::{Readers, max_size};
use super::safe_path::MAX_PATH_LEN;
use super::task::{Task, Written};
use crate::io::{Error, Existing, Output, write_link, write_new_file};
use crate::parallel::ThreadBudget;
use crate::parallel::pipeline::lock;
use crate::sys::{self, Dir, FileKind};
use crate::zip::{ContentReader, EntryError, Integrity, Kind};

/// An entry up to this size is checked in memory, so it needs no temporary file.
const SMALL_ENTRY: u64 = 1 << 20;
/// Info-ZIP's last number for a backup.
const MAX_BACKUPS: u32 = 99_999;

/// What every thread of one extraction works with.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub readers: &'a Readers<'a>,
    pub destination: &'a Destination,
    pub options: &'a Options,
    /// Given if links on disk are followed.
    pub links: Option<&'a Links>,
    pub first_paths: &'a FirstPaths,
    /// For each path that has numbered backups: the last number, so that the taken ones are not tried again.
    pub backup_numbers: &'a Mutex<HashMap<Vec<u8>, u32>>,
    pub budget: &'a ThreadBudget,
    /// How many folders each thread may keep open.
    pub max_open_folders: usize,
}

/// One thread's working memory.
pub(super) struct EntryWriter<'a> {
    folders: Folders<'a>,
    reader: ContentReader<'a>,
    content: Vec<u8>,
    /// Of the entry that was last read.
    integrity: Integrity,
    context: Context<'a>,
}

impl<'a> EntryWriter<'a> {
    pub fn new(context: Context<'a>) -> Self {
        let folders = context.destination.folders(context.links, context.max_open_folders);
        EntryWriter {
            folders,
            reader: context.readers.reader(),
            content: Vec::new(),
            integrity: Integrity::Verified,
            context,
        }
    }

    pub fn place(&mut self, task: &mut Task, existing: Existing) -> Result<Extracted, Problem> {
        if task.kind == Kind::Folder {
            return self.place_folder(task);
        }
        if task.written == Written::Broken {
            return self.place_broken(task, existing);
        }
        if let Some(namesake) = task.namesake.take()
            && self.context.first_paths.is_taken(&mut self.folders, &task.path, &namesake)
        {
            task.path.set_apart(self.context.destination.max_name_len);
        }
        if task.is_skipped(self.context.options, &mut self.reader, || self.folders.find(&task.path)) {
            return Ok(Extracted::Skipped);
        }
        task.entry.coding().map_err(Problem::Entry)?;
        if task.entry.is_remnant {
            return Err(Problem::Entry(EntryError::Remnant));
        }
        Ok(match self.place_file_or_link(task, existing)? {
            Extracted::Written(None | Some(Caveat::Owner(_)))
                if self.integrity == Integrity::ByLocalHeader =>
            {
                Extracted::Written(Some(Caveat::ByLocalHeader))
            }
            other => other,
        })
    }

    fn place_file_or_link(&mut self, task: &Task, existing: Existing) -> Result<Extracted, Problem> {
        if task.kind == Kind::File {
            return self.place_file(task, existing);
        }
        if max_size(task.entry) <= MAX_PATH_LEN as u64 {
            self.content.clear();
            self.integrity = self.reader.read(task.entry, &mut self.content, &mut ())?;
            if !self.content.is_empty() && !self.content.contains(&0) {
                return self.place_link(task, existing);
            }
        }
        // Some build tools follow a link, and store the file's content with the link's mode.
        Ok(match self.place_file(task, existing)? {
            Extracted::Written(_) => Extracted::Written(Some(Caveat::LinkAsFile)),
            other => other,
        })
    }

    fn place_folder(&mut self, task: &Task) -> Result<Extracted, Problem> {
        self.folders.make(&task.path, folder_mode(task.entry))?;
        Ok(if self.context.destination.has_made(&task.path) {
            Extracted::Written(None)
        } else {
            Extracted::Skipped
        })
    }

    /// Gives a folder its mode, time and owner. Returns the error of setting the owner, if there is one.
    pub fn finish_folder(&mut self, task: &Task) -> Result<Option<io::Error>, Problem> {
        let attributes = Attributes::new(&mut self.reader, task.entry, Kind::Folder, self.context.options);
        let (parent, name) = self.folders.parent_of(&task.path)?;
        let folder = parent.open_dir_as_file(name).map_err(Problem::Write)?;
        Ok(attributes.finish_folder(&folder, parent, name).err())
    }

    fn place_link(&mut self, task: &Task, existing: Existing) -> Result<Extracted, Problem> {
        let Context { options, links, .. } = self.context;
        let attributes = Attributes::new(&mut self.reader, task.entry, Kind::Link, options);
        let (folder, name) = self.folders.parent_of(&task.path)?;
        if !self.context.may_use_name(folder, name, existing)? {
            return Ok(Extracted::Exists);
        }

        self.context.back_up(task, folder, name)?;
        to_extracted(write_link(folder, name, &self.content, existing, attributes.modified).map(|()| {
            links.inspect(|links| links.note(folder, name));
            attributes.finish_link(folder, name).err()
        }))
    }

    /// Reads a damaged entry again, and keeps what comes out. If nothing does, no file is made.
    fn place_broken(&mut self, task: &Task, existing: Existing) -> Result<Extracted, Problem> {
        let (entry, Context { options, destination, .. }) = (task.entry, self.context);
        let mode = Attributes::new(&mut self.reader, entry, Kind::File, options).broken_file_mode();
        let (folder, name) = self.folders.parent_of(&task.path)?;
        if !self.context.may_use_name(folder, name, existing)? {
            return Ok(Extracted::Exists);
        }
        let mut output = Output::create_in(folder, name, existing, mode).map_err(Problem::Write)?;
        destination.mark(output.file());
        let read = self.reader.read(entry, &mut options.text.writer(entry, &mut output), &mut ());
        match read {
            Err(Error::Data(error)) if error.is_damage() => {}
            other => _ = other?,
        }
        let size @ 1.. = sys::file::metadata(output.file()).map_err(Problem::Write)?.len() else {
            return Ok(Extracted::Skipped);
        };
        self.context.back_up(task, folder, name)?;
        Ok(match to_extracted(output.commit().map(|()| None))? {
            Extracted::Written(_) => Extracted::Broken(size),
            other => other,
        })
    }

    fn place_file(&mut self, task: &Task, existing: Existing) -> Result<Extracted, Problem> {
        let (entry, Context { options, budget, destination, .. }) = (task.entry, self.context);
        let attributes = Attributes::new(&mut self.reader, entry, Kind::File, options);
        let is_small = max_size(entry) <= SMALL_ENTRY && task.written == Written::Content;
        if is_small {
            self.content.clear();
            self.integrity =
                self.reader.read(entry, &mut options.text.writer(entry, &mut self.content), &mut ())?;
        }
        let (folder, name) = self.folders.parent_of(&task.path)?;
        if is_small {
            let mut owner_error = None;
            let written = write_new_file(folder, name, attributes.file_mode(), |file| {
                destination.mark(file);
                file.write_all(&self.content).map(|()| owner_error = attributes.finish_file(file).err())
            });
            if let written @ Extracted::Written(_) = to_extracted(written.map(|()| owner_error))? {
                return Ok(written);
            }
        }
        if !self.context.may_use_name(folder, name, existing)? {
            return Ok(Extracted::Exists);
        }
        let mut output =
            Output::create_in(folder, name, existing, attributes.file_mode()).map_err(Problem::Write)?;
        destination.mark(output.file());
        if is_small {
            output.write_all(&self.content).map_err(Problem::Write)?;
        } else if task.written == Written::Stream {
            self.integrity = self.reader.read(entry, &mut io::sink(), &mut ())?;
            self.reader.read_raw(entry, &mut output)?;
        } else {
            self.integrity =
                self.reader.read_with(budget, entry, &mut options.text.writer(entry, &mut output))?;
        }
        let owner_error = attributes.finish_file(output.file()).err();
        self.context.back_up(task, folder, name)?;
        to_extracted(output.commit().map(|()| owner_error))
    }
}

impl Context<'_> {
    /// Whether the name is free, or has something that may be replaced.
    fn may_use_name(&self, folder: &Dir, name: &Path, existing: Existing) -> Result<bool, Problem> {
        let Ok(old) = folder.status(name) else { return Ok(true) };
        match old.kind {
            _ if existing == Existing::Keep => Ok(false),
            _ if self.readers.archive.input().reads_file(old.id) => Err(Problem::IsTheArchive),
            FileKind::File | FileKind::Link => Ok(true),
            _ => Err(Problem::Irreplaceable),
        }
    }

    /// Moves what has the name to `NAME~`, or to the first free of `NAME~1`, `NAME~2` and so on.
    fn back_up(&self, task: &Task, folder: &Dir, name: &Path) -> Result<(), Problem> {
        if !self.options.makes_backups || folder.status(name).is_err() {
            return Ok(());
        }
        let mut numbers = lock(self.backup_numbers);
        let mut number = numbers.get(task.path.bytes()).copied().unwrap_or(0);
        loop {
            let mut backup = OsString::from(name);
            backup.push(if number == 0 { "~".into() } else { format!("~{number}") });
            let backup = Path::new(&backup);
            // As in Info-ZIP, someone who replaces all files keeps only the latest backup.
            let renamed = match self.options.overwrite {
                Overwrite::Always if self.may_use_name(folder, backup, Existing::Replace).is_ok() => {
                    folder.rename(name, backup)
                }
                _ => folder.rename_if_absent(name, backup),
            };
            match renamed {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists && number < MAX_BACKUPS => {
                    number += 1;
                    numbers.insert(task.path.bytes().into(), number);
                }
                result => return result.map_err(Problem::Write),
            }
        }
    }
}

/// `written` holds the error of setting the owner, if there was one.
fn to_extracted(written: io::Result<Option<io::Error>>) -> Result<Extracted, Problem> {
    match written {
        Ok(owner_error) => Ok(Extracted::Written(owner_error.map(Caveat::Owner))),
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(Extracted::Exists),
        Err(error) => Err(Problem::Write(error)),
    }
}
