//! Reading one archive on several threads: what they share, how entries are dealt out to them, and checking entries
//! without writing them.

#[cfg(feature = "cli")]
use std::io;

#[cfg(feature = "cli")]
use crate::io::{Error, IoError};
#[cfg(feature = "cli")]
use crate::parallel::pipeline::{self, Next};
#[cfg(feature = "cli")]
use crate::parallel::{ThreadBudget, Threads};
use crate::zip::crypto::Keyring;
use crate::zip::{Allowance, Archive, ContentReader, Entry};
#[cfg(feature = "cli")]
use crate::zip::{EntryError, Integrity};

/// Enough small entries that handing out the job costs little beside doing it.
const MAX_ENTRIES: usize = 32;
const MAX_BYTES: u64 = 256 << 10;

pub struct Readers<'a> {
    pub archive: &'a Archive<'a>,
    pub keyring: Keyring,
    /// Bounds the content of entries whose sizes wrapped at 4 GiB, and of remnants.
    pub allowance: Allowance,
}

impl<'a> Readers<'a> {
    /// With no password, and no limit but the sizes that the archive declares or could have lost to wrapping.
    #[cfg(feature = "cli")]
    pub fn new(archive: &'a Archive<'a>) -> Self {
        Readers { archive, keyring: Keyring::default(), allowance: Allowance::new(u64::MAX) }
    }

    pub fn reader(&self) -> ContentReader<'a> {
        ContentReader::new(self.archive).with_keyring(&self.keyring).with_allowance(&self.allowance)
    }

    /// The index of the first entry that no known password fits. With AES each check derives a key, so they are
    /// made on all cores.
    #[cfg(feature = "cli")]
    pub fn first_locked(&self, entries: &[&Entry], threads: Threads) -> Option<usize> {
        let (mut rest, mut index) = (entries, 0);
        let take = |_: &mut ContentReader| Ok(next_batch(&mut rest));
        let work = |reader: &mut ContentReader, batch: &[&Entry]| -> Vec<bool> {
            // Any other failure is reported when the entry is read.
            let is_locked =
                |entry| matches!(reader.check_password(entry), Err(Error::Data(EntryError::Password(_))));
            batch.iter().copied().map(is_locked).collect()
        };
        let deliver = |are_locked: Vec<bool>| {
            let found = are_locked.iter().position(|&is_locked| is_locked).map(|position| index + position);
            index += are_locked.len();
            found.map_or(Ok(()), Err)
        };
        pipeline::run(threads, &mut Vec::new(), || self.reader(), take, work, deliver).err()
    }
}

/// Reports on each entry, in order. It fails only if the archive itself cannot be read.
#[cfg(feature = "cli")]
pub fn verify_with<'a>(
    readers: &Readers,
    mut entries: &[&'a Entry],
    threads: Threads,
    mut report: impl FnMut(&'a Entry, Result<Integrity, EntryError>) + Send,
) -> Result<(), IoError> {
    let budget = ThreadBudget::checking(threads);
    let take = |_: &mut ContentReader| Ok(next_batch(&mut entries));
    let work = |reader: &mut ContentReader, batch: &[&'a Entry]| -> Vec<_> {
        let check = |&entry| (entry, reader.read_with(&budget, entry, &mut io::sink()));
        budget.run_job(|| batch.iter().map(check).collect())
    };
    let deliver = |results: Vec<_>| {
        for (entry, result) in results {
            match result {
                Ok(verdict) => report(entry, Ok(verdict)),
                Err(Error::Data(error)) => report(entry, Err(error)),
                Err(Error::Io(error)) => return Err(error),
            }
        }
        Ok(())
    };
    pipeline::run(threads, &mut Vec::new(), || readers.reader(), take, work, deliver)
}

/// The most content that the entry can give.
pub(super) fn max_size(entry: &Entry) -> u64 {
    if entry.size_may_have_wrapped() || entry.is_remnant { u64::MAX } else { entry.size }
}

/// How many of the next entries make one job. A large entry is a job of its own.
pub(super) fn batch_len(entries: &[&Entry]) -> usize {
    let mut bytes = 0u64;
    let fits = |entry: &&&Entry| {
        bytes = bytes.saturating_add(max_size(entry));
        bytes <= MAX_BYTES
    };
    entries.iter().take(MAX_ENTRIES).take_while(fits).count().max(1).min(entries.len())
}

/// Takes the next job off the front of `entries`.
#[cfg(feature = "cli")]
pub(super) fn next_batch<'a, 'e>(entries: &mut &'a [&'e Entry]) -> Next<&'a [&'e Entry]> {
    let batch;
    (batch, *entries) = entries.split_at(batch_len(entries));
    if entries.is_empty() { Next::Last(batch) } else { Next::More(batch) }
}
