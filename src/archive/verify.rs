//! Checking entries on all cores without writing them.

use std::io;

use super::batch::next_batch;
use crate::stream::pipeline;
use crate::stream::{Blob, Crew, Fault, IoFault, Threads};
use crate::zip::{ContentReader, Entry, EntryDamage, Verdict};

/// Reports on each entry, in order. It fails only if the archive itself cannot be read.
pub fn verify<'a>(
    blob: &'a Blob,
    mut entries: &[&'a Entry<'a>],
    threads: Threads,
    mut report: impl FnMut(&'a Entry<'a>, Result<Verdict, EntryDamage>) + Send,
) -> Result<(), IoFault> {
    let crew = Crew::checking(threads);
    let take = |_: &mut ContentReader| Ok(next_batch(&mut entries));
    let work = |reader: &mut ContentReader, batch: &[&'a Entry<'a>]| -> Vec<_> {
        let check = |&entry| (entry, reader.read_with(&crew, entry, &mut io::sink()));
        crew.occupied(|| batch.iter().map(check).collect())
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
