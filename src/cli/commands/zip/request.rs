//! What `zip` is asked to do. `options` makes this from the flags, and nothing reads a flag after that.

use std::path::{Path, PathBuf};

use super::values::{SplitSize, Unicode};
use crate::archive::create::{
    Compression, Dates, ExtraFields, LineEnds, Merge, ModeRule, Naming, Roots, Times,
};
use crate::archive::filter::Syntax;
use crate::archive::rename::Replacement;
use crate::cli::commands::files::STDOUT;
use crate::cli::front::args::Arg;
use crate::cli::report::failure::Failure;
use crate::parallel::Threads;
use crate::sys::{self, FileId};
use crate::zip::crypto::Cipher;
use crate::zip::writer::Format;

pub(super) struct Request {
    pub action: Action,
    /// The archive that is read, if it exists, and the one that is written. `None` is standard output.
    pub input: Option<PathBuf>,
    pub output: Option<PathBuf>,
    /// Whether the output is the input, and was not named apart from it.
    pub is_in_place: bool,
    pub choice: Choice,
    pub entries: EntryOptions,
    pub edits: Edits,
    /// The archives whose entries are copied in.
    pub merged: Vec<PathBuf>,
    pub replacements: Vec<Replacement>,
    pub modes: Vec<ModeRule>,
    /// Sorts the entries by name.
    pub sorts: bool,
    /// Compresses anew the entries that would be copied, and makes them reproducible.
    pub normalises: bool,
    /// The only operand, as it was typed.
    pub lone_operand: Option<PathBuf>,
    /// Leaves out every entry that would only be copied.
    pub is_difference: bool,
    /// Removes the files that have been added.
    pub moves: bool,
    pub test: Option<Test>,
    /// With this, the plan is shown and nothing is written.
    pub listing: Option<Listing>,
    pub unicode: Unicode,
    pub format: Format,
    /// `None` leaves it to the archive that is read.
    pub split_size: Option<SplitSize>,
    pub temporary_folder: Option<PathBuf>,
    pub threads: Threads,
    pub shown: Shown,
    pub log: Option<LogOptions>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Action {
    Add(Merge),
    Delete,
    Copy,
    /// Copying every entry, only to list it.
    List,
    /// `-F`.
    Fix,
    /// `-FF`.
    Salvage,
}

impl Action {
    pub fn only_copies(self) -> bool {
        !matches!(self, Action::Add(_) | Action::Delete)
    }

    pub fn repairs(self) -> bool {
        matches!(self, Action::Fix | Action::Salvage)
    }
}

/// Which files or entries are meant.
pub(super) struct Choice {
    pub names: Vec<Arg>,
    pub has_names_on_stdin: bool,
    pub recursion: Recursion,
    pub syntax: Syntax,
    /// Patterns, and `@FILE` for a list of them.
    pub include: Vec<Arg>,
    pub exclude: Vec<Arg>,
    pub dates: Dates,
    /// Whether a date came with a time, which is not used.
    pub has_time_of_day: bool,
    pub naming: Naming,
    pub roots: Roots,
    pub stdin_name: Vec<u8>,
    pub follows_gitignore: bool,
    pub keeps_links: bool,
    pub has_folder_entries: bool,
    pub reads_fifos: bool,
    /// Writes nothing if anything would be left out.
    pub must_match: bool,
}

impl Choice {
    pub fn has_names(&self) -> bool {
        !self.names.is_empty() || self.has_names_on_stdin
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Recursion {
    None,
    /// Into the folders that are named.
    Paths,
    /// Through the current folder, with the names as patterns.
    Patterns,
}

/// How new entries are written.
pub(super) struct EntryOptions {
    pub compression: Compression,
    pub encryption: Option<(Cipher, PasswordSource)>,
    pub line_ends: Option<LineEnds>,
    pub times: Times,
    pub extra_fields: ExtraFields,
}

pub(super) enum PasswordSource {
    Word(Arg),
    File(PathBuf),
    Terminal,
}

/// Changes that are worth writing an archive for, even if its entries stay as they are.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Edits {
    pub adjusts_offsets: bool,
    pub drops_preamble: bool,
    pub takes_latest_time: bool,
    pub reads_entry_comments: bool,
    pub reads_archive_comment: bool,
}

impl Edits {
    pub fn any(self) -> bool {
        self != Edits::default()
    }
}

pub(super) enum Test {
    Own,
    /// A line for the shell.
    Command(Arg),
}

#[derive(Clone, Copy)]
pub(super) struct Listing {
    /// If not, the names go only to the log.
    pub is_on_screen: bool,
    pub unicode_paths: UnicodePaths,
}

/// Where a listing shows the name in an entry's Unicode path field.
#[derive(Clone, Copy)]
pub(super) enum UnicodePaths {
    Nowhere,
    BelowName,
    InPlaceOfName,
}

/// What is shown while the archive is written.
#[derive(Clone, Copy)]
pub(super) struct Shown {
    pub is_quiet: bool,
    pub sizes_in_and_out: bool,
    pub short_sizes: bool,
    pub counts: bool,
    pub bytes: bool,
    pub volumes: bool,
    pub new_parts: bool,
    pub dots: Dots,
    /// The bytes that one dot stands for. With 0 there are none.
    pub dot_size: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dots {
    None,
    ForEachFile,
    ForAllFiles,
}

pub(super) struct LogOptions {
    pub path: PathBuf,
    pub appends: bool,
    pub has_every_line: bool,
}

impl Request {
    pub fn input_name(&self) -> &Path {
        self.input.as_deref().unwrap_or(Path::new(STDOUT))
    }

    pub fn output_name(&self) -> &Path {
        self.output.as_deref().unwrap_or(Path::new(STDOUT))
    }

    /// If the archive must exist: what for, and the exit code if it does not.
    pub fn archive_needed_to(&self) -> Option<(&'static str, u8)> {
        let (edits, is_alone) =
            (self.edits, self.input.is_some() && !self.choice.has_names() && self.merged.is_empty());
        Some(match self.action {
            _ if !self.is_in_place => ("read", exit::LEFT_OUT),
            _ if edits.adjusts_offsets || edits.drops_preamble => ("adjust", exit::NO_ARCHIVE),
            _ if edits.takes_latest_time && is_alone => ("date", exit::NO_ARCHIVE),
            _ if self.listing.is_some() && is_alone => ("list", exit::LEFT_OUT),
            _ if !self.replacements.is_empty() && self.merged.is_empty() => {
                ("rename in", exit::NOTHING_TO_DO)
            }
            Action::Add(Merge::Freshen) => ("freshen", exit::NOTHING_TO_DO),
            Action::Add(_) => return None,
            _ => ("delete from", exit::NOTHING_TO_DO),
        })
    }
}

pub(super) fn file_id(path: &Path) -> Option<FileId> {
    sys::metadata(path).ok().as_ref().map(FileId::from)
}

pub(super) fn usage(problem: &str) -> Failure {
    Failure::usage(exit::USAGE, problem)
}

/// Info-ZIP's exit codes.
pub(super) mod exit {
    pub const BAD_ARCHIVE: u8 = 3;
    pub const TEST_FAILED: u8 = 8;
    pub const NO_TEMPORARY_FILE: u8 = 10;
    pub const CANNOT_READ: u8 = 11;
    pub const NOTHING_TO_DO: u8 = 12;
    pub const NO_ARCHIVE: u8 = 13;
    pub const CANNOT_WRITE: u8 = 14;
    pub const CANNOT_CREATE: u8 = 15;
    pub const USAGE: u8 = 16;
    pub const LEFT_OUT: u8 = 18;
}
