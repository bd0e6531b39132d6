//! `zip --recompress`, which changes how entries are compressed and nothing else.

use std::path::{Path, PathBuf};

use super::request::exit;
use crate::archive::recompress::Format;
use crate::cli::commands::recompress::{self, ExitCodes, Options, is_dash};
use crate::cli::report::failure::{Failure, Outcome, SUCCESS};
use crate::cli::report::progress::Progress;

const CODES: ExitCodes =
    ExitCodes { read: exit::LEFT_OUT, write: exit::CANNOT_WRITE, data: exit::BAD_ARCHIVE };

pub(super) struct Recompression {
    pub archives: Vec<PathBuf>,
    pub options: Options,
}

/// Goes on after a failure. The exit code is that of the first.
pub(super) fn run(Recompression { archives, options }: &Recompression) -> Outcome {
    let paths: Vec<PathBuf> = archives.iter().map(|named| archive_path(named)).collect();
    let total = || {
        Some(paths.iter().filter_map(|path| Some(path.metadata().ok()?.len())).sum()).filter(|&sum| sum > 0)
    };
    let _progress =
        (!options.quiet).then(|| Progress::start(options.out.as_deref().is_some_and(is_dash), total));
    let run = |path: &PathBuf| {
        let path = Some(path.as_path()).filter(|path| !is_dash(path));
        recompress::run(Format::Zip, path, options, CODES).unwrap_or_else(Failure::report)
    };
    Ok(paths.iter().map(run).fold(SUCCESS, |first, code| if first == SUCCESS { code } else { first }))
}

/// An archive may be named without its suffix.
fn archive_path(named: &Path) -> PathBuf {
    let longer = named.with_added_extension("zip");
    if !is_dash(named) && !named.is_file() && longer.is_file() { longer } else { named.into() }
}
