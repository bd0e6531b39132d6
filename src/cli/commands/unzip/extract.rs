//! What `unzip` checks before it extracts, and what it says as it goes.

use std::path::{Path, PathBuf};

use super::exit;
use super::job::{Job, Target, verb};
use super::replace::Answers;
use super::results::EntryResults;
use super::selection::{Selection, Verbosity};
use crate::archive::extract::{
    Answer, Caveat, Destination, Extracted, Extraction, Listener, OwnFolders, Preflight, Problem, Survey,
    Task, TopLevel, Wanted,
};
use crate::cli::report::console::{count, shown};
use crate::cli::report::failure::{Failure, Outcome, SUCCESS, explain};
use crate::cli::report::progress::Totals;
use crate::cli::report::progress_bar::Size;
use crate::sys::{self, DownloadMark};
use crate::zip::{Entry, Kind};

const ELSEWHERE: &str = "or extract elsewhere with `zipkit unzip -d`";
const REPLACE_OR_KEEP: &str = "use -o to replace files, or -n to keep them";

/// Of the files that are left out for one reason, this many are named, and the rest are counted.
const MAX_NAMED: u64 = 5;

pub(super) fn run(job: &Job, target: &Target, own_folders: &mut OwnFolders) -> Outcome {
    let (options, selection) = (&job.request.options, job.selection);
    if options.stripped_components == 0 && !target.gives_own_folders {
        return extract(job, &target.root);
    }
    let Survey { top_level, too_shallow } = Survey::of(selection.archive, &selection.entries, options);
    if let Some(first) = too_shallow.first() {
        let flag = format!("--strip-components {}", options.stripped_components);
        if top_level == TopLevel::Nothing {
            let cause = format!("{flag} leaves nothing of any name; -l lists them");
            return Err(Failure::about(selection.name, cause).with_code(exit::NO_MATCH));
        }
        let others = match too_shallow.len() as u64 - 1 {
            0 => String::new(),
            others => format!(", like {}", count(others, "other file")),
        };
        if selection.query.verbosity != Verbosity::Silent {
            selection.about(first, format!("left out{others}: {flag} leaves nothing of its name")).report();
        }
    }
    match target.gives_own_folders {
        true => extract(job, &own_folders.choose(&target.root, selection.name, &top_level)),
        false => extract(job, &target.root),
    }
}

fn extract(job: &Job, root: &Path) -> Outcome {
    let (options, selection) = (&job.request.options, job.selection);
    let folder = if root.as_os_str().is_empty() { Path::new(".") } else { root };
    let spare = job.check_content()?.min(check_space(job, folder)?);
    if options.wanted == Wanted::Newer && !folder.exists() {
        return Ok(SUCCESS);
    }
    let destination = Destination::create(folder)
        .map_err(|error| Failure::io(folder, &error).with_code(exit::BAD_ENTRY))?
        .with_download_mark(selection.path.and_then(DownloadMark::of));
    let (readers, results) = job.start(spare);
    let progress = job.progress();
    let mut log = Log { job, root, answers: Answers::new(), results, totals: Totals::start(), unanswered: 0 };
    Extraction { readers: &readers, destination: &destination, options }.run(&selection.entries, &mut log);
    drop(progress);
    if log.unanswered > MAX_NAMED {
        let cause =
            format!("in all, {} files already exist and were skipped; {REPLACE_OR_KEEP}", log.unanswered);
        Failure::about(selection.name, cause).report();
    }
    if job.request.shows_details {
        selection.say(&log.totals.line());
    }
    Ok(log.results.exit_code())
}

/// Returns the free bytes that will be left.
fn check_space(job: &Job, folder: &Path) -> Result<u64, Failure> {
    let Selection { name, archive, entries, .. } = job.selection;
    let Some(free) = sys::file::free_space(folder) else { return Ok(u64::MAX) };
    let mut size = job.size();
    // Files that are kept or replaced need less. Finding them is slow, so it is only done if it matters.
    if size > free
        && let Ok(destination) = &Destination::open(folder)
    {
        size = Preflight { archive, entries, destination, options: &job.request.options }.space_needed();
    }
    free.checked_sub(size).ok_or_else(|| {
        let (size, free, folder) = (Size(size), Size(free), shown(folder));
        let refusal = format!(
            "its content is {size}, but {folder} has {free} free; free some space, or use `zipkit unzip -d`"
        );
        Failure::about(name, refusal).with_code(exit::CANNOT_WRITE)
    })
}

struct Log<'a> {
    job: &'a Job<'a>,
    root: &'a Path,
    answers: Answers,
    results: EntryResults<'a>,
    totals: Totals,
    /// How many files were kept because there was nobody to ask.
    unanswered: u64,
}

