//! Choosing entries, files and archives by their names. Names and patterns are bytes throughout.

mod glob;

use std::cell::Cell;
use std::collections::{BTreeSet, HashMap};

use crate::sys;
use crate::zip::names::composed;
use glob::Glob;
pub use glob::{Case, Wildcards};

/// How patterns are read. The default is Info-ZIP's.
#[derive(Clone, Copy, Debug, Default)]
pub struct Syntax {
    pub wildcards: Wildcards,
    pub case: Case,
}

impl Syntax {
    /// The same for the names of files on disk, whose case means nothing on Windows.
    pub fn for_files(self) -> Syntax {
        self.for_system(sys::HAS_WINDOWS_NAMES)
    }

    fn for_system(self, is_windows: bool) -> Syntax {
        Syntax { case: if is_windows { Case::Ignored } else { self.case }, ..self }
    }
}

/// Whether a Mac has added this entry for its own use: `__MACOSX/` and all in it, `.DS_Store`, or an AppleDouble file,
/// which holds the attributes of `NAME` as `._NAME`.
pub fn is_mac_metadata(name: &[u8]) -> bool {
    let mut parts = name.split(|&byte| byte == b'/');
    parts.clone().any(|part| part == b"__MACOSX")
        || parts.next_back().is_some_and(|last| last == b".DS_Store" || last.starts_with(b"._"))
}

/// For a pattern that names a folder, and so matches nothing inside it: one that matches some of `names` there.
pub fn pattern_for_content(
    syntax: Syntax,
    pattern: &[u8],
    names: impl Iterator<Item: AsRef<[u8]>> + Clone,
) -> Option<Vec<u8>> {
    let any: &[u8] = if matches!(syntax.wildcards, Wildcards::StopAtSlash) { b"**" } else { b"*" };
    let folder = pattern.strip_suffix(b"/").unwrap_or(pattern);
    let (at_top, further_down) = ([folder, any].join(&b'/'), [any, folder, any].join(&b'/'));
    [at_top, further_down].into_iter().find(|wider| {
        let patterns = Patterns::new(syntax, [wider]);
        names.clone().any(|name| !name.as_ref().ends_with(b"/") && patterns.matches(name.as_ref()))
    })
}

struct Pattern {
    text: Vec<u8>,
    /// Absent if the text stands only for itself.
    glob: Option<Glob>,
    is_utf8: bool,
    has_matched: Cell<bool>,
}

/// Patterns by their literal prefix, or by their literal suffix.
#[derive(Default)]
struct AffixIndex {
    patterns: HashMap<Vec<u8>, Vec<usize>>,
    lengths: BTreeSet<usize>,
}

impl AffixIndex {
    /// How many patterns share `affix`. The empty one counts as the worst, since every name has it.
    fn load(&self, affix: &[u8]) -> usize {
        if affix.is_empty() { usize::MAX } else { self.patterns.get(affix).map_or(0, Vec::len) }
    }

    fn add(&mut self, affix: &[u8], pattern: usize) {
        self.patterns.entry(affix.into()).or_default().push(pattern);
        self.lengths.insert(affix.len());
    }

    fn find(&self, name: &[u8], affix: fn(&[u8], usize) -> &[u8]) -> impl Iterator<Item = &usize> {
        let lengths = self.lengths.range(..=name.len());
        lengths.filter_map(move |&length| self.patterns.get(affix(name, length))).flatten()
    }
}

/// Any number of patterns. A name is tried only against those that start or end as it does.
#[derive(Default)]
pub struct Patterns {
    syntax: Syntax,
    all: Vec<Pattern>,
    by_text: HashMap<Vec<u8>, usize>,
    prefixes: AffixIndex,
    suffixes: AffixIndex,
    /// The patterns that are compared with names in composed form. See `allow_other_forms`.
    composed: Option<Box<Patterns>>,
}

impl Patterns {
    pub fn new(syntax: Syntax, texts: impl IntoIterator<Item: AsRef<[u8]>>) -> Patterns {
        let mut patterns = Patterns { syntax, ..Patterns::default() };
        texts.into_iter().for_each(|text| patterns.add(text.as_ref()));
        patterns
    }

    pub fn add(&mut self, text: &[u8]) {
        let (index, folded) = (self.all.len(), self.syntax.case.fold(text));
        if *self.by_text.entry(folded.to_vec()).or_insert(index) != index {
            return;
        }
        let glob = Glob::parse(&folded, self.syntax.wildcards);
        if let Some(glob) = &glob {
            match self.prefixes.load(glob.prefix()) <= self.suffixes.load(glob.suffix()) {
                true => self.prefixes.add(glob.prefix(), index),
                false => self.suffixes.add(glob.suffix(), index),
            }
        }
        let is_utf8 = str::from_utf8(text).is_ok();
        self.all.push(Pattern { text: text.into(), glob, is_utf8, has_matched: Cell::new(false) });
    }

