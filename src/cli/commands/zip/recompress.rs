//! `zip --recompress`, which changes how entries are compressed and nothing else.

use std::path::PathBuf;

use super::flags::Zip;
use super::request::{Action, usage};
use crate::archive::create::Merge;
use crate::cli::commands::recompress::{self, Options};
use crate::cli::front::args::Arg;
use crate::cli::report::failure::Outcome;

pub(super) fn run(flags: &Zip) -> Outcome {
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
    let paths: Vec<PathBuf> = flags.operands.iter().map(|word| word.path().into()).collect();
    let out = flags.output_file.as_ref().map(Arg::path);
    recompress::zips(&paths, &Options { level: flags.level, threads: flags.threads, out, quiet: flags.quiet })
}
