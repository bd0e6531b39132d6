//! Turning the paths on a command line into the list of things to store.

use std::borrow::Cow;
use std::collections::hash_map::Entry::{Occupied, Vacant};
use std::collections::{HashMap, HashSet};
use std::fs;
use std::io;
use std::path::Path;

use super::ignore::{Ignores, Position};
use super::item::{FileType, Item, STDIN, Status, swapped};
use super::names::{Naming, Roots, leads_up, relative_name};
use super::select::Selection;
use crate::archive::guard::{Survey, means_absent};
use crate::sys::{self, FileId, Metadata, Temporary};

/// Why a path is not in the list.
pub enum Omission {
    Unreadable(io::Error),
    /// A link to nothing.
    Dangling,
    /// A link to a folder that it is in.
    Loop,
    /// A device, a socket or a named pipe.
    Special,
    /// The archive itself.
    Archive,
    /// A file that another zipkit is writing, or has left behind.
    Temporary,
    /// It was named, and git ignores it. What is ignored inside a folder is not reported.
    Ignored,
}

#[derive(Default)]
pub struct Found {
    pub items: Vec<Item>,
    pub survey: Survey,
    /// Whether the archive itself was among the paths.
    pub includes_archive: bool,
}

/// Two different files would get the same name.
pub struct NameConflict(pub Box<[Item; 2]>);

/// What a path stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    PathOnly,
    Recursive,
    /// It is the name of an old entry, which keeps that name whatever the naming.
    OldEntry,
}

pub struct Walk<'a> {
    /// Stores links as links, not as what they point to.
    pub keeps_links: bool,
    pub has_folder_entries: bool,
    pub reads_fifos: bool,
    /// Makes a link that is named, and leads to no file, an error.
    pub needs_every_path: bool,
    pub naming: Naming,
    pub roots: &'a Roots,
    /// The name that standard input gets, before the prefix.
    pub stdin_name: &'a [u8],
    /// Leaves out `.git`, and what git would ignore.
    pub follows_gitignore: bool,
    /// The old archive's names that have `.`, `..` or `//`. A file with such a path replaces that entry.
    pub irregular_names: HashSet<&'a [u8]>,
    pub selection: &'a Selection,
    /// Whether a file is, or is a part of, an archive that is being read or written.
    pub is_archive: &'a dyn Fn(FileId) -> bool,
}

/// A folder that is being walked. It is listed whole and closed, so depth takes no descriptors.
struct Folder {
    id: Option<FileId>,
    /// The lengths of the walker's path and name when they are this folder's.
    path_len: usize,
    name_len: usize,
    position: Option<Position>,
    rest: std::vec::IntoIter<(Vec<u8>, Result<Status, Unseen>)>,
}

/// A name whose status could not be read.
struct Unseen {
    error: io::Error,
    /// Whether its folder's list says that it is a regular file, which then has nothing below it.
    is_file: bool,
}

impl From<io::Error> for Unseen {
    fn from(error: io::Error) -> Unseen {
        Unseen { error, is_file: false }
    }
}

struct Walker<'a, Omit> {
    walk: &'a Walk<'a>,
    path: Vec<u8>,
    /// How much of the path is the directory that was put before it.
    directory_len: usize,
    name: Vec<u8>,
    ignores: Option<Ignores>,
    /// Whether the path starts above the current folder.
    leads_up: bool,
    ancestors: Vec<Folder>,
    found: Found,
    omit: Omit,
}

impl Walk<'_> {
    /// The paths in the order given, each folder followed by its contents in byte order.
    pub fn gather<'p>(
        &self,
        paths: impl IntoIterator<Item = (&'p [u8], Scope)>,
        omit: impl FnMut(&Path, Omission),
    ) -> Result<Found, NameConflict> {
        let mut walker = Walker {
            walk: self,
            path: Vec::new(),
            directory_len: 0,
            name: Vec::new(),
            ignores: self.follows_gitignore.then(|| Ignores::new(&self.roots.directory)),
            leads_up: false,
            ancestors: Vec::new(),
            found: Found::default(),
            omit,
        };
        let mut count = 0;
        for (path, scope) in paths {
            count += 1;
            match path {
                STDIN if sys::Stdio::In.file_id().is_some_and(self.is_archive) => {
                    walker.path = path.into();
                    walker.leave_out(Omission::Archive)
                }
                STDIN => walker.found.items.push(Item::stdin(&self.roots.prefix.add(self.stdin_name.into()))),
                _ => walker.walk(path, scope),
            }
        }
        // The names in one tree all differ, unless they are shortened.
        let may_repeat = count > 1 || self.naming.junks_paths || self.naming.is_for_dos;
        let found = walker.found;
        Ok(if may_repeat { Found { items: without_repeats(found.items)?, ..found } } else { found })
    }
}

