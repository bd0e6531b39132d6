//! The decoder for shrink, zip's method 1 (APPNOTE 5.1).
//!
//! It is LZW, as in `lzw.rs`, with two differences. The encoder says when codes widen. And it never empties
//! the dictionary: a "partial clear" frees the words that no other word extends, and their codes are used
//! again, lowest first.
//!
//! The first word defined after a partial clear may extend a code that was just freed. It then follows
//! whatever that code comes to mean. So an entry is only a prefix code and a byte, and a word is put together
//! each time it is used.

use crate::io::{BitReader, Error, Source};

const MIN_WIDTH: u32 = 9;
const MAX_WIDTH: u32 = 13;
const CODES: usize = 1 << MAX_WIDTH;
/// The next code is `WIDEN` or `PARTIAL_CLEAR`.
const ESCAPE: usize = 256;
const WIDEN: usize = 1;
const PARTIAL_CLEAR: usize = 2;

/// Offsets are in bytes from the start of the file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DecodeError {
    #[error("at byte {0}: expected a code, but the data ends there")]
    EarlyEnd(u64),
    #[error("at byte {0}: found the code {1}, which is not defined")]
    Undefined(u64, usize),
    #[error("at byte {0}: found the control code {1}, which has no meaning there")]
    Control(u64, usize),
}

/// Nothing marks the end of a stream, so the caller stops once it has the content's size.
pub struct Decoder {
    dictionary: Dictionary,
    width: u32,
    /// The last code, and the first byte of its word.
    previous: Option<(usize, u8)>,
}

impl Default for Decoder {
    fn default() -> Decoder {
        let dictionary = Dictionary { entries: vec![None; CODES], next_free: ESCAPE + 1 };
        Decoder { dictionary, width: MIN_WIDTH, previous: None }
    }
}

impl Decoder {
    /// Reads one code, and appends its word to `out`. A control code has none.
    pub fn read_code(
        &mut self,
        bits: &mut BitReader<impl Source>,
        out: &mut Vec<u8>,
    ) -> Result<(), Error<DecodeError>> {
        let (at, width, dictionary) = (bits.position(), self.width, &mut self.dictionary);
        let mut read = || bits.read(width)?.ok_or(Error::Data(DecodeError::EarlyEnd(at)));
        let code = read()?;
        if code == ESCAPE {
            match read()? {
                WIDEN if width < MAX_WIDTH => self.width += 1,
                PARTIAL_CLEAR => dictionary.free_leaves(),
                other => return Err(Error::Data(DecodeError::Control(at, other))),
            }
            return Ok(());
        }
        // This word may be, or extend, the word that it defines. Then it starts as the previous word does.
        let defined = self.previous.and_then(|(prefix, first)| dictionary.define(prefix, first));
        let start = out.len();
        dictionary.append(code, out).ok_or(Error::Data(DecodeError::Undefined(at, code)))?;
        if let Some(entry) = defined.and_then(|code| dictionary.entries[code].as_mut()) {
            entry.byte = out[start];
        }
        self.previous = Some((code, out[start]));
        Ok(())
    }
}

#[derive(Clone, Copy)]
struct Entry {
    prefix: u16,
    byte: u8,
}

struct Dictionary {
    /// `None` for a free code, and for the bytes and the escape, which need no entry.
    entries: Vec<Option<Entry>>,
    /// No code below this is free.
    next_free: usize,
}

impl Dictionary {
    /// Gives a word the lowest free code, if any is free.
    fn define(&mut self, prefix: usize, byte: u8) -> Option<usize> {
        while self.entries.get(self.next_free)?.is_some() {
            self.next_free += 1;
        }
        self.entries[self.next_free] = Some(Entry { prefix: prefix as u16, byte });
        Some(self.next_free)
    }

    /// Appends the word for `code`. `None` if its chain of prefixes meets a free code, or is a loop.
    fn append(&self, mut code: usize, out: &mut Vec<u8>) -> Option<()> {
        let start = out.len();
        while code > ESCAPE {
            let entry = self.entries[code].filter(|_| out.len() - start < CODES)?;
            out.push(entry.byte);
            code = entry.prefix.into();
        }
        out.push(code as u8);
        out[start..].reverse();
        Some(())
    }

    fn free_leaves(&mut self) {
        let mut is_prefix = [false; CODES];
        for entry in self.entries.iter().flatten() {
            is_prefix[usize::from(entry.prefix)] = true;
        }
        for (entry, is_prefix) in self.entries.iter_mut().zip(is_prefix) {
            *entry = entry.filter(|_| is_prefix);
        }
        self.next_free = ESCAPE + 1;
    }
}
