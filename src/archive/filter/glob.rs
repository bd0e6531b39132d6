//! Info-ZIP's wildcards, matched on bytes: `*`, `?`, sets such as `[a-c]` and `[!a-c]`, and `\` to escape.
//!
//! A character is a UTF-8 sequence or, where there is none, one byte. The matcher takes the pattern one token
//! at a time and keeps every offset in the name that the tokens so far can reach. It never backtracks, so its
//! time is at most the pattern's length times the name's.

use std::borrow::Cow;

use crate::zip::names::lowercase;
use std::ops::RangeInclusive;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Wildcards {
    /// They match `/` like any other character.
    #[default]
    MatchSlash,
    /// Only `**` matches `/`.
    StopAtSlash,
    /// Every character stands for itself.
    Off,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Case {
    #[default]
    Sensitive,
    Ignored,
}

impl Case {
    /// The form in which patterns and names are compared.
    pub(super) fn fold(self, text: &[u8]) -> Cow<'_, [u8]> {
        match self {
            Case::Sensitive => text.into(),
            Case::Ignored => lowercase(text).into(),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Character {
    Unicode(char),
    /// A byte that starts no UTF-8 sequence.
    Byte(u8),
}

/// Takes the first character off `text`.
fn take_character(text: &mut &[u8]) -> Option<Character> {
    let start = text[..text.len().min(4)].utf8_chunks().next()?;
    let unicode = start.valid().chars().next();
    let character = unicode.map_or(Character::Byte(text[0]), Character::Unicode);
    *text = &text[unicode.map_or(1, char::len_utf8)..];
    Some(character)
}

/// Takes `byte` off `text`, if it starts so.
fn skip(text: &mut &[u8], byte: u8) -> bool {
    text.first() == Some(&byte) && text.split_off_first().is_some()
}

struct Set {
    ranges: Vec<RangeInclusive<Character>>,
    is_negated: bool,
}

impl Set {
    const ANY: Set = Set { ranges: Vec::new(), is_negated: true };

    /// Reads from after the `[` to past the `]`. As in the shell, a `]` that comes first is a member.
    fn parse(text: &mut &[u8]) -> Option<Set> {
        let member = |text: &mut &[u8]| {
            skip(text, b'\\');
            take_character(text)
        };
        let mut set = Set { ranges: Vec::new(), is_negated: skip(text, b'!') || skip(text, b'^') };
        while set.ranges.is_empty() || !skip(text, b']') {
            let first = member(text)?;
            let is_range = !text.starts_with(b"-]") && skip(text, b'-');
            set.ranges.push(first..=if is_range { member(text)? } else { first });
        }
        Some(set)
    }

    fn contains(&self, character: Character) -> bool {
        self.ranges.iter().any(|range| range.contains(&character)) != self.is_negated
    }
}

enum Token {
    Literal(Vec<u8>),
    One(Set),
    Star { matches_slash: bool },
}

pub(super) struct Glob {
    tokens: Vec<Token>,
    wildcards: Wildcards,
}

impl Glob {
    /// `None` if the text has no wildcard or escape, or has a `[` that is not closed.
    pub(super) fn parse(mut text: &[u8], wildcards: Wildcards) -> Option<Glob> {
        if wildcards == Wildcards::Off || !text.iter().any(|byte| b"*?[\\".contains(byte)) {
            return None;
        }
        let mut tokens = Vec::new();
        while let Some(&byte) = text.split_off_first() {
            match (byte, tokens.last_mut()) {
                (b'*', Some(Token::Star { matches_slash })) => *matches_slash = true,
                (b'*', _) => tokens.push(Token::Star { matches_slash: wildcards == Wildcards::MatchSlash }),
                (b'?', _) => tokens.push(Token::One(Set::ANY)),
                (b'[', _) => tokens.push(Token::One(Set::parse(&mut text)?)),
                (_, last) => {
                    let byte = if byte == b'\\' { *text.split_off_first().unwrap_or(&byte) } else { byte };
                    match last {
                        Some(Token::Literal(bytes)) => bytes.push(byte),
                        _ => tokens.push(Token::Literal(vec![byte])),
                    }
                }
            }
        }
        Some(Glob { tokens, wildcards })
    }

    /// What every name that matches starts with.
    pub(super) fn prefix(&self) -> &[u8] {
        if let Some(Token::Literal(bytes)) = self.tokens.first() { bytes } else { &[] }
    }

    /// What every name that matches ends with.
    pub(super) fn suffix(&self) -> &[u8] {
        if let Some(Token::Literal(bytes)) = self.tokens.last() { bytes } else { &[] }
    }

    /// Whether a name that matches still does with anything added to its end.
    pub(super) fn is_open_ended(&self) -> bool {
        matches!(self.tokens.last(), Some(Token::Star { matches_slash: true }))
    }

    pub(super) fn matches(&self, name: &[u8]) -> bool {
        // A name in UTF-8 is cut only between characters. In any other, a sequence is likely an accident.
        let text = str::from_utf8(name).ok();
        let is_boundary = |at: &usize| text.is_none_or(|text| text.is_char_boundary(*at));
        let mut reached = vec![0];
        for token in &self.tokens {
            match token {
                Token::Literal(bytes) => reached.retain_mut(|at| {
                    let fits = name[*at..].starts_with(bytes);
                    *at += bytes.len();
                    fits && is_boundary(at)
                }),
                Token::One(set) => reached.retain_mut(|at| {
                    let mut rest = &name[*at..];
                    let is_barred = self.wildcards == Wildcards::StopAtSlash && rest.starts_with(b"/");
                    let character = take_character(&mut rest);
                    *at = name.len() - rest.len();
                    !is_barred && character.is_some_and(|character| set.contains(character))
                }),
                Token::Star { matches_slash } => {
                    let mut starts = std::mem::replace(&mut reached, Vec::with_capacity(name.len() + 1));
                    starts.sort_unstable();
                    for start in starts {
                        if reached.last().is_none_or(|&last| last < start) {
                            let slash = name[start..].iter().position(|&byte| !matches_slash && byte == b'/');
                            let end = slash.map_or(name.len(), |slash| start + slash);
                            reached.extend((start..=end).filter(is_boundary));
                        }
                    }
                }
            }
        }
        reached.contains(&name.len())
    }
}
