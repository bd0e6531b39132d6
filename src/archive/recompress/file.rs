//! Recompressing one file. The original is checked before any work is done. The result is read back from its file
//! and checked too, and only then takes the original's place.

use std::fs::File;
use std::path::Path;

use super::content::Digest;
use super::draft::Draft;
use super::error::{Problem, RewriteResult};
use super::streams::Settings;
use super::{gzip, zip};
use crate::archive::guard::{Guard, Refusal};
use crate::archive::gzip::{copy_metadata, copy_times};
use crate::io::{Error, Input, IoError, Output, ReadAt, SeekableInput, Spool};
use crate::parallel::Threads;
use crate::sys::{self, MetadataExt};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Gzip,
    Zip,
}

pub enum Destination<'a> {
    /// The original, which is at this path.
    InPlace(&'a Path),
    /// Another file or a stream. A file gets the access rights of the `original`.
    Other { output: Output<'static>, original: Option<&'a Path> },
}

pub struct Report {
    pub before: u64,
    pub after: u64,
    /// Its blocks have moved, so any index of it is out of date.
    pub has_moved_blocks: bool,
}

impl Format {
    fn check(self, file: &dyn ReadAt, threads: Threads) -> RewriteResult<Digest> {
        match self {
            Format::Gzip => gzip::check(file, threads),
            Format::Zip => zip::check(file, threads),
        }
    }

    /// Writes the new form of `original` to `file`.
    fn rewrite(self, original: &dyn ReadAt, file: &File, settings: &Settings) -> RewriteResult<Report> {
        let digest = self.check(original, settings.threads)?;
        let mut draft = Draft::new(file);
        match self {
            Format::Gzip => gzip::rewrite(original, &mut draft, settings)?,
            Format::Zip => zip::rewrite(original, &mut draft, settings)?,
        }
        let written = draft.finish()?;
        match self.check(&written, settings.threads) {
            Ok(found) if found == digest => {}
            Err(Error::Io(error)) => return Err(IoError::Write(error.into_error()).into()),
            _ => return Err(Problem::Mismatch.into()),
        }
        let (before, after) = (original.size(), written.size());
        Ok(Report {
            before,
            after,
            has_moved_blocks: self == Format::Gzip && after < before && gzip::is_bgzf(original),
        })
    }

    fn write(self, input: Input, file: &File, settings: &Settings) -> RewriteResult<Report> {
        let original = SeekableInput::new(input).map_err(IoError::Read)?;
        let report = self.rewrite(&original, file, settings);
        // A file that was truncated under us looks damaged, so that cause is reported first.
        original.check_whole().map_err(IoError::Read)?;
        report
    }
}

/// In place, a file that gains nothing is not touched. One that does keeps its owner, mode and times.
pub fn recompress(
    format: Format,
    input: Input,
    destination: Destination,
    settings: &Settings,
) -> RewriteResult<Report> {
    let metadata = input.metadata().clone();
    if let Destination::InPlace(path) | Destination::Other { original: Some(path), .. } = destination
        && format == Format::Zip
        && metadata.is_file()
        // Opening a descriptor again may move the position that it shares with `input`.
        && !sys::file::is_descriptor(path)
    {
        zip::check_form(path)?;
    }
    match destination {
        // A path such as `/dev/fd/3` may lead to a file that has no name any more.
        Destination::InPlace(_) if !metadata.is_file() || metadata.link_count() == 0 => {
            Err(Problem::Special.into())
        }
        Destination::InPlace(path) => {
            if let Err(Refusal::Failed(error)) = Guard::default().may_replace(path) {
                return Err(IoError::Write(error).into());
            }
            let mut output = Output::create(path).map_err(IoError::Write)?;
            if !output.is_staged() {
                return Err(Problem::Special.into());
            }
            output.replace_only(Some((&metadata).into()));
            let report = format.write(input, output.file(), settings)?;
            if report.after < report.before {
                copy_times(&metadata, None, &output);
                // This is about to be the only copy.
                output.commit_durably().map_err(IoError::Write)?;
            }
            Ok(report)
        }
        Destination::Other { mut output, original } => {
            let report;
            if output.is_staged() {
                report = format.write(input, output.file(), settings)?;
                if metadata.is_file() {
                    copy_metadata(original, &metadata, None, &mut output).map_err(IoError::Write)?;
                }
            } else {
                // A stream can be neither corrected nor read back.
                let spool = Spool::create().map_err(IoError::Write)?;
                report = format.write(input, spool.file(), settings)?;
                spool.drain_to(&mut output).map_err(IoError::Write)?;
            }
            output.commit().map_err(IoError::Write)?;
            Ok(report)
        }
    }
}
