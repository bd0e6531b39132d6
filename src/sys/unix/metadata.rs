//! What is known of a file: its mode and owner, which file it is, and whether it has changed.

#[cfg(feature = "cli")]
use std::fs::DirEntry;
use std::io;
use std::os::unix::fs::MetadataExt as _;
use std::path::Path;

use rustix::fs::Stat;

use crate::sys::status::{FileId, FileVersion, MetadataExt};

/// On Windows this is a type of our own, since the standard one does not say which file it describes. So get it
/// from the functions here, or from `file::metadata`.
pub type Metadata = std::fs::Metadata;

pub fn metadata(path: impl AsRef<Path>) -> io::Result<Metadata> {
    std::fs::metadata(path)
}

/// A symbolic link is not followed.
pub fn symlink_metadata(path: impl AsRef<Path>) -> io::Result<Metadata> {
    std::fs::symlink_metadata(path)
}

/// A symbolic link is not followed.
#[cfg(feature = "cli")]
pub fn entry_metadata(entry: &DirEntry) -> io::Result<Metadata> {
    entry.metadata()
}

impl MetadataExt for Metadata {
    fn unix_mode(&self) -> u32 {
        self.mode()
    }

    fn modified_seconds(&self) -> i64 {
        self.mtime()
    }

    fn link_count(&self) -> u64 {
        self.nlink()
    }

    fn owner(&self) -> Option<(u32, u32)> {
        Some((self.uid(), self.gid()))
    }
}

impl From<&Metadata> for FileId {
    fn from(metadata: &Metadata) -> Self {
        FileId { device: metadata.dev(), inode: [metadata.ino(), 0] }
    }
}

impl FileId {
    #[allow(clippy::unnecessary_cast, reason = "the fields' types differ between platforms")]
    pub(super) fn of_stat(stat: &Stat) -> Self {
        FileId { device: stat.st_dev as u64, inode: [stat.st_ino as u64, 0] }
    }
}

impl From<&Metadata> for FileVersion {
    fn from(metadata: &Metadata) -> Self {
        let modified = (metadata.mtime(), metadata.mtime_nsec());
        let changed = (metadata.ctime(), metadata.ctime_nsec());
        FileVersion { id: metadata.into(), size: metadata.len(), modified, changed, links: metadata.nlink() }
    }
}
