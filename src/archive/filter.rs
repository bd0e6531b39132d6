//! Choosing names by Info-ZIP's wildcards, in which `*` matches `/` too.

pub struct Pattern {
    pub text: Vec<u8>,
    /// Absent if the text has no wildcard, or is not a well-formed pattern.
    glob: Option<glob::Pattern>,
}

impl Pattern {
    pub fn new(text: &[u8]) -> Pattern {
        let has_wildcard = text.iter().any(|byte| b"*?[\\".contains(byte));
        let glob = has_wildcard.then(|| glob::Pattern::new(&to_glob(&String::from_utf8_lossy(text))).ok());
        Pattern { text: text.into(), glob: glob.flatten() }
    }

    /// A name always matches itself, whatever characters it has.
    pub fn matches(&self, name: &[u8]) -> bool {
        self.text == name
            || self.glob.as_ref().is_some_and(|glob| glob.matches(&String::from_utf8_lossy(name)))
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

#[derive(Default)]
pub struct Filter {
    /// With none, every name is included.
    pub include: Vec<Pattern>,
    pub exclude: Vec<Pattern>,
}

impl Filter {
    pub fn admits(&self, name: &[u8]) -> bool {
        let any_of = |patterns: &[Pattern]| patterns.iter().any(|pattern| pattern.matches(name));
        (self.include.is_empty() || any_of(&self.include)) && !any_of(&self.exclude)
    }

    /// Whether every name that starts with `folder` is excluded, so that it need not be read.
    pub(super) fn excludes_all_in(&self, folder: &[u8]) -> bool {
        let is_open_ended =
            |pattern: &Pattern| pattern.glob.as_ref().is_some_and(|glob| glob.as_str().ends_with('*'));
        self.exclude.iter().any(|pattern| is_open_ended(pattern) && pattern.matches(folder))
    }
}

#[cfg(test)]
mod tests {
    use super::Pattern;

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
            assert_eq!(
                Pattern::new(pattern.as_bytes()).matches(name.as_bytes()),
                expected,
                "{pattern} {name}"
            );
        }
    }
}
