//! Writing entries' contents one after another, with small ones decoded on all cores.

use std::io::Write;

use super::readers::{Readers, max_size, next_batch};
use super::text::Text;
use crate::io::{Error, IoError};
use crate::parallel::pipeline::{self, HeapSize};
use crate::parallel::{ThreadBudget, Threads};
use crate::zip::{ContentReader, Entry, EntryError, Integrity};

/// More would only use memory, since the writing is serial.
const MAX_THREADS: usize = 4;
/// An entry up to this size is decoded into memory. It would be over before several threads paid off.
const MAX_IN_MEMORY: u64 = 4 << 20;

type Verdict = Result<Integrity, Error<EntryError>>;

/// A batch of small entries.
struct Decoded<'a> {
    content: Vec<u8>,
    verdicts: Vec<(&'a Entry, Verdict)>,
}

impl HeapSize for Decoded<'_> {
    fn heap_bytes(&self) -> usize {
        self.content.heap_bytes() + self.verdicts.heap_bytes()
    }
}

pub struct Concatenation<'a> {
    pub readers: &'a Readers<'a>,
    pub text: Text,
    /// Gives the text that comes before an entry. If there is any, a line end comes after the entry.
    pub heading: &'a (dyn Fn(&Entry) -> Option<String> + Sync),
    pub threads: Threads,
}

impl Concatenation<'_> {
    /// Reports on each entry, in order. Of a damaged one, it writes what comes before the damage, and goes on.
    pub fn run<'e>(
        &self,
        entries: &[&'e Entry],
        out: &mut (impl Write + Send),
        mut report: impl FnMut(&'e Entry, Result<Integrity, EntryError>) + Send,
    ) -> Result<(), IoError> {
        let mut report_entry = |(entry, verdict): (&'e Entry, Verdict)| {
            match verdict {
                Ok(integrity) => report(entry, Ok(integrity)),
                Err(Error::Data(error)) => report(entry, Err(error)),
                Err(Error::Io(error)) => return Err(error),
            }
            Ok(())
        };
        let mut readers = vec![self.readers.reader()];
        for mut run in entries.chunk_by(|a, b| max_size(a).max(max_size(b)) <= MAX_IN_MEMORY) {
            // A lone entry is streamed, unless it is encrypted and can be checked first.
            if let &[entry] = run
                && (max_size(entry) > MAX_IN_MEMORY || !entry.is_encrypted())
            {
                let budget = ThreadBudget::writing(self.threads);
                let verdict = self.with_heading(entry, out, |out| {
                    readers[0].read_with(&budget, entry, &mut self.text.writer(entry, out))
                });
                report_entry((entry, verdict))?;
                continue;
            }
            let take = |_: &mut ContentReader| Ok(next_batch(&mut run));
            let work = |reader: &mut ContentReader, batch: &[&'e Entry]| self.decode(reader, batch);
            let deliver = |Decoded { content, verdicts }| {
                out.write_all(&content).map_err(IoError::Write)?;
                verdicts.into_iter().try_for_each(&mut report_entry)
            };
            let threads = self.threads.at_most(MAX_THREADS);
            pipeline::run(threads, &mut readers, || self.readers.reader(), take, work, deliver)?;
        }
        Ok(())
    }

    fn decode<'e>(&self, reader: &mut ContentReader, batch: &[&'e Entry]) -> Decoded<'e> {
        let mut content = Vec::with_capacity(batch.iter().map(|entry| entry.size as usize).sum());
        let mut decode = |entry| {
            let start = content.len();
            let verdict = self.with_heading(entry, &mut content, |out| {
                reader.read(entry, &mut self.text.writer(entry, out), &mut ())
            });
            // What a wrong password gives is noise, not the start of the content.
            if matches!(verdict, Err(Error::Data(EntryError::Password(_)))) {
                content.truncate(start);
            }
            (entry, verdict)
        };
        let verdicts = batch.iter().copied().map(&mut decode).collect();
        Decoded { content, verdicts }
    }

    fn with_heading<W: Write>(
        &self,
        entry: &Entry,
        out: &mut W,
        read: impl FnOnce(&mut W) -> Verdict,
    ) -> Verdict {
        let Some(heading) = (self.heading)(entry) else { return read(out) };
        out.write_all(heading.as_bytes()).map_err(IoError::Write)?;
        let verdict = read(out);
        out.write_all(b"\n").map_err(IoError::Write)?;
        verdict
    }
}
