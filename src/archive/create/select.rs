//! Choosing files and entries by name and by date.

use std::cell::{LazyCell, OnceCell};
use std::collections::{BTreeMap, HashSet};

use super::item::STDIN;
use super::names::{Roots, is_irregular, name_pattern};
use super::old::OldArchive;
use crate::archive::filter::{Filter, Patterns, Syntax};
use crate::archive::rename::folders_above;
use crate::sys;
use crate::zip::Entry;
use crate::zip::coursework::entry_name;
use crate::zip::time::{DosTime, LOCAL};

/// Times are compared as an archive records them: by the local clock, in steps of two seconds.
#[derive(Clone, Copy)]
pub struct Dates {
    pub from: Option<DosTime>,
    pub before: Option<DosTime>,
}

impl Dates {
    fn contain(self, time: impl Fn() -> DosTime) -> bool {
        self.from.is_none_or(|from| time() >= from) && self.before.is_none_or(|before| time() < before)
    }
}

/// Patterns that match at any depth: each is tried against as many of a name's last parts as it has itself.
pub struct TailPatterns(BTreeMap<usize, Patterns>);

impl TailPatterns {
    pub fn new(syntax: Syntax, texts: &[Vec<u8>]) -> TailPatterns {
        let mut by_slashes = BTreeMap::new();
        for text in texts.iter().map(|text| entry_name(text)) {
            let slashes = text.iter().filter(|&&byte| byte == b'/').count();
            by_slashes.entry(slashes).or_insert_with(|| Patterns::new(syntax, None::<&[u8]>)).add(text);
        }
        TailPatterns(by_slashes)
    }

    fn matches(&self, name: &[u8]) -> bool {
        let matches_tail = |&(&slashes, patterns): &(&usize, &Patterns)| {
            let slash = (0..name.len()).rev().filter(|&index| name[index] == b'/').nth(slashes);
            patterns.matches(&name[slash.map_or(0, |index| index + 1)..])
        };
        // Every pattern is tried, so that `unmatched` is right.
        self.0.iter().filter(matches_tail).count() > 0
    }

    pub fn unmatched(&self) -> impl Iterator<Item = &[u8]> {
        self.0.values().flat_map(Patterns::unmatched)
    }
}

/// What a file or an entry must pass, beyond being named.
pub struct Selection {
    pub filter: Filter,
    pub tails: Option<TailPatterns>,
    pub dates: Dates,
}

impl Selection {
    /// `leads_up` tells whether the file's path starts with `../`, which `path_pattern` marks with a `/`.
    pub(super) fn admits_name(&self, name: &[u8], leads_up: bool) -> bool {
        self.tails.as_ref().is_none_or(|tails| tails.matches(name))
            && if leads_up {
                self.admits_either(name, &[b"/", name].concat())
            } else {
                self.filter.admits(name)
            }
    }

    fn admits_either(&self, name: &[u8], marked: &[u8]) -> bool {
        let Filter { include, exclude } = &self.filter;
        let matches = |patterns: &Patterns| patterns.matches(name) || patterns.matches(marked);
        (include.is_empty() || matches(include)) && !matches(exclude)
    }

    /// Whether a folder need not be read.
    pub(super) fn excludes_all_in(&self, folder: &[u8], leads_up: bool) -> bool {
        self.filter.excludes_all_in(folder)
            || leads_up && self.filter.excludes_all_in(&[b"/", folder].concat())
    }

    /// `modified` is in seconds since 1970.
    pub(super) fn admits_time(&self, modified: i64) -> bool {
        self.dates.contain(|| DosTime::at(modified, &LOCAL))
    }
}

/// Rewrites a pattern, which may have `..` or start with `/`, for the names that it is tried against.
pub type Resolve = fn(&[u8]) -> Vec<u8>;

/// Patterns for entries are resolved as paths are when they are added, as far as this archive's names were.
pub fn resolver_for(old: &OldArchive) -> Resolve {
    let irregular = || old.entries.iter().map(Entry::raw_name).filter(|name| is_irregular(name));
    match irregular().next() {
        None => name_pattern,
        Some(_) if irregular().all(|name| entry_name(name) == name) => |text| entry_name(text).into(),
        Some(_) => <[u8]>::to_vec,
    }
}

/// Shortens each of `texts` that is no entry's name, if its shorter form is one. A pattern thus stays whole:
/// `folder/*` must not become `*`.
pub fn shorten_unknown_names(old: &OldArchive, texts: &mut [Vec<u8>], shorten: fn(&[u8]) -> &[u8]) {
    let names = LazyCell::new(|| old.entries.iter().map(|entry| old.name(entry)).collect::<HashSet<_>>());
    for text in texts {
        let short = shorten(text);
        if short.len() < text.len() && !names.contains(entry_name(text)) && names.contains(short) {
            *text = short.into();
        }
    }
}

