//! The entries that were asked for, and what every mode of `unzip` checks and says about them.

use std::io;
use std::path::Path;

use super::{Unzip, exit};
use crate::archive::Filter;
use crate::cli::report::console::{self, shown};
use crate::cli::report::failure::{Failure, SUCCESS, damaged};
use crate::explain::printable;
use crate::sys;
use crate::zip::{Archive, Charset, Entry, EntryError};

/// An open archive, and the entries that were asked for.
pub(super) struct Selection<'a> {
    pub flags: &'a Unzip,
    pub name: &'a Path,
    pub archive: &'a Archive<'a>,
    pub entries: Vec<&'a Entry>,
}

impl Selection<'_> {
    pub fn introduce(&self) {
        let Selection { flags, name, archive, .. } = self;
        if flags.is_talkative() {
            console::say(&format!("Archive:  {}", shown(name)));
            self.say_comment(archive.comment());
        }
        if let Some(charset) = archive.charset.filter(|_| flags.charset.is_none() && flags.quiet < 2) {
            Failure::about(name, format!("names read as {}; -O CHARSET overrides this", charset.name()))
                .report();
        }
    }

    /// A comment that is not UTF-8 is taken to be in the code page of the names.
    pub fn comment(&self, bytes: &[u8]) -> String {
        let legacy = || {
            self.archive.charset.into_iter().chain([Charset::Cp437]).find_map(|charset| charset.decode(bytes))
        };
        String::from_utf8(bytes.into()).ok().or_else(legacy).unwrap_or_default()
    }

    pub fn say_comment(&self, bytes: &[u8]) {
        self.comment(bytes).lines().for_each(|line| console::say(&line.replace('\t', " ")));
    }

    pub fn report_unmatched(&self, filter: &Filter) -> u8 {
        let mut code = SUCCESS;
        for pattern in filter.include.unmatched() {
            // The shell has made several words of `*.zip`.
            let is_archive = pattern.ends_with(b".zip") && sys::path(pattern).is_file();
            let advice = if is_archive {
                "to read several archives, quote a pattern: '*.zip'"
            } else {
                "-l lists them"
            };
            let cause = format!("no entry matches {}; {advice}", printable(pattern));
            code = Failure::about(self.name, cause).with_code(exit::NO_MATCH).report();
        }
        if code == SUCCESS && self.entries.is_empty() && !self.archive.entries.is_empty() {
            let cause = "-x leaves out every entry; check its patterns";
            code = Failure::about(self.name, cause).with_code(exit::NO_MATCH).report();
        }
        for pattern in filter.exclude.unmatched().filter(|_| self.flags.quiet == 0) {
            Failure::about(self.name, format!("no entry matches -x {}; -l lists them", printable(pattern)))
                .report();
        }
        // As in Info-ZIP, a listing fails only if it is empty.
        if self.flags.is_listing() && !self.entries.is_empty() { SUCCESS } else { code }
    }

    /// The checks that come before any content is read. Returns the content's size.
    pub fn check_content(&self) -> Result<u64, Failure> {
        self.archive
            .check_overlap()
            .map_err(|error| Failure::about(self.name, error).with_code(exit::OVERLAP))?;
        let size = self.entries.iter().fold(0u64, |total, entry| total.saturating_add(entry.size));
        match self.flags.max_size {
            Some(limit) if size > limit => {
                let refusal = format!(
                    "its content is {size} bytes, over the limit of {limit}; raise --max-size, or name fewer entries"
                );
                Err(Failure::about(self.name, refusal).with_code(exit::CANNOT_WRITE))
            }
            _ => Ok(size),
        }
    }

    pub fn compressed_size(&self) -> Option<u64> {
        self.entries.iter().try_fold(0u64, |total, entry| total.checked_add(entry.compressed_size))
    }

    pub fn about(&self, entry: &Entry, cause: impl std::fmt::Display) -> Failure {
        // A name can fill several screens.
        const MAX_SHOWN_LEN: usize = 512;
        let name = self.archive.name(entry);
        let (name, cut) =
            if name.len() > MAX_SHOWN_LEN { (&name[..MAX_SHOWN_LEN], "...") } else { (&*name, "") };
        Failure::about(self.name, format!("{}{cut}: {cause}", printable(name)))
    }

    pub fn damaged(&self, entry: &Entry, error: &EntryError) -> Failure {
        match error {
            _ if error.is_unsupported() => self.about(entry, error).with_code(exit::UNSUPPORTED),
            EntryError::Overlap(_) => self.about(entry, damaged(error)).with_code(exit::OVERLAP),
            _ => self.about(entry, damaged(error)).with_code(exit::BAD_ENTRY),
        }
    }

    pub fn unreadable(&self, error: &io::Error) -> Failure {
        Failure::io(self.name, error).with_code(exit::BAD_ARCHIVE)
    }
}
