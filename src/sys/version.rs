//! Whether a file is still as it was.

use std::io;
use std::path::Path;

use super::status::FileVersion;
use super::system::{Dir, Metadata, metadata, symlink_metadata};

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
        if !self.matches(symlink_metadata(path)) && !self.matches(metadata(path)) {
            return Ok(false);
        }
        Dir::current().remove_file(path).map(|()| true)
    }
}
