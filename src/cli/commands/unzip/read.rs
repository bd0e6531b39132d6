//! `unzip -t` and `unzip -p`, which read entries and make no files.

use std::io::{BufWriter, IntoInnerError};

use super::{Selection, exit};
use crate::archive::extract::{concatenate, verify};
use crate::cli::commands::files::STDOUT;
use crate::cli::report::console::{count, say, shown};
use crate::cli::report::failure::{Failure, Outcome, SUCCESS};
use crate::cli::report::progress::Progress;
use crate::explain::printable;
use crate::io::{IoError, Output};
use crate::sys::FileId;
use crate::zip::Integrity;

pub(super) fn test(selection: &Selection) -> Outcome {
    let Selection { flags, archive, entries, .. } = selection;
    selection.check_content()?;
    let progress = (flags.quiet == 0).then(|| Progress::start(false, || selection.compressed_size()));
    let (mut code, mut failed, mut unchecked) = (SUCCESS, 0, 0);
    let verified = verify(archive, entries, flags.threads, |entry, result| match result {
        Ok(verdict) => {
            unchecked += u64::from(verdict == Integrity::NoChecksum);
            if flags.is_talkative() {
                let verdict = if verdict == Integrity::Verified { "OK" } else { "no checksum" };
                say(&format!("    testing: {:22}   {verdict}", printable(&archive.name(entry))));
            }
        }
        Err(error) => {
            failed += 1;
            code = exit::worse(code, selection.damaged(entry, &error).report());
        }
    });
    drop(progress);
    verified.map_err(|error| selection.unreadable(&error.into_error()))?;
    let name = shown(selection.name);
    match (failed, unchecked) {
        _ if flags.quiet > 1 || entries.is_empty() && !archive.entries.is_empty() => {}
        (0, 0) if entries.len() < archive.entries.len() => say(&format!(
            "No errors detected in {name} for the {} tested.",
            count(entries.len() as u64, "file")
        )),
        (0, 0) => say(&format!("No errors detected in compressed data of {name}.")),
        (0, _) => {
            say(&format!("No errors detected in {name}, but {} had no checksum.", count(unchecked, "file")))
        }
        _ => say(&format!("At least one error was detected in {name}: {} failed.", count(failed, "file"))),
    }
    Ok(code)
}

pub(super) fn pipe(selection: &Selection) -> Outcome {
    let Selection { flags, archive, entries, .. } = selection;
    selection.check_content()?;
    let cannot_write = |error| Failure::io(STDOUT, &error).with_code(exit::CANNOT_WRITE);
    let output = Output::stdout().map_err(cannot_write)?;
    if output
        .file()
        .metadata()
        .is_ok_and(|metadata| metadata.is_file() && archive.input().reads_file(FileId::from(&metadata)))
    {
        return Err(Failure::about(STDOUT, "is the archive itself; write to another file")
            .with_code(exit::CANNOT_WRITE));
    }
    let _progress = (flags.quiet == 0).then(|| Progress::start(true, || selection.compressed_size()));
    let mut out = BufWriter::with_capacity(64 << 10, output);
    let mut code = SUCCESS;
    let written = concatenate(archive, entries, &mut out, flags.threads, |entry, error| {
        code = exit::worse(code, selection.damaged(entry, &error).report());
    });
    written.map_err(|error| match error {
        IoError::Read(error) => selection.unreadable(&error),
        IoError::Write(error) => cannot_write(error),
    })?;
    out.into_inner()
        .map_err(IntoInnerError::into_error)
        .and_then(Output::commit)
        .map(|()| code)
        .map_err(cannot_write)
}
