//! What the writing of an archive reports, and why it fails.

use std::io;
use std::path::{Path, PathBuf};

use super::item::Item;
use crate::archive::guard::Original;
use crate::io::Sizes;
use crate::io::{Error, IoError};
use crate::sys::FileVersion;
use crate::zip::{Entry, EntryError, Kind, Method};

pub struct Added<'a> {
    pub item: &'a Item,
    pub replaces: Option<&'a Entry>,
    pub method: Method,
    /// Without what encryption adds.
    pub sizes: Sizes,
    /// The file as it was when it was opened.
    pub version: Option<FileVersion>,
    /// Whether its line ends were to be changed, and were not, since it is not text.
    pub is_unconverted: bool,
    /// Whether they were changed since it starts as text, and later it is not.
    pub is_converted_binary: bool,
}

impl Added<'_> {
    /// What `-m` is to remove. Standard input, pipes and the entries of other archives leave nothing.
    pub fn original(&self) -> Option<Original> {
        let path = self.item.entry().is_none().then(|| self.item.path().into())?;
        Some(match self.item.kind() {
            Kind::Folder => Original::Folder(path),
            kind => Original::File {
                path,
                version: self.version?,
                is_link: kind == Kind::Link,
                is_faithful: !self.is_converted_binary,
            },
        })
    }
}

pub enum Event<'a> {
    /// This much more of a file's content is in the archive.
    Compressed(u64),
    Added(Added<'a>),
    Copied(&'a Entry),
    /// An entry of another archive has been copied.
    Merged(&'a Entry),
    /// The file is left out. An old entry of its name is kept.
    Unreadable(&'a Item, io::Error),
    /// The volume with this number, from 0, is being written.
    Volume(u16),
}

pub enum CreateError {
    /// A file that must not be left out cannot be opened.
    Open(PathBuf, io::Error),
    /// A file failed part-way through.
    Read(PathBuf, io::Error),
    Write(io::Error),
    /// An entry cannot be copied. With no path, it is one of the old archive's.
    Old {
        archive: Option<PathBuf>,
        name: Vec<u8>,
        error: Error<EntryError>,
    },
}

impl CreateError {
    pub(super) fn of_old_entry(name: &[u8], error: impl Into<Error<EntryError>>) -> CreateError {
        match error.into() {
            Error::Io(IoError::Write(error)) => CreateError::Write(error),
            error => CreateError::Old { archive: None, name: name.into(), error },
        }
    }

    /// Says which archive an entry that cannot be copied belongs to.
    pub(super) fn in_archive(self, path: &Path) -> CreateError {
        match self {
            CreateError::Old { name, error, .. } => {
                CreateError::Old { archive: Some(path.into()), name, error }
            }
            other => other,
        }
    }

    pub(super) fn of_item(item: &Item, error: IoError) -> CreateError {
        CreateError::Read(item.path().into(), error.into_error())
    }
}

/// An error that names no file is the archive's.
impl From<io::Error> for CreateError {
    fn from(error: io::Error) -> CreateError {
        CreateError::Write(error)
    }
}
