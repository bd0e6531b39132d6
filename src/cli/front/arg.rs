//! An argument that need not be UTF-8, and how it passes through argh, which takes only UTF-8.

use std::ffi::OsString;
use std::path::Path;

use argh::FromArgValue;

use crate::sys;

/// An argument, with its bytes as they were given.
#[derive(Clone)]
pub struct Arg(pub OsString);

/// No real argument has this character. It marks a word whose bytes follow, one to a character.
const ESCAPED: char = '\0';

impl Arg {
    pub fn path(&self) -> &Path {
        Path::new(&self.0)
    }

    pub fn bytes(&self) -> &[u8] {
        self.0.as_encoded_bytes()
    }
}

impl FromArgValue for Arg {
    fn from_arg_value(text: &str) -> Result<Arg, String> {
        let unescape =
            |escaped: &str| sys::os_str(&escaped.chars().map(|byte| byte as u8).collect::<Vec<_>>()).into();
        Ok(Arg(text.strip_prefix(ESCAPED).map_or_else(|| text.into(), unescape)))
    }
}

pub(super) fn escape(word: &[u8]) -> String {
    let escaped = |_| std::iter::once(ESCAPED).chain(word.iter().copied().map(char::from)).collect();
    str::from_utf8(word).map_or_else(escaped, String::from)
}
