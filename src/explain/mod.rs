//! What `zipsplain` and `deflatesplain` show: the real parsers and decoder, watched as they work.

mod codebook;
pub mod deflate;
mod mistakes;
mod value;
pub mod zip;

use std::fmt::{self, Display};
use std::io::{self, Write};

pub use crate::io::printable;
use crate::io::{Cursor, IoError, ReadAt, acts_on_terminal};
pub use value::{counted, hex, mode_letters};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Text(Palette),
    /// One object per line.
    Json,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Palette {
    Plain,
    Colour,
}

/// How a piece of text looks on a terminal. The number is its ANSI SGR parameter.
#[derive(Clone, Copy)]
enum Highlight {
    Heading = 1,
    Faint = 2,
    Problem = 31,
    Content = 32,
    Note = 33,
    Value = 36,
}

impl Palette {
    /// A width in the format applies to `text` alone.
    fn paint(self, highlight: Highlight, text: impl Display) -> impl Display {
        fmt::from_fn(move |out| {
            if self == Palette::Plain {
                return text.fmt(out);
            }
            write!(out, "\x1b[{}m", highlight as u8)?;
            text.fmt(out)?;
            out.write_str("\x1b[0m")
        })
    }
}

fn write_json(out: &mut impl Write, object: &serde_json::Value) -> io::Result<()> {
    serde_json::to_writer(&mut *out, object)?;
    out.write_all(b"\n")
}

/// A copy of all of `input`, unless it has more than `limit` bytes.
fn read_whole(input: &dyn ReadAt, limit: usize) -> Result<Option<Vec<u8>>, IoError> {
    (input.size() <= limit as u64).then(|| Cursor::new(input).copy(0..input.size(), limit)).transpose()
}

/// A value on one line. JSON itself escapes only some of what could act on a terminal.
pub fn json_line(value: &serde_json::Value) -> String {
    let text = value.to_string();
    if !text.contains(acts_on_terminal) {
        return text;
    }
    let escape = |character| {
        if acts_on_terminal(character) {
            format!("\\u{:04x}", u32::from(character))
        } else {
            character.into()
        }
    };
    text.chars().map(escape).collect()
}

#[test]
fn what_json_leaves_alone_is_escaped_too() {
    assert_eq!(json_line(&"é\x1b\x7f\u{9b}".into()), r#""é\u001b\u007f\u009b""#);
}
