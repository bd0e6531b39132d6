//! An entry, with the path that it is to have.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, RandomState};

use super::clashes::folded;
use super::destination::Destination;
use super::naming::{with_acorn_type, without_vms_version};
use super::options::{Options, Overwrite, Paths, Wanted};
use super::safe_path::{MAX_PATH_LEN, Origin, SafePath, UnusableName};
use crate::sys::names::LocalNames;
use crate::sys::{FileKind, Status};
use crate::zip::{Archive, ContentReader, Entry, Kind, Method};

pub struct Task<'a> {
    pub entry: &'a Entry,
    pub path: SafePath,
    pub kind: Kind,
    /// Whether its DEFLATE stream is written, and not its content.
    pub(super) is_raw: bool,
    /// The path of the last entry before it that the file system may take for the same.
    pub(super) namesake: Option<SafePath>,
}

/// Gives the entries of one archive their paths, in the archive's order.
pub(super) struct Planner<'a> {
    archive: &'a Archive<'a>,
    options: &'a Options,
    destination: &'a Destination,
    names: LocalNames,
    unmarked_folders: HashSet<&'a [u8]>,
    /// The last file or link so far, by a hash of its folded path.
    last_by_path: HashMap<u64, &'a Entry>,
    hasher: RandomState,
}

impl<'a> Planner<'a> {
    pub fn new(archive: &'a Archive<'a>, options: &'a Options, destination: &'a Destination) -> Self {
        Planner {
            archive,
            options,
            destination,
            names: LocalNames::default(),
            unmarked_folders: unmarked_folders(&archive.entries),
            last_by_path: HashMap::new(),
            hasher: RandomState::new(),
        }
    }

    /// Finds the task's namesake. It is called once for each task that is run, in order.
    pub fn with_namesake(&mut self, task: Task<'a>) -> Task<'a> {
        if task.kind == Kind::Folder {
            return task;
        }
        let earlier = self.last_by_path.insert(self.hasher.hash_one(folded(&task.path)), task.entry);
        Task { namesake: earlier.and_then(|entry| Some(self.task(entry).ok()??.path)), ..task }
    }

    /// `None` for an entry that leaves nothing to do.
    pub fn task(&mut self, entry: &'a Entry) -> Result<Option<Task<'a>>, UnusableName> {
        let Planner { archive, options, destination, .. } = *self;
        let name = options.naming.name(archive, entry);
        let kind = match entry.kind(&name) {
            Kind::File if entry.is_volume_label() => return Ok(None),
            Kind::File if entry.size == 0 && self.unmarked_folders.contains(entry.raw_name()) => Kind::Folder,
            kind => kind,
        };
        let name = if options.keeps_vms_versions { &name } else { without_vms_version(entry, &name) };
        let typed = (options.adds_acorn_types && kind == Kind::File).then(|| with_acorn_type(entry, name));
        let origin = if entry.is_from_windows() { Origin::Windows } else { Origin::Unix };
        let mut path = SafePath::new(typed.flatten().as_deref().unwrap_or(name), origin, options.paths);
        match (kind, path.bytes().is_empty()) {
            (Kind::Folder, is_root) if is_root || options.paths == Paths::Junked => return Ok(None),
            _ if name.is_empty() => path = SafePath::for_empty_name(),
            (_, true) => return Err(UnusableName::Malformed),
            _ => {}
        }
        let has_stream = entry.true_method() == Method::DEFLATE && entry.compressed_size > 0;
        let is_raw = options.keeps_deflated && kind == Kind::File && has_stream;
        if is_raw {
            path.add_suffix(".deflate");
        }
        let path = path.fit(destination.max_name_len, |name| destination.holds(name), &mut self.names)?;
        Ok(Some(Task { entry, path, kind, is_raw, namesake: None }))
    }
}

/// The stored names of the empty entries that others lie in. Some writers list a folder as they would an empty file.
fn unmarked_folders(entries: &[Entry]) -> HashSet<&[u8]> {
    let empty = entries.iter().filter(|entry| entry.size == 0).map(Entry::raw_name);
    let empty: HashSet<&[u8]> = empty.filter(|name| !name.is_empty() && !name.ends_with(b"/")).collect();
    let (mut folders, mut previous) = (HashSet::new(), &[][..]);
    for name in entries.iter().map(Entry::raw_name).take_while(|_| !empty.is_empty()) {
        // What it shares with the name before has been looked at.
        let shared = name.iter().zip(previous).take_while(|(new, old)| new == old).count();
        let slashes = (shared..name.len().min(MAX_PATH_LEN)).filter(|&at| name[at] == b'/');
        folders.extend(slashes.map(|at| &name[..at]).filter(|folder| empty.contains(folder)));
        previous = name;
    }
    folders
}

impl Task<'_> {
    /// Whether the entry is passed over, with no question asked. `find` gives what has its name on disk, and is
    /// only called if that matters.
    pub(super) fn is_skipped(
        &self,
        options: &Options,
        reader: &mut ContentReader,
        find: impl FnOnce() -> Option<Status>,
    ) -> bool {
        let keeps_files = options.overwrite == Overwrite::Never && !options.makes_backups;
        if options.wanted == Wanted::All && !keeps_files {
            return false;
        }
        match find() {
            None => options.wanted == Wanted::Newer,
            Some(old) => keeps_files || !self.is_newer_than(&old, reader.exact_time(self.entry)),
        }
    }

    fn is_newer_than(&self, old: &Status, exact_time: Option<i64>) -> bool {
        // An MS-DOS time is rounded up to an even second, so the file's must be too.
        let on_disk = if exact_time.is_some() { old.modified } else { old.modified.saturating_add(1) & !1 };
        // A folder's time says nothing about an entry that is a file, and the clash is to be reported.
        old.kind == FileKind::Folder
            || exact_time.or_else(|| self.entry.modified()).is_some_and(|modified| modified > on_disk)
    }
}