/// The folders that have an entry which `named` does not match, at any depth. Their names end in `/`.
pub fn folders_with_other_entries(old: &OldArchive, named: &Patterns) -> HashSet<Vec<u8>> {
    let mut folders = HashSet::new();
    for entry in old.entries {
        let name = old.name(entry);
        if !named.matches_entry(&name, entry.raw_name()) {
            let ends = (1..name.len()).rev().filter(|&end| name[end - 1] == b'/');
            // A folder that is in the set has its parents there too.
            ends.take_while(|&end| folders.insert(name[..end].to_vec())).for_each(drop);
        }
    }
    folders
}

/// A test for the entries that are named and selected. With no patterns, all are named.
///
/// A folder may be named without its slash if it is on disk, as in Info-ZIP, or if nothing else in it is left over.
/// Otherwise whoever named it would take its content to be dealt with too.
pub fn select_entries(
    old: &OldArchive,
    named: Option<&Patterns>,
    selection: &Selection,
) -> impl Fn(&Entry) -> bool {
    let with_others = OnceCell::new();
    move |entry| {
        let (name, raw) = (old.name(entry), entry.raw_name());
        let is_named = |named: &Patterns| {
            let is_named_bare = |bare: &[u8]| {
                let has_others =
                    with_others.get_or_init(|| folders_with_other_entries(old, named)).contains(&*name);
                (!has_others || sys::path(bare).is_dir()) && named.has(bare)
            };
            named.matches_entry(&name, raw) | name.strip_suffix(b"/").is_some_and(is_named_bare)
        };
        named.is_none_or(is_named)
            && selection.tails.as_ref().is_none_or(|tails| tails.matches(&name))
            && selection.filter.admits_entry(&name, raw)
            && selection.dates.contain(|| entry.dos_time())
    }
}

/// The paths of the entries whose files are still there. With no `names`, that is all of them. Otherwise it is
/// those that match a name which has wildcards and is no file; such a name is removed if it matches an entry.
pub fn files_of_entries(
    old: &OldArchive,
    roots: &Roots,
    syntax: Syntax,
    names: Option<&mut Vec<Vec<u8>>>,
) -> Vec<Vec<u8>> {
    let is_on_disk = |name: &[u8]| !matches!(name, STDIN | b"") && roots.may_have(name);
    let path_of = |entry: &Entry| {
        let name = old.name(entry);
        [&*name, entry.raw_name()]
            .into_iter()
            .filter_map(|name| roots.prefix.remove(name))
            .find(|path| is_on_disk(path))
            .map(Vec::from)
    };
    let Some(names) = names else { return old.entries.iter().filter_map(path_of).collect() };
    let is_pattern = |name: &mut Vec<u8>| name.iter().any(|byte| b"*?[".contains(byte)) && !is_on_disk(name);
    let patterns = Patterns::new(syntax, names.extract_if(.., is_pattern));
    if patterns.is_empty() {
        return Vec::new();
    }
    let matching = old.entries.iter().filter(|entry| {
        let name = old.name(entry);
        let both = roots.prefix.remove(&name).zip(roots.prefix.remove(entry.raw_name()));
        both.is_some_and(|(name, raw)| patterns.matches_entry(name, raw))
    });
    let paths = matching.filter_map(path_of).collect();
    names.extend(patterns.unmatched().map(Vec::from));
    paths
}

/// A folder that holds one of `names`, though one of the `excluded` patterns spells out the folder's own name. Such a
/// pattern does not match what the folder holds, which is seldom what was meant.
pub fn folder_left_in(
    syntax: Syntax,
    excluded: &[Vec<u8>],
    mut names: impl Iterator<Item: AsRef<[u8]>>,
) -> Option<Vec<u8>> {
    fn leaf(name: &[u8]) -> &[u8] {
        name.rsplit(|&byte| byte == b'/').next().unwrap_or(name)
    }
    let bare = excluded.iter().map(|text| text.strip_suffix(b"/").unwrap_or(text));
    let patterns =
        Patterns::new(syntax, bare.filter(|text| !leaf(text).iter().any(|byte| b"*?[".contains(byte))));
    if patterns.is_empty() {
        return None;
    }
    let is_named = |folder: &&[u8]| patterns.matches(folder) || patterns.has(leaf(folder));
    names.find_map(|name| folders_above(name.as_ref()).find(is_named).map(Vec::from))
}
