//! What the flags ask for, once they are known to go together.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use super::exit;
use super::flags::Zip;
use crate::archive::create::Merge;
use crate::cli::commands::files::{STDOUT, with_suffix};
use crate::cli::front::args::Arg;
use crate::cli::report::failure::Failure;
use crate::sys::{self, FileId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Action {
    Add(Merge),
    Delete,
    Copy,
    /// `-F`.
    Fix,
    /// `-FF`.
    Salvage,
}

impl Action {
    pub fn only_copies(self) -> bool {
        matches!(self, Action::Copy | Action::Fix | Action::Salvage)
    }
}

pub(super) struct Request<'a> {
    pub flags: &'a Zip,
    pub action: Action,
    /// The archive that is read, if it exists, and the one that is written. `None` is standard output.
    pub input: Option<PathBuf>,
    pub output: Option<PathBuf>,
}

/// `None` is standard output.
fn archive_path(word: &Arg, adds_suffix: bool) -> Option<PathBuf> {
    let path =
        Some(word).filter(|word| !matches!(word.bytes(), b"-" | b"/dev/stdout" | b"/dev/fd/1"))?.path();
    let is_special = sys::metadata(path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir());
    Some(if adds_suffix && !is_special { with_default_suffix(path, ".zip") } else { path.into() })
}

pub(super) fn with_default_suffix(path: &Path, suffix: &str) -> PathBuf {
    let has_suffix = path.file_name().is_some_and(|name| name.as_encoded_bytes().contains(&b'.'));
    if has_suffix { path.into() } else { with_suffix(path, suffix) }
}

pub(super) fn file_id(path: &Path) -> Option<FileId> {
    sys::metadata(path).ok().as_ref().map(FileId::from)
}

pub(super) fn usage(problem: &str) -> Failure {
    Failure::usage(exit::USAGE, problem)
}

impl Zip {
    pub(super) fn has_names(&self) -> bool {
        self.operands.len() > 1 || self.names_stdin
    }

    pub(super) fn only_lists(&self) -> bool {
        self.show_files || self.log_files || self.show_unicode || self.show_just_unicode
    }

    /// Whether `-sf` or its kin is given an archive alone.
    pub(super) fn lists_entries(&self) -> bool {
        self.only_lists() && self.operands.len() == 1 && !self.names_stdin
    }

    pub(super) fn encrypts(&self) -> bool {
        self.aes || self.encrypt || self.password.is_some() || self.password_file.is_some()
    }

    /// Whether an archive is to be written even if its entries stay as they are.
    pub(super) fn changes_more_than_entries(&self) -> bool {
        self.adjust_sfx || self.junk_sfx || self.latest_time || self.archive_comment || self.entry_comments
    }

    pub(super) fn action(&self) -> Result<Action, Failure> {
        let actions = [
            (self.update, Action::Add(Merge::Newer)),
            (self.freshen, Action::Add(Merge::Freshen)),
            (self.filesync, Action::Add(Merge::Mirror)),
            (self.delete, Action::Delete),
            (self.copy_entries, Action::Copy),
            (self.fix, Action::Fix),
            (self.fixfix, Action::Salvage),
        ];
        match actions.iter().filter(|(is_given, _)| *is_given).collect::<Vec<_>>()[..] {
            [&(_, action)] => Ok(action),
            [] if self.difference_archive => Ok(Action::Add(Merge::Changed)),
            [] if self.output_file.is_some() && !self.has_names() || self.lists_entries() => Ok(Action::Copy),
            [] => Ok(Action::Add(Merge::All)),
            _ => Err(usage("give only one of -u, -f, -FS, -d, -U, -F and -FF")),
        }
    }
}

impl<'a> Request<'a> {
    pub fn new(flags: &'a Zip) -> Result<Self, Failure> {
        // A self-extractor is a program, and often has no suffix.
        let adds_suffix = |word: &Arg| !(flags.adjust_sfx && word.path().is_file());
        let input = flags.operands.first().and_then(|word| archive_path(word, adds_suffix(word)));
        let output =
            flags.output_file.as_ref().map_or_else(|| input.clone(), |word| archive_path(word, true));
        let request = Request { flags, action: flags.action()?, input, output };
        request.conflict().map_or(Ok(request), |problem| Err(usage(problem)))
    }

    pub fn input_name(&self) -> &Path {
        self.input.as_deref().unwrap_or(Path::new(STDOUT))
    }

    pub fn output_name(&self) -> &Path {
        self.output.as_deref().unwrap_or(Path::new(STDOUT))
    }

    pub fn is_in_place(&self) -> bool {
        self.flags.output_file.is_none()
    }

    fn conflict(&self) -> Option<&'static str> {
        let (flags, action) = (self.flags, self.action);
        let (adds, repairs) =
            (matches!(action, Action::Add(_)), matches!(action, Action::Fix | Action::Salvage));
        let reads_comments = flags.entry_comments || flags.archive_comment;
        let stores_stdin = adds && flags.operands.iter().skip(1).any(|word| word.bytes() == b"-")
            || self.input.is_none() && !flags.has_names();
        let needs_old = !matches!(action, Action::Add(Merge::All | Merge::Mirror))
            || !self.is_in_place()
            || flags.adjust_sfx
            || flags.junk_sfx;
        let writes = !flags.only_lists();
        Some(match () {
            _ if flags.remove_files && !adds => "-m goes only with adding files",
            _ if flags.encrypts() && action.only_copies() && writes && !flags.test => {
                "only files that are added can be encrypted; extract the entries and add them again"
            }
            _ if needs_old && self.input.is_none() => "this needs an archive that is a file",
            _ if repairs && self.is_in_place() => "-F and -FF need --out, for the repaired archive",
            _ if repairs && flags.has_names() => "-F and -FF take no names; use -i or -x to choose entries",
            _ if (flags.copy_entries || flags.difference_archive) && self.is_in_place() && writes => {
                "-U and -DF need --out, for the new archive"
            }
            _ if flags.difference_archive && (!adds || flags.filesync) => {
                "-DF goes only with adding files, -u or -f"
            }
            _ if action == Action::Add(Merge::Changed) && !flags.has_names() => {
                "-DF needs the files to compare with the archive"
            }
            _ if flags.recurse_paths && flags.recurse_patterns => "give only one of -r and -R",
            _ if flags.encrypts() && flags.reproducible => {
                "encryption is random, so it cannot be --reproducible"
            }
            _ if flags.password.is_some() && flags.password_file.is_some() => {
                "give only one of -P and --password-file"
            }
            _ if flags.password.as_ref().is_some_and(|word| word.bytes().is_empty()) => {
                "the password is empty"
            }
            _ if reads_comments && (stores_stdin || flags.names_stdin && !io::stdin().is_terminal()) => {
                "-c and -z read standard input, so it cannot also give a file or names"
            }
            _ if writes && self.output.is_none() && io::stdout().is_terminal() => {
                "an archive is not written to a terminal; name a file, or redirect it"
            }
            _ => return None,
        })
    }
}
