//! `unzip -t`, `-p` and `-c`, which read entries and make no files.

use std::io::{BufWriter, Write};

use super::exit;
use super::job::{Job, verb};
use super::selection::{Selection, Verbosity};
use crate::archive::extract::{Concatenation, verify_with};
use crate::cli::commands::files::STDOUT;
use crate::cli::report::console::{self, count, shown};
use crate::cli::report::failure::{Failure, Outcome};
use crate::io::{IoError, Output};
use crate::sys::Stdio;
use crate::zip::{Entry, Integrity};

pub(super) fn test(job: &Job) -> Outcome {
    let selection @ Selection { archive, entries, .. } = job.selection;
    let (readers, mut results) = job.start(job.check_content()?);
    let (progress, mut unchecked, mut misdescribed) = (job.progress(), 0, 0);
    let verified =
        verify_with(&readers, entries, job.request.options.threads, |entry, result| match result {
            Ok(integrity) => {
                results.passed(entry, integrity);
                misdescribed += u64::from(integrity == Integrity::ByLocalHeader);
                unchecked += u64::from(integrity == Integrity::NoChecksum);
                if job.request.shows_details {
                    let verdict = if integrity == Integrity::NoChecksum { "no checksum" } else { "OK" };
                    selection.say(&format!("    testing: {}   {verdict}", padded_name(selection, entry)));
                }
            }
            Err(error) => results.failed(entry, &error),
        });
    drop(progress);
    verified.map_err(|error| selection.unreadable(&error.into_error()))?;
    if selection.query.verbosity == Verbosity::Silent || entries.is_empty() && !archive.entries.is_empty() {
        return Ok(results.exit_code());
    }
    let (name, files) = (shown(selection.name), |number| count(number, "file"));
    let tested = entries.len() as u64 - results.skipped();
    selection.say(&match results.errors() {
        errors @ 1.. => format!("At least one error was detected in {name}: {} failed.", files(errors)),
        0 if selection.is_salvaged || misdescribed > 0 => {
            format!("At least one error was detected in {name}: its directory is damaged.")
        }
        0 if unchecked > 0 => {
            format!("No errors detected in {name}, but {} had no checksum.", files(unchecked))
        }
        0 if tested == archive.entries.len() as u64 && !selection.query.choice.has_patterns() => {
            format!("No errors detected in compressed data of {name}.")
        }
        0 if tested == 0 => format!("Caution:  zero files tested in {name}."),
        0 => format!("No errors detected in {name} for the {} tested.", files(tested)),
    });
    if results.skipped() > 0 {
        selection.say(&format!("{} skipped because of incorrect password.", files(results.skipped())));
    }
    Ok(results.exit_code())
}

pub(super) fn pipe(job: &Job) -> Outcome {
    let selection @ Selection { archive, entries, query, .. } = job.selection;
    let spare = job.check_content()?;
    if Stdio::Out.file_id().is_some_and(|id| archive.input().reads_file(id)) {
        return Err(Failure::about(STDOUT, "is the archive itself; write to another file")
            .with_code(exit::CANNOT_WRITE));
    }
    let cannot_write = |error| Failure::io(STDOUT, &error).with_code(exit::CANNOT_WRITE);
    let mut output = Output::stdout().map_err(cannot_write)?;
    let (readers, mut results) = job.start(spare);
    // The content does not go through the console's buffer, and must come after what is in it.
    console::flush();
    let _progress = job.progress();
    let heading = |entry: &Entry| {
        let line =
            || format!("{:>11}: {}  {}\n", verb(entry), padded_name(selection, entry), job.text_label(entry));
        job.request.shows_details.then(line)
    };
    let concatenation = Concatenation {
        readers: &readers,
        text: job.request.options.text,
        heading: &heading,
        threads: job.request.options.threads,
    };
    let mut out = BufWriter::with_capacity(64 << 10, query.pager.around(&mut output));
    let written = concatenation.run(entries, &mut out, |entry, result| match result {
        Ok(integrity) => results.passed(entry, integrity),
        Err(error) => results.failed(entry, &error),
    });
    written.map_err(|error| match error {
        IoError::Read(error) => selection.unreadable(&error),
        IoError::Write(error) => cannot_write(error),
    })?;
    out.flush().map_err(cannot_write)?;
    drop(out);
    output.commit().map_err(cannot_write)?;
    Ok(results.exit_code())
}

/// Info-ZIP pads a name to 22 bytes, not characters.
fn padded_name(selection: &Selection, entry: &Entry) -> String {
    let name = selection.shown_name(entry);
    format!("{name}{:1$}", "", 22usize.saturating_sub(name.len()))
}
