//! What `unzip` checks before it extracts, and what it asks and says as it goes.

use std::path::{Path, PathBuf};

use super::{Selection, exit};
use crate::archive::extract::{Answer, Destination, Extracted, Extraction, Listener, Problem, Task};
use crate::cli::report::console::{self, shown};
use crate::cli::report::failure::{Failure, Outcome, SUCCESS};
use crate::cli::report::progress::{Progress, Totals};
use crate::cli::report::progress_bar::Size;
use crate::sys;
use crate::zip::Method;
use crate::zip::{Entry, Kind};

pub(super) fn run(selection: &Selection, keep_deflated: bool) -> Outcome {
    let Selection { flags, archive, entries, .. } = selection;
    let root = flags.destination.as_ref().map_or(Path::new(""), |word| word.path());
    let folder = if root.as_os_str().is_empty() { Path::new(".") } else { root };
    let size = selection.check_content()?;
    if let Some(free) = sys::file::free_space(folder).filter(|&free| free < size) {
        let (size, free, folder) = (Size(size), Size(free), shown(folder));
        let refusal = format!(
            "its content is {size}, but {folder} has {free} free; free some space, or use `zipkit unzip -d`"
        );
        return Err(Failure::about(selection.name, refusal).with_code(exit::CANNOT_WRITE));
    }
    let destination =
        Destination::open(folder).map_err(|error| Failure::io(folder, &error).with_code(exit::BAD_ENTRY))?;
    let progress = (flags.quiet == 0).then(|| Progress::start(false, || selection.compressed_size()));
    let keeps_all = flags.never_overwrite;
    let mut log = Log {
        selection,
        root,
        keeps_all,
        can_ask: console::can_ask(),
        code: SUCCESS,
        totals: Totals::start(),
    };
    let (junk_paths, replace_all, threads) = (flags.junk_paths, flags.overwrite && !keeps_all, flags.threads);
    Extraction { archive, destination: &destination, junk_paths, replace_all, keep_deflated, threads }
        .run(entries, &mut log);
    drop(progress);
    if flags.is_talkative() {
        console::say(&log.totals.line());
    }
    Ok(log.code)
}

struct Log<'a> {
    selection: &'a Selection<'a>,
    root: &'a Path,
    keeps_all: bool,
    can_ask: bool,
    code: u8,
    totals: Totals,
}

impl Log<'_> {
    fn on_disk(&self, path: &[u8]) -> PathBuf {
        self.root.join(sys::os_str(path))
    }

    fn report(&mut self, failure: Failure) {
        self.code = exit::worse(self.code, failure.report());
    }

    fn written(&mut self, task: &Task) {
        let Task { entry, kind, .. } = *task;
        let path = || self.on_disk(task.path.bytes());
        if self.selection.flags.is_talkative() {
            let (verb, slash) = match kind {
                Kind::Folder => ("creating", "/"),
                Kind::Link => ("linking", ""),
                Kind::File => (if entry.method() == Method::STORED { "extracting" } else { "inflating" }, ""),
            };
            console::say(&format!("{verb:>11}: {}{slash}", shown(&path())));
        }
        if task.path.was_unsafe {
            let changed =
                format!("its name leads outside the destination, so it was written as {}", shown(&path()));
            self.report(self.selection.about(entry, changed).with_code(exit::WARNED));
        }
        if kind != Kind::Folder {
            self.totals.add(entry.compressed_size, entry.size);
        }
    }
}

impl Listener for Log<'_> {
    fn may_replace(&mut self, path: &[u8]) -> Answer {
        let path = self.on_disk(path);
        while self.can_ask && !self.keeps_all {
            match console::ask(&format!("replace {}? [y]es, [n]o, [A]ll, [N]one:", shown(&path))) {
                Some('y' | 'Y') => return Answer::Replace,
                Some('n') => return Answer::Keep,
                Some('A') => return Answer::ReplaceAll,
                Some('N') => self.keeps_all = true,
                Some(_) => {}
                None => self.can_ask = false,
            }
        }
        if !self.keeps_all {
            let kept = Failure::about(
                path,
                "already exists, so it was skipped; use -o to replace files, or -n to keep them",
            );
            self.report(kept.with_code(exit::WARNED));
        }
        Answer::Keep
    }

    fn extracted(&mut self, task: &Task, result: Result<Extracted, Problem>) {
        match result {
            Ok(Extracted::Written) => self.written(task),
            Ok(Extracted::Exists) => {}
            Err(Problem::Write(error)) => self
                .report(Failure::io(self.on_disk(task.path.bytes()), &error).with_code(exit::CANNOT_WRITE)),
            Err(problem) => self.unusable(task.entry, problem),
        }
    }

    fn unusable(&mut self, entry: &Entry, problem: Problem) {
        let selection = self.selection;
        let refused = |cause: &str| selection.about(entry, cause).with_code(exit::BAD_ENTRY);
        let blocked = |path: &[u8], what: &str| {
            refused(&format!(
                "{} is {what}; move it, or extract elsewhere with `zipkit unzip -d`",
                shown(&self.on_disk(path))
            ))
        };
        self.report(match problem {
            Problem::Name(name) => refused(&name.to_string()),
            Problem::Entry(error) => selection.damaged(entry, &error),
            Problem::Read(error) => selection.unreadable(&error),
            Problem::Write(error) => {
                selection.about(entry, crate::cli::report::failure::explain(&error)).with_code(exit::CANNOT_WRITE)
            }
            Problem::ThroughLink(path) => blocked(&path, "a symbolic link, which is never followed"),
            Problem::NotAFolder(path) => blocked(&path, "not a folder"),
            Problem::Irreplaceable => {
                refused("a folder or a special file has its name; move that, or extract elsewhere with `zipkit unzip -d`")
                    .with_code(exit::CANNOT_WRITE)
            }
            Problem::IsTheArchive => {
                refused("it would replace the archive itself; extract elsewhere with `zipkit unzip -d`")
            }
            Problem::BadLink => refused("it is a link with no usable target; read it with `zipkit unzip -p`"),
        });
    }
}
