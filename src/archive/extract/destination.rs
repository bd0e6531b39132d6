//! The folder that entries are extracted to. Folders below it are opened one part at a time, and no link is
//! followed, so neither the archive nor another process can steer a write elsewhere.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::io;

use std::path::Path;
use std::sync::{Mutex, PoisonError};

use super::Problem;
use super::safe_path::SafePath;
use crate::sys::{self, Dir, FileKind, MetadataExt};

pub struct Destination {
    root: Dir,
    /// The folders that this run has made. Any others keep their modes and times. They are held as keyed
    /// hashes, since the paths of the folders above one deep entry can come to 4 MiB.
    made: Mutex<HashSet<u64>>,
    hasher: RandomState,
}

impl Destination {
    /// Makes the folder if need be.
    pub fn open(path: &Path) -> io::Result<Destination> {
        std::fs::create_dir_all(path)?;
        let root = Dir::open(path)?;
        Ok(Destination { root, made: Mutex::default(), hasher: RandomState::new() })
    }

    pub(super) fn has_made(&self, path: &SafePath) -> bool {
        self.made.lock().unwrap_or_else(PoisonError::into_inner).contains(&self.hasher.hash_one(path.bytes()))
    }

    pub(super) fn folders(&self) -> Folders<'_> {
        Folders { destination: self, last: None }
    }

    /// Opens the folder at `path`, whose last part is `part` in `parent`, and makes it if it is missing.
    fn enter(&self, parent: &Dir, part: &[u8], path: &[u8], mode: u32) -> Result<Dir, Problem> {
        let part = sys::path(part);
        let open = || parent.open_dir(part);
        let opened = open().or_else(|error| match error.kind() {
            io::ErrorKind::NotFound => {
                // Locked first, so that a thread that finds the folder also finds that this run made it.
                let mut made = self.made.lock().unwrap_or_else(PoisonError::into_inner);
                match parent.create_dir(part, mode) {
                    Ok(()) => _ = made.insert(self.hasher.hash_one(path)),
                    // Another thread was first.
                    Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                    Err(error) => return Err(error),
                }
                drop(made);
                open()
            }
            _ => Err(error),
        });
        opened.map_err(|error| match parent.status(part).map(|status| status.kind) {
            Ok(FileKind::Link) => Problem::ThroughLink(path.into()),
            Ok(FileKind::Folder) | Err(_) => Problem::Write(error),
            Ok(_) => Problem::NotAFolder(path.into()),
        })
    }
}

/// One thread's way into the destination. It keeps the last folder open, since the next entry is likely in it.
pub(super) struct Folders<'a> {
    destination: &'a Destination,
    last: Option<(Vec<u8>, Dir)>,
}

impl Folders<'_> {
    /// Opens the folder that `path` is in, and returns it with the last part of `path`.
    pub(super) fn parent_of<'p>(&mut self, path: &'p SafePath) -> Result<(&Dir, &'p Path), Problem> {
        let (folder, leaf) = path.split();
        Ok((self.open(folder, 0o777)?, leaf))
    }

    /// A folder stays writable until `finish`, but is private from the start if it is to be.
    pub(super) fn make(&mut self, path: &SafePath, mode: Option<u32>) -> Result<(), Problem> {
        self.open(path.bytes(), mode.map_or(0o777, |mode| mode | 0o700)).map(drop)
    }

    pub(super) fn finish(
        &mut self,
        path: &SafePath,
        mode: Option<u32>,
        modified: Option<i64>,
    ) -> Result<(), Problem> {
        let (parent, leaf) = self.parent_of(path)?;
        let folder = parent.open_dir_as_file(leaf).map_err(Problem::Write)?;
        // A file system without modes or times refuses these, and the content is whole all the same.
        let _ = modified.map(|seconds| sys::file::set_modified(&folder, seconds));
        if let (Some(mode), Ok(metadata)) = (mode, folder.metadata()) {
            // A set-group-ID bit that it has inherited stays.
            let _ = sys::file::set_mode(&folder, mode | metadata.unix_mode() & 0o2000);
        }
        Ok(())
    }

    /// `mode` is for the last part, if that is missing.
    fn open(&mut self, path: &[u8], mode: u32) -> Result<&Dir, Problem> {
        let root = &self.destination.root;
        self.last.take_if(|(last, _)| !matches!(path.strip_prefix(&**last), Some([] | [b'/', ..])));
        loop {
            let start = self.last.as_ref().map_or(0, |(last, _)| last.len() + 1);
            let Some(rest) = path.get(start..).filter(|rest| !rest.is_empty()) else { break };
            let end = start + rest.iter().position(|&byte| byte == b'/').unwrap_or(rest.len());
            let parent = self.last.as_ref().map_or(root, |(_, folder)| folder);
            let mode = if end == path.len() { mode } else { 0o777 };
            self.last = Some((
                path[..end].into(),
                self.destination.enter(parent, &path[start..end], &path[..end], mode)?,
            ));
        }
        Ok(self.last.as_ref().map_or(root, |(_, folder)| folder))
    }
}
