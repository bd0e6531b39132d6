//! Opening the archive that is there already, whether it is sound or is to be repaired, and those to merge in.

use std::path::Path;

use super::log::Log;
use super::request::{Action, Request, exit, file_id, usage};
use super::values::Unicode;
use crate::archive::create::Source;
use crate::archive::open::{OpenError, ZipInput};
pub(super) use crate::archive::repair::Opened;
use crate::archive::repair::{Depth, LeftOut, open_sound, repair};
use crate::cli::commands::open_zip;
use crate::cli::report::failure::Failure;
use crate::cli::report::progress;
use crate::explain::printable;
use crate::zip::Form;
use crate::zip::scan::Loss;

/// `None` if a new archive is to be made.
pub(super) fn existing(request: &Request, log: &mut Log) -> Result<Option<Opened>, Failure> {
    let Some(path) = request.input.as_deref() else { return check_absent(request).map(|()| None) };
    let depth = match request.action {
        Action::Fix => Some(Depth::Directory),
        Action::Salvage => Some(Depth::Scan),
        _ => None,
    };
    let failed = |error| open_failure(path, &error);
    // An empty file, as `mktemp` leaves, is taken for no archive at all.
    let is_absent = !path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0);
    let is_special = path.metadata().is_ok_and(|found| !found.is_file());
    let opened = match depth.filter(|_| !is_special).map(|depth| (depth, ZipInput::load_to_repair(path))) {
        Some((depth, input)) if !is_absent || input.as_ref().is_ok_and(ZipInput::is_set) => {
            let repaired = repair(&input.map_err(failed)?, depth, request.threads);
            let (opened, left_out) = repaired.map_err(failed)?;
            // A file with nothing to save gets one line, which says so.
            let is_hopeless =
                opened.old().entries.is_empty() && matches!(left_out[..], [LeftOut::Scanned(Loss::Unknown)]);
            for item in left_out.iter().filter(|_| !is_hopeless) {
                match item {
                    // Nothing is known to be lost, and scripts count on Info-ZIP's exit code of 0 for this repair.
                    LeftOut::Scanned(Loss::NoDirectory) => log.warn(path, open_zip::NO_DIRECTORY),
                    _ => log.left_out(describe_left_out(path, item)),
                }
            }
            opened
        }
        _ if is_absent => return check_absent(request).map(|()| None),
        _ => {
            let archive = ZipInput::load(Some(path)).and_then(|input| open_sound(&input)).map_err(failed)?;
            Opened::Sound(archive.with_meter(progress::meter()).into())
        }
    };
    if matches!(&opened, Opened::Sound(archive) if archive.form == Form::Several) {
        log.warn(path, &open_zip::passed_over(path));
    }
    let old = opened.old();
    let output_id = request.output.as_deref().filter(|_| !request.is_in_place).and_then(file_id);
    if output_id.is_some_and(|id| old.input.reads_file(id)) {
        return Err(usage("--out must name another file than the archive that is read"));
    }
    if !matches!(request.unicode, Unicode::Ignore | Unicode::No) {
        for entry in old.stale_unicode_paths() {
            let cause = format!("{}: its Unicode name is out of date", printable(&old.name(entry)));
            if request.unicode == Unicode::Quit {
                return Err(Failure::about(path, cause).with_code(exit::BAD_ARCHIVE));
            }
            log.note(path, &cause);
        }
    }
    Ok(Some(opened))
}

/// An archive for `--merge`.
pub(super) fn merged(request: &Request, path: &Path, log: &mut Log) -> Result<Source, Failure> {
    let archive =
        ZipInput::load(Some(path)).and_then(|input| open_sound(&input)).map_err(|error| match error {
            OpenError::NoFile(_) => open_failure(path, &error).with_code(exit::LEFT_OUT),
            _ => open_failure(path, &error),
        })?;
    if request.output.as_deref().and_then(file_id).is_some_and(|id| archive.input().reads_file(id)) {
        let cause = "an archive cannot be merged into itself; name only the others after --merge";
        return Err(Failure::about(path, cause).with_code(exit::USAGE));
    }
    if archive.form == Form::Several {
        log.warn(path, &open_zip::passed_over(path));
    }
    Ok(Source { path: path.into(), archive: archive.with_meter(progress::meter()).into() })
}

fn check_absent(request: &Request) -> Result<(), Failure> {
    let Some((purpose, code)) = request.archive_needed_to() else { return Ok(()) };
    let cause = format!("there is no such archive to {purpose}; check the path");
    Err(Failure::about(request.input_name(), cause).with_code(code))
}

fn open_failure(path: &Path, error: &OpenError) -> Failure {
    open_zip::describe(path, error).with_code(match error {
        OpenError::NoFile(_) => exit::CANNOT_CREATE,
        OpenError::Read(_) => exit::CANNOT_READ,
        _ => exit::BAD_ARCHIVE,
    })
}

fn describe_left_out(path: &Path, left_out: &LeftOut) -> Failure {
    match left_out {
        LeftOut::Part(part) => {
            Failure::about(&part.path, "this part is missing, so its entries are left out")
        }
        LeftOut::Entry(name, error) => {
            Failure::about(path, format!("{}: left out: {error}", printable(name)))
        }
        LeftOut::Scanned(loss) => open_zip::describe_loss(path, loss),
    }
}
