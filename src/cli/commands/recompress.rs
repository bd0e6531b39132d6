//! `zip --recompress` and `gzip --recompress`: what is said about each file.

use std::path::{Path, PathBuf};

use super::files::Endpoints;
use super::open_zip::{self, identify};
use crate::archive::gzip::Kind;
use crate::archive::open::OpenError;
use crate::archive::recompress::{self, Destination, Format, Problem, Report, Settings, Unexplained};
use crate::cli::report::console::{self, shown};
use crate::cli::report::failure::{FAILED, Failure, Outcome, SUCCESS, damaged};
use crate::cli::report::progress::{self, Progress};
use crate::deflate::encode::Level;
use crate::io::Sizes;
use crate::io::{Error, Input, IoError};
use crate::parallel::Threads;
use crate::zip::Form;
use crate::{gzip, sys};

/// A command's exit code for each kind of failure.
#[derive(Clone, Copy)]
pub struct ExitCodes {
    pub read: u8,
    pub write: u8,
    /// The file is damaged, or is refused.
    pub data: u8,
}

pub struct Options {
    /// `None` unless one was given.
    pub level: Option<Level>,
    pub threads: Threads,
    /// The one result goes here, or to standard output for `-`.
    pub out: Option<PathBuf>,
    pub quiet: bool,
}

/// `None` is standard input.
pub fn gzip(path: Option<&Path>, options: &Options) -> Outcome {
    run(Format::Gzip, path, options, ExitCodes { read: FAILED, write: FAILED, data: FAILED })
}

/// Goes on after a failure. The exit code is that of the first.
pub fn zips(archives: &[PathBuf], options: &Options, codes: ExitCodes) -> Outcome {
    let paths: Vec<PathBuf> = archives.iter().map(|named| archive_path(named)).collect();
    let total = || {
        Some(paths.iter().filter_map(|path| Some(path.metadata().ok()?.len())).sum()).filter(|&sum| sum > 0)
    };
    let _progress =
        (!options.quiet).then(|| Progress::start(options.out.as_deref().is_some_and(is_dash), total));
    let code_of = |path: &PathBuf| {
        let path = Some(path.as_path()).filter(|path| !is_dash(path));
        run(Format::Zip, path, options, codes).unwrap_or_else(Failure::report)
    };
    Ok(paths.iter().map(code_of).fold(SUCCESS, |first, code| if first == SUCCESS { code } else { first }))
}

/// An archive may be named without its suffix.
fn archive_path(named: &Path) -> PathBuf {
    let longer = named.with_added_extension("zip");
    if !is_dash(named) && !named.is_file() && longer.is_file() { longer } else { named.into() }
}

fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// `None` is standard input.
fn run(format: Format, path: Option<&Path>, options: &Options, codes: ExitCodes) -> Outcome {
    let out = options.out.as_deref();
    let ends = Endpoints { input: path, output: out.or(path).filter(|out| !is_dash(out)) };
    let input = match (path, out) {
        (Some(path), None) => Input::open_regular(path, true),
        _ => path.map_or_else(Input::stdin, Input::open).map(Some),
    };
    let input = input.map_err(|error| failure(ends, IoError::Read(error).into(), codes))?;
    let input = input.ok_or_else(|| failure(ends, Problem::Special.into(), codes))?;
    let destination = match (path, out) {
        (Some(path), None) => Destination::InPlace(path),
        _ => {
            let output = ends.open_output(&input).map_err(|failure| failure.with_code(codes.write))?;
            Destination::Other { output, original: path }
        }
    };
    let level = options.level.unwrap_or(Level::SMALLEST);
    let settings = Settings { level, threads: options.threads, meter: progress::meter() };
    let report = recompress::recompress(format, input, destination, &settings)
        .map_err(|error| failure(ends, error, codes))?;
    if !options.quiet {
        tell(ends, &report);
    }
    // A stale index gives wrong answers, so even `-q` does not hide this.
    if report.has_moved_blocks {
        let warning = "its BGZF blocks have moved; make its indexes (.gzi, .tbi, .csi, .bai) again";
        Failure::about(ends.output_name(), warning).report();
    }
    Ok(SUCCESS)
}

fn tell(ends: Endpoints, &Report { before, after, .. }: &Report) {
    let name = shown(ends.input_name());
    let percent = Sizes { original: before, compressed: after }.percent_saved();
    let line = match before.saturating_sub(after) {
        0 => format!("{name}: {before} bytes, nothing to save"),
        saved => format!("{name}: {before} -> {after} bytes, saved {saved} ({percent:.1}%)"),
    };
    if ends.output.is_some() { console::say(&line) } else { console::print_to_stderr(&(line + "\n")) }
}

fn failure(ends: Endpoints, error: Error<Problem>, codes: ExitCodes) -> Failure {
    let code = match error {
        Error::Io(IoError::Read(_)) => codes.read,
        Error::Io(IoError::Write(_)) => codes.write,
        Error::Data(_) => codes.data,
    };
    let failure = match error {
        Error::Data(problem) => refusal(ends.input_name(), problem),
        Error::Io(IoError::Read(error)) => Failure::io(ends.input_name(), &error),
        Error::Io(IoError::Write(error)) => ends.write_failure(error),
    };
    failure.with_code(code)
}

fn refusal(name: &Path, problem: Problem) -> Failure {
    let cause = match problem {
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
        Problem::NotWhole(Form::Several) => {
            "it holds several zips, so it is left as it is; merge them first, with `zipkit zip -FF` and --out".into()
        }
        Problem::NotWhole(_) | Problem::Zip(OpenError::LonePart | OpenError::MissingPart(_)) => {
            "this is a split archive, or a part of one; join it first, with `zipkit zip -s 0` and --out".into()
        }
        Problem::Zip(OpenError::Other(Kind::Gzip)) => "this is a gzip file, not a zip; use `zipkit gzip --recompress`".into(),
        Problem::Zip(error) => return open_zip::describe(name, &error),
        Problem::Entry { name, error } => damaged(format!("{}: {error}", shown(sys::path(&name)))),
        Problem::Protected(protection) => {
            format!("it has {protection}, which recompression would break, so it is left as it is; recompress before that is added")
        }
        Problem::Unexplained(unexplained) => {
            let what = match unexplained {
                Unexplained::Bytes(gap) => format!("its {} bytes at {} belong to no record", gap.end - gap.start, gap.start),
                Unexplained::ExtraField(offset) => format!("its header at byte {offset} has an unknown extra field"),
                Unexplained::Offsets(name) => format!("{} holds the offsets of other entries", shown(sys::path(&name))),
            };
            format!("{what}, which may be a signature or an index, so it is left as it is; recompress before that is added")
        }
        Problem::Layout => "its records are not in the usual order, so it is left as it is; extract it and zip it again".into(),
        Problem::Special => "is not a regular file, so it cannot be replaced; use --out".into(),
        Problem::Mismatch => "the new data failed its check, so it is left as it is; if the file is at rest, report this as a bug".into(),
    };
    Failure::about(name, cause)
}
