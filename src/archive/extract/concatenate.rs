//! Writing entries' contents one after another, with small ones decoded on all cores.

use std::io::Write;

use super::batch::next_batch;
use crate::io::{Error, IoError};
use crate::parallel::pipeline::{self, HeapSize};
use crate::parallel::{ThreadBudget, Threads};
use crate::zip::{Archive, ContentReader, Entry, EntryError, Integrity};

/// More would only use memory, since the writing is serial.
const MAX_THREADS: usize = 4;
/// An entry up to this size is decoded into memory. It would be over before several threads paid off.
const IN_MEMORY: u64 = 4 << 20;

/// A batch of small entries.
struct Decoded<'a> {
    content: Vec<u8>,
    verdicts: Vec<(&'a Entry, Result<Integrity, Error<EntryError>>)>,
}

impl HeapSize for Decoded<'_> {
    fn heap_bytes(&self) -> usize {
        self.content.heap_bytes() + self.verdicts.heap_bytes()
    }
}

/// Of a damaged entry, it writes what comes before the damage, reports it, and goes on.
pub fn concatenate<'a>(
    archive: &Archive,
    entries: &[&'a Entry],
    out: &mut (impl Write + Send),
    threads: Threads,
    mut report: impl FnMut(&'a Entry, EntryError) + Send,
) -> Result<(), IoError> {
    let mut settle = |(entry, verdict)| match verdict {
        Ok(_) => Ok(()),
        Err(Error::Data(error)) => {
            report(entry, error);
            Ok(())
        }
        Err(Error::Io(error)) => Err(error),
    };
    let mut readers = vec![ContentReader::new(archive)];
    for mut run in entries.chunk_by(|a, b| a.size.max(b.size) <= IN_MEMORY) {
        if let &[entry] = run {
            settle((entry, readers[0].read_with(&ThreadBudget::writing(threads), entry, out)))?;
            continue;
        }
        let take = |_: &mut ContentReader| Ok(next_batch(&mut run));
        let work = |reader: &mut ContentReader, batch: &[&'a Entry]| {
            let mut content = Vec::with_capacity(batch.iter().map(|entry| entry.size as usize).sum());
            let verdicts =
                batch.iter().map(|&entry| (entry, reader.read(entry, &mut content, &mut ()))).collect();
            Decoded { content, verdicts }
        };
        let deliver = |Decoded { content, verdicts }| {
            out.write_all(&content).map_err(IoError::Write)?;
            verdicts.into_iter().try_for_each(&mut settle)
        };
        pipeline::run(
            threads.at_most(MAX_THREADS),
            &mut readers,
            || ContentReader::new(archive),
            take,
            work,
            deliver,
        )?;
    }
    Ok(())
}
