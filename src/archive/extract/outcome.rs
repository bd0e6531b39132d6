//! What became of an entry.

use std::io;

use super::safe_path::UnusableName;
use crate::io::{Error, IoError};
use crate::zip::EntryError;

/// Why an entry was not extracted.
pub enum Problem {
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command reads it"))]
    Name(UnusableName),
    Entry(EntryError),
    /// The archive could not be read.
    Read(io::Error),
    Write(io::Error),
    /// This folder on its path is a link that is not followed.
    ThroughLink(Vec<u8>),
    NotAFolder(Vec<u8>),
    /// A folder or a special file has its name.
    Irreplaceable,
    IsTheArchive,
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

/// How a written entry differs from what the archive says.
pub enum Caveat {
    /// It is marked as a link, but its content cannot be a target.
    LinkAsFile,
    /// Its content matches its local header, and not its central one.
    ByLocalHeader,
    /// Its owner could not be set.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command reads it"))]
    Owner(io::Error),
}

pub enum Extracted {
    Written(Option<Caveat>),
    /// It is damaged, and this many bytes of it were decoded and kept.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command reads it"))]
    Broken(u64),
    /// Something has its name, and only the user can say whether to replace it.
    Exists,
    /// It is not wanted, given what is on disk.
    Skipped,
}
