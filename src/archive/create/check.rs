//! Reading an archive's entries back, to test a new archive or to repair an old one.

use crate::archive::extract::{Readers, verify_with};
use crate::io::IoError;
use crate::parallel::Threads;
use crate::zip::crypto::Password;
use crate::zip::{Archive, Entry, EntryError};

pub struct BadEntry<'a> {
    pub entry: &'a Entry,
    pub error: EntryError,
}

impl BadEntry<'_> {
    /// Whether it is known to be damaged. Otherwise it could not be read for want of a password or a decoder.
    pub fn is_damaged(&self, archive: &Archive) -> bool {
        let is_unreadable = self.error.is_unsupported() || matches!(self.error, EntryError::Password(_));
        !is_unreadable || self.entry.data(&mut archive.cursor()).is_err()
    }
}

/// Those of `entries` that do not give the content that they declare.
pub fn bad_entries<'a>(
    archive: &Archive,
    entries: &[&'a Entry],
    password: Option<&Password>,
    threads: Threads,
) -> Result<Vec<BadEntry<'a>>, IoError> {
    let readers = Readers::new(archive);
    password.inspect(|&password| readers.keyring.add(password.clone(), None));
    let mut bad = Vec::new();
    verify_with(&readers, entries, threads, |entry, result| {
        bad.extend(result.err().map(|error| BadEntry { entry, error }))
    })?;
    Ok(bad)
}
