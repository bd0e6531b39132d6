//! `zip --recompress`, which changes how entries are compressed and nothing else.

use std::path::{Path, PathBuf};

use super::exit;
use super::flags::Zip;
use super::request::{Action, usage};
use crate::archive::create::Merge;
use crate::archive::recompress::Format;
use crate::cli::commands::recompress::{self, ExitCodes, Options, is_dash};
use crate::cli::front::args::Arg;
use crate::cli::report::failure::{Failure, Outcome, SUCCESS};
use crate::cli::report::progress::Progress;

const CODES: ExitCodes =
    ExitCodes { read: exit::LEFT_OUT, write: exit::CANNOT_WRITE, data: exit::BAD_ARCHIVE };

/// Goes on after a failure. The exit code is that of the first.
pub(super) fn run(flags: &Zip) -> Outcome {
    check(flags)?;
    let out = flags.output_file.as_ref().map(Arg::path);
    let options = Options { level: flags.level, threads: flags.threads, out, quiet: flags.quiet };
    let paths: Vec<PathBuf> = flags.operands.iter().map(|word| archive_path(word.path())).collect();
    let total = || {
        Some(paths.iter().filter_map(|path| Some(path.metadata().ok()?.len())).sum()).filter(|&sum| sum > 0)
    };
    let _progress = (!flags.quiet).then(|| Progress::start(out.is_some_and(is_dash), total));
    let run = |path: &PathBuf| {
        let path = Some(path.as_path()).filter(|path| !is_dash(path));
        recompress::run(Format::Zip, path, &options, CODES).unwrap_or_else(Failure::report)
    };
    Ok(paths.iter().map(run).fold(SUCCESS, |first, code| if first == SUCCESS { code } else { first }))
}

/// An archive may be named without its suffix.
fn archive_path(named: &Path) -> PathBuf {
    let longer = named.with_added_extension("zip");
    if !is_dash(named) && !named.is_file() && longer.is_file() { longer } else { named.into() }
}

fn check(flags: &Zip) -> Result<(), Failure> {
    let chooses = !flags.exclude.is_empty()
        || !flags.include.is_empty()
        || flags.from_date.or(flags.before_date).is_some()
        || [
            flags.names_stdin,
            flags.recurse_paths,
            flags.recurse_patterns,
            flags.remove_files,
            flags.no_dir_entries,
        ]
        .contains(&true);
    let changes_content = flags.encrypts()
        || flags.changes_more_than_entries()
        || [
            flags.junk_paths,
            flags.dos_names,
            flags.to_crlf,
            flags.from_crlf,
            flags.reproducible,
            flags.no_extra,
        ]
        .contains(&true);
    let changes_layout = flags.split_size.is_some()
        || flags.compression_method.is_some()
        || flags.suffixes.is_some()
        || [flags.force_zip64, flags.no_zip64, flags.force_descriptors].contains(&true);
    let has_own_work = flags.copy_entries
        || !matches!(flags.action()?, Action::Add(Merge::All) | Action::Copy)
        || flags.only_lists()
        || [&flags.temp_path, &flags.unzip_command, &flags.logfile_path].iter().any(|value| value.is_some());
    if chooses || changes_content || changes_layout || has_own_work {
        return Err(usage(
            "--recompress keeps every entry as it is; it goes with a level, --out, --threads and -q",
        ));
    }
    if flags.operands.is_empty() || flags.output_file.is_some() && flags.operands.len() > 1 {
        return Err(usage("--recompress needs an archive, and only one with --out"));
    }
    Ok(())
}
