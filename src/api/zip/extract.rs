//! Extracting an archive's entries within the caller's limits, and gathering what went wrong.

use std::path::Path;

use super::input::ZipInput;
use crate::api::error::{Error, ErrorKind, Result};
use crate::archive::extract::{
    Answer, Caveat, Destination, Extracted, Extraction, Listener, Options, Overwrite, Problem, Readers, Task,
    count_folders,
};
use crate::io::printable;
use crate::zip::{Allowance, Entry, Kind};

/// What a folder takes on most disks.
const FOLDER_SIZE: u64 = 4 << 10;
/// A small `max_size` alone refuses no usual tree.
const LEAST_DEFAULT_FOLDERS: u64 = 1000;

pub(super) fn extract(input: &ZipInput, mut entries: Vec<&Entry>, folder: &Path) -> Result<()> {
    let ZipInput { archive, keyring, options: chosen } = input;
    let mut report = Report { input, failures: Vec::new() };
    let is_refused =
        |entry: &mut &Entry| !chosen.allows_links && entry.kind(&input.name(entry)) == Kind::Link;
    for link in entries.extract_if(.., is_refused) {
        let refusal = Error::new(ErrorKind::UnsafePath, "it is a symbolic link, and those are not allowed");
        report.note(link, Loss::Missing, refusal);
    }
    let spare = input.admit(entries.iter().fold(0, |total, entry| entry.size.saturating_add(total)))?;
    let options =
        &Options { overwrite: Overwrite::Always, threads: chosen.thread_count(), ..Options::default() };
    let by_size =
        (chosen.max_size < u64::MAX).then(|| LEAST_DEFAULT_FOLDERS.max(chosen.max_size / FOLDER_SIZE));
    if let Some(limit) = chosen.max_entries.or(by_size)
        && count_folders(archive, &entries, options) > limit
    {
        return Err(Error::new(
            ErrorKind::TooLarge,
            format!("it has more folders than the limit of {limit}"),
        ));
    }
    let readers = &Readers { archive, keyring: keyring.clone(), allowance: Allowance::new(spare) };
    Extraction { readers, destination: &Destination::create(folder)?, options }.run(&entries, &mut report);
    report.finish()
}

/// What a failure means for the entry's file. The worse comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Loss {
    Missing,
    Moved,
}

struct Report<'a> {
    input: &'a ZipInput<'a>,
    /// Each with the index of its entry.
    failures: Vec<(Option<usize>, Loss, Error)>,
}

impl Report<'_> {
    fn note(&mut self, entry: &Entry, loss: Loss, error: Error) {
        let index = self.input.archive.entries.element_offset(entry);
        self.failures.push((index, loss, error.in_entry(&self.input.name(entry))));
    }

    fn finish(mut self) -> Result<()> {
        self.failures.sort_by_key(|&(index, ..)| index);
        let Some(worst) = (0..self.failures.len()).min_by_key(|&at| self.failures[at].1) else {
            return Ok(());
        };
        Err(Error::several(self.failures.into_iter().map(|(.., error)| error).collect(), worst))
    }
}

impl Listener for Report<'_> {
    fn may_replace(&mut self, _path: &[u8]) -> Answer {
        Answer::ReplaceAll
    }

    fn extracted(&mut self, task: &Task, result: Result<Extracted, Problem>) {
        if let Err(problem) = result {
            self.unusable(task.entry, problem);
        } else if task.path.was_unsafe {
            let changed = format!(
                "its name leads outside the destination, so it was written as {}",
                printable(task.path.bytes())
            );
            self.note(task.entry, Loss::Moved, Error::new(ErrorKind::UnsafePath, changed));
        }
    }

    fn unusable(&mut self, entry: &Entry, problem: Problem) {
        let in_the_way = |what: String| std::io::Error::new(std::io::ErrorKind::AlreadyExists, what).into();
        let error = match problem {
            Problem::Name(_) => Error::new(ErrorKind::InvalidData, "its name cannot be a path"),
            Problem::Entry(error) => Error::from_codec(error.into()),
            Problem::Read(error) | Problem::Write(error) => error.into(),
            Problem::ThroughLink(path) => Error::new(
                ErrorKind::UnsafePath,
                format!("{} is a symbolic link, which is not followed", printable(&path)),
            ),
            Problem::NotAFolder(path) => in_the_way(format!("{} is not a folder", printable(&path))),
            Problem::Irreplaceable => in_the_way("a folder or a special file has its name".into()),
            Problem::IsTheArchive => in_the_way("it would replace the archive itself".into()),
        };
        self.note(entry, Loss::Missing, error);
    }

    /// A folder's only caveat is about its owner, and owners are not restored here.
    fn caveat(&mut self, _task: &Task, _caveat: Caveat) {}
}
