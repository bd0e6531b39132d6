//! A field's value, and the small phrases that both explainers use.

use std::fmt::{self, Display, Write};

use jiff::tz::TimeZone;

use crate::explain::printable;
use crate::zip::time;

/// How many of a field's opaque bytes are shown.
const BYTES_SHOWN: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Value<'a> {
    Number(u64),
    /// A number that reads best in hexadecimal, and its size in bytes.
    Hex(u64, usize),
    Text(&'a [u8]),
    Bytes(&'a [u8]),
}

impl Value<'_> {
    pub fn hex_of(bytes: &[u8]) -> Value<'static> {
        Value::Hex(little_endian(bytes), bytes.len())
    }

    pub fn to_json(self) -> serde_json::Value {
        match self {
            Value::Number(number) | Value::Hex(number, _) => number.into(),
            Value::Text(text) => printable(text).into(),
            Value::Bytes(bytes) => hex(&bytes[..bytes.len().min(BYTES_SHOWN)], "").into(),
        }
    }
}

impl Display for Value<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(&match *self {
            Value::Number(number) => number.to_string(),
            Value::Hex(number, size) => format!("0x{number:00$x}", 2 * size),
            Value::Text(text) => format!("\"{}\"", printable(text)),
            Value::Bytes(bytes) if bytes.len() > BYTES_SHOWN => hex(&bytes[..BYTES_SHOWN], " ") + " ...",
            Value::Bytes(bytes) => hex(bytes, " "),
        })
    }
}

pub fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

pub fn hex(bytes: &[u8], separator: &str) -> String {
    let mut text = String::new();
    for byte in bytes {
        let _ = write!(text, "{}{byte:02x}", if text.is_empty() { "" } else { separator });
    }
    text
}

/// Content in ASCII, as C writes a string. Symbols split characters, so each byte stands alone.
pub fn escaped(bytes: &[u8]) -> String {
    bytes.escape_ascii().to_string().replace("\\'", "'")
}

/// "1 byte", "2 bytes".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn utc(seconds_since_1970: i64) -> String {
    time::clock(seconds_since_1970, &TimeZone::UTC).strftime("%Y-%m-%d %H:%M:%S UTC").to_string()
}

/// Each set bit of `flags`, with the name that `name` has for it.
pub fn flag_names(flags: u64, name: impl Fn(u32) -> &'static str) -> String {
    let set = (0..u64::BITS).filter(|bit| flags >> bit & 1 == 1);
    set.map(|bit| format!("bit {bit}: {}", name(bit))).collect::<Vec<_>>().join(", ")
}

/// The 16 bits of a Unix mode, as `ls -l` has them.
pub fn mode_letters(mode: u32) -> String {
    let mut letters = *b"?rwxrwxrwx";
    letters[0] = b"-pc?d?b?-?l?s???"[mode as usize >> 12];
    (1..10).filter(|index| mode >> (9 - index) & 1 == 0).for_each(|index| letters[index] = b'-');
    for (bit, index, special) in [(0o4000, 3, b's'), (0o2000, 6, b's'), (0o1000, 9, b't')] {
        if mode & bit != 0 {
            letters[index] = if letters[index] == b'x' { special } else { special.to_ascii_uppercase() };
        }
    }
    letters.map(char::from).iter().collect()
}
