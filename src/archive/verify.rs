//! Checking entries on all cores without writing them.

use std::io;

use super::batch::batch_len;
use crate::stream::pipeline::{self, Next};
use crate::stream::{Blob, Fault, IoFault, Threads};
use crate::zip::{ContentReader, Entry, EntryDamage, Verdict};

/// Reports on each entry, in order. It fails only if the archive itself cannot be read.
pub fn verify<'a>(
    blob: &'a Blob,
    mut entries: &[&'a Entry<'a>],
    threads: Threads,
    mut report: impl FnMut(&'a Entry<'a>, Result<Verdict, EntryDamage>) + Send,
) -> Result<(), IoFault> {
    let take = |_: &mut ContentReader| {
        let batch;
        (batch, entries) = entries.split_at(batch_len(entries));
        Ok(if entries.is_empty() { Next::Last(batch) } else { Next::More(batch) })
    };
    let work = |reader: &mut ContentReader, batch: &[&'a Entry<'a>]| -> Vec<_> {
        batch.iter().map(|&entry| (entry, reader.read(entry, &mut io::sink(), &mut ()))).collect()
    };
    let deliver = |results: Vec<_>| {
        for (entry, result) in results {
            match result {
                Ok(verdict) => report(entry, Ok(verdict)),
                Err(Fault::Data(damage)) => report(entry, Err(damage)),
                Err(Fault::Io(fault)) => return Err(fault),
            }
        }
        Ok(())
    };
    pipeline::run(threads, &mut Vec::new(), || ContentReader::new(blob), take, work, deliver)
}
