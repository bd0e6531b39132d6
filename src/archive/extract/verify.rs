//! Checking entries on all cores without writing them.

use std::io;

use super::batch::next_batch;
use super::readers::Readers;
use crate::io::{Error, IoError};
use crate::parallel::pipeline;
use crate::parallel::{ThreadBudget, Threads};
use crate::zip::{ContentReader, Entry, EntryError, Integrity};

/// Reports on each entry, in order. It fails only if the archive itself cannot be read.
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