fn status(metadata: io::Result<Metadata>) -> io::Result<Status> {
    metadata.map(|metadata| Status::from(&metadata))
}

impl<Omit: FnMut(&Path, Omission)> Walker<'_, Omit> {
    fn walk(&mut self, root: &[u8], scope: Scope) {
        let portable = sys::names::portable(root);
        (self.path, self.name, self.leads_up) =
            (self.walk.roots.on_disk(root).into(), relative_name(&portable), leads_up(&portable));
        self.directory_len = self.path.len().saturating_sub(root.len());
        let (path, count_before) = (sys::path(&self.path), self.found.items.len());
        let (found, position) =
            match self.ignores.as_mut().map(|ignores| ignores.position_of(path)).transpose() {
                Ok(position) => (status(sys::symlink_metadata(path)), position),
                Err(error) => (Err(error), None),
            };
        let is_nameless = self.name.is_empty();
        self.visit(found.map_err(Unseen::from), position, scope);
        while let Some(folder) = self.ancestors.last_mut() {
            let Some((leaf, found)) = folder.rest.next() else {
                self.ancestors.pop();
                continue;
            };
            let position = folder.position.as_ref().map(|position| position.child(&leaf));
            self.path.truncate(folder.path_len);
            self.path.extend(&leaf);
            self.name.truncate(folder.name_len);
            self.name.extend(&leaf);
            self.visit(found, position, scope);
        }
        // The prefix's own entry must not pass for a file that was found.
        if is_nameless && self.found.items.len() == count_before + 1 {
            let prefix = &self.walk.roots.prefix;
            self.found.items.pop_if(|item| prefix.remove(item.name()) == Some(b""));
        }
    }

    /// `found` describes the current path itself, even if that is a link.
    fn visit(&mut self, found: Result<Status, Unseen>, position: Option<Position>, scope: Scope) {
        let is_file = matches!(found, Err(Unseen { is_file: true, .. }));
        let followed = found.map_err(|it| Omission::Unreadable(it.error)).and_then(|own| self.follow(own));
        let is_folder = followed.as_ref().is_ok_and(|status| status.file_type == FileType::Folder);
        if position.as_ref().is_some_and(|position| position.is_ignored(is_folder)) {
            if self.ancestors.is_empty() && scope != Scope::OldEntry {
                self.leave_out(followed.err().unwrap_or(Omission::Ignored));
            }
            return;
        }
        let status = match followed {
            Ok(status) => Status { keeps_links: self.walk.keeps_links, ..status },
            Err(omission) => {
                if self.walk.selection.admits_name(&self.name, self.leads_up)
                    || !is_file && self.may_hide_selected_files(&omission)
                {
                    self.leave_out(omission);
                }
                return;
            }
        };
        if is_folder && !self.name.is_empty() {
            self.name.push(b'/');
            if self.walk.selection.excludes_all_in(&self.name, self.leads_up) {
                return;
            }
        }
        // A path such as `.` has a name only if there is a prefix.
        if !(self.name.is_empty() && self.walk.roots.prefix.is_empty())
            && self.walk.selection.admits_name(&self.name, self.leads_up)
            && self.walk.selection.admits_time(status.modified)
        {
            self.add(status, scope);
        }
        if is_folder && scope == Scope::Recursive {
            self.enter(status, position).unwrap_or_else(|error| self.leave_out(Omission::Unreadable(error)));
        }
    }

    /// What cannot be looked at may be a folder, whatever its own name is.
    fn may_hide_selected_files(&self, omission: &Omission) -> bool {
        let may_be_folder = match omission {
            Omission::Unreadable(error) => !means_absent(error),
            _ => sys::path(&self.path).is_dir(),
        };
        may_be_folder
            && !self.walk.selection.excludes_all_in(&[&self.name, &b"/"[..]].concat(), self.leads_up)
    }

    fn leave_out(&mut self, omission: Omission) {
        match &omission {
            Omission::Unreadable(error) => self.found.survey.record(error),
            Omission::Archive => self.found.includes_archive = true,
            _ => {}
        }
        (self.omit)(sys::path(&self.path), omission);
    }

    /// What a link leads to, unless links are kept. Loops are found by the folders' ids, which takes no right to
    /// list any of them.
    fn follow(&self, own: Status) -> Result<Status, Omission> {
        if own.file_type != FileType::Link || self.walk.keeps_links {
            return Ok(own);
        }
        match status(sys::metadata(sys::path(&self.path))) {
            Ok(target) if self.ancestors.iter().any(|folder| folder.id == target.id) => Err(Omission::Loop),
            Ok(target) => Ok(target),
            Err(error) if self.ancestors.is_empty() && self.walk.needs_every_path => {
                Err(Omission::Unreadable(error))
            }
            Err(error) if means_absent(&error) => Err(Omission::Dangling),
            Err(error) if sys::errno::is_link_loop(&error) => Err(Omission::Loop),
            Err(error) => Err(Omission::Unreadable(error)),
        }
    }

    fn add(&mut self, status: Status, scope: Scope) {
        let walk = self.walk;
        match status.file_type {
            _ if status.id.is_some_and(walk.is_archive) => self.leave_out(Omission::Archive),
            FileType::File if !self.ancestors.is_empty() && Temporary::is_name(sys::path(&self.path)) => {
                self.leave_out(Omission::Temporary)
            }
            FileType::Folder if walk.naming.junks_paths || !walk.has_folder_entries => {}
            FileType::Fifo if !walk.reads_fifos => self.leave_out(Omission::Special),
            FileType::Special => self.leave_out(Omission::Special),
            _ => {
                let name = self.old_name(status, scope).unwrap_or_else(|| walk.naming.apply(&self.name));
                self.found.items.push(Item::new(&self.path, &walk.roots.prefix.add(name), status))
            }
        }
    }

    /// The name that the old archive has for the current path, if `naming` might give another.
    fn old_name(&self, status: Status, scope: Scope) -> Option<Cow<'static, [u8]>> {
        let Walk { naming, irregular_names, .. } = self.walk;
        if scope != Scope::OldEntry && (irregular_names.is_empty() || naming.junks_paths || naming.is_for_dos)
        {
            return None;
        }
        let mut path = self.path[self.directory_len..].to_vec();
        path.extend((status.file_type == FileType::Folder && !path.ends_with(b"/")).then_some(b'/'));
        // Info-ZIP drops only a leading `/` or `./`.
        let forms = [Some(&path[..]), path.strip_prefix(b"/"), path.strip_prefix(b"./")];
        let name = forms
            .into_iter()
            .flatten()
            .find(|name| scope == Scope::OldEntry || irregular_names.contains(name));
        name.map(|name| name.to_vec().into())
    }

    fn enter(&mut self, folder: Status, position: Option<Position>) -> io::Result<()> {
        let mut children = Vec::new();
        for child in fs::read_dir(sys::path(&self.path))? {
            let child = child?;
            // This looks the name up in the open folder, which is quicker than by its whole path.
            let found = status(sys::entry_metadata(&child)).map_err(|error| Unseen {
                error,
                is_file: child.file_type().is_ok_and(|kind| kind.is_file()),
            });
            children.push((child.file_name().into_encoded_bytes(), found));
        }
        // The folder was seen when its parent was listed, and a link may have taken its place since.
        if self.walk.keeps_links
            && status(sys::symlink_metadata(sys::path(&self.path)))?.file_type != FileType::Folder
        {
            return Err(swapped());
        }
        let position = position.map(|position| position.enter(sys::path(&self.path))).transpose()?;
        children.sort_unstable_by(|(a, _), (b, _)| a.cmp(b));
        self.path.extend((!self.path.ends_with(b"/")).then_some(b'/'));
        let (path_len, name_len) = (self.path.len(), self.name.len());
        self.ancestors.push(Folder {
            id: folder.id,
            path_len,
            name_len,
            position,
            rest: children.into_iter(),
        });
        Ok(())
    }
}

fn without_repeats(mut items: Vec<Item>) -> Result<Vec<Item>, NameConflict> {
    let mut first_with_name = HashMap::with_capacity(items.len());
    let mut is_first = Vec::with_capacity(items.len());
    for (index, item) in items.iter().enumerate() {
        match first_with_name.entry(item.name()) {
            Vacant(slot) => is_first.push(*slot.insert(index) == index),
            Occupied(first)
                if items[*first.get()].status.id == item.status.id
                    || item.status.file_type == FileType::Folder =>
            {
                is_first.push(false)
            }
            Occupied(first) => {
                let first = *first.get();
                let second = items.swap_remove(index);
                return Err(NameConflict(Box::new([items.swap_remove(first), second])));
            }
        }
    }
    let mut is_first = is_first.into_iter();
    items.retain(|_| is_first.next() == Some(true));
    Ok(items)
}
