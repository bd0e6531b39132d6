//! The folder that entries are extracted to. Folders below it are opened one part at a time, and no link is
//! followed, so neither the archive nor another process can steer a write elsewhere.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use rustix::fs::{AtFlags, FileType, Mode, OFlags};
use rustix::io::Errno;

use super::Problem;
use super::safe_path::SafePath;
use crate::sys::set_modified;

const FOLDER: OFlags = OFlags::DIRECTORY.union(OFlags::CLOEXEC);
/// Passing through a folder needs no right to list it.
#[cfg(target_os = "linux")]
const PASSAGE: OFlags = FOLDER.union(OFlags::PATH);
#[cfg(not(target_os = "linux"))]
const PASSAGE: OFlags = FOLDER;

/// The bytes that can be written in `folder`, or where it would be made, if the system says.
pub fn free_space(folder: &Path) -> Option<u64> {
    let space = Path::new(".").join(folder).ancestors().find_map(|path| rustix::fs::statvfs(path).ok())?;
    (space.f_blocks > 0).then(|| space.f_bavail.saturating_mul(space.f_frsize))
}

pub struct Destination {
    root: OwnedFd,
    /// The folders that this run has made. Any others keep their modes and times. They are held as keyed
    /// hashes, since the paths of the folders above one deep entry can come to 4 MiB.
    made: Mutex<HashSet<u64>>,
    hasher: RandomState,
}

impl Destination {
    /// Makes the folder if need be.
    pub fn open(path: &Path) -> io::Result<Destination> {
        std::fs::create_dir_all(path)?;
        let root = rustix::fs::open(path, PASSAGE, Mode::empty())?;
        Ok(Destination { root, made: Mutex::default(), hasher: RandomState::new() })
    }

    pub(super) fn has_made(&self, path: &SafePath) -> bool {
        self.made.lock().unwrap_or_else(PoisonError::into_inner).contains(&self.hasher.hash_one(path.bytes()))
    }

    pub(super) fn folders(&self) -> Folders<'_> {
        Folders { destination: self, last: None }
    }

    /// Opens the folder at `path`, whose last part is `part` in `parent`, and makes it if it is missing.
    fn enter(&self, parent: BorrowedFd, part: &[u8], path: &[u8], mode: u32) -> Result<OwnedFd, Problem> {
        let open = || rustix::fs::openat(parent, part, PASSAGE | OFlags::NOFOLLOW, Mode::empty());
        let opened = open().or_else(|error| match error {
            Errno::NOENT => {
                // Locked first, so that a thread that finds the folder also finds that this run made it.
                let mut made = self.made.lock().unwrap_or_else(PoisonError::into_inner);
                match rustix::fs::mkdirat(parent, part, Mode::from_raw_mode(mode as _)) {
                    Ok(()) => _ = made.insert(self.hasher.hash_one(path)),
                    // Another thread was first.
                    Err(Errno::EXIST) => {}
                    Err(error) => return Err(error),
                }
                drop(made);
                open()
            }
            _ => Err(error),
        });
        opened.map_err(|error| {
            let found = rustix::fs::statat(parent, part, AtFlags::SYMLINK_NOFOLLOW);
            match found.map(|stat| FileType::from_raw_mode(stat.st_mode)) {
                Ok(FileType::Symlink) => Problem::ThroughLink(path.into()),
                Ok(FileType::Directory) | Err(_) => Problem::Write(error.into()),
                Ok(_) => Problem::NotAFolder(path.into()),
            }
        })
    }
}

/// One thread's way into the destination. It keeps the last folder open, since the next entry is likely in it.
pub(super) struct Folders<'a> {
    destination: &'a Destination,
    last: Option<(Vec<u8>, OwnedFd)>,
}

impl Folders<'_> {
    /// Opens the folder that `path` is in, and returns it with the last part of `path`.
    pub(super) fn parent_of<'p>(
        &mut self,
        path: &'p SafePath,
    ) -> Result<(BorrowedFd<'_>, &'p Path), Problem> {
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
        let folder = rustix::fs::openat(parent, leaf, FOLDER | OFlags::NOFOLLOW, Mode::empty());
        let folder = folder.map_err(|error| Problem::Write(error.into()))?;
        // A file system without modes or times refuses these, and the content is whole all the same.
        let _ = modified.map(|seconds| set_modified(&folder, seconds));
        if let (Some(mode), Ok(stat)) = (mode, rustix::fs::fstat(&folder)) {
            let inherited = Mode::from_raw_mode(stat.st_mode) & Mode::SGID;
            let _ = rustix::fs::fchmod(&folder, Mode::from_raw_mode(mode as _) | inherited);
        }
        Ok(())
    }

    /// `mode` is for the last part, if that is missing.
    fn open(&mut self, path: &[u8], mode: u32) -> Result<BorrowedFd<'_>, Problem> {
        let root = self.destination.root.as_fd();
        self.last.take_if(|(last, _)| !matches!(path.strip_prefix(&**last), Some([] | [b'/', ..])));
        loop {
            let start = self.last.as_ref().map_or(0, |(last, _)| last.len() + 1);
            let Some(rest) = path.get(start..).filter(|rest| !rest.is_empty()) else { break };
            let end = start + rest.iter().position(|&byte| byte == b'/').unwrap_or(rest.len());
            let parent = self.last.as_ref().map_or(root, |(_, folder)| folder.as_fd());
            let mode = if end == path.len() { mode } else { 0o777 };
            self.last = Some((
                path[..end].into(),
                self.destination.enter(parent, &path[start..end], &path[..end], mode)?,
            ));
        }
        Ok(self.last.as_ref().map_or(root, |(_, folder)| folder.as_fd()))
    }
}