    /// Lets each pattern that matches none of `names` as it is spelled match names in another Unicode normal form.
    pub fn allow_other_forms(&mut self, names: impl IntoIterator<Item: AsRef<[u8]>>) {
        let has_forms = |pattern: &Pattern| pattern.is_utf8 && !pattern.text.is_ascii();
        if !self.all.iter().any(has_forms) {
            return;
        }
        names.into_iter().for_each(|name| _ = self.matches(name.as_ref()));
        let loose = self.all.iter().filter(|pattern| !pattern.has_matched.take() && has_forms(pattern));
        let loose = Patterns::new(self.syntax, loose.map(|pattern| composed(&pattern.text)));
        self.composed = (!loose.is_empty()).then(|| Box::new(loose));
    }

    fn matches_composed(&self, name: &[u8]) -> bool {
        self.composed.as_ref().is_some_and(|patterns| patterns.matches(&composed(name)))
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// A name always matches itself, whatever characters it has.
    pub fn matches(&self, name: &[u8]) -> bool {
        self.has(name) | self.mark_globs(name, |_| true) | self.matches_composed(name)
    }

    /// For an entry whose `raw` name was decoded to `name`. A pattern that is not UTF-8 can only be in the
    /// archive's own code page, so it is tried against the raw name. Either name matches itself.
    pub fn matches_entry(&self, name: &[u8], raw: &[u8]) -> bool {
        if name == raw {
            return self.matches(name);
        }
        self.has(name)
            | self.has(raw)
            | self.mark_globs(name, |pattern| pattern.is_utf8)
            | self.mark_globs(raw, |pattern| !pattern.is_utf8)
            | self.matches_composed(name)
    }

    /// Like `matches`, with no character taken for a wildcard.
    pub fn has(&self, name: &[u8]) -> bool {
        let found = self.by_text.get(&*self.syntax.case.fold(name));
        found.inspect(|&&index| self.all[index].has_matched.set(true)).is_some()
    }

    /// The patterns that have matched no name so far.
    pub fn unmatched(&self) -> impl Iterator<Item = &[u8]> {
        let in_other_form = |text| self.composed.as_ref().is_some_and(|it| it.has_matched(&composed(text)));
        let texts =
            self.all.iter().filter(|pattern| !pattern.has_matched.get()).map(|pattern| &*pattern.text);
        texts.filter(move |text| !in_other_form(text))
    }

    fn has_matched(&self, text: &[u8]) -> bool {
        self.by_text
            .get(&*self.syntax.case.fold(text))
            .is_some_and(|&index| self.all[index].has_matched.get())
    }

    /// Marks the wildcard patterns that apply and that match, and returns whether there were any.
    fn mark_globs(&self, name: &[u8], applies: fn(&Pattern) -> bool) -> bool {
        let name = &*self.syntax.case.fold(name);
        let by_prefix = self.prefixes.find(name, |name, length| &name[..length]);
        let by_suffix = self.suffixes.find(name, |name, length| &name[name.len() - length..]);
        let mut has_matched = false;
        for pattern in by_prefix.chain(by_suffix).map(|&index| &self.all[index]) {
            if applies(pattern) && pattern.glob.as_ref().is_some_and(|glob| glob.matches(name)) {
                pattern.has_matched.set(true);
                has_matched = true;
            }
        }
        has_matched
    }
}

impl<Text: AsRef<[u8]>> FromIterator<Text> for Patterns {
    fn from_iter<Texts: IntoIterator<Item = Text>>(texts: Texts) -> Patterns {
        Patterns::new(Syntax::default(), texts)
    }
}

pub struct Filter {
    /// With none, every name is included.
    pub include: Patterns,
    pub exclude: Patterns,
}

impl Filter {
    pub fn admits(&self, name: &[u8]) -> bool {
        self.admits_entry(name, name)
    }

    /// For an entry whose `raw` name was decoded to `name`.
    pub fn admits_entry(&self, name: &[u8], raw: &[u8]) -> bool {
        let is_excluded = self.exclude.matches_entry(name, raw);
        (self.include.is_empty() || self.include.matches_entry(name, raw)) && !is_excluded
    }

    /// Whether every name that starts with `folder` is excluded, so that it need not be read.
    pub fn excludes_all_in(&self, folder: &[u8]) -> bool {
        self.exclude.mark_globs(folder, |pattern| pattern.glob.as_ref().is_some_and(Glob::is_open_ended))
    }
}

#[cfg(test)]
mod tests;
