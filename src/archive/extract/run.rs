//! Extracting entries on all cores, with the result that going in order would give.
//!
//! Two entries that touch one path never run together. That can be told from their names, unless a path has a second
//! name: through a link on disk, through `..`, or as another's backup. Then the entries go one at a time.

use std::convert::Infallible;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::attributes::folder_mode;
use super::clashes::{FirstPaths, PathsInUse};
use super::destination::Destination;
use super::entry_writer::{Context, EntryWriter};
use super::links::Links;
use super::options::{Options, Overwrite, Paths, Wanted};
use super::outcome::{Caveat, Extracted, Problem};
use super::preflight::Preflight;
use super::readers::{Readers, batch_len};
use super::safe_path::UnusableName;
use super::task::{Planner, Task};
use crate::io::Existing;
use crate::parallel::pipeline::{self, Next};
use crate::parallel::{ThreadBudget, Threads};
use crate::sys;
use crate::zip::{Entry, Kind};

/// A folder, the next one down, and the file being written.
const FILES_PER_THREAD: u64 = 3;
/// With descriptors to spare, a thread keeps this many folders open. Few trees are deeper.
const MAX_OPEN_FOLDERS: usize = 12;
/// Enough that handing out the job costs little beside doing it.
const FOLDERS_PER_JOB: usize = 128;
/// A folder with these permissions hides nothing.
const PUBLIC: u32 = 0o755;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Answer {
    Keep,
    #[cfg(feature = "cli")]
    Replace,
    ReplaceAll,
}

/// Is told of each entry, in the archive's order.
pub trait Listener: Send {
    fn may_replace(&mut self, path: &[u8]) -> Answer;

    fn extracted(&mut self, task: &Task, result: Result<Extracted, Problem>);

    fn unusable(&mut self, entry: &Entry, problem: Problem);

    /// For a folder, which gets its owner after all the entries.
    fn caveat(&mut self, task: &Task, caveat: Caveat);
}

pub struct Extraction<'a> {
    pub readers: &'a Readers<'a>,
    pub destination: &'a Destination,
    pub options: &'a Options,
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
        let Extraction { readers, destination, options } = *self;
        let is_serial = options.makes_backups
            || options.paths == Paths::WithParents
            || Preflight { archive: readers.archive, entries, destination, options }.crosses_a_link();
        let threads = options.threads.within_open_files(FILES_PER_THREAD);
        let (links, budget) = (is_serial.then(Links::default), &ThreadBudget::writing(threads));
        // The threads may use a quarter of the limit for this. The rest is for all else that is open.
        let has_spare_files = sys::limits::open_files()
            .is_none_or(|limit| limit / 4 >= (threads.get() * MAX_OPEN_FOLDERS) as u64);
        let max_open_folders = if has_spare_files { MAX_OPEN_FOLDERS } else { 1 };
        let (first_paths, backup_numbers, links) = (&FirstPaths::default(), &<_>::default(), links.as_ref());
        let context = Context {
            readers,
            destination,
            options,
            links,
            first_paths,
            backup_numbers,
            budget,
            max_open_folders,
        };
        let replaces_all = &AtomicBool::new(options.overwrite == Overwrite::Always || options.makes_backups);
        let work = |writer: &mut EntryWriter, batch: Vec<Job<'a>>| -> Vec<Job<'a>> {
            let existing = if replaces_all.load(Relaxed) { Existing::Replace } else { Existing::Keep };
            let place = |job| match job {
                Job::Pending(mut task) => {
                    let result = writer.place(&mut task, existing);
                    Job::Done(task, result)
                }
                settled => settled,
            };
            budget.run_job(|| batch.into_iter().map(place).collect())
        };
        let mut delivery =
            Delivery { context, replaces_all, listener, folders: Vec::new(), damaged: Vec::new() };
        let (threads, max_batch_len) = if is_serial { (Threads::ONE, 1) } else { (threads, usize::MAX) };
        let mut planner = Planner::new(readers.archive, options, destination);
        let mut writers = Vec::new();
        while !entries.is_empty() {
            let mut in_use = PathsInUse::default();
            let take = |writer: &mut EntryWriter| {
                Ok(self.next_batch(&mut entries, max_batch_len, &mut planner, &mut in_use, writer))
            };
            let deliver = |batch: Vec<Job<'a>>| batch.into_iter().try_for_each(|job| delivery.deliver(job));
            if pipeline::run(threads, &mut writers, || EntryWriter::new(context), take, work, deliver)
                .is_err()
            {
                delivery.damaged.clear();
                break;
            }
        }
        drop(writers);
        let _ = delivery.keep_broken(&mut planner);
        delivery.finish_folders(threads);
    }

    /// Gives `Next::Last` before an entry whose path an earlier job may be using, so that the pipeline drains first.
    fn next_batch(
        &self,
        entries: &mut &[&'a Entry],
        max_len: usize,
        planner: &mut Planner<'a>,
        in_use: &mut PathsInUse,
        writer: &mut EntryWriter,
    ) -> Next<Vec<Job<'a>>> {
        let len = batch_len(entries).min(max_len);
        let mut batch = Vec::with_capacity(len);
        for &entry in &entries[..len] {
            match planner.task(entry) {
                Ok(None) => {}
                Err(name) => batch.push(Job::Unusable(entry, name)),
                Ok(Some(task)) if task.kind == Kind::Folder && self.options.wanted == Wanted::Newer => {}
                Ok(Some(task)) if !in_use.try_add(&task.path, task.kind) => return Next::Last(batch),
                // Made here, in order, so that a private folder is never first made as some file's parent.
                Ok(Some(mut task)) if task.kind == Kind::Folder && folder_mode(entry) & PUBLIC != PUBLIC => {
                    let result = writer.place(&mut task, Existing::Keep);
                    batch.push(Job::Done(task, result));
                }
                Ok(Some(task)) => batch.push(Job::Pending(planner.with_namesake(task))),
            }
            *entries = &entries[1..];
        }
        if entries.is_empty() { Next::Last(batch) } else { Next::More(batch) }
    }
}

