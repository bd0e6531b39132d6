//! What is known of a file: its mode and owner, which file it is, and whether it has changed.

use std::fs::DirEntry;
use std::io;
use std::os::unix::fs::MetadataExt as _;
use std::path::Path;

use rustix::fs::Stat;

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
pub fn entry_metadata(entry: &DirEntry) -> io::Result<Metadata> {
    entry.metadata()
}

/// What `Metadata` has only on Unix.
pub trait MetadataExt {
    /// The type and permission bits.
    fn unix_mode(&self) -> u32;

    /// The modification time, in seconds since 1970.
    fn modified_seconds(&self) -> i64;

    fn link_count(&self) -> u64;

    /// The ids of the user and the group.
    fn owner(&self) -> Option<(u32, u32)>;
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

/// The same for every name of a file, hard and symbolic links included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileId {
    device: u64,
    inode: u64,
}

impl From<&Metadata> for FileId {
    fn from(metadata: &Metadata) -> Self {
        FileId { device: metadata.dev(), inode: metadata.ino() }
    }
}

impl FileId {
    #[allow(clippy::unnecessary_cast, reason = "the fields' types differ between platforms")]
    pub(super) fn of_stat(stat: &Stat) -> Self {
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
    /// A number that no other file of the same file system has while this one exists.
    pub fn serial_number(self) -> u64 {
        self.id.inode
    }

    /// For storing. The device is left out, since its number can change when the system restarts.
    pub fn to_bytes(self) -> [u8; 48] {
        let (modified, changed) = (self.modified, self.changed);
        let fields = [self.id.inode as i64, self.size as i64, modified.0, modified.1, changed.0, changed.1];
        bytemuck::cast(fields.map(i64::to_le_bytes))
    }

    pub fn matches(self, now: io::Result<Metadata>) -> bool {
        now.map(|now| FileVersion::from(&now)).is_ok_and(|now| {
            // Removing another name of the file changes its status, and not its content.
            now == self
                || now.links < self.links
                    && self == FileVersion { changed: self.changed, links: self.links, ..now }
        })
    }

    /// Removes `path` if it is still the file of this version, or a link to it. Returns whether it was.
    pub fn remove_if_current(self, path: &Path) -> io::Result<bool> {
        if !self.matches(path.symlink_metadata()) && !self.matches(path.metadata()) {
            return Ok(false);
        }
        std::fs::remove_file(path).map(|()| true)
    }
}
