//! What the flags of gzip or of pigz ask for, and how each tool reports trouble.

use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::archive::gzip::{Encoding, Rules, Tool};
use crate::cli::commands::recompress;
use crate::cli::front::args::Arg;
use crate::cli::report::failure::{FAILED, Failure, SUCCESS};
use crate::parallel::Threads;
use crate::sys;

/// GNU gzip's exit code when something was skipped, and nothing is lost.
pub const WARNED: u8 = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verbosity {
    Quiet,
    Normal,
    Verbose,
}

impl Verbosity {
    /// Of `-q` and `-v`, the front leaves only the last.
    pub fn of(quiet: bool, verbose: bool) -> Verbosity {
        match (quiet, verbose) {
            (true, _) => Verbosity::Quiet,
            (_, true) => Verbosity::Verbose,
            _ => Verbosity::Normal,
        }
    }
}

/// What is done with each file.
pub enum Task {
    /// Compressing, decompressing, testing or listing.
    Transfer,
    Recompress(recompress::Options),
    /// Writing these bytes of the content.
    Range(Range<u64>),
    /// Writing all that can be decoded, past any damage.
    Rescue,
    Index,
    /// Compressing to BGZF, and then writing the index of the result.
    CompressAndIndex,
}

/// Each tool makes this from its flags, and nothing reads a flag after that.
pub struct Request {
    pub task: Task,
    pub files: Vec<PathBuf>,
    pub rules: Rules,
    pub encoding: Encoding,
    pub threads: Threads,
    pub verbosity: Verbosity,
    /// A listing shows what the trailer records, and decodes nothing.
    pub skims: bool,
}

impl Request {
    /// Expands wildcards, on a system whose shell does not.
    pub fn expand(operands: &[Arg]) -> Vec<PathBuf> {
        operands
            .iter()
            .flat_map(|operand| sys::names::expand_wildcards(&operand.0))
            .map(PathBuf::from)
            .collect()
    }

    /// The operands, with `None` for standard input.
    pub fn operands(&self) -> impl Iterator<Item = Option<&Path>> + Send {
        let named = self.files.iter().map(|file| (file.as_os_str() != "-").then_some(file.as_path()));
        named.chain(self.files.is_empty().then_some(None))
    }

    pub fn is_quiet(&self) -> bool {
        self.verbosity == Verbosity::Quiet
    }

    pub fn is_verbose(&self) -> bool {
        self.verbosity == Verbosity::Verbose
    }

    pub fn is_pigz(&self) -> bool {
        self.rules.tool() == Tool::Pigz
    }

    /// Reports an error, and returns its exit code. pigz's `-q` silences errors too.
    pub fn fail(&self, failure: Failure) -> u8 {
        if self.is_pigz() && self.is_quiet() { failure.code() } else { failure.report() }
    }

    /// The exit code of a warning. pigz has none of its own for them.
    pub fn warning_code(&self) -> u8 {
        if self.is_pigz() { FAILED } else { WARNED }
    }

    /// Reports a warning. Even a quiet one sets the exit code.
    pub fn warn(&self, warning: Failure) -> u8 {
        if !self.is_quiet() {
            warning.report();
        }
        self.warning_code()
    }

    /// Says something that does not change the exit code.
    pub fn note(&self, note: Failure) -> u8 {
        self.warn(note);
        SUCCESS
    }

    /// A failed system call. pigz exits with its error number, except for a file that does not exist.
    pub fn system_failure(&self, path: &Path, error: &io::Error) -> Failure {
        let number =
            error.raw_os_error().filter(|_| self.is_pigz() && error.kind() != io::ErrorKind::NotFound);
        Failure::io(path, error).with_code(number.and_then(|number| number.try_into().ok()).unwrap_or(FAILED))
    }

    /// The exit code of two outcomes together. An error outweighs a warning.
    pub fn worse(&self, a: u8, b: u8) -> u8 {
        if !self.is_pigz() && [a, b].contains(&FAILED) { FAILED } else { a.max(b) }
    }
}