/// The part of the work that is done in the archive's order: questions, reports, and at last the folders.
struct Delivery<'a, 'run, L> {
    context: Context<'run>,
    replaces_all: &'run AtomicBool,
    listener: &'run mut L,
    folders: Vec<Task<'a>>,
    /// The entries of which something is to be kept all the same.
    damaged: Vec<&'a Entry>,
}

impl<'a, L: Listener> Delivery<'a, '_, L> {
    fn deliver(&mut self, job: Job<'a>) -> Result<(), Stopped> {
        let (mut task, mut result) = match job {
            Job::Unusable(entry, name) => {
                self.listener.unusable(entry, Problem::Name(name));
                return Ok(());
            }
            Job::Pending(_) => unreachable!("a worker has done it"),
            Job::Done(task, result) => (task, result),
        };
        if matches!(result, Ok(Extracted::Exists)) && self.may_replace(&task) {
            result = self
                .context
                .budget
                .run_job(|| EntryWriter::new(self.context).place(&mut task, Existing::Replace));
        }
        let is_fatal = result.as_ref().is_err_and(Problem::is_fatal);
        let is_new_folder = task.kind == Kind::Folder && matches!(result, Ok(Extracted::Written(_)));
        if self.context.options.keeps_broken
            && matches!(&result, Err(Problem::Entry(error)) if error.is_damage())
        {
            self.damaged.push(task.entry);
        }
        self.listener.extracted(&task, result);
        self.folders.extend(is_new_folder.then_some(task));
        if is_fatal { Err(Stopped) } else { Ok(()) }
    }

    /// After all the entries, so that no `NAME.broken` is in the way of one.
    fn keep_broken(&mut self, planner: &mut Planner<'a>) -> Result<(), Stopped> {
        let mut writer = None;
        for entry in std::mem::take(&mut self.damaged) {
            match planner.broken_task(entry) {
                Ok(None) => {}
                Err(name) => self.deliver(Job::Unusable(entry, name))?,
                Ok(Some(mut task)) => {
                    let writer = writer.get_or_insert_with(|| EntryWriter::new(self.context));
                    let result = writer.place(&mut task, Existing::Keep);
                    self.deliver(Job::Done(task, result))?;
                }
            }
        }
        Ok(())
    }

    fn may_replace(&mut self, task: &Task) -> bool {
        let answer = match self.replaces_all.load(Relaxed) {
            true => Answer::ReplaceAll,
            false if self.context.options.overwrite == Overwrite::Never => Answer::Keep,
            false => self.listener.may_replace(task.path.bytes()),
        };
        self.replaces_all.store(answer == Answer::ReplaceAll, Relaxed);
        answer != Answer::Keep
    }

    /// Last, since making a file changes its folder's time and needs the right to write there. Any order will do,
    /// since a finished folder can still be entered.
    fn finish_folders(self, threads: Threads) {
        let Delivery { context, listener, folders: mut tasks, .. } = self;
        // Of two entries for one folder, only the later counts.
        tasks.sort_by(|a, b| a.path.bytes().cmp(b.path.bytes()));
        tasks.reverse();
        tasks.dedup_by(|a, b| a.path.bytes() == b.path.bytes());
        let mut rest = &tasks[..];
        let take = |_: &mut EntryWriter| {
            let batch;
            (batch, rest) = rest.split_at(rest.len().min(FOLDERS_PER_JOB));
            Ok(if rest.is_empty() { Next::Last(batch) } else { Next::More(batch) })
        };
        let Ok::<(), Infallible>(()) = pipeline::run(
            threads,
            &mut Vec::new(),
            || EntryWriter::new(context),
            take,
            |writer, batch| Vec::from_iter(batch.iter().map(|task| (task, writer.finish_folder(task)))),
            |results| {
                for (task, result) in results {
                    match result {
                        Ok(None) => {}
                        Ok(Some(owner_error)) => listener.caveat(task, Caveat::Owner(owner_error)),
                        Err(problem) => listener.unusable(task.entry, problem),
                    }
                }
                Ok(())
            },
        );
    }
}
