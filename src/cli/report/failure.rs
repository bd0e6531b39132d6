//! A failure is one line (the file, the cause, what to do) and an exit code.

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::path::Path;

use super::console;
pub use super::console::{FAILED, SUCCESS};
use crate::sys;

/// An exit code, or a failure that has not been reported yet.
pub type Outcome = Result<u8, Failure>;

pub struct Failure {
    message: String,
    code: u8,
}

impl Failure {
    pub fn new(code: u8, message: String) -> Failure {
        Failure { message, code }
    }

    pub fn usage(code: u8, problem: &str) -> Failure {
        Failure::new(code, format!("{problem}; see `{} --help`", console::program()))
    }

    pub fn about(path: impl AsRef<Path>, cause: impl Display) -> Failure {
        Failure::new(FAILED, format!("{}: {cause}", console::shown(path.as_ref())))
    }

    pub fn io(path: impl AsRef<Path>, error: &io::Error) -> Failure {
        Failure::about(path, explain(error))
    }

    pub fn with_code(self, code: u8) -> Failure {
        Failure { code, ..self }
    }

    pub fn code(&self) -> u8 {
        self.code
    }

    pub fn message(&self) -> &str {
        &self.message
    }

    /// Prints the line and returns the exit code.
    pub fn report(self) -> u8 {
        console::warn(&self.message);
        self.code
    }
}

/// The system's words for an error, and what to do about it.
pub fn explain(error: &io::Error) -> String {
    let cause = sys::describe(error);
    if error.raw_os_error().is_none() {
        return cause;
    }
    let advice = match error.kind() {
        ErrorKind::NotFound | ErrorKind::NotADirectory => "check the path",
        ErrorKind::PermissionDenied => "check the permissions of the file and its folder",
        ErrorKind::IsADirectory => "name a file",
        ErrorKind::AlreadyExists => "move it away, or choose another name",
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => "free some space and try again",
        ErrorKind::FileTooLarge => "raise `ulimit -f`, or write to another disk",
        ErrorKind::ReadOnlyFilesystem => "write to another disk",
        ErrorKind::InvalidFilename => "use a shorter name",
        _ if sys::errno::is_too_many_open_files(error) => "raise `ulimit -n`",
        _ if sys::errno::is_device_failure(error) => "check the disk and try again",
        _ => return cause,
    };
    format!("{cause}; {advice}")
}

/// Damage to a file's content, and what to do about it.
pub fn damaged(error: impl Display) -> String {
    format!("{error}; the file is damaged or cut short, so get another copy")
}
