//! An entry, with the path that it is to have.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::hash::{BuildHasher, RandomState};

use super::clashes::folded;
use super::destination::Destination;
use super::naming::{with_acorn_type, without_vms_version};
use super::options::{Options, Overwrite, Paths, Wanted};
use super::safe_path::{MAX_PATH_LEN, Origin, SafePath, UnusableName};
use crate::archive::rename::strip_components;
use crate::sys::names::LocalNames;
use crate::sys::{FileKind, Status};
use crate::zip::{Archive, ContentReader, Entry, Kind, Method};

pub struct Task<'a> {
    pub entry: &'a Entry,
    pub path: SafePath,
    pub kind: Kind,
    /// An earlier entry with another name, which stripping has given the same path.
    pub shares_path_with: Option<&'a Entry>,
    pub(super) written: Written,
    /// The path of the last entry before it that the file system may take for the same.
    pub(super) namesake: Option<SafePath>,
}

/// What goes into an entry's file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Written {
    Content,
    /// Its DEFLATE stream.
    Stream,
    /// As much as can be decoded, unchecked.
    Broken,
}

/// What the name of an entry comes to.
pub(super) enum Placed {
    At(SafePath, Kind),
    /// A file or a link whose name has no more parts than are stripped.
    TooShallow,
    /// It leaves nothing to do, as the entry of the destination itself does.
    Nowhere,
}

/// The rules that give an entry its path, whatever the destination.
pub(super) struct Placement<'a> {
    archive: &'a Archive<'a>,
    options: &'a Options,
    unmarked_folders: HashSet<&'a [u8]>,
}

impl<'a> Placement<'a> {
    pub fn new(archive: &'a Archive<'a>, options: &'a Options) -> Self {
        Placement { archive, options, unmarked_folders: unmarked_folders(&archive.entries) }
    }

    pub fn place(&self, entry: &Entry) -> Result<Placed, UnusableName> {
        let Placement { archive, options, .. } = *self;
        let name = options.naming.name(archive, entry);
        let kind = match entry.kind(&name) {
            Kind::File if entry.is_volume_label() => return Ok(Placed::Nowhere),
            Kind::File if entry.size == 0 && self.unmarked_folders.contains(entry.raw_name()) => Kind::Folder,
            kind => kind,
        };
        let Some(name) = strip_components(&name, options.stripped_components) else {
            return Ok(if kind == Kind::Folder { Placed::Nowhere } else { Placed::TooShallow });
        };
        let name = if options.keeps_vms_versions { name } else { without_vms_version(entry, name) };
        let typed = (options.adds_acorn_types && kind == Kind::File).then(|| with_acorn_type(entry, name));
        let origin = if entry.is_from_windows() { Origin::Windows } else { Origin::Unix };
        let path = SafePath::new(typed.flatten().as_deref().unwrap_or(name), origin, options.paths);
        match (kind, path.bytes().is_empty()) {
            (Kind::Folder, is_root) if is_root || options.paths == Paths::Junked => Ok(Placed::Nowhere),
            _ if name.is_empty() => Ok(Placed::At(SafePath::for_empty_name(), kind)),
            (_, true) => Err(UnusableName::Malformed),
            _ => Ok(Placed::At(path, kind)),
        }
    }
}

/// Gives the entries of one archive their paths in a destination, in the archive's order.
pub(super) struct Planner<'a> {
    placement: Placement<'a>,
    destination: &'a Destination,
    names: LocalNames,
    /// The last file or link so far, by a hash of its folded path.
    last_by_path: HashMap<u64, &'a Entry>,
    hasher: RandomState,
}

impl<'a> Planner<'a> {
    pub fn new(archive: &'a Archive<'a>, options: &'a Options, destination: &'a Destination) -> Self {
        Planner {
            placement: Placement::new(archive, options),
            destination,
            names: LocalNames::default(),
            last_by_path: HashMap::new(),
            hasher: RandomState::new(),
        }
    }

    /// Finds the task's namesake. It is called once for each task that is run, in order.
    pub fn with_namesake(&mut self, mut task: Task<'a>) -> Task<'a> {
        if task.kind != Kind::Folder
            && let Some(earlier) =
                self.last_by_path.insert(self.hasher.hash_one(folded(&task.path)), task.entry)
            && let Ok(Some(namesake)) = self.task(earlier)
        {
            let was_made_equal = self.placement.options.stripped_components > 0
                && namesake.path.bytes() == task.path.bytes()
                && earlier.raw_name() != task.entry.raw_name();
            (task.namesake, task.shares_path_with) = (Some(namesake.path), was_made_equal.then_some(earlier));
        }
        task
    }

    /// `None` for an entry that leaves nothing to do.
    pub fn task(&mut self, entry: &'a Entry) -> Result<Option<Task<'a>>, UnusableName> {
        let Placed::At(path, kind) = self.placement.place(entry)? else { return Ok(None) };
        let has_stream = entry.true_method() == Method::DEFLATE && entry.compressed_size > 0;
        let (written, suffix) =
            match self.placement.options.keeps_deflated && kind == Kind::File && has_stream {
                true => (Written::Stream, ".deflate"),
                false => (Written::Content, ""),
            };
        Ok(Some(Task::new(entry, self.fit(path, suffix)?, kind, written)))
    }

    /// The task of keeping what a damaged entry gives. It is called after `with_namesake` has seen every entry, and so
    /// never takes the path of one.
    pub fn broken_task(&mut self, entry: &'a Entry) -> Result<Option<Task<'a>>, UnusableName> {
        let Placed::At(path, _) = self.placement.place(entry)? else { return Ok(None) };
        let mut path = self.fit(path, ".broken")?;
        if self.last_by_path.contains_key(&self.hasher.hash_one(folded(&path))) {
            path.set_apart(self.destination.max_name_len);
        }
        Ok(Some(Task::new(entry, path, Kind::File, Written::Broken)))
    }

    fn fit(&mut self, mut path: SafePath, suffix: &str) -> Result<SafePath, UnusableName> {
        path.add_suffix(suffix);
        path.fit(self.destination.max_name_len, |name| self.destination.holds(name), &mut self.names)
    }
}

/// How many folders these entries need, whether or not those have entries of their own.
pub fn count_folders(archive: &Archive, entries: &[&Entry], options: &Options) -> u64 {
    let placement = Placement::new(archive, options);
    let folder_of = |entry: &&Entry| match placement.place(entry) {
        Ok(Placed::At(path, kind)) => {
            let folder = if kind == Kind::Folder { path.bytes() } else { path.split().0 };
            (!folder.is_empty()).then(|| [folder, b"/"].concat())
        }
        _ => None,
    };
    // In order, the paths below one folder lie together. So each slash that the path before lacks ends a new folder.
    let (folders, mut previous) = (BTreeSet::from_iter(entries.iter().filter_map(folder_of)), &[][..]);
    let mut count = 0;
    for folder in &folders {
        let shared = folder.iter().zip(previous).take_while(|(new, old)| new == old).count();
        count += folder[shared..].iter().filter(|&&byte| byte == b'/').count() as u64;
        previous = folder;
    }
    count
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

impl<'a> Task<'a> {
    fn new(entry: &'a Entry, path: SafePath, kind: Kind, written: Written) -> Self {
        Task { entry, path, kind, shares_path_with: None, written, namesake: None }
    }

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
