//! Writing the archive, testing it, putting it in place, and only then removing what `-m` has moved.

use std::path::Path;

use super::display::Display;
use super::log::{Log, in_use, role_name};
use super::request::{Action, Dots, Request, exit};
use super::test;
use crate::archive::create::{
    self, CreateError, Destination, Draft, DraftError, Durability, Event, Plan, Settings,
};
use crate::archive::guard::{Guard, Original, Refusal};
use crate::cli::report::console::count;
use crate::cli::report::failure::{Failure, Outcome, damaged, explain};
use crate::cli::report::progress::Progress;
use crate::cli::report::progress_bar::Size;
use crate::explain::printable;
use crate::io::Error;
use crate::zip::crypto::Cipher;

const MAX_7ZIP_PASSWORD_LEN: usize = 99;

/// A complete archive under a temporary name. It borrows nothing from the old one, which can therefore be closed.
pub(super) struct Written {
    draft: Draft,
    originals: Vec<Original>,
    modified: Option<i64>,
    last_line: String,
}

/// `None` if every file turned out to be unreadable, so that nothing would change.
pub(super) fn draft<'a>(
    request: &Request,
    plan: &'a Plan<'a>,
    settings: &Settings,
    destination: &Destination,
    log: &mut Log,
) -> Result<Option<Written>, Failure> {
    let name = request.output_name();
    let mut draft = Draft::create(destination).map_err(|error| match error {
        DraftError::Archive(error) => Failure::io(name, &error).with_code(exit::CANNOT_CREATE),
        DraftError::Refused(path, Refusal::InUse(role)) => in_use(&path, role),
        DraftError::Refused(path, Refusal::Failed(error)) => {
            Failure::io(path, &error).with_code(exit::CANNOT_CREATE)
        }
        DraftError::Refused(path, refusal) => kept(&path, refusal).with_code(exit::CANNOT_CREATE),
        DraftError::TemporaryFolder(path, error) => {
            Failure::io(path, &error).with_code(exit::NO_TEMPORARY_FILE)
        }
    })?;
    let (encryption, adds_files) = (settings.encryption.as_ref(), plan.additions().next().is_some());
    match encryption.filter(|_| adds_files) {
        Some(encryption) if encryption.cipher == Cipher::ZipCrypto => {
            log.note(name, "zip's traditional encryption is weak; use --aes if its readers allow")
        }
        Some(encryption) if encryption.password.byte_count() > MAX_7ZIP_PASSWORD_LEN => log.warn(
            name,
            "7-Zip takes no AES password of over 99 bytes; use a shorter one if it must open this",
        ),
        _ => {}
    }
    let mut display = Display::new(request, plan);
    display.show_deletions(log);
    let shows_bar = !request.shown.is_quiet && request.shown.dots != Dots::ForAllFiles;
    let progress = shows_bar.then(|| Progress::start(request.output.is_none(), || plan.bytes_to_read()));
    let (mut originals, mut has_added) = (Vec::new(), false);
    let report = |event: Event<'a>| {
        if let Event::Added(added) = &event {
            has_added = true;
            if request.moves {
                originals.extend(added.original());
            }
        }
        display.show(event, log);
    };
    let created = draft.write(|writer| create::create(writer, plan, settings, report));
    drop(progress);
    display.finish(log);
    let size = created.map_err(|error| failure(request, error))?;
    let changes_old = plan.old.is_some() && (request.edits.any() || !request.is_in_place)
        || plan.is_edited && (plan.old.is_some() || !plan.merged.is_empty());
    if adds_files && !has_added && plan.dropped.is_empty() && !changes_old {
        return Ok(None);
    }
    if request.test.is_some() {
        draft = test::draft(request, draft, plan, encryption.map(|encryption| &encryption.password), log)?;
    }
    let (dropped, kept) = (plan.dropped.len() as u64, plan.steps.len() as u64);
    let last_line = match request.action {
        _ if adds_files => display.totals.line(),
        Action::Add(_) | Action::Delete if dropped > 0 => {
            format!("{} deleted, {kept} left, {}", count(dropped, "file"), Size(size))
        }
        _ => format!("{} copied, {}", count(kept, "file"), Size(size)),
    };
    let modified = request.edits.takes_latest_time.then(|| settings.latest_time(plan)).flatten();
    Ok(Some(Written { draft, originals, modified, last_line }))
}

impl Written {
    pub fn commit(self, request: &Request, guard: &Guard, log: &mut Log) -> Outcome {
        let durability = if request.moves { Durability::Synced } else { Durability::Usual };
        let committed = guard.commit(|| self.draft.commit(self.modified, durability), self.originals);
        let kept_files = committed
            .map_err(|error| Failure::io(request.output_name(), &error).with_code(exit::CANNOT_WRITE))?;
        kept_files.into_iter().for_each(|(path, why)| log.left_out(kept(&path, why)));
        log.line(|| self.last_line);
        Ok(log.code)
    }
}

fn kept(path: &Path, why: Refusal) -> Failure {
    match why {
        Refusal::Changed => {
            Failure::about(path, "changed while it was read, so it is kept; add it again once it is at rest")
        }
        Refusal::Unfaithful => {
            Failure::about(path, "its entry may be damaged by the new line ends, so it is kept")
        }
        Refusal::InUse(role) => {
            Failure::about(path, format!("this is {}, so it is kept; leave it out with -x", role_name(role)))
        }
        Refusal::Failed(error) => {
            Failure::about(path, format!("stored, but not removed: {}", explain(&error)))
        }
    }
}

fn failure(request: &Request, error: CreateError) -> Failure {
    let old = request.input_name();
    match error {
        CreateError::Open(path, error) => Failure::io(path, &error).with_code(exit::LEFT_OUT),
        CreateError::Read(path, error) => Failure::io(path, &error).with_code(exit::CANNOT_READ),
        CreateError::Write(error) => Failure::io(request.output_name(), &error).with_code(exit::CANNOT_WRITE),
        CreateError::Old { archive, error: Error::Io(error), .. } => {
            Failure::io(archive.as_deref().unwrap_or(old), &error.into_error()).with_code(exit::CANNOT_READ)
        }
        CreateError::Old { archive, name, error: Error::Data(error) } => {
            let cause = if error.is_unsupported() { error.to_string() } else { damaged(error) };
            Failure::about(archive.as_deref().unwrap_or(old), format!("{}: {cause}", printable(&name)))
                .with_code(exit::BAD_ARCHIVE)
        }
    }
}
