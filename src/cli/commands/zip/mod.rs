//! `zip`: the flags, which are Info-ZIP's, and the order of the work.

mod choose;
mod log;
mod write;

use std::io::{self, IsTerminal};

use std::path::{Path, PathBuf};

use argh::{ArgsInfo, FromArgs};

use super::files::with_suffix;
use super::open_zip;
use crate::archive::create::{Step, plan};
use crate::cli::front::args::{Arg, ArgRules};
use crate::cli::front::help;
use crate::cli::front::run::Run;
use crate::cli::report::console;
use crate::cli::report::failure::{Failure, Outcome};
use crate::cli::report::progress;
use crate::deflate::encode::Level;
use crate::io::SeekableInput;
use crate::parallel::Threads;
use crate::sys;
use crate::sys::{FileId, FileVersion};
use crate::zip::Archive;
use log::Log;

mod exit {
    pub const BAD_ARCHIVE: u8 = 3;
    pub const TEST_FAILED: u8 = 8;
    pub const CANNOT_READ: u8 = 11;
    pub const NOTHING_TO_DO: u8 = 12;
    pub const CANNOT_WRITE: u8 = 14;
    pub const CANNOT_CREATE: u8 = 15;
    pub const USAGE: u8 = 16;
    pub const LEFT_OUT: u8 = 18;
}

/// Adds each PATH to ARCHIVE, replacing entries of the same names. An existing archive is swapped for the
/// new one only once that is complete. There is no encryption, and no splitting.
#[derive(FromArgs, ArgsInfo)]
#[argh(
    example = "zipkit zip -r photos.zip photos -x '*.tmp'",
    example = "zipkit zip -d photos.zip 'photos/drafts/*'",
    error_code(3, "the existing archive is damaged"),
    error_code(8, "the test of -T failed"),
    error_code(11, "a file failed while it was read; nothing was written"),
    error_code(12, "nothing to do"),
    error_code(14, "the archive could not be written"),
    error_code(15, "the archive could not be created"),
    error_code(16, "bad arguments"),
    error_code(18, "the archive was written, but a file was left out or, with -m, kept")
)]
pub struct Zip {
    /// the archive, then the files and folders to add. An archive's name without a suffix gets .zip. As the
    /// archive, - is standard output; as a file, standard input
    #[argh(positional, arg_name = "ARCHIVE PATH")]
    operands: Vec<Arg>,
    /// add what is in folders; without this, a folder is stored empty
    #[argh(switch, short = 'r')]
    recurse_paths: bool,
    /// print only errors
    #[argh(switch, short = 'q')]
    quiet: bool,
    /// show each file's sizes
    #[argh(switch, short = 'v')]
    verbose: bool,
    /// store names without their folders
    #[argh(switch, short = 'j')]
    junk_paths: bool,
    /// store symbolic links as links
    #[argh(switch, short = 'y')]
    symlinks: bool,
    /// leave out names that match; * matches / too, and @FILE reads patterns from a file
    #[argh(option, short = 'x', arg_name = "PATTERN...")]
    exclude: Vec<Arg>,
    /// take only names that match
    #[argh(option, short = 'i', arg_name = "PATTERN...")]
    include: Vec<Arg>,
    /// read more paths from standard input, one to a line
    #[argh(switch, short = '@')]
    names_stdin: bool,
    /// make no entries for folders
    #[argh(switch, short = 'D')]
    no_dir_entries: bool,
    /// write no extended timestamps
    #[argh(switch, short = 'X')]
    no_extra: bool,
    /// add only files that are new, or newer than their entries
    #[argh(switch, short = 'u')]
    update: bool,
    /// delete the entries that match each PATH
    #[argh(switch, short = 'd')]
    delete: bool,
    /// remove the files once the archive is safely on disk
    #[argh(switch, short = 'm', long = "move")]
    remove_files: bool,
    /// test the new archive before it replaces the old
    #[argh(switch, short = 'T')]
    test: bool,
    /// effort: 0 stores, 1 is fastest, 6 is the default, 12 is smallest; also -0 to -12
    #[argh(option, arg_name = "N", default = "Level::DEFAULT")]
    level: Level,
    /// threads to use (default: one per core)
    #[argh(option, arg_name = "N", default = "Threads::AllCores")]
    threads: Threads,
    /// write the same bytes for the same content anywhere: sorted names, plain modes, and the time
    /// SOURCE_DATE_EPOCH or 1980-01-01
    #[argh(switch)]
    reproducible: bool,
}

