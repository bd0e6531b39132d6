//! A file's kind, identity, version and permissions, in the same terms on every system.

use std::io;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    File,
    Folder,
    /// A symbolic link, or a junction of Windows.
    Link,
    /// A device, a socket or a pipe.
    Special,
}

/// What has a name in a folder.
pub struct Status {
    pub kind: FileKind,
    pub id: FileId,
    pub size: u64,
    /// In seconds since 1970.
    pub modified: i64,
}

/// The same for every name of a file, hard and symbolic links included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileId {
    pub(super) device: u64,
    /// The low half comes first. Only ReFS fills the other.
    pub(super) inode: [u64; 2],
}

#[cfg(any(windows, test))]
impl FileId {
    /// The identity of a file of Windows, from its ids of 128 and of 64 bits. All zeros and all ones both mean that
    /// there is no id, as on WebDAV (MS-FSCC 2.1.9 and 2.1.10). The file is then known by its `full_path`.
    pub(super) fn of_windows(
        volume: u32,
        long_id: u128,
        short_id: u64,
        full_path: impl FnOnce() -> io::Result<String>,
    ) -> io::Result<FileId> {
        use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

        let inode = match (long_id, short_id) {
            (0 | u128::MAX, 0 | u64::MAX) => {
                let path = full_path()?.to_uppercase();
                [0u8, 1].map(|half| BuildHasherDefault::<DefaultHasher>::new().hash_one((half, &path)))
            }
            (0 | u128::MAX, _) => [short_id, 0],
            _ => [long_id as u64, (long_id >> 64) as u64],
        };
        Ok(FileId { device: volume.into(), inode })
    }
}

/// Differs once a file has been written to or replaced. Times are in seconds and nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FileVersion {
    pub(super) id: FileId,
    pub(super) size: u64,
    pub(super) modified: (i64, i64),
    /// Unlike the time above, a writer cannot put this back.
    pub(super) changed: (i64, i64),
    pub(super) links: u64,
}

impl FileVersion {
    pub fn id(self) -> FileId {
        self.id
    }

    /// A number that the other files of the same file system are unlikely to have.
    pub fn serial_number(self) -> u64 {
        self.id.inode[0]
    }

    /// For storing. The device is left out, since its number can change when the system restarts.
    pub fn to_bytes(self) -> [u8; 48] {
        let (inode, modified, changed) = (self.serial_number(), self.modified, self.changed);
        let fields = [inode as i64, self.size as i64, modified.0, modified.1, changed.0, changed.1];
        bytemuck::cast(fields.map(i64::to_le_bytes))
    }

    /// Whether the metadata `now` shows the same file, unchanged. A file that cannot be looked at does not match.
    pub fn matches<M>(self, now: io::Result<M>) -> bool
    where
        for<'a> &'a M: Into<FileVersion>,
    {
        now.map(|now| (&now).into()).is_ok_and(|now: FileVersion| {
            // Removing another name of the file changes its status, and not its content.
            now == self
                || now.links < self.links
                    && self == FileVersion { changed: self.changed, links: self.links, ..now }
        })
    }
}

/// What the standard library's `Metadata` has only on Unix.
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "the command uses the rest"))]
pub trait MetadataExt {
    /// The type and permission bits.
    fn unix_mode(&self) -> u32;

    /// The modification time, in seconds since 1970.
    fn modified_seconds(&self) -> i64;

    fn link_count(&self) -> u64;

    /// The ids of the user and the group.
    fn owner(&self) -> Option<(u32, u32)>;
}

/// The numbers are Unix permission bits. In no case is a file ever more open than it will be once it is complete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// The system narrows the bits, by the folder's default ACL or else by the umask (acl(5)).
    Masked(u32),
    /// Bits that an archive has recorded. The umask does not narrow them, but a default ACL does.
    Recorded(u32),
}

impl Mode {
    /// What a file gets if nothing asks for more or less.
    pub const USUAL: Mode = Mode::Masked(0o666);
    /// For a file that will take the owner and permissions of another.
    pub const PRIVATE: Mode = Mode::Masked(0o600);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_of_windows_that_have_no_id_are_told_apart_by_their_paths() {
        let id = |long, short, path: &str| FileId::of_windows(7, long, short, || Ok(path.into())).unwrap();
        for (long, short) in [(0, 0), (0, u64::MAX), (u128::MAX, 0), (u128::MAX, u64::MAX)] {
            assert_ne!(id(long, short, r"\a.zip"), id(long, short, r"\b.txt"));
            assert_eq!(id(long, short, r"\a.zip"), id(long, short, r"\A.ZIP"));
            assert!(FileId::of_windows(7, long, short, || Err(io::ErrorKind::Other.into())).is_err());
        }
        assert_eq!(id(0, 5, "one name"), id(0, 5, "a hard link"));
        assert_ne!(id(1 << 64 | 5, 5, "same"), id(2 << 64 | 5, 5, "same"));
    }
}
