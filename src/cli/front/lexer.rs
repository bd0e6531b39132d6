//! Reading words as options and operands, by a command's rules. Every option comes out as its long flag.

use std::ffi::OsString;

use argh::{FlagInfo, FlagInfoKind, Optionality};

use super::run::{ArgRules, Negation};
use crate::explain::printable;

pub(super) const HELP: &str = "--help";
pub(super) const VERSION: &str = "--version";
/// A command with this option also takes `-0`, `-9` and so on.
pub const LEVEL: &str = "--level";

pub(super) type Problem = String;

pub(super) struct Lexer<'a> {
    flags: &'a [FlagInfo<'a>],
    rules: &'a ArgRules,
    rest: std::slice::Iter<'a, OsString>,
    /// Long flags, each with any value.
    pub given: Vec<(&'a str, Option<&'a [u8]>)>,
    from_environment: Vec<&'a str>,
    has_operand: bool,
}

impl<'a> Lexer<'a> {
    pub fn new(flags: &'a [FlagInfo<'a>], rules: &'a ArgRules) -> Self {
        Lexer {
            flags,
            rules,
            rest: [].iter(),
            given: Vec::new(),
            from_environment: Vec::new(),
            has_operand: false,
        }
    }

    /// Notes that the options so far came from variables.
    pub fn end_environment(&mut self) {
        self.from_environment = self.given.iter().map(|&(long, _)| long).collect();
    }

    /// Notes the options, up to any that ends the reading, and returns the operands.
    pub fn read(&mut self, words: &'a [OsString]) -> Result<Vec<&'a OsString>, Problem> {
        self.rest = words.iter();
        let (mut operands, mut is_after_dashes) = (Vec::new(), false);
        while !matches!(self.given.last(), Some((HELP | VERSION, _)))
            && let Some(word) = self.rest.next()
        {
            self.has_operand = !operands.is_empty();
            let bytes = word.as_encoded_bytes();
            let still_counts =
                self.rules.after_dashes.iter().any(|option| bytes.starts_with(option.as_bytes()));
            if is_after_dashes && !(still_counts && self.has_operand) {
                operands.push(word);
                continue;
            }
            match (self.unalias(bytes), self.rules.dash_value) {
                (b"--", _) => is_after_dashes = true,
                (word @ [b'-', b'-', ..], _) if self.is_negation(word) => self.bundle(&word[1..])?,
                (word @ [b'-', b'-', ..], _) => self.long(word)?,
                ([b'-', value @ ..], Some(long)) if !matches!(value, b"" | b"h" | b"V") => {
                    self.give(long, Some(value))?
                }
                ([b'-', letters @ ..], _) if !letters.is_empty() => self.bundle(letters)?,
                _ => operands.push(word),
            }
        }
        Ok(operands)
    }

    fn unalias(&mut self, word: &'a [u8]) -> &'a [u8] {
        for (alias, meant) in self.rules.aliases {
            let (first, second) = alias.split_once(' ').map_or((*alias, None), |(a, b)| (a, Some(b)));
            if first.as_bytes() == word && second.is_none_or(|second| self.skip(second)) {
                return meant.as_bytes();
            }
        }
        word
    }

    /// Takes the next word if it is this one.
    fn skip(&mut self, word: &str) -> bool {
        self.rest.as_slice().first().is_some_and(|next| next == word) && self.rest.next().is_some()
    }

    /// Whether a word with two dashes takes back a short flag, as `--q` does in Info-ZIP's unzip. It may also be
    /// an established abbreviation, and then it takes back only what a variable has set.
    fn is_negation(&self, word: &[u8]) -> bool {
        let letters = &word[word.iter().take_while(|&&byte| byte == b'-').count()..];
        let Some((long, _)) = self.short(letters).filter(|_| self.rules.negation == Negation::Leading) else {
            return false;
        };
        let starts_so = |name: &&str| name.as_bytes().starts_with(word);
        match letters {
            [_] => self.established().filter(starts_so).count() != 1 || self.from_environment.contains(&long),
            // Anything longer is more likely a mistyped long flag.
            _ => {
                (letters.len() <= 2 || letters.get(1) == Some(&b'-'))
                    && !self.names().any(|name| starts_so(&name) && !self.rules.newer.contains(&name))
            }
        }
    }

    fn names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let aliases =
            self.rules.aliases.iter().map(|&(alias, _)| alias).filter(|alias| alias.starts_with("--"));
        self.flags.iter().map(|flag| flag.long).chain([VERSION]).chain(aliases)
    }

    fn established(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let own = self.rules.established;
        let shared = [HELP, VERSION].into_iter().filter(move |long| !own.is_empty() && !own.contains(long));
        own.iter().copied().chain(shared)
    }

    /// What a long flag or an alias stands for.
    fn meaning(&self, name: &'a str) -> &'a str {
        self.rules.aliases.iter().find(|&&(alias, _)| alias == name).map_or(name, |&(_, meant)| meant)
    }

    /// The name that `typed` is, or is the start of.
    fn complete(&self, typed: &str) -> Result<&'a str, Problem> {
        if let Some(name) = self.names().find(|&name| name == typed) {
            return Ok(name);
        }
        let mut fitting: Vec<&str> = self.names().filter(|name| name.starts_with(typed)).collect();
        let is_older = |name: &&str| !self.rules.newer.contains(name);
        if fitting.iter().any(is_older) {
            fitting.retain(is_older);
        }
        // `--pass` is `--password`, which `--password-file` only extends.
        let stem = fitting.iter().find(|&stem| {
            fitting.iter().all(|name| {
                name.strip_prefix(stem).is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
            })
        });
        let established: Vec<&str> = self.established().filter(|name| fitting.contains(name)).collect();
        let refused = self.rules.refused.iter().find(|(flag, _)| flag.starts_with(typed));
        let harmless = self.names().filter(|&name| !self.rules.destructive.contains(&self.meaning(name)));
        match (&fitting[..], &established[..]) {
            (_, &[name]) => Ok(name),
            _ if let Some(&stem) = stem => Ok(stem),
            (&[first, ref others @ ..], _)
                if others.iter().all(|&name| self.meaning(name) == self.meaning(first)) =>
            {
                Ok(first)
            }
            ([], _) => Err(match (refused, closest(typed, harmless)) {
                (Some(refused), _) => refusal(refused),
                (_, Some(near)) => format!("there is no option {typed} (did you mean {near}?)"),
                _ => format!("there is no option {typed}"),
            }),
            (several, _) => Err(format!("{typed} could be {}", several.join(" or "))),
        }
    }

    fn long(&mut self, word: &'a [u8]) -> Result<(), Problem> {
        let mut halves = word.splitn(2, |&byte| byte == b'=');
        let (typed, value) = (printable(halves.next().unwrap_or(word)), halves.next());
        if let (Some(stem), None) = (typed.strip_suffix('-'), value)
            && let Ok(name) = self.complete(stem)
            && self.takes_trailing_dash(self.meaning(name))
        {
            self.negate(self.meaning(name));
            return Ok(());
        }
        let name = self.complete(&typed)?;
        let meant = self.meaning(name);
        if value.is_some() && !self.takes_value(meant) {
            return Err(format!("{name} takes no value"));
        }
        self.give(meant, value)
    }

    /// The flag that `letters` starts with, and how many of them it takes. Two letters come before one.
    fn short(&self, letters: &[u8]) -> Option<(&'a str, usize)> {
        let listed = self.rules.shorts.iter().filter(|(short, _)| letters.starts_with(short.as_bytes()));
        let first = char::from(*letters.first()?);
        let own = self.flags.iter().find(|flag| flag.short == Some(first)).map(|flag| (flag.long, 1));
        listed.map(|&(short, long)| (long, short.len())).chain(own).max_by_key(|&(_, len)| len)
    }

    /// The letters after one dash.
    fn bundle(&mut self, mut letters: &'a [u8]) -> Result<(), Problem> {
        // The dashes before the next letter. Each takes back one use of it.
        let mut negations = 0;
        while let [letter, after @ ..] = letters {
            let digits = letters.iter().take_while(|letter| letter.is_ascii_digit()).count();
            if *letter == b'-' && self.rules.negation == Negation::Leading {
                (negations, letters) = (negations + 1, after);
            } else if !self.has_operand && self.rules.idle_at_first.contains(letter) {
                letters = after;
            } else if digits > 0 && self.takes_value(LEVEL) {
                self.give(LEVEL, Some(&letters[..digits]))?;
                letters = &letters[digits..];
            } else {
                letters = self.flag_in_bundle(letters, std::mem::take(&mut negations))?;
            }
        }
        Ok(())
    }

    /// Takes the flag that `letters` starts with, and returns the letters that are left.
    fn flag_in_bundle(&mut self, letters: &'a [u8], negations: usize) -> Result<&'a [u8], Problem> {
        let found = self.short(letters);
        let is_longer_match = |flag: &str| {
            letters.starts_with(&flag.as_bytes()[1..]) && flag.len() - 1 > found.map_or(0, |(_, len)| len)
        };
        if let Some(refused) = self
            .rules
            .refused
            .iter()
            .filter(|(flag, _)| is_longer_match(flag))
            .max_by_key(|(flag, _)| flag.len())
        {
            return Err(refusal(refused));
        }
        let (long, after) = match (found, letters[0]) {
            (Some((long, len)), _) => (long, &letters[len..]),
            (None, b'h') => (HELP, &[][..]),
            (None, b'V') => (VERSION, &[][..]),
            _ => return Err(format!("there is no option -{}", printable(&letters[..1]))),
        };
        if self.takes_value(long) {
            let may_have_equals = self.rules.short_takes_equals || self.rules.lists.contains(&long);
            let attached = after.strip_prefix(b"=").filter(|_| may_have_equals).unwrap_or(after);
            self.give(long, Some(attached).filter(|value| !value.is_empty()))?;
            return Ok(&[]);
        }
        match after.strip_prefix(b"-").filter(|_| self.takes_trailing_dash(long)) {
            Some(after) => {
                self.negate(long);
                return Ok(after);
            }
            None if after.starts_with(b"-") && matches!(self.rules.negation, Negation::Trailing(_)) => {
                return Err(format!("{long} cannot be negated"));
            }
            None if negations > 0 => (0..negations).for_each(|_| self.negate(long)),
            None => self.give(long, None)?,
        }
        Ok(after)
    }

    fn takes_value(&self, long: &str) -> bool {
        self.flags.iter().any(|flag| flag.long == long && flag.kind != FlagInfoKind::Switch)
    }

    fn takes_trailing_dash(&self, long: &str) -> bool {
        matches!(self.rules.negation, Negation::Trailing(flags) if flags.contains(&long))
    }

    fn negate(&mut self, long: &'a str) {
        // A short flag may stand for an option with its value, as `--format=long`.
        let long = long.split_once('=').map_or(long, |(name, _)| name);
        // Of a pair, the second is the negation of the first.
        if let Some(&[_, opposite]) = self.rules.opposites.iter().find(|[first, _]| *first == long) {
            self.give_switch(opposite);
        } else if let Some(last) = self.given.iter().rposition(|&(earlier, _)| earlier == long) {
            self.given.remove(last);
        }
    }

    fn give_switch(&mut self, long: &'a str) {
        let pairs = self.rules.opposites;
        self.given
            .retain(|&(earlier, _)| !pairs.contains(&[earlier, long]) && !pairs.contains(&[long, earlier]));
        self.given.push((long, None));
    }

    /// `long` may bring its value with it, as an alias's `--level=9` does.
    fn give(&mut self, long: &'a str, attached: Option<&'a [u8]>) -> Result<(), Problem> {
        if let Some((long, implied)) = long.split_once('=') {
            return self.give(long, Some(implied.as_bytes()));
        }
        self.given.retain(|&(earlier, _)| !self.rules.overrides.contains(&(long, earlier)));
        if !self.takes_value(long) {
            self.give_switch(long);
            return Ok(());
        }
        let value = attached.or_else(|| self.rest.next().map(|word| word.as_encoded_bytes()));
        let is_list = self.rules.lists.contains(&long);
        // An empty `$PATTERNS` in a script must not swallow the next option.
        let value = value.filter(|value| !is_list || attached.is_some() || !value.starts_with(b"-"));
        if !self.flags.iter().any(|flag| flag.long == long && flag.optionality == Optionality::Repeating) {
            self.given.retain(|&(earlier, _)| earlier != long);
        }
        self.given.push((long, Some(value.ok_or_else(|| format!("{long} needs a value"))?)));
        while is_list
            && attached.is_none()
            && !self.skip("@")
            && let Some(word) = self.rest.as_slice().first().map(|word| word.as_encoded_bytes())
            && !word.starts_with(b"-")
        {
            self.given.push((long, Some(word)));
            self.rest.next();
        }
        Ok(())
    }
}

fn refusal((flag, reason): &(&str, &str)) -> Problem {
    format!("{flag} is not supported: {reason}")
}

/// The name that was probably meant.
pub fn closest<'a>(typed: &str, names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let distances = names.map(|name| (strsim::damerau_levenshtein(typed, name), name));
    distances
        .filter(|&(distance, name)| distance <= 2 && 2 * distance < name.len())
        .min_by_key(|near| near.0)
        .map(|near| near.1)
}
