//! Reading an archive's entries back, to test a new archive, to repair an old one, or to compress them anew.

use std::io::{self, Seek};
use std::sync::Arc;

use crate::archive::extract::{Readers, verify_with};
use crate::io::{Error, Input, IoError, ReadAt, SeekableInput, Spool};
use crate::parallel::Threads;
use crate::zip::crypto::Password;
use crate::zip::{Allowance, Archive, ContentReader, Entry, EntryError};

/// Larger content waits for the encoder in a temporary file.
const MAX_IN_MEMORY: u64 = 16 << 20;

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

/// An entry whose content is to be stored again.
pub struct EntryContent {
    pub archive: Arc<Archive<'static>>,
    pub entry: Entry,
}

impl EntryContent {
    /// The content, which has passed its check. Damage is an error that holds an `EntryError`.
    pub(super) fn open(&self) -> io::Result<Box<dyn ReadAt>> {
        let EntryContent { archive, entry } = self;
        let mut reader = ContentReader::new(archive).with_allowance(&Allowance::new(u64::MAX));
        let to_io = |error| match error {
            Error::Io(error) => IoError::into_error(error),
            Error::Data(error) => io::Error::other::<EntryError>(error),
        };
        if entry.size <= MAX_IN_MEMORY && !entry.size_may_have_wrapped() {
            let mut content = Vec::new();
            reader.read(entry, &mut content, &mut ()).map_err(to_io)?;
            return Ok(Box::new(content));
        }
        let mut spool = Spool::create()?;
        reader.read(entry, &mut spool, &mut ()).map_err(to_io)?;
        spool.rewind()?;
        Ok(Box::new(SeekableInput::new(Input::from_file(spool.file().try_clone()?)?)?))
    }
}
