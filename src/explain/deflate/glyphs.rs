//! Content as the text of a page: characters where it is UTF-8, and a mark for each byte that cannot be shown.

use std::ops::Range;

use crate::explain::printable;

const LINE_END: &str = "↵\n";
const UNSHOWN: &str = "·";

pub struct Glyphs {
    text: String,
    /// Where each byte's glyph starts, in `text` and in the UTF-16 units that a script counts in.
    /// A character belongs to its first byte.
    starts: Vec<(usize, usize)>,
}

impl Glyphs {
    pub fn new(content: &[u8]) -> Glyphs {
        let mut glyphs = Glyphs { text: String::new(), starts: vec![(0, 0)] };
        for chunk in content.utf8_chunks() {
            for character in chunk.valid().split_inclusive(|_| true) {
                match character {
                    "\n" => glyphs.push(LINE_END),
                    _ if character == "\t" || printable(character.as_bytes()) == character => {
                        glyphs.push(character);
                        (1..character.len()).for_each(|_| glyphs.push(""));
                    }
                    _ => character.bytes().for_each(|_| glyphs.push(UNSHOWN)),
                }
            }
            chunk.invalid().iter().for_each(|_| glyphs.push(UNSHOWN));
        }
        glyphs
    }

    fn push(&mut self, glyph: &str) {
        let units = self.starts[self.starts.len() - 1].1 + glyph.encode_utf16().count();
        self.text.push_str(glyph);
        self.starts.push((self.text.len(), units));
    }

    pub fn text(&self, bytes: Range<usize>) -> &str {
        &self.text[self.starts[bytes.start].0..self.starts[bytes.end].0]
    }

    pub fn units_before(&self, byte: usize) -> usize {
        self.starts[byte].1
    }
}

/// `text`, safe between tags and in a quoted attribute.
pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
