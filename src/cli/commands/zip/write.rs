//! Writing the archive, testing it, putting it in place, and only then removing what `-m` has moved.

use std::fs::{self, File};
use std::io::{self, Seek};
use std::path::Path;

use super::log::Log;
use super::{Zip, exit};
use crate::archive::create::{self, CreateError, Item, Settings, Step, Times};
use crate::archive::extract::verify;
use crate::cli::commands::open_zip;
use crate::cli::report::console::{count, shown};
use crate::cli::report::failure::{Failure, Outcome, damaged, explain};
use crate::cli::report::progress::{self, Progress};
use crate::cli::report::progress_bar::Size;
use crate::explain::printable;
use crate::io::{Error, Input, Output, SeekableInput, Spool, Stream, Target};
use crate::sys;
use crate::sys::FileVersion;
use crate::zip::{Archive, Writer};

/// The first time that a zip can record.
const START_OF_1980: i64 = 315_532_800;

pub(super) fn archive<'a>(
    flags: &Zip,
    (path, found): (Option<&Path>, Option<FileVersion>),
    old: Option<&'a Archive<'a>>,
    steps: &[Step<'a>],
    mut log: Log,
) -> Outcome {
    let settings = Settings {
        meter: progress::meter(),
        level: flags.level,
        threads: flags.threads,
        times: times(flags)?,
        extended_timestamps: !flags.no_extra,
    };
    let name = log.archive;
    let cannot_create = |error| Failure::io(name, &error).with_code(exit::CANNOT_CREATE);
    let cannot_write = |error| Failure::io(name, &error).with_code(exit::CANNOT_WRITE);
    if let Some(path) = path.filter(|_| old.is_some()) {
        // Swapping a file needs only the right to write in its folder, but a read-only archive is meant to stay.
        sys::file::check_writable(path).map_err(cannot_create)?;
    }
    let mut output = path.map_or_else(Output::stdout, Output::create).map_err(cannot_create)?;
    output.replace_only(found);
    // A stream gets other bytes than a file, and cannot be read back.
    let needs_spool = !output.is_staged() && (flags.reproducible || flags.test);
    let spool = needs_spool.then(Spool::create).transpose().map_err(cannot_create)?;
    let file = spool.as_ref().map_or(output.file(), Spool::file);
    let target: &mut dyn Target =
        if output.is_staged() || needs_spool { &mut { file } } else { &mut Stream(file) };

    let progress = (!flags.quiet).then(|| Progress::start(path.is_none(), || bytes_to_read(steps)));
    let (mut moved, mut added_count) = (Vec::new(), 0);
    let created = create::create(Writer::new(target), old, steps, settings, |progress| match progress {
        create::Progress::Unreadable(item, error) => log.left_out(Failure::io(item.path(), &error)),
        create::Progress::Added(added) => {
            log.added(&added);
            added_count += 1;
            moved.extend(flags.remove_files.then_some((added.item, added.version)));
        }
    });
    drop(progress);
    let size = created.map_err(|error| failure(name, error))?;
    if added_count == 0 && !flags.delete {
        return Ok(log.code);
    }
    if flags.test {
        let written = read_back(file).map_err(cannot_write)?;
        let new = Archive::open(&written, None)
            .map_err(|error| open_zip::failure(name, &written, &error).with_code(exit::TEST_FAILED))?;
        test(flags, &mut log, &new)?;
    }
    spool.map_or(Ok(()), |spool| spool.drain_to(&mut output)).map_err(cannot_write)?;
    if flags.remove_files { output.commit_durably() } else { output.commit() }.map_err(cannot_write)?;
    remove(&moved, &mut log);
    log.line(|| match flags.delete {
        true => {
            let deleted = old.map_or(0, |old| old.entries.len()) - steps.len();
            format!("{} deleted, {} left, {}", count(deleted as u64, "file"), steps.len(), Size(size))
        }
        false => log.totals.line(),
    });
    Ok(log.code)
}

fn times(flags: &Zip) -> Result<Times, Failure> {
    let Some(epoch) =
        std::env::var_os("SOURCE_DATE_EPOCH").filter(|epoch| flags.reproducible && !epoch.is_empty())
    else {
        return Ok(if flags.reproducible { Times::Reproducible(START_OF_1980) } else { Times::Own });
    };
    let malformed =
        || Failure::usage(exit::USAGE, "SOURCE_DATE_EPOCH must be a whole number of seconds since 1970");
    epoch.to_str().and_then(|text| text.parse().ok()).map(Times::Reproducible).ok_or_else(malformed)
}

fn bytes_to_read(steps: &[Step]) -> Option<u64> {
    let size = |step: &Step| match step {
        Step::Copy(entry) => Some(entry.compressed_size),
        Step::Add { item, .. } => (!item.is_stdin()).then_some(item.size),
    };
    steps.iter().try_fold(0u64, |total, step| total.checked_add(size(step)?))
}

fn failure(archive: &Path, error: CreateError) -> Failure {
    match error {
        CreateError::Read(path, error) => Failure::io(path, &error).with_code(exit::CANNOT_READ),
        CreateError::Write(error) => Failure::io(archive, &error).with_code(exit::CANNOT_WRITE),
        CreateError::Old(_, Error::Io(error)) => {
            Failure::io(archive, &error.into_error()).with_code(exit::CANNOT_READ)
        }
        CreateError::Old(name, Error::Data(error)) => {
            Failure::about(archive, format!("{}: {}", printable(&name), damaged(error)))
                .with_code(exit::BAD_ARCHIVE)
        }
    }
}

fn read_back(mut file: &File) -> io::Result<SeekableInput> {
    file.rewind()?;
    SeekableInput::new(Input::from_file(file.try_clone()?)?)
}

pub(super) fn test(flags: &Zip, log: &mut Log, archive: &Archive) -> Result<(), Failure> {
    let mut first_bad = None;
    let checked =
        verify(archive, &archive.entries.iter().collect::<Vec<_>>(), flags.threads, |entry, result| {
            if let Err(error) = result {
                first_bad.get_or_insert_with(|| format!("{}: {error}", printable(&archive.name(entry))));
            }
        });
    if let Some(cause) = checked.err().map(|error| explain(&error.into_error())).or(first_bad) {
        let failed = format!("the test failed, so nothing was changed: {cause}");
        return Err(Failure::about(log.archive, failed).with_code(exit::TEST_FAILED));
    }
    log.line(|| format!("test of {} OK", shown(log.archive)));
    Ok(())
}

fn remove(moved: &[(&Item, Option<FileVersion>)], log: &mut Log) {
    for &(item, version) in moved {
        let path = item.path();
        let removed = version.map(|version| match version.remove_if_current(path)? {
            // The file was stored under two names, and has gone with the first. This one may be a link to it.
            false if !path.is_symlink() => path.try_exists().map(|exists| !exists),
            false if !item.is_link() && !path.try_exists()? => fs::remove_file(path).map(|()| true),
            is_removed => Ok(is_removed),
        });
        match removed {
            None | Some(Ok(true)) => {}
            Some(Ok(false)) => log.left_out(Failure::about(
                item.path(),
                "changed while it was read, so it is kept; add it again once it is at rest",
            )),
            Some(Err(error)) => log.left_out(Failure::about(
                item.path(),
                format!("stored, but not removed: {}", explain(&error)),
            )),
        }
    }
    let mut folders: Vec<&Path> =
        moved.iter().filter(|(item, _)| item.is_folder()).map(|(item, _)| item.path()).collect();
    folders.sort_unstable();
    // Children first. A folder that still holds something stays.
    folders.iter().rev().for_each(|folder| _ = fs::remove_dir(folder));
}
