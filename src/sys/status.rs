//! What is known of a file, in the same terms on every system.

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
    pub(super) inode: u64,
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

/// What the standard library's `Metadata` has only on Unix.
pub trait MetadataExt {
    /// The type and permission bits.
    fn unix_mode(&self) -> u32;

    /// The modification time, in seconds since 1970.
    fn modified_seconds(&self) -> i64;

    fn link_count(&self) -> u64;

    /// The ids of the user and the group.
    fn owner(&self) -> Option<(u32, u32)>;
}
