//! What became of an entry.

use std::io;

use super::safe_path::UnusableName;
use crate::io::{Error, IoError};
use crate::zip::EntryError;

/// Why an entry was not extracted.
pub enum Problem {
    Name(UnusableName),
    Entry(EntryError),
    /// The archive could not be read.
    Read(io::Error),
    Write(io::Error),
    /// This folder on its path is a link.
    ThroughLink(Vec<u8>),
    NotAFolder(Vec<u8>),
    /// A folder or a special file has its name.
    Irreplaceable,
    IsTheArchive,
    BadLink,
}

impl Problem {
    /// Whether the entries after this one would fail too.
    pub(super) fn is_fatal(&self) -> bool {
        use io::ErrorKind::{QuotaExceeded, StorageFull};
        match self {
            Problem::Write(error) => matches!(error.kind(), StorageFull | QuotaExceeded),
            other => matches!(other, Problem::Read(_)),
        }
    }
}

impl From<Error<EntryError>> for Problem {
    fn from(error: Error<EntryError>) -> Problem {
        match error {
            Error::Data(error) => Problem::Entry(error),
            Error::Io(IoError::Read(error)) => Problem::Read(error),
            Error::Io(IoError::Write(error)) => Problem::Write(error),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extracted {
    Written,
    /// Something has its name, and was left alone.
    Exists,
}
