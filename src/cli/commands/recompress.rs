//! `zip --recompress` and `gzip --recompress`: what is said about each file.

use std::path::{Path, PathBuf};

use super::files::Endpoints;
use super::open_zip::{self, identify};
use crate::archive::recompress::{self, Destination, Format, Problem, Report, Settings};
use crate::cli::report::console::{self, shown};
use crate::cli::report::failure::{FAILED, Failure, Outcome, SUCCESS, damaged};
use crate::cli::report::progress::{self, Progress};
use crate::deflate::encode::{Level, Sizes};
use crate::io::{Error, Input, IoError};
use crate::parallel::Threads;
use crate::{gzip, sys, zip};

// Info-ZIP's exit codes.
const ZIP_FORMAT: u8 = 3;
const ZIP_WRITE: u8 = 14;
const ZIP_USAGE: u8 = 16;
const ZIP_READ: u8 = 18;

pub struct Options<'a> {
    /// `None` unless one was given.
    pub level: Option<Level>,
    pub threads: Threads,
    /// The one result goes here, or to standard output for `-`.
    pub out: Option<&'a Path>,
    pub quiet: bool,
}

/// Recompresses each zip, and goes on after a failure. The exit code is that of the first.
pub fn zips(paths: &[PathBuf], options: &Options) -> Outcome {
    if paths.is_empty() || options.out.is_some() && paths.len() > 1 {
        return Err(Failure::usage(ZIP_USAGE, "--recompress needs an archive, and only one with --out"));
    }
    let total = || {
        Some(paths.iter().filter_map(|path| Some(path.metadata().ok()?.len())).sum()).filter(|&sum| sum > 0)
    };
    let _progress = (!options.quiet).then(|| Progress::start(options.out.is_some_and(is_dash), total));
    let run = |path: &PathBuf| {
        // As elsewhere in zip, an archive may be named without its suffix.
        let with_suffix =
            Some(path.with_added_extension("zip")).filter(|longer| !path.is_file() && longer.is_file());
        let path = with_suffix.as_ref().unwrap_or(path).as_path();
        one(Format::Zip, Some(path).filter(|path| !is_dash(path)), options).unwrap_or_else(Failure::report)
    };
    Ok(paths.iter().map(run).fold(SUCCESS, |first, code| if first == SUCCESS { code } else { first }))
}

/// `None` is standard input.
pub fn gzip(path: Option<&Path>, options: &Options) -> Outcome {
    one(Format::Gzip, path, options).map_err(|failure| failure.with_code(FAILED))
}

fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// A failure has zip's exit code.
fn one(format: Format, path: Option<&Path>, options: &Options) -> Outcome {
    let ends = Endpoints { input: path, output: options.out.or(path).filter(|out| !is_dash(out)) };
    let input = path.map_or_else(Input::stdin, Input::open);
    let input = input.map_err(|error| failure(ends, IoError::Read(error).into()))?;
    let destination = match (path, options.out) {
        (Some(path), None) => Destination::InPlace(path),
        _ => {
            let output = ends.open_output(&input).map_err(|failure| failure.with_code(ZIP_WRITE))?;
            Destination::Other { output, original: path }
        }
    };
    let level = options.level.unwrap_or(Level::SMALLEST);
    let settings = Settings { level, threads: options.threads, meter: progress::meter() };
    let report = recompress::recompress(format, input, destination, &settings)
        .map_err(|error| failure(ends, error))?;
    if !options.quiet {
        tell(ends, &report);
    }
    Ok(SUCCESS)
}

fn tell(ends: Endpoints, &Report { before, after, has_moved_blocks }: &Report) {
    let name = shown(ends.input_name());
    let percent = Sizes { original: before, compressed: after }.percent_saved();
    let line = match before.saturating_sub(after) {
        0 => format!("{name}: {before} bytes, nothing to save"),
        saved => format!("{name}: {before} -> {after} bytes, saved {saved} ({percent:.1}%)"),
    };
    if ends.output.is_some() {
        console::say(&line)
    } else {
        console::print_to_stderr(&(line + "\n"))
    }
    if has_moved_blocks {
        let warning = "its BGZF blocks have moved; make its indexes (.gzi, .tbi, .csi, .bai) again";
        Failure::about(ends.output_name(), warning).report();
    }
}

fn failure(ends: Endpoints, error: Error<Problem>) -> Failure {
    let code = match error {
        Error::Io(IoError::Read(_)) => ZIP_READ,
        Error::Io(IoError::Write(_)) => ZIP_WRITE,
        Error::Data(_) => ZIP_FORMAT,
    };
    let failure = match (&error, ends.input) {
        // This has advice for a file that is no zip at all.
        (Error::Data(Problem::Zip(error)), Some(path)) if let Ok(input) = open_zip::load(Some(path)) => {
            open_zip::failure(path, &input, &error.clone().into())
        }
        _ => ends.failure(error, describe),
    };
    failure.with_code(code)
}

fn describe(problem: Problem) -> String {
    match problem {
        Problem::NotGzip(start) => {
            let advice = match identify(&start) {
                _ if start.starts_with(b"PK") => "use `zipkit zip --recompress` for a zip".into(),
                Some((what, _)) => format!("this is {what}"),
                None => "check that this is the right file".into(),
            };
            format!("{}; {advice}", gzip::FormatError::NotGzip)
        }
        Problem::Gzip(error) => match error.gnu_phrase() {
            Some(phrase) => damaged(format!("{phrase}: {error}")),
            None => error.to_string(),
        },
        Problem::Zip(error @ zip::FormatError::NoEnd) => error.to_string(),
        Problem::Zip(error) => damaged(error),
        Problem::Entry { name, error } => damaged(format!("{}: {error}", shown(sys::path(&name)))),
        Problem::Sealed(seal) => {
            format!("it has {seal}, which recompression would break, so it is left as it is; recompress before that is added")
        }
        Problem::Layout => "its records are not in the usual order, so it is left as it is; extract it and zip it again".into(),
        Problem::Special => "is not a regular file, so it cannot be replaced; use --out".into(),
        Problem::Mismatch => "the new data failed its check, so it is left as it is; if the file is at rest, report this as a bug".into(),
    }
}
