//! What `zipsplain` and `deflatesplain` show: the real parsers and decoder, watched as they work.

pub mod deflate;
mod json;
mod value;
pub mod zip;

use std::fmt::{self, Display};
use std::io::{self, Write};

pub use crate::io::printable;
pub use json::json_line;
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
