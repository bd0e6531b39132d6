//! Reporting entries' failures, and working out the exit code from them.

use super::exit;
use super::selection::Selection;
use crate::cli::report::failure::{Failure, SUCCESS, damaged};
use crate::zip::crypto::PasswordError;
use crate::zip::{Entry, EntryError, Integrity};

pub(super) struct EntryResults<'a> {
    selection: &'a Selection<'a>,
    code: u8,
    /// Entries that could not be read, for any reason but those below.
    failed: u64,
    wrong_password: u64,
    /// Entries whose password passed its short check, and whose content then failed.
    wrong_or_damaged: u64,
    has_decrypted: bool,
}

impl<'a> EntryResults<'a> {
    pub fn new(selection: &'a Selection<'a>) -> Self {
        EntryResults {
            selection,
            code: SUCCESS,
            failed: 0,
            wrong_password: 0,
            wrong_or_damaged: 0,
            has_decrypted: false,
        }
    }

    pub fn report(&mut self, failure: Failure) {
        self.code = exit::worse(self.code, failure.report());
    }

    pub fn succeeded(&mut self, entry: &Entry) {
        self.has_decrypted |= entry.is_encrypted();
    }

    /// Like `succeeded`, with a warning if the entry's central header was wrong.
    pub fn passed(&mut self, entry: &Entry, integrity: Integrity) {
        self.succeeded(entry);
        if integrity == Integrity::ByLocalHeader {
            self.warn_of_central_header(entry);
        }
    }

    pub fn warn_of_central_header(&mut self, entry: &Entry) {
        let cause = "its central header has the wrong method, CRC or size, so its local header was used; \
            `zipkit zip -FF` repairs the archive";
        // The archive is damaged all the same, and a script that tests it must be told so.
        self.report(self.selection.about(entry, cause).with_code(exit::BAD_ENTRY));
    }

    pub fn failed(&mut self, entry: &Entry, error: &EntryError) {
        let (cause, code) = match error {
            EntryError::Password(error) => return self.locked(entry, error),
            EntryError::OverAllowance(_) | EntryError::RemnantOverAllowance => {
                (format!("{error}; raise --max-size, or free some space"), exit::CANNOT_WRITE)
            }
            _ if error.is_unsupported() => (error.to_string(), exit::UNSUPPORTED),
            EntryError::Overlap(_) => (damaged(error), exit::OVERLAP),
            _ => (damaged(error), exit::BAD_ENTRY),
        };
        self.failed += 1;
        self.report(self.selection.about(entry, cause).with_code(code));
    }

    fn locked(&mut self, entry: &Entry, error: &PasswordError) {
        match error {
            // `Passwords::unlock` has reported this once, for all the entries.
            PasswordError::Missing => {
                self.failed += 1;
                return;
            }
            PasswordError::Wrong => self.wrong_password += 1,
            PasswordError::WrongOrDamaged => self.wrong_or_damaged += 1,
        }
        self.report(
            self.selection.about(entry, format!("{error}; check the password")).with_code(exit::WARNED),
        );
    }

    /// A password that other entries refuse, and that opens none, is wrong even where it passed the short check.
    fn is_password_wrong_for_all(&self) -> bool {
        self.wrong_password > 0 && !self.has_decrypted
    }

    /// The entries that the password does not fit.
    pub fn skipped(&self) -> u64 {
        self.wrong_password + if self.is_password_wrong_for_all() { self.wrong_or_damaged } else { 0 }
    }

    /// The other entries that could not be read.
    pub fn errors(&self) -> u64 {
        self.failed + self.wrong_password + self.wrong_or_damaged - self.skipped()
    }

    pub fn exit_code(&self) -> u8 {
        let for_passwords = match self.skipped() {
            _ if self.wrong_or_damaged > 0 && !self.is_password_wrong_for_all() => exit::BAD_ENTRY,
            skipped @ 1.. if skipped == self.selection.entries.len() as u64 => exit::WRONG_PASSWORD,
            _ => SUCCESS,
        };
        exit::worse(self.code, for_passwords)
    }
}
