//! Choosing names by Info-ZIP's wildcards, in which `*` matches `/` too.

use std::cell::Cell;
use std::collections::{BTreeSet, HashMap};

struct Pattern {
    text: Vec<u8>,
    /// Absent if the text has no wildcard, or is not a well-formed pattern.
    glob: Option<glob::Pattern>,
    has_matched: Cell<bool>,
}

/// Patterns, filed by the plain text at one of their ends.
#[derive(Default)]
struct Anchors {
    patterns: HashMap<Vec<u8>, Vec<usize>>,
    lengths: BTreeSet<usize>,
}

impl Anchors {
    /// The lower, the fewer patterns a name is tried against. Every name has the empty anchor.
    fn crowding(&self, anchor: &[u8]) -> usize {
        if anchor.is_empty() { usize::MAX } else { self.patterns.get(anchor).map_or(0, Vec::len) }
    }

    fn add(&mut self, anchor: &[u8], pattern: usize) {
        self.patterns.entry(anchor.into()).or_default().push(pattern);
        self.lengths.insert(anchor.len());
    }

    fn find(&self, name: &[u8], end: fn(&[u8], usize) -> &[u8]) -> impl Iterator<Item = &usize> {
        let lengths = self.lengths.range(..=name.len());
        lengths.filter_map(move |&length| self.patterns.get(end(name, length))).flatten()
    }
}

/// Any number of patterns. A name is tried only against those that start or end as it does.
#[derive(Default)]
pub struct Patterns {
    all: Vec<Pattern>,
    by_text: HashMap<Vec<u8>, usize>,
    heads: Anchors,
    tails: Anchors,
}

impl Patterns {
    pub fn add(&mut self, text: &[u8]) {
        let index = self.all.len();
        if *self.by_text.entry(text.into()).or_insert(index) != index {
            return;
        }
        let plain: Vec<&[u8]> = text.split(|byte| b"*?[]\\".contains(byte)).collect();
        let mut glob = None;
        if let [head, .., tail] = plain[..] {
            glob = glob::Pattern::new(&to_glob(&String::from_utf8_lossy(text))).ok();
            match self.heads.crowding(head) <= self.tails.crowding(tail) {
                true => self.heads.add(head, index),
                false => self.tails.add(tail, index),
            }
        }
        self.all.push(Pattern { text: text.into(), glob, has_matched: Cell::new(false) });
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// A name always matches itself, whatever characters it has.
    pub fn matches(&self, name: &[u8]) -> bool {
        self.has(name) | (self.globs_for(name).map(|pattern| pattern.has_matched.set(true)).count() > 0)
    }

    /// Like `matches`, with no character taken for a wildcard.
    pub fn has(&self, name: &[u8]) -> bool {
        self.by_text.get(name).inspect(|&&index| self.all[index].has_matched.set(true)).is_some()
    }

    /// The patterns that have matched no name so far.
    pub fn unmatched(&self) -> impl Iterator<Item = &[u8]> {
        self.all.iter().filter(|pattern| !pattern.has_matched.get()).map(|pattern| &*pattern.text)
    }

    fn globs_for(&self, name: &[u8]) -> impl Iterator<Item = &Pattern> {
        let by_head = self.heads.find(name, |name, length| &name[..length]);
        let by_tail = self.tails.find(name, |name, length| &name[name.len() - length..]);
        by_head.chain(by_tail).map(|&index| &self.all[index]).filter(move |pattern| {
            pattern.glob.as_ref().is_some_and(|glob| glob.matches(&String::from_utf8_lossy(name)))
        })
    }
}

impl<Text: AsRef<[u8]>> FromIterator<Text> for Patterns {
    fn from_iter<Texts: IntoIterator<Item = Text>>(texts: Texts) -> Patterns {
        let mut patterns = Patterns::default();
        texts.into_iter().for_each(|text| patterns.add(text.as_ref()));
        patterns
    }
}

/// The `glob` crate has no backslash escapes and no `[^`, and gives `**` a meaning of its own.
fn to_glob(pattern: &str) -> String {
    let mut glob = String::new();
    let mut characters = pattern.chars();
    while let Some(character) = characters.next() {
        match character {
            '\\' => glob += &glob::Pattern::escape(&characters.next().unwrap_or('\\').to_string()),
            '*' if glob.ends_with('*') => {}
            '^' if glob.ends_with('[') => glob.push('!'),
            _ => glob.push(character),
        }
    }
    glob
}

pub struct Filter {
    /// With none, every name is included.
    pub include: Patterns,
    pub exclude: Patterns,
}

impl Filter {
    pub fn admits(&self, name: &[u8]) -> bool {
        let is_excluded = self.exclude.matches(name);
        (self.include.is_empty() || self.include.matches(name)) && !is_excluded
    }

    /// Whether every name that starts with `folder` is excluded, so that it need not be read.
    pub fn excludes_all_in(&self, folder: &[u8]) -> bool {
        let mut globs = self.exclude.globs_for(folder).flat_map(|pattern| &pattern.glob);
        globs.any(|glob| glob.as_str().ends_with('*'))
    }
}

#[cfg(test)]
mod tests {
    use super::Patterns;

    #[test]
    fn wildcards_mean_what_they_do_in_info_zip() {
        let cases = [
            ("*.c", "src/deep/a.c", true),
            ("**/a.c", "src/deep/a.c", true),
            ("a?c", "a/c", true),
            ("*.c", "a.cc", false),
            ("[^a-c]x", "dx", true),
            ("[!a-c]x", "bx", false),
            (r"a\*", "a*", true),
            (r"a\*", "ab", false),
            ("[Content_Types].xml", "[Content_Types].xml", true),
            ("unclosed[", "unclosed[", true),
        ];
        for (pattern, name, expected) in cases {
            assert_eq!(Patterns::from_iter([pattern]).matches(name.as_bytes()), expected, "{pattern} {name}");
        }
    }

    #[test]
    fn a_name_is_tried_against_few_of_many_patterns() {
        let texts = (0..3000).flat_map(|n| [format!("d{n}/*.c"), format!("src/*-{n}.h"), format!("f{n}")]);
        let patterns: Patterns = texts.collect();
        assert!(["d7/a/b.c", "src/a-2999.h", "f12"].iter().all(|name| patterns.matches(name.as_bytes())));
        assert!(["d7/b.h", "src/a-3000.h", "f"].iter().all(|name| !patterns.matches(name.as_bytes())));
        assert_eq!(patterns.unmatched().count(), 9000 - 3);
        let anchors = [&patterns.heads, &patterns.tails];
        assert!(anchors.iter().flat_map(|anchors| anchors.patterns.values()).all(|filed| filed.len() <= 2));
    }
}
