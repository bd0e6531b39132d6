//! The archives that entries are copied from.

use std::borrow::Cow;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::names::is_irregular;
use crate::archive::parts::has_part_name;
use crate::io::ReadAt;
use crate::zip::scan::Salvage;
use crate::zip::{Archive, Charset, Entry, extra, names};

/// A sound archive, and the path that it was opened by.
pub struct Source {
    pub path: PathBuf,
    pub archive: Arc<Archive<'static>>,
}

/// Entries that are taken over from another archive.
pub struct Merged {
    pub source: Source,
    pub entries: Vec<Entry>,
}

/// A sound archive, or what was salvaged of a damaged one.
#[derive(Clone, Copy)]
pub struct OldArchive<'a> {
    pub input: &'a dyn ReadAt,
    pub entries: &'a [Entry],
    pub comment: &'a [u8],
    /// How many bytes precede the entries, such as a self-extractor's program.
    pub preamble: u64,
    charset: Option<Charset>,
}

impl<'a> OldArchive<'a> {
    pub fn new(archive: &'a Archive) -> Self {
        OldArchive {
            input: archive.input(),
            entries: &archive.entries,
            comment: archive.comment(),
            preamble: archive.preamble(),
            charset: archive.charset,
        }
    }

    pub fn salvaged(input: &'a dyn ReadAt, Salvage { entries, comment, .. }: &'a Salvage) -> Self {
        OldArchive { input, entries, comment, preamble: 0, charset: names::detect(entries) }
    }

    /// The same archive, with its entries as they have been edited.
    pub fn with_entries(self, entries: &'a [Entry]) -> Self {
        OldArchive { entries, ..self }
    }

    pub fn name<'e>(&self, entry: &'e Entry) -> Cow<'e, [u8]> {
        names::decode(entry, self.charset)
    }

    /// The names that are absolute, or have `.`, `..` or `//`.
    pub fn irregular_names(self) -> HashSet<&'a [u8]> {
        self.entries.iter().map(Entry::raw_name).filter(|name| is_irregular(name)).collect()
    }

    /// Whether it has other parts than the file at `path`.
    pub fn is_split(&self, path: &Path) -> bool {
        self.input.disk_start(1).is_some()
            || has_part_name(path) && path.metadata().is_ok_and(|named| named.len() < self.input.size())
    }

    /// The entries that were renamed by a tool that left their Unicode path field as it was (APPNOTE 4.6.9).
    pub fn stale_unicode_paths(&self) -> impl Iterator<Item = &'a Entry> + use<'a> {
        self.entries.iter().filter(|entry| {
            // A field with no name says that the header's own name is UTF-8.
            extra::find(entry.extra(), extra::UNICODE_PATH).is_some_and(|data| data.len() > 5)
                && extra::unicode_path(entry.extra(), entry.raw_name()).is_none()
        })
    }
}
