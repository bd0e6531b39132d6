//! Turning the paths on a command line into the list of things to store, and their names.

use std::collections::HashMap;
use std::collections::hash_map::Entry::{Occupied, Vacant};
use std::fs::Metadata;
use std::io;
use std::path::Path;

use walkdir::WalkDir;

use crate::archive::Filter;
use crate::sys;
use crate::sys::FileId;
use crate::sys::MetadataExt;
use crate::zip::Kind;

/// The path that stands for standard input.
const STDIN: &[u8] = b"-";

pub struct Item {
    /// With `/` at the end of a folder's.
    path: Box<[u8]>,
    /// Most names are the end of their path, and take no memory of their own.
    name: Result<usize, Box<[u8]>>,
    pub(super) kind: Kind,
    pub(super) permissions: u32,
    pub(super) modified: i64,
    pub size: u64,
    id: Option<FileId>,
}

impl Item {
    pub fn path(&self) -> &Path {
        sys::path(&self.path)
    }

    pub fn name(&self) -> &[u8] {
        self.name.as_ref().map_or_else(|own| &**own, |&start| &self.path[start..])
    }

    pub fn is_folder(&self) -> bool {
        self.kind == Kind::Folder
    }

    pub fn is_link(&self) -> bool {
        self.kind == Kind::Link
    }

    pub fn is_stdin(&self) -> bool {
        self.id.is_none()
    }

    fn stdin() -> Item {
        let modified = jiff::Timestamp::now().as_second();
        Item {
            path: STDIN.into(),
            name: Ok(0),
            kind: Kind::File,
            permissions: 0o644,
            modified,
            size: 0,
            id: None,
        }
    }
}

/// Why a path is not in the list.
pub enum Omission {
    Unreadable(io::Error),
    /// A link to nothing.
    Dangling,
    /// A link to a folder that it is in.
    Loop,
    /// A device, a socket or a named pipe.
    Special,
    /// The archive that is being written.
    Archive,
}

/// Two different files would get the same name.
pub struct Clash(pub Box<[Item; 2]>);

pub struct Walk<'a> {
    /// Stores links as links, not as what they point to.
    pub keep_links: bool,
    pub junk_paths: bool,
    pub folder_entries: bool,
    pub filter: &'a Filter,
    pub archive: Option<FileId>,
}

impl Walk<'_> {
    /// The paths in the order given, each folder followed by its contents in byte order if it comes with `true`.
    pub fn gather<'p>(
        &self,
        paths: impl IntoIterator<Item = (&'p Path, bool)>,
        mut omit: impl FnMut(&Path, Omission),
    ) -> Result<Vec<Item>, Clash> {
        let mut items = Vec::new();
        for (path, recurse) in paths {
            match path.as_os_str().as_encoded_bytes() {
                STDIN if self.archive.is_some() && self.archive == sys::Stdio::In.file_id() => {
                    omit(path, Omission::Archive)
                }
                STDIN => items.push(Item::stdin()),
                _ => self.walk(path, recurse, &mut items, &mut omit),
            }
        }
        without_repeats(items)
    }

    fn walk(
        &self,
        root: &Path,
        recurse: bool,
        items: &mut Vec<Item>,
        omit: &mut impl FnMut(&Path, Omission),
    ) {
        let mut found = WalkDir::new(root)
            .follow_links(!self.keep_links)
            .follow_root_links(!self.keep_links)
            .max_depth(if recurse { usize::MAX } else { 0 })
            .sort_by_file_name()
            .into_iter();
        while let Some(next) = found.next() {
            match next.and_then(|entry| Ok((entry.metadata()?, entry))) {
                Ok((metadata, entry)) => {
                    let name = normal_name(entry.path(), metadata.is_dir());
                    if metadata.is_dir() && !name.is_empty() && self.filter.excludes_all_in(&name) {
                        found.skip_current_dir();
                    } else if !name.is_empty() && self.filter.admits(&name) {
                        match self.item(entry.path(), &name, &metadata) {
                            Ok(item) => items.extend(item),
                            Err(omission) => omit(entry.path(), omission),
                        }
                    }
                }
                Err(error) => {
                    let (path, is_named) = (error.path().unwrap_or(root).to_owned(), error.depth() == 0);
                    // An unreadable folder may hold files that the filter would admit.
                    if path.is_dir() || self.filter.admits(&normal_name(&path, false)) {
                        omit(&path, omission(error, is_named, &path));
                    }
                }
            }
        }
    }

    fn item(&self, path: &Path, name: &[u8], metadata: &Metadata) -> Result<Option<Item>, Omission> {
        let id = Some(metadata.into());
        let kind = match metadata.file_type() {
            _ if id == self.archive => return Err(Omission::Archive),
            found if found.is_dir() && (self.junk_paths || !self.folder_entries) => return Ok(None),
            found if found.is_dir() => Kind::Folder,
            found if found.is_file() => Kind::File,
            found if found.is_symlink() => Kind::Link,
            _ => return Err(Omission::Special),
        };
        let mut path = path.as_os_str().as_encoded_bytes().to_vec();
        path.extend((kind == Kind::Folder && !path.ends_with(b"/")).then_some(b'/'));
        let name =
            if self.junk_paths { name.rsplit(|&byte| byte == b'/').next().unwrap_or(name) } else { name };
        Ok(Some(Item {
            name: path.strip_suffix(name).map(<[u8]>::len).ok_or_else(|| name.into()),
            path: path.into(),
            kind,
            permissions: metadata.unix_mode() & 0o7777,
            modified: metadata.modified_seconds(),
            size: if kind == Kind::File { metadata.len() } else { 0 },
            id,
        }))
    }
}

fn omission(error: walkdir::Error, is_named: bool, path: &Path) -> Omission {
    let Some(error) = error.into_io_error() else { return Omission::Loop };
    match error.kind() {
        io::ErrorKind::NotFound | io::ErrorKind::NotADirectory if !is_named && path.is_symlink() => {
            Omission::Dangling
        }
        _ if !is_named && sys::errno::is_link_loop(&error) => Omission::Loop,
        _ => Omission::Unreadable(error),
    }
}

/// A name that is relative and has no `.` or `..`, so that any tool extracts it safely.
fn normal_name(path: &Path, is_folder: bool) -> Vec<u8> {
    let mut parts = Vec::new();
    for part in path.as_os_str().as_encoded_bytes().split(|&byte| byte == b'/') {
        match part {
            b"" | b"." => {}
            b".." => _ = parts.pop(),
            _ => parts.push(part),
        }
    }
    parts.extend((is_folder && !parts.is_empty()).then_some(&b""[..]));
    parts.join(&b'/')
}

fn without_repeats(mut items: Vec<Item>) -> Result<Vec<Item>, Clash> {
    let mut first_with_name = HashMap::with_capacity(items.len());
    let mut is_first = Vec::with_capacity(items.len());
    for (index, item) in items.iter().enumerate() {
        match first_with_name.entry(item.name()) {
            Vacant(slot) => is_first.push(*slot.insert(index) == index),
            Occupied(first) if items[*first.get()].id == item.id || item.is_folder() => is_first.push(false),
            Occupied(first) => {
                let first = *first.get();
                let second = items.swap_remove(index);
                return Err(Clash(Box::new([items.swap_remove(first), second])));
            }
        }
    }
    let mut is_first = is_first.into_iter();
    items.retain(|_| is_first.next() == Some(true));
    Ok(items)
}
