//! The symbol or field at which the decoder gave up, divided into its parts as far as they can be read.
//!
//! The decoder reports only whole symbols, so that it pays nothing for this. The bits are read again here.

use super::item::{Code, CodeLengths, Row};
use crate::deflate::alphabet::{Dialect, Slot, run_slot};
use crate::deflate::decode::Alphabet;
use crate::explain::codebook::{BitCursor, Codebook, Word};

/// What the decoder reads next.
#[derive(Clone, Copy)]
pub enum Due {
    /// A field of a block's header, with its name and width.
    Field(&'static str, u32),
    Symbol(Alphabet),
    /// Nothing that can be invalid.
    Other,
}

/// `cursor` has the bits of the file from `bit` on, at least as many as a symbol takes.
pub fn parts(due: Due, codes: &CodeLengths, dialect: Dialect, bit: u64, cursor: BitCursor) -> Vec<Row> {
    let mut parts = Parts { codes, dialect, bit, cursor, rows: Vec::new() };
    parts.read(due);
    parts.rows
}

struct Parts<'a> {
    codes: &'a CodeLengths,
    dialect: Dialect,
    bit: u64,
    cursor: BitCursor<'a>,
    rows: Vec<Row>,
}

impl Parts<'_> {
    /// Ends with `None` at the first part that is cut short or invalid.
    fn read(&mut self, due: Due) -> Option<()> {
        match due {
            Due::Field(name, width) => self.number(name, width, |value| value.to_string()),
            Due::Symbol(Alphabet::Precode) => {
                let symbol = self.code(Alphabet::Precode, "lengths")?;
                self.extra_bits(run_slot(symbol), "a run of")
            }
            Due::Symbol(_) => {
                let symbol = self.code(Alphabet::Litlen, "length")?;
                self.extra_bits(self.dialect.length(symbol)?, "length")?;
                let symbol = self.code(Alphabet::Distance, "distance")?;
                self.extra_bits(self.dialect.distance(symbol)?, "distance")
            }
            Due::Other => None,
        }
    }

    fn push(&mut self, word: Word, name: &str, meaning: String) {
        if word.width() > 0 {
            self.rows.push(Row { bit: self.bit, bits: word.to_string(), name: name.into(), meaning });
            self.bit += u64::from(word.width());
        }
    }

    fn number(&mut self, name: &str, width: u32, meaning: impl Fn(usize) -> String) -> Option<()> {
        let word = self.cursor.take(width.min(self.cursor.left() as u32))?;
        let is_whole = word.width() == width;
        let cut = || format!("only {} of its {width} bits", word.width());
        self.push(word, name, if is_whole { meaning(word.value()) } else { cut() });
        is_whole.then_some(())
    }

    fn extra_bits(&mut self, slot: Slot, what: &str) -> Option<()> {
        let base = slot.base as usize;
        self.number("extra", slot.extra_bits, |value| format!("{what} {} ({base}+{value})", base + value))
    }

    fn code(&mut self, alphabet: Alphabet, name: &str) -> Option<usize> {
        let lengths = self.codes.of(alphabet);
        if let Some((symbol, word)) = Codebook::new(lengths).take(&mut self.cursor) {
            let meaning = Code { alphabet, lengths, dialect: self.dialect, is_fixed: false }.meaning(symbol);
            self.push(word, name, format!("symbol {symbol}: {meaning}"));
            return Some(symbol);
        }
        let (longest, left) =
            (lengths.iter().max().map_or(1, |&len| u32::from(len).max(1)), self.cursor.left() as u32);
        let word = self.cursor.take(longest.min(left))?;
        let meaning = if left < longest { "only the start of a" } else { "no" };
        self.push(word, "code", format!("{meaning} {alphabet} code"));
        None
    }
}
