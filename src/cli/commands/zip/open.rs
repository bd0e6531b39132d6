//! Opening the archive that is there already, whether it is sound or is to be repaired.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use super::exit;
use super::log::Log;
use super::request::{Action, Request, file_id, usage};
use super::values::Unicode;
use crate::archive::create::{BadEntry, IncompleteSet, Merge, OldArchive, bad_entries};
use crate::cli::commands::open_zip::{self, OpenFailure, Purpose, Reason};
use crate::cli::report::failure::Failure;
use crate::explain::printable;
use crate::io::{IoError, ReadAt};
use crate::zip::scan::Salvage;
use crate::zip::{Archive, Entry};

/// Dropping it closes the archive's files.
pub(super) enum Opened {
    Sound(Archive<'static>),
    Salvaged(Arc<dyn ReadAt>, Salvage),
}

impl Opened {
    pub fn old(&self) -> OldArchive<'_> {
        match self {
            Opened::Sound(archive) => OldArchive::new(archive),
            Opened::Salvaged(input, salvage) => OldArchive::salvaged(&**input, salvage),
        }
    }
}

/// `None` if a new archive is to be made.
pub(super) fn existing(request: &Request, log: &mut Log) -> Result<Option<Opened>, Failure> {
    let Some(path) = request.input.as_deref() else { return check_absent(request).map(|()| None) };
    let opened = match request.action {
        Action::Fix | Action::Salvage if let Some(set) = IncompleteSet::find(path) => {
            salvage_parts(path, set, log)?
        }
        // An empty file, as `mktemp` leaves, is taken for no archive at all.
        _ if !path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0) => {
            return check_absent(request).map(|()| None);
        }
        Action::Salvage => salvage(path, log)?,
        Action::Fix => fix(request, path, log)?,
        _ => Opened::Sound(sound(path, open_zip::open(Some(path), None, Purpose::Read))?),
    };
    let old = opened.old();
    let output_id = request.output.as_deref().filter(|_| !request.is_in_place()).and_then(file_id);
    if output_id.is_some_and(|id| old.input.reads_file(id)) {
        return Err(usage("--out must name another file than the archive that is read"));
    }
    if !matches!(request.flags.unicode, Unicode::Ignore | Unicode::No) {
        for entry in old.stale_unicode_paths() {
            let cause = format!("{}: its Unicode name is out of date", printable(&old.name(entry)));
            if request.flags.unicode == Unicode::Quit {
                return Err(Failure::about(path, cause).with_code(exit::BAD_ARCHIVE));
            }
            log.note(path, &cause);
        }
    }
    Ok(Some(opened))
}

fn check_absent(request: &Request) -> Result<(), Failure> {
    let flags = request.flags;
    let (purpose, code) = match request.action {
        _ if !request.is_in_place() => ("read", exit::LEFT_OUT),
        _ if flags.adjust_sfx || flags.junk_sfx => ("adjust", exit::NO_ARCHIVE),
        _ if flags.latest_time && !flags.has_names() && request.input.is_some() => ("date", exit::NO_ARCHIVE),
        _ if flags.lists_entries() => ("list", exit::LEFT_OUT),
        Action::Add(Merge::Freshen) => ("freshen", exit::NOTHING_TO_DO),
        Action::Add(_) => return Ok(()),
        _ => ("delete from", exit::NOTHING_TO_DO),
    };
    let cause = format!("there is no such archive to {purpose}; check the path");
    Err(Failure::about(request.input_name(), cause).with_code(code))
}

fn open_failure(OpenFailure { reason, failure }: OpenFailure) -> Failure {
    failure.with_code(if reason == Reason::NoFile { exit::CANNOT_CREATE } else { exit::BAD_ARCHIVE })
}

fn read_failure(path: &Path, error: IoError) -> Failure {
    Failure::io(path, &error.into_error()).with_code(exit::CANNOT_READ)
}

/// A directory that is there and does not fit the entries is made anew from their local headers.
fn fix(request: &Request, path: &Path, log: &mut Log) -> Result<Opened, Failure> {
    match open_zip::open(Some(path), None, Purpose::Read) {
        Err(failure) if failure.reason == Reason::Damaged => salvage(path, log),
        Ok(archive) if archive.check_overlap().is_err_and(|error| error.is_in_directory()) => {
            salvage(path, log)
        }
        opened => without_damage(request, sound(path, opened)?, log).map(Opened::Sound),
    }
}

fn sound(path: &Path, opened: Result<Archive<'static>, OpenFailure>) -> Result<Archive<'static>, Failure> {
    let archive = opened.map_err(open_failure)?;
    archive.check_overlap().map_err(|overlap| Failure::about(path, overlap).with_code(exit::BAD_ARCHIVE))?;
    Ok(archive)
}

fn dropped(path: &Path, name: &[u8], cause: impl std::fmt::Display) -> Failure {
    Failure::about(path, format!("{}: left out: {cause}", printable(name)))
}

fn without_damage(
    request: &Request,
    mut archive: Archive<'static>,
    log: &mut Log,
) -> Result<Archive<'static>, Failure> {
    let path = request.input_name();
    let all: Vec<&Entry> = archive.entries.iter().collect();
    let bad = bad_entries(&archive, &all, None, request.flags.threads)
        .map_err(|error| read_failure(path, error))?;
    let mut offsets = HashSet::new();
    for BadEntry { entry, error } in bad.into_iter().filter(|bad| bad.is_damaged(&archive)) {
        log.left_out(dropped(path, &archive.name(entry), error));
        offsets.insert(entry.extent.start);
    }
    archive.entries.retain(|entry| !offsets.contains(&entry.extent.start));
    Ok(archive)
}

fn salvage(path: &Path, log: &mut Log) -> Result<Opened, Failure> {
    let input = open_zip::load_parts(Some(path)).map_err(open_failure)?.input;
    let salvage = Salvage::scan(&*input).map_err(|error| read_failure(path, error))?;
    report_lost(path, &salvage, log);
    Ok(Opened::Salvaged(input, salvage))
}

fn salvage_parts(path: &Path, set: IncompleteSet, log: &mut Log) -> Result<Opened, Failure> {
    let salvage = set.salvage().map_err(|error| read_failure(path, error))?;
    for part in &set.missing {
        log.left_out(Failure::about(part, "this part is missing, so its entries are left out"));
    }
    report_lost(path, &salvage, log);
    Ok(Opened::Salvaged(Arc::new(set.parts), salvage))
}

fn report_lost(path: &Path, salvage: &Salvage, log: &mut Log) {
    for lost in &salvage.lost {
        log.left_out(dropped(
            path,
            &lost.name,
            if lost.is_cut { "the file ends inside it" } else { "it is damaged" },
        ));
    }
}
