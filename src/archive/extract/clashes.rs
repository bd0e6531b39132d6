//! Entries whose paths may be one file: equal paths, and those that differ only in case or in Unicode form, which
//! exFAT, APFS and others take for the same.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, Hasher, RandomState};
use std::sync::Mutex;

use super::destination::Folders;
use super::safe_path::SafePath;
use crate::parallel::pipeline::lock;
use crate::sys::FileId;
use crate::zip::Kind;
use crate::zip::names::{composed, lowercase};

/// Bounds the memory of `PathsInUse`. When it is full, the threads finish their jobs and it starts empty.
const MAX_PATHS_IN_USE: usize = 1 << 18;

/// The same for any two paths that some file system takes for one.
pub(super) fn folded(path: &SafePath) -> Vec<u8> {
    match str::from_utf8(path.bytes()) {
        // Going through upper case also joins `ß` with `ss`, and `ς` with `σ`, as full case folding does.
        Ok(text) if !text.is_ascii() => composed(&lowercase(text.to_uppercase().as_bytes())).into(),
        _ => lowercase(path.bytes()),
    }
}

/// The path that first led to each file, of those that more than one entry may name. Only the file system knows which
/// spellings it takes for one, so it is asked.
#[derive(Default)]
pub(super) struct FirstPaths(Mutex<HashMap<FileId, SafePath>>);

impl FirstPaths {
    /// Whether `path` leads to the file of an earlier entry with another path. `namesake` is the path of the last
    /// entry that folds to the same, and that entry is done.
    pub fn is_taken(&self, folders: &mut Folders, path: &SafePath, namesake: &SafePath) -> bool {
        let mut id_of = |path: &SafePath| folders.find(path).map(|found| found.id);
        let mut first_paths = lock(&self.0);
        // A file that was replaced gives up its id, and another may get it.
        if let Some(id) = id_of(namesake)
            && first_paths.get(&id).is_none_or(|first| id_of(first) != Some(id))
        {
            first_paths.insert(id, namesake.clone());
        }
        let Some(id) = id_of(path) else { return false };
        first_paths.get(&id).is_some_and(|first| first.bytes() != path.bytes() && id_of(first) == Some(id))
    }
}

/// The paths that entries now in progress may touch, as hashes. A collision only costs a wait.
#[derive(Default)]
pub(super) struct PathsInUse {
    hasher: RandomState,
    files: HashSet<u64>,
    folders: HashSet<u64>,
}

impl PathsInUse {
    /// Returns false if the entry must wait until all before it are done.
    pub fn try_add(&mut self, path: &SafePath, kind: Kind) -> bool {
        if self.files.len() + self.folders.len() > MAX_PATHS_IN_USE {
            return false;
        }
        let mut hasher = self.hasher.build_hasher();
        let folded = folded(path);
        let mut parts = folded.split(|&byte| byte == b'/').peekable();
        while let Some(part) = parts.next() {
            hasher.write(part);
            hasher.write_u8(b'/');
            let hash = hasher.finish();
            if parts.peek().is_none() && kind != Kind::Folder {
                return !self.folders.contains(&hash) && self.files.insert(hash);
            } else if self.folders.insert(hash) && self.files.contains(&hash) {
                return false;
            }
        }
        true
    }
}
