//! Extracting entries on all cores. Two entries that touch one path never run together.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::batch::{Claims, batch_len};
use super::destination::Folders;
use super::entry_writer::{EntryWriter, Task, is_kept_deflated};
use super::safe_path::{SafePath, UnusableName};
use super::{Destination, Extracted, Problem};
use crate::io::Existing;
use crate::parallel::pipeline::{self, Next};
use crate::parallel::{ThreadBudget, Threads};
use crate::zip::{Archive, Entry, Kind};

/// A folder, the next one down, and the file being written.
const FILES_PER_THREAD: u64 = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Answer {
    Keep,
    Replace,
    ReplaceAll,
}

/// Hears of each entry in the archive's order.
pub trait Listener: Send {
    fn may_replace(&mut self, path: &[u8]) -> Answer;

    fn extracted(&mut self, task: &Task, result: Result<Extracted, Problem>);

    fn unusable(&mut self, entry: &Entry, problem: Problem);
}

pub struct Extraction<'a> {
    pub archive: &'a Archive<'a>,
    pub destination: &'a Destination,
    pub junk_paths: bool,
    pub replace_all: bool,
    /// Writes a deflated entry's stream, once it has been checked, as `NAME.deflate`.
    pub keep_deflated: bool,
    pub threads: Threads,
}

enum Job<'a> {
    Unusable(&'a Entry, UnusableName),
    Pending(Task<'a>),
    Done(Task<'a>, Result<Extracted, Problem>),
}

/// A fatal problem has been reported.
struct Stopped;

impl<'a> Extraction<'a> {
    pub fn run(&self, mut entries: &[&'a Entry], listener: &mut impl Listener) {
        let threads = self.threads.within_open_files(FILES_PER_THREAD);
        let budget = ThreadBudget::writing(threads);
        let new_writer = || EntryWriter::new(self.archive, self.destination.folders(), &budget);
        let replace_all = AtomicBool::new(self.replace_all);
        let work = |writer: &mut EntryWriter, batch: Vec<Job<'a>>| -> Vec<Job<'a>> {
            let existing = if replace_all.load(Relaxed) { Existing::Replace } else { Existing::Keep };
            let place = |job| match job {
                Job::Pending(task) => {
                    let result = writer.place(&task, existing);
                    Job::Done(task, result)
                }
                settled => settled,
            };
            budget.run_job(|| batch.into_iter().map(place).collect())
        };
        let mut folders = Vec::new();
        let mut deliver = |job| {
            let (task, mut result) = match job {
                Job::Unusable(entry, name) => {
                    // The names in an archive that is truncated under us turn to zeros.
                    let cut = self.archive.input().check_whole().err();
                    let outcome = if cut.is_some() { Err(Stopped) } else { Ok(()) };
                    listener.unusable(entry, cut.map_or(Problem::Name(name), Problem::Read));
                    return outcome;
                }
                Job::Pending(_) => unreachable!("a worker has done it"),
                Job::Done(task, result) => (task, result),
            };
            if task.kind != Kind::Folder && matches!(result, Ok(Extracted::Exists)) {
                let answer = if replace_all.load(Relaxed) {
                    Answer::ReplaceAll
                } else {
                    listener.may_replace(task.path.bytes())
                };
                replace_all.store(answer == Answer::ReplaceAll, Relaxed);
                if answer != Answer::Keep {
                    result = budget.run_job(|| new_writer().place(&task, Existing::Replace));
                }
            }
            let is_fatal = result.as_ref().is_err_and(Problem::is_fatal);
            listener.extracted(&task, result);
            folders.extend((task.kind == Kind::Folder).then_some(task));
            if is_fatal { Err(Stopped) } else { Ok(()) }
        };
        let mut writers = Vec::new();
        while !entries.is_empty() {
            let mut claims = Claims::default();
            let take = |writer: &mut EntryWriter| {
                Ok(self.next_batch(&mut entries, &mut claims, &mut writer.folders))
            };
            let deliver = |batch: Vec<Job<'a>>| batch.into_iter().try_for_each(&mut deliver);
            if pipeline::run(threads, &mut writers, new_writer, take, work, deliver).is_err() {
                break;
            }
        }
        drop(writers);
        self.finish_folders(folders, listener);
    }

    /// Ends the run of jobs before an entry that must wait for them.
    fn next_batch(
        &self,
        entries: &mut &[&'a Entry],
        claims: &mut Claims,
        folders: &mut Folders,
    ) -> Next<Vec<Job<'a>>> {
        let mut batch = Vec::with_capacity(batch_len(entries));
        for &entry in &entries[..batch_len(entries)] {
            match self.task(entry) {
                Ok(None) => {}
                Err(name) => batch.push(Job::Unusable(entry, name)),
                Ok(Some(task)) if !claims.claim(&task.path, task.kind) => return Next::Last(batch),
                // Made here, in order, so that a private folder is never first made as some file's parent.
                Ok(Some(task)) if task.kind == Kind::Folder => {
                    let made =
                        folders.make(&task.path, task.mode()).map(|()| self.destination.has_made(&task.path));
                    batch.push(Job::Done(
                        task,
                        made.map(|made| if made { Extracted::Written } else { Extracted::Exists }),
                    ));
                }
                Ok(Some(task)) => batch.push(Job::Pending(task)),
            }
            *entries = &entries[1..];
        }
        if entries.is_empty() { Next::Last(batch) } else { Next::More(batch) }
    }

    /// `None` for an entry that leaves nothing to do.
    fn task(&self, entry: &'a Entry) -> Result<Option<Task<'a>>, UnusableName> {
        let name = self.archive.name(entry);
        let kind = entry.kind(&name);
        let mut path = SafePath::new(&name, entry.is_from_windows(), self.junk_paths)?;
        match (kind, path.bytes().is_empty()) {
            (Kind::Folder, is_root) if is_root || self.junk_paths => return Ok(None),
            (_, true) => return Err(UnusableName::Malformed),
            _ => {}
        }
        let is_raw = self.keep_deflated && kind == Kind::File && is_kept_deflated(entry);
        if is_raw {
            path.add_suffix(".deflate");
        }
        Ok(Some(Task { entry, path, kind, is_raw }))
    }

    /// Last, since making a file changes its folder's time and needs the right to write there.
    fn finish_folders(&self, mut tasks: Vec<Task>, listener: &mut impl Listener) {
        tasks.retain(|task| self.destination.has_made(&task.path));
        // Children first, and of two entries for one folder only the later.
        tasks.sort_by(|a, b| a.path.bytes().cmp(b.path.bytes()));
        tasks.reverse();
        tasks.dedup_by(|a, b| a.path.bytes() == b.path.bytes());
        let mut folders = self.destination.folders();
        for task in tasks {
            if let Err(problem) = folders.finish(&task.path, task.mode(), task.entry.modified()) {
                listener.unusable(task.entry, problem);
            }
        }
    }
}
