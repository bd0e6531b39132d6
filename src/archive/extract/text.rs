//! Giving text files Unix line ends as they are extracted.

use std::io::{self, Write};

use crate::zip::Entry;

/// MS-DOS ends a text file with Ctrl-Z.
const END_OF_FILE: u8 = 0x1a;

/// Which entries are converted.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Text {
    #[default]
    None,
    /// Those that the archive marks as text.
    Marked,
    All,
}

impl Text {
    pub fn converts(self, entry: &Entry) -> bool {
        self == Text::All || self == Text::Marked && is_marked_text(entry)
    }

    /// `out`, behind the conversion if the entry gets it.
    pub(super) fn writer<W: Write>(self, entry: &Entry, out: W) -> TextWriter<W> {
        TextWriter { out, converted: self.converts(entry).then(Vec::new), is_after_return: false }
    }
}

/// APPNOTE 4.4.14.1.
pub fn is_marked_text(entry: &Entry) -> bool {
    entry.header.internal_attributes & 1 != 0
}

/// Turns CR LF and a lone CR into LF, and drops every Ctrl-Z, as Info-ZIP does.
pub(super) struct TextWriter<W> {
    out: W,
    /// `None` passes the bytes on as they are.
    converted: Option<Vec<u8>>,
    /// A CR LF can be cut between two writes.
    is_after_return: bool,
}

impl<W: Write> Write for TextWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Some(converted) = &mut self.converted else { return self.out.write(bytes) };
        converted.clear();
        for &byte in bytes {
            match byte {
                b'\n' if self.is_after_return => {}
                END_OF_FILE => {}
                b'\r' => converted.push(b'\n'),
                _ => converted.push(byte),
            }
            self.is_after_return = byte == b'\r';
        }
        self.out.write_all(converted).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_result_does_not_depend_on_how_the_writes_are_cut() {
        let text = b"a\r\nb\rc\n\x1ad\r\r\n\x1a";
        for length in 1..=text.len() {
            let mut writer =
                TextWriter { out: Vec::new(), converted: Some(Vec::new()), is_after_return: false };
            text.chunks(length).for_each(|chunk| writer.write_all(chunk).unwrap());
            assert_eq!(writer.out, b"a\nb\nc\nd\n\n");
        }
    }
}