impl Log<'_> {
    fn on_disk(&self, path: &[u8]) -> PathBuf {
        self.root.join(sys::os_str(path))
    }

    fn report(&mut self, entry: &Entry, cause: &str, code: u8) {
        self.results.report(self.job.selection.about(entry, cause).with_code(code));
    }

    fn written(&mut self, task: &Task, caveat: Option<Caveat>) {
        let Task { entry, path, kind, .. } = task;
        if self.job.request.shows_details {
            let (verb, after) = match (kind, self.job.text_label(entry).trim_end()) {
                (Kind::Folder, _) => ("creating", "/".into()),
                (Kind::Link, _) if !matches!(caveat, Some(Caveat::LinkAsFile)) => ("linking", String::new()),
                (_, "") => (verb(entry), String::new()),
                (_, label) => (verb(entry), format!("  {label}")),
            };
            self.job.selection.say(&format!("{verb:>11}: {}{after}", shown(&self.on_disk(path.bytes()))));
        }
        let change = match () {
            _ if path.was_unsafe => Some(("leads outside the destination", exit::WARNED)),
            _ if path.was_empty => Some(("is empty", exit::WARNED)),
            _ if path.was_shortened => Some(("is too long for the file system", exit::WARNED)),
            _ if path.was_taken => Some(("is another entry's to this file system", exit::WARNED)),
            _ => path.was_adapted.then_some(("cannot be used on this system", SUCCESS)),
        };
        if let Some((fault, code)) = change {
            let changed =
                format!("its name {fault}, so it was written as {}", shown(&self.on_disk(path.bytes())));
            self.report(entry, &changed, code);
        }
        if let Some(caveat) = caveat {
            self.caveat(task, caveat);
        }
        if *kind != Kind::Folder {
            self.results.succeeded(entry);
            self.totals.add(entry.compressed_size, entry.size);
        }
    }
}

impl Listener for Log<'_> {
    fn may_replace(&mut self, path: &[u8]) -> Answer {
        let path = self.on_disk(path);
        self.answers.ask(&path).unwrap_or_else(|| {
            self.unanswered += 1;
            if self.unanswered <= MAX_NAMED {
                let kept = format!("already exists, so it was skipped; {REPLACE_OR_KEEP}");
                self.results.report(Failure::about(path, kept).with_code(exit::WARNED));
            }
            Answer::Keep
        })
    }

    fn extracted(&mut self, task: &Task, result: Result<Extracted, Problem>) {
        // `may_replace` has spoken of one that exists.
        if let (Some(earlier), Ok(Extracted::Written(_) | Extracted::Skipped)) =
            (task.shares_path_with, &result)
        {
            let (earlier, path) = (self.job.selection.shown_name(earlier), self.on_disk(task.path.bytes()));
            let cause =
                format!("it and {earlier} are both {} once stripped, so only one is kept", shown(&path));
            if !self.job.request.options.makes_backups {
                self.report(task.entry, &cause, SUCCESS);
            }
        }
        match result {
            Ok(Extracted::Written(caveat)) => self.written(task, caveat),
            Ok(Extracted::Broken(size)) => {
                let (size, path) = (count(size, "byte"), self.on_disk(task.path.bytes()));
                let kept = format!("what could be decoded, {size}, is kept unchecked as {}", shown(&path));
                self.report(task.entry, &kept, exit::BAD_ENTRY);
            }
            Ok(Extracted::Exists | Extracted::Skipped) => {}
            Err(Problem::Write(error)) => {
                self.results.report(
                    Failure::io(self.on_disk(task.path.bytes()), &error).with_code(exit::CANNOT_WRITE),
                );
            }
            Err(problem) => self.unusable(task.entry, problem),
        }
    }

    fn unusable(&mut self, entry: &Entry, problem: Problem) {
        let blocked =
            |path: &[u8], what| format!("{} is {what}; move it, {ELSEWHERE}", shown(&self.on_disk(path)));
        let (cause, code) = match problem {
            Problem::Entry(error) => return self.results.failed(entry, &error),
            Problem::Read(error) => return self.results.report(self.job.selection.unreadable(&error)),
            Problem::Name(name) => (name.to_string(), exit::BAD_ENTRY),
            Problem::Write(error) => (explain(&error), exit::CANNOT_WRITE),
            Problem::ThroughLink(path) => {
                let what = "a symbolic link that came from the archive, or leads to no folder inside the destination";
                (blocked(&path, what), exit::BAD_ENTRY)
            }
            Problem::NotAFolder(path) => (blocked(&path, "not a folder"), exit::BAD_ENTRY),
            Problem::Irreplaceable => (
                format!("a folder or a special file has its name; move that, {ELSEWHERE}"),
                exit::CANNOT_WRITE,
            ),
            Problem::IsTheArchive => (
                "it would replace the archive itself; extract elsewhere with `zipkit unzip -d`".into(),
                exit::BAD_ENTRY,
            ),
        };
        self.report(entry, &cause, code);
    }

    fn caveat(&mut self, task: &Task, caveat: Caveat) {
        match caveat {
            Caveat::ByLocalHeader => self.results.warn_of_central_header(task.entry),
            Caveat::LinkAsFile => {
                let cause = "it is marked as a link, but holds no target, so it was written as a file";
                self.report(task.entry, cause, exit::WARNED);
            }
            // As in Info-ZIP this is no failure, so that one script serves root and other users.
            Caveat::Owner(error) => {
                self.report(task.entry, &format!("its owner was not restored: {}", explain(&error)), SUCCESS);
            }
        }
    }
}
