//! What `unzip` is asked to do, and what testing, piping and extracting all do before they read content.

use std::path::PathBuf;

use super::exit;
use super::results::EntryResults;
use super::selection::{Query, Selection, Verbosity};
use super::unlock::Passwords;
use crate::archive::extract::{Options, Readers, Text};
use crate::cli::report::failure::Failure;
use crate::cli::report::progress::Progress;
use crate::zip::{Allowance, Entry, Method};

pub(super) struct Request {
    pub query: Query,
    pub action: Action,
    pub options: Options,
    pub passwords: Passwords,
    /// The most content that one archive may give.
    pub max_size: Option<u64>,
    /// Whether standard output is for people, and they want the details.
    pub shows_details: bool,
}

#[derive(PartialEq, Eq)]
pub(super) enum Action {
    Timestamp,
    Comment,
    Test,
    List(Listing),
    Pipe,
    Extract(Target),
}

/// Where files are extracted to.
#[derive(PartialEq, Eq)]
pub(super) struct Target {
    /// The current folder is the empty path.
    pub root: PathBuf,
    /// Whether an archive gets a folder of its own there, unless it brings one.
    pub gives_own_folders: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Listing {
    Short,
    Long,
    Names,
    Json,
}

/// The reading of one archive.
pub(super) struct Job<'a> {
    pub request: &'a Request,
    pub selection: &'a Selection<'a>,
}

impl<'a> Job<'a> {
    /// The size of the content, as the archive declares it. A remnant has an unknown part of that, and is limited as it is read.
    pub fn size(&self) -> u64 {
        self.selection
            .entries
            .iter()
            .filter(|entry| !entry.is_remnant)
            .fold(0, |total, entry| total.saturating_add(entry.size))
    }

    /// Refuses a zip bomb. Returns how many bytes `--max-size` allows beyond the declared ones.
    pub fn check_content(&self) -> Result<u64, Failure> {
        let Selection { name, archive, .. } = self.selection;
        archive.check_overlap().map_err(|error| Failure::about(name, error).with_code(exit::OVERLAP))?;
        let (size, Some(limit)) = (self.size(), self.request.max_size) else { return Ok(u64::MAX) };
        limit.checked_sub(size).ok_or_else(|| {
            let advice = "raise --max-size, or name fewer entries";
            let refusal = format!("its content is {size} bytes, over the limit of {limit}; {advice}");
            Failure::about(name, refusal).with_code(exit::CANNOT_WRITE)
        })
    }

    /// Gets any passwords. `spare` bounds what entries may give beyond sizes that wrapped at 4 GiB.
    pub fn start(&self, spare: u64) -> (Readers<'a>, EntryResults<'a>) {
        let keyring = self.request.passwords.keyring.clone();
        let readers = Readers { archive: self.selection.archive, keyring, allowance: Allowance::new(spare) };
        let mut results = EntryResults::new(self.selection);
        if let Err(failure) = self.request.passwords.unlock(
            self.selection.name,
            &self.selection.entries,
            &readers,
            self.request.options.threads,
        ) {
            results.report(failure);
        }
        if self.selection.archive.lacks_crcs {
            let cause =
                "every CRC in it is 0, so its writer computed none, and the content cannot be checked";
            results.report(Failure::about(self.selection.name, cause).with_code(exit::WARNED));
        }
        (readers, results)
    }

    pub fn progress(&self) -> Option<Progress> {
        let total = || {
            self.selection
                .entries
                .iter()
                .try_fold(0u64, |total, entry| total.checked_add(entry.compressed_size))
        };
        let Request { query, action, .. } = self.request;
        (query.verbosity == Verbosity::Normal).then(|| Progress::start(*action == Action::Pipe, total))
    }

    /// With `-a`, whether the entry is taken for text.
    pub fn text_label(&self, entry: &Entry) -> &'static str {
        match self.request.options.text {
            Text::None | Text::All => "",
            Text::Marked if entry.size == 0 => "[empty] ",
            Text::Marked if Text::Marked.converts(entry) => "[text]  ",
            Text::Marked => "[binary]",
        }
    }
}

/// Info-ZIP's word for decoding the entry. Scripts search for these, so a method that it lacks gets one of them.
pub(super) fn verb(entry: &Entry) -> &'static str {
    match entry.true_method() {
        Method::STORED => "extracting",
        Method::BZIP2 => "bunzipping",
        Method::IMPLODE => "exploding",
        Method::SHRINK => "unshrinking",
        _ => "inflating",
    }
}
