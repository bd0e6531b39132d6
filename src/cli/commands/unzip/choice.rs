//! Which entries are asked for, and what is said of a pattern that does not do what it seems to.

use std::collections::HashSet;

use super::exit;
use crate::archive::extract::Naming;
use crate::archive::filter::{Filter, Patterns, Syntax, is_mac_metadata, pattern_for_content};
use crate::cli::front::args::Arg;
use crate::cli::report::failure::SUCCESS;
use crate::explain::printable;
use crate::sys;
use crate::zip::{Archive, Entry};

/// Finding out whether a pattern names a folder takes a pass over the entries, so only this many are tried.
const MAX_FOLDER_HINTS: usize = 8;

/// The default takes every entry.
#[derive(Default)]
pub struct Choice {
    pub syntax: Syntax,
    pub include: Vec<Vec<u8>>,
    pub exclude: Vec<Vec<u8>>,
    /// One list may serve many archives, so it is no slip if these match nothing.
    pub listed_exclude: Vec<Vec<u8>>,
    pub drops_mac_metadata: bool,
}

pub struct Chosen<'a> {
    pub entries: Vec<&'a Entry>,
    pub remarks: Vec<Remark>,
}

/// Something to say about the patterns.
pub struct Remark {
    pub text: String,
    pub code: u8,
    /// Whether the result is likely what was meant all the same.
    pub is_minor: bool,
}

impl Choice {
    pub fn new(syntax: Syntax, include: &[Arg], exclude: &[Arg]) -> Choice {
        let patterns =
            |words: &[Arg]| words.iter().map(|word| sys::names::portable(word.bytes()).into()).collect();
        Choice { syntax, include: patterns(include), exclude: patterns(exclude), ..Choice::default() }
    }

    pub fn has_patterns(&self) -> bool {
        !self.include.is_empty() || !self.exclude.is_empty() || !self.listed_exclude.is_empty()
    }

    pub fn apply<'a>(&self, archive: &'a Archive, naming: Naming) -> Chosen<'a> {
        if !self.has_patterns() && !self.drops_mac_metadata {
            return Chosen { entries: archive.entries.iter().collect(), remarks: Vec::new() };
        }
        let name = |entry: &'a Entry| naming.name(archive, entry);
        let patterns = |texts: &[Vec<u8>], more: &[Vec<u8>]| {
            let mut patterns = Patterns::new(self.syntax, texts.iter().chain(more));
            patterns.allow_other_forms(archive.entries.iter().map(name));
            patterns
        };
        let filter = Filter {
            include: patterns(&self.include, &[]),
            exclude: patterns(&self.exclude, &self.listed_exclude),
        };
        let (entries, left_out): (Vec<_>, Vec<_>) = archive.entries.iter().partition(|&entry| {
            let name = name(entry);
            filter.admits_entry(&name, entry.raw_name())
                && !(self.drops_mac_metadata && is_mac_metadata(&name))
        });
        let not_included =
            left_out.iter().map(|&entry| name(entry)).filter(|name| !filter.include.matches(name));
        let mut remarks = self.remarks_on_include(&filter.include, not_included);
        if remarks.iter().all(|remark| remark.code == SUCCESS) && entries.is_empty() && !left_out.is_empty() {
            let text = match self.exclude.is_empty() {
                false => "-x leaves out every entry; check its patterns",
                true => {
                    "--exclude-from or --no-mac leaves out every entry; -l without them lists the entries"
                }
            };
            remarks.push(Remark { text: text.into(), code: exit::NO_MATCH, is_minor: false });
        }
        remarks.extend(self.remarks_on_exclude(&filter.exclude, entries.iter().map(|&entry| name(entry))));
        Chosen { entries, remarks }
    }

    fn remarks_on_include(&self, patterns: &Patterns, missed: impl Names) -> Vec<Remark> {
        let remark = |(pattern, has_matched, wider): Suspect| {
            let advice = match wider {
                Some(wider) => format!("for what is in that folder, write '{}'", printable(&wider)),
                None if has_matched => return None,
                // The shell has made several words of `*.zip`.
                None if pattern.ends_with(b".zip") && sys::path(pattern).is_file() => {
                    "to read several archives, quote a pattern: '*.zip'".into()
                }
                None => "-l lists them".into(),
            };
            let (text, code) = match printable(pattern) {
                pattern if has_matched => (format!("{pattern} matches only a folder; {advice}"), SUCCESS),
                pattern => (format!("no entry matches {pattern}; {advice}"), exit::NO_MATCH),
            };
            Some(Remark { text, code, is_minor: has_matched })
        };
        self.suspects(self.include.iter(), patterns, missed).into_iter().filter_map(remark).collect()
    }

    fn remarks_on_exclude(&self, patterns: &Patterns, missed: impl Names) -> Vec<Remark> {
        let typed: HashSet<&[u8]> = self.exclude.iter().map(Vec::as_slice).collect();
        let remark = |(pattern, has_matched, wider): Suspect| {
            let text = match (printable(pattern), &wider) {
                (shown, Some(wider)) => {
                    format!(
                        "-x {shown} does not leave out what is in that folder; write '{}'",
                        printable(wider)
                    )
                }
                _ if has_matched || !typed.contains(pattern) => return None,
                (shown, None) => format!("no entry matches -x {shown}; -l lists them"),
            };
            Some(Remark { text, code: SUCCESS, is_minor: wider.is_none() })
        };
        let texts = self.exclude.iter().chain(&self.listed_exclude);
        self.suspects(texts, patterns, missed).into_iter().filter_map(remark).collect()
    }

    /// The patterns that have matched nothing, or end as a folder's name does. `missed` are the names that none has
    /// matched.
    fn suspects<'p>(
        &self,
        texts: impl Iterator<Item = &'p Vec<u8>>,
        patterns: &Patterns,
        missed: impl Names,
    ) -> Vec<Suspect<'p>> {
        let (unmatched, mut seen): (HashSet<&[u8]>, _) = (patterns.unmatched().collect(), HashSet::new());
        let is_suspect =
            |text: &&[u8]| (unmatched.contains(text) || text.ends_with(b"/")) && seen.insert(text.to_vec());
        let examine = |(index, text): (usize, &'p [u8])| {
            let may_be_folder = index < MAX_FOLDER_HINTS && !text.ends_with(b"*");
            let wider = may_be_folder.then(|| pattern_for_content(self.syntax, text, missed.clone()));
            (text, !unmatched.contains(text), wider.flatten())
        };
        texts.map(Vec::as_slice).filter(is_suspect).enumerate().map(examine).collect()
    }
}

/// A pattern, whether it has matched, and the pattern for the content of any folder that it names.
type Suspect<'p> = (&'p [u8], bool, Option<Vec<u8>>);

trait Names: Iterator<Item: AsRef<[u8]>> + Clone {}

impl<T: Iterator<Item: AsRef<[u8]>> + Clone> Names for T {}
