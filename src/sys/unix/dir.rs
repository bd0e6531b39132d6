//! An open folder. Paths given to it are relative to the folder itself, wherever that has been moved since.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::Path;

use rustix::fs::{AtFlags, CWD, FileType, Mode, OFlags};
use rustix::io::Errno;

use super::file::modified_at;
use super::metadata::FileId;

const FOLDER: OFlags = OFlags::DIRECTORY.union(OFlags::CLOEXEC);
/// Passing through a folder needs no right to list it.
#[cfg(target_os = "linux")]
const SEARCH_ONLY: OFlags = FOLDER.union(OFlags::PATH);
#[cfg(not(target_os = "linux"))]
const SEARCH_ONLY: OFlags = FOLDER;

/// `None` is the current folder.
pub struct Dir(Option<OwnedFd>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    File,
    Folder,
    Link,
    /// A device, a socket or a named pipe.
    Special,
}

/// What has a name in a folder.
pub struct Status {
    pub kind: FileKind,
    pub id: FileId,
}

fn mode(bits: u32) -> Mode {
    Mode::from_raw_mode(bits as _)
}

impl Dir {
    pub fn current() -> &'static Dir {
        static CURRENT: Dir = Dir(None);
        &CURRENT
    }

    pub fn open(path: &Path) -> io::Result<Dir> {
        Ok(Dir(Some(rustix::fs::open(path, SEARCH_ONLY, Mode::empty())?)))
    }

    pub(super) fn fd(&self) -> BorrowedFd<'_> {
        self.0.as_ref().map_or(CWD, AsFd::as_fd)
    }

    /// Fails if `name` is a symbolic link.
    pub fn open_dir(&self, name: &Path) -> io::Result<Dir> {
        Ok(Dir(Some(rustix::fs::openat(self.fd(), name, SEARCH_ONLY | OFlags::NOFOLLOW, Mode::empty())?)))
    }

    /// Opens a folder so that its mode and times can be set. Fails if `name` is a symbolic link.
    pub fn open_dir_as_file(&self, name: &Path) -> io::Result<File> {
        Ok(rustix::fs::openat(self.fd(), name, FOLDER | OFlags::NOFOLLOW, Mode::empty())?.into())
    }

    pub fn create_dir(&self, name: &Path, permissions: u32) -> io::Result<()> {
        Ok(rustix::fs::mkdirat(self.fd(), name, mode(permissions))?)
    }

    /// Fails if anything has the name, a symbolic link included.
    pub fn create_new(&self, name: &Path, permissions: u32) -> io::Result<File> {
        let flags = OFlags::RDWR | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
        Ok(rustix::fs::openat(self.fd(), name, flags, mode(permissions))?.into())
    }

    pub fn create_link(&self, name: &Path, target: &Path) -> io::Result<()> {
        Ok(rustix::fs::symlinkat(target, self.fd(), name)?)
    }

    /// Sets a modification time, in seconds since 1970. Of a symbolic link, it sets the link's own.
    pub fn set_modified(&self, name: &Path, seconds: i64) -> io::Result<()> {
        Ok(rustix::fs::utimensat(self.fd(), name, &modified_at(seconds), AtFlags::SYMLINK_NOFOLLOW)?)
    }

    /// A symbolic link is not followed.
    pub fn status(&self, name: &Path) -> io::Result<Status> {
        let stat = rustix::fs::statat(self.fd(), name, AtFlags::SYMLINK_NOFOLLOW)?;
        let kind = match FileType::from_raw_mode(stat.st_mode) {
            FileType::RegularFile => FileKind::File,
            FileType::Directory => FileKind::Folder,
            FileType::Symlink => FileKind::Link,
            _ => FileKind::Special,
        };
        Ok(Status { kind, id: FileId::of_stat(&stat) })
    }

    pub fn remove_file(&self, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::unlinkat(self.fd(), name, AtFlags::empty())?)
    }

    /// Replaces whatever has the name `to`.
    pub fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        Ok(rustix::fs::renameat(self.fd(), from, self.fd(), to)?)
    }

    /// Fails with `AlreadyExists` if anything has the name `to`.
    pub fn rename_if_absent(&self, from: &Path, to: &Path) -> io::Result<()> {
        #[cfg(target_os = "linux")]
        match rustix::fs::renameat_with(self.fd(), from, self.fd(), to, rustix::fs::RenameFlags::NOREPLACE) {
            Err(Errno::INVAL | Errno::NOSYS) => {}
            result => return Ok(result?),
        }
        if self.status(to).is_ok() { Err(Errno::EXIST.into()) } else { self.rename(from, to) }
    }

    /// Waits until the names in the folder at `path` would survive a power cut.
    pub fn sync_dir(&self, path: &Path) -> io::Result<()> {
        let folder = rustix::fs::openat(self.fd(), path, OFlags::RDONLY | OFlags::CLOEXEC, Mode::empty());
        // Not every folder can be opened or synchronised.
        match folder.and_then(rustix::fs::fsync) {
            Err(error @ (Errno::IO | Errno::NOSPC)) => Err(error.into()),
            _ => Ok(()),
        }
    }
}
