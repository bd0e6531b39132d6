//! Telling files apart, and telling whether one has changed.

use std::fs::Metadata;
use std::io;
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use rustix::fs::{Stat, Timespec, Timestamps, UTIME_OMIT};

/// The same for every name of a file, hard and symbolic links included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FileId {
    device: u64,
    inode: u64,
}

impl From<&Metadata> for FileId {
    fn from(metadata: &Metadata) -> Self {
        FileId { device: metadata.dev(), inode: metadata.ino() }
    }
}

impl From<&Stat> for FileId {
    #[allow(clippy::unnecessary_cast, reason = "the fields' types differ between platforms")]
    fn from(stat: &Stat) -> Self {
        FileId { device: stat.st_dev as u64, inode: stat.st_ino as u64 }
    }
}

/// Differs once a file has been written to or replaced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FileVersion {
    id: FileId,
    size: u64,
    modified: (i64, i64),
    /// Unlike the time above, a writer cannot put this back.
    changed: (i64, i64),
    links: u64,
}

impl From<&Metadata> for FileVersion {
    fn from(metadata: &Metadata) -> Self {
        let modified = (metadata.mtime(), metadata.mtime_nsec());
        let changed = (metadata.ctime(), metadata.ctime_nsec());
        FileVersion { id: metadata.into(), size: metadata.len(), modified, changed, links: metadata.nlink() }
    }
}

impl FileVersion {
    pub fn matches(self, now: io::Result<Metadata>) -> bool {
        now.map(|now| FileVersion::from(&now)).is_ok_and(|now| {
            // Removing another name of the file changes its status, and not its content.
            now == self
                || now.links < self.links
                    && self == FileVersion { changed: self.changed, links: self.links, ..now }
        })
    }

    /// Removes `path` if it is still the file that was stamped, or a link to it. Returns whether it was.
    pub fn remove_if_current(self, path: &Path) -> io::Result<bool> {
        if !self.matches(path.symlink_metadata()) && !self.matches(path.metadata()) {
            return Ok(false);
        }
        std::fs::remove_file(path).map(|()| true)
    }
}

pub fn modified_at(seconds: i64) -> Timestamps {
    Timestamps {
        last_access: Timespec { tv_sec: 0, tv_nsec: UTIME_OMIT },
        last_modification: Timespec { tv_sec: seconds, tv_nsec: 0 },
    }
}

/// Sets a file's modification time, in seconds since 1970.
pub fn set_modified(file: impl AsFd, seconds: i64) -> io::Result<()> {
    Ok(rustix::fs::futimens(file, &modified_at(seconds))?)
}