impl Run for Zip {
    const ARG_RULES: ArgRules = ArgRules {
        usage_code: exit::USAGE,
        bare_is_help: true,
        lists: &["--exclude", "--include"],
        lacking: &[
            "-AC", "-AS", "-DF", "-FF", "-FI", "-FS", "-MM", "-RE", "-TT", "-UN", "-X-", "-db", "-dc", "-dd",
            "-df", "-dg", "-ds", "-du", "-dv", "-fd", "-fz", "-h2", "-ic", "-jj", "-la", "-lf", "-li", "-ll",
            "-mm", "-nw", "-sb", "-sc", "-sd", "-sf", "-so", "-sp", "-su", "-sU", "-sv", "-tt", "-ws",
        ],
        ..ArgRules::PLAIN
    };

    fn run(self) -> Outcome {
        if self.verbose && self.operands.is_empty() && !self.names_stdin {
            return console::print(help::VERSION);
        }
        let path = self.archive_path();
        let path = path.as_deref();
        self.check_flags(path)?;
        let found = path.and_then(|path| path.metadata().ok()).as_ref().map(FileVersion::from);
        let input = path.map(load_old).transpose()?.flatten();
        let old = path.zip(input.as_ref()).map(|(path, input)| open_old(path, input)).transpose()?;
        let old = old.as_ref();
        let mut log = Log::new(&self, path);
        if let Some(Err(overlap)) = old.map(|old| old.check_overlap()) {
            return Err(Failure::about(log.archive, overlap).with_code(exit::BAD_ARCHIVE));
        }
        let mut items = Vec::new();
        let steps = if self.delete {
            choose::survivors(&self, old, &mut log)?
        } else {
            let own_id = path.map_or_else(
                || sys::Stdio::Out.file_id(),
                |path| path.metadata().ok().as_ref().map(FileId::from),
            );
            items = choose::items(&self, old, own_id, &mut log)?;
            plan(old, &items, self.update)
        };
        let old_count = old.map_or(0, |old| old.entries.len());
        if steps.len() == old_count && steps.iter().all(|step| matches!(step, Step::Copy(_))) {
            return match old {
                Some(old) if self.test && log.code == 0 => {
                    write::test(&self, &mut log, old).map(|()| log.code)
                }
                // Everything is up to date, which Info-ZIP says with its exit code alone.
                Some(_) if self.update && !items.is_empty() => Ok(exit::NOTHING_TO_DO),
                _ => log.nothing_to_do(),
            };
        }
        write::archive(&self, (path, found), old, &steps, log)
    }
}

impl Zip {
    /// `None` is standard output.
    fn archive_path(&self) -> Option<PathBuf> {
        let is_stdout = |word: &Arg| matches!(word.bytes(), b"-" | b"/dev/stdout" | b"/dev/fd/1");
        let path = self.operands.first().filter(|word| !is_stdout(word))?.path();
        let is_bare = !path.file_name().is_some_and(|name| name.as_encoded_bytes().contains(&b'.'));
        let is_special = path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir());
        Some(if is_bare && !is_special { with_suffix(path, ".zip") } else { path.into() })
    }

    fn check_flags(&self, path: Option<&Path>) -> Result<(), Failure> {
        let problem = match path {
            _ if self.delete && (self.update || self.remove_files) => "-d goes with neither -u nor -m",
            None if self.delete || self.update => "-d and -u need an archive that is a file",
            None if io::stdout().is_terminal() => {
                "an archive is not written to a terminal; name a file, or redirect it"
            }
            _ => return Ok(()),
        };
        Err(Failure::usage(exit::USAGE, problem))
    }
}

fn open_old<'a>(path: &Path, input: &'a SeekableInput) -> Result<Archive<'a>, Failure> {
    let old = Archive::open(input, None)
        .map_err(|error| open_zip::failure(path, input, &error).with_code(exit::BAD_ARCHIVE))?;
    Ok(old.with_meter(progress::meter()))
}

/// An empty file, as `mktemp` leaves, is taken for no archive at all.
fn load_old(path: &Path) -> Result<Option<SeekableInput>, Failure> {
    let exists = path.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.len() > 0);
    let loaded = exists.then(|| open_zip::load(Some(path))).transpose();
    loaded.map_err(|error| Failure::io(path, &error).with_code(exit::CANNOT_CREATE))
}
