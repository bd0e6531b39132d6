//! Something that is to be stored, and the name that it gets.

use std::io;
use std::path::Path;

use super::old::Source;
use super::read_back::EntryContent;
use crate::io::Input;
use crate::sys::{self, FileId, Metadata, MetadataExt};
use crate::zip::{Entry, Kind};

/// The path that stands for standard input.
pub(super) const STDIN: &[u8] = b"-";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FileType {
    File,
    Folder,
    Link,
    /// A named pipe.
    Fifo,
    Stdin,
    /// A device or a socket.
    Special,
}

/// What is needed of a file's `Metadata`, which is three times as large.
#[derive(Clone, Copy)]
pub(super) struct Status {
    pub file_type: FileType,
    pub permissions: u32,
    /// Seconds since 1970.
    pub modified: i64,
    pub size: u64,
    pub owner: Option<(u32, u32)>,
    pub id: Option<FileId>,
    /// Whether links are stored as links, so that none may be followed to this file.
    pub keeps_links: bool,
}

impl From<&Metadata> for Status {
    fn from(metadata: &Metadata) -> Status {
        const TYPE_BITS: u32 = 0o170_000;
        const FIFO: u32 = 0o010_000;
        let (file_type, size) = match metadata.file_type() {
            found if found.is_file() => (FileType::File, metadata.len()),
            found if found.is_dir() => (FileType::Folder, 0),
            found if found.is_symlink() => (FileType::Link, metadata.len()),
            _ if metadata.unix_mode() & TYPE_BITS == FIFO => (FileType::Fifo, 0),
            _ => (FileType::Special, 0),
        };
        Status {
            file_type,
            permissions: metadata.unix_mode() & 0o7777,
            modified: metadata.modified_seconds(),
            size,
            owner: metadata.owner(),
            id: Some(metadata.into()),
            keeps_links: false,
        }
    }
}

pub(super) fn swapped() -> io::Error {
    io::Error::other(
        "something of another kind took its place after it was found; try again once it is at rest",
    )
}

/// Most names are the end of their path, and take no memory of their own.
enum Name {
    PathFrom(usize),
    Own(Box<[u8]>),
}

pub struct Item {
    /// With `/` at the end of a folder's.
    path: Box<[u8]>,
    name: Name,
    /// As it was when the file was found.
    pub(super) status: Status,
    /// What the entry is to record, in place of the file's own permissions.
    pub(super) chosen_permissions: Option<u16>,
    /// Where it comes from, if that is no file. The path is then that of the entry's archive.
    entry: Option<Box<EntryContent>>,
}

impl Item {
    pub(super) fn new(path: &[u8], name: &[u8], status: Status) -> Item {
        let lacks_slash = status.file_type == FileType::Folder && !path.ends_with(b"/");
        let path: Box<[u8]> = [path, if lacks_slash { b"/" } else { b"" }].concat().into();
        let name =
            path.strip_suffix(name).map_or_else(|| Name::Own(name.into()), |it| Name::PathFrom(it.len()));
        Item { path, name, status, chosen_permissions: None, entry: None }
    }

    /// An entry of another archive or, for a folder, one that lies above that entry.
    pub(super) fn of_entry(source: &Source, entry: &Entry, name: &[u8], kind: Kind) -> Item {
        /// `unzip` too takes a longer target for a file's content.
        const MAX_TARGET_LEN: u64 = 4095;
        let (file_type, size) = match kind {
            Kind::Folder => (FileType::Folder, 0),
            Kind::Link if entry.size <= MAX_TARGET_LEN && !entry.size_may_have_wrapped() => {
                (FileType::Link, entry.size)
            }
            _ => (FileType::File, entry.size),
        };
        let (permissions, modified) = (entry.unix_mode().unwrap_or(0o644) & 0o7777, 0);
        Item {
            path: source.path.as_os_str().as_encoded_bytes().into(),
            name: Name::Own(name.into()),
            status: Status {
                file_type,
                permissions,
                modified,
                size,
                owner: None,
                id: None,
                keeps_links: false,
            },
            chosen_permissions: None,
            entry: Some(EntryContent { archive: source.archive.clone(), entry: entry.clone() }.into()),
        }
    }

    pub(super) fn entry(&self) -> Option<&EntryContent> {
        self.entry.as_deref()
    }

    pub(super) fn stdin(name: &[u8]) -> Item {
        let modified = jiff::Timestamp::now().as_second();
        let status = Status {
            file_type: FileType::Stdin,
            permissions: 0o644,
            modified,
            size: 0,
            owner: None,
            id: None,
            keeps_links: false,
        };
        Item::new(STDIN, name, status)
    }

    pub fn path(&self) -> &Path {
        sys::path(&self.path)
    }

    /// Opens a file's content. Time has passed since the walk, so a file must still be one, and must not have come
    /// to lie behind a link that would be stored as a link.
    pub(super) fn open(&self) -> io::Result<Input> {
        let Status { file_type, id, keeps_links, .. } = self.status;
        let is_reached_as_before = |input: &Input| {
            !keeps_links
                || Some(input.metadata().into()) == id
                || !self.path().ancestors().any(Path::is_symlink)
        };
        match file_type {
            FileType::Stdin => Input::stdin(),
            FileType::Fifo => Input::open(self.path()),
            _ => Input::open_regular(self.path(), !keeps_links)?
                .filter(is_reached_as_before)
                .ok_or_else(swapped),
        }
    }

    pub fn name(&self) -> &[u8] {
        match &self.name {
            Name::PathFrom(start) => &self.path[*start..],
            Name::Own(name) => name,
        }
    }

    pub fn kind(&self) -> Kind {
        match self.status.file_type {
            FileType::Folder => Kind::Folder,
            FileType::Link => Kind::Link,
            _ => Kind::File,
        }
    }

    /// `None` for standard input and pipes, which can be read only once and to an unknown end.
    pub fn size(&self) -> Option<u64> {
        (!matches!(self.status.file_type, FileType::Stdin | FileType::Fifo)).then_some(self.status.size)
    }
}
