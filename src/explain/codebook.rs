//! Huffman codes as the explainers need them: any symbol's bits, and the symbols that given bits could start with.
//!
//! The decoder's own tables answer neither question. They hold only valid prefix codes, and a mistaken encoder's code
//! is often not one.

use std::fmt::{self, Display};

use crate::deflate::alphabet::Slot;
use crate::deflate::decode::{Bits, Coded};
use crate::deflate::huffman::{canonical_codes, reverse};

/// Symbols are listed by this many first bits, which is all the bits of any fixed code.
const PREFIX_BITS: u32 = 9;

/// Up to 16 bits as a stream holds them: the first is the lowest of `value`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Word {
    value: u16,
    width: u8,
}

impl Word {
    /// The low `width` bits of `value`, lowest first.
    pub fn new(value: u64, width: u32) -> Word {
        Word { value: (value % (1 << width)) as u16, width: width as u8 }
    }

    pub fn reversed(self) -> Word {
        Word::new(reverse(self.value.into(), self.width()).into(), self.width())
    }

    pub fn value(self) -> usize {
        self.value.into()
    }

    pub fn width(self) -> u32 {
        self.width.into()
    }

    pub fn bits(self) -> Bits {
        Bits { offset: 0, width: self.width(), value: self.value.into() }
    }
}

impl Display for Word {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(&digits(self.bits()))
    }
}

/// In stream order.
pub fn digits(bits: Bits) -> String {
    (0..bits.width).map(|index| if bits.value >> index & 1 == 1 { '1' } else { '0' }).collect()
}

/// A place in some bytes, from which bits are taken in stream order (RFC 1951 §3.1.1).
#[derive(Clone, Copy)]
pub struct BitCursor<'a> {
    pub bytes: &'a [u8],
    pub bit: usize,
}

impl BitCursor<'_> {
    pub fn left(&self) -> usize {
        8 * self.bytes.len() - self.bit
    }

    /// The next 32 bits, with zeros for any past the end.
    pub fn peek(&self) -> u64 {
        let next = self.bytes[self.bit / 8..].iter().take(5);
        next.rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte)) >> (self.bit % 8)
    }

    /// `None`, with nothing taken, if the bytes end first.
    pub fn take(&mut self, width: u32) -> Option<Word> {
        let word = (width as usize <= self.left()).then(|| Word::new(self.peek(), width))?;
        self.bit += width as usize;
        Some(word)
    }
}

pub struct Codebook {
    /// By symbol. An unused symbol's word has no bits.
    words: Vec<Word>,
    /// For each value of the next `PREFIX_BITS` bits, the symbols whose words agree with it, in order.
    by_prefix: Vec<Vec<u16>>,
}

impl Codebook {
    /// The canonical code with these lengths (RFC 1951 §3.2.2).
    pub fn new(lengths: &[u8]) -> Codebook {
        Codebook::rewritten(lengths, |_, word| word)
    }

    /// That code, with each symbol's word replaced.
    pub fn rewritten(lengths: &[u8], rewrite: impl Fn(usize, Word) -> Word) -> Codebook {
        let right =
            canonical_codes(lengths).zip(lengths).map(|(code, &len)| Word::new(code.into(), len.into()));
        let words: Vec<_> = right.enumerate().map(|(symbol, word)| rewrite(symbol, word)).collect();
        let mut by_prefix = vec![Vec::new(); 1 << PREFIX_BITS];
        for (symbol, word) in words.iter().enumerate().filter(|(_, word)| word.width > 0) {
            let lists = by_prefix.iter_mut().skip(word.value() % (1 << PREFIX_BITS)).step_by(1 << word.width);
            lists.for_each(|symbols| symbols.push(symbol as u16));
        }
        Codebook { words, by_prefix }
    }

    /// `None` for a symbol that the code leaves out.
    pub fn word(&self, symbol: usize) -> Option<Word> {
        self.words.get(symbol).copied().filter(|word| word.width > 0)
    }

    /// Each symbol whose whole word comes next. A prefix code has at most one.
    pub fn symbols_at(&self, cursor: BitCursor) -> impl Iterator<Item = (usize, Word)> + use<'_> {
        let (next, left) = (cursor.peek(), cursor.left());
        let symbols =
            self.by_prefix[next as usize % (1 << PREFIX_BITS)].iter().map(|&symbol| usize::from(symbol));
        symbols
            .map(|symbol| (symbol, self.words[symbol]))
            .filter(move |&(_, word)| word.width() as usize <= left && word == Word::new(next, word.width()))
    }

    /// Takes the first of those symbols.
    pub fn take(&self, cursor: &mut BitCursor) -> Option<(usize, Word)> {
        self.symbols_at(*cursor).next().inspect(|(_, word)| cursor.bit += word.width() as usize)
    }

    /// How a length or a distance is written, where `slot` gives the values that each symbol stands for.
    pub fn encode(&self, value: usize, slot: impl Fn(usize) -> Option<Slot>) -> Option<Coded> {
        let coded = |symbol| {
            let Slot { base, extra_bits } = slot(symbol)?;
            let extra = value.checked_sub(base as usize).filter(|extra| extra >> extra_bits == 0)?;
            let (code, extra) = (self.word(symbol)?.bits(), Word::new(extra as u64, extra_bits).bits());
            Some(Coded { symbol, code, extra, value })
        };
        // Two symbols reach the length 258, and the RFC gives it to the one with no extra bits.
        (0..self.words.len()).filter_map(coded).min_by_key(|coded| coded.extra.width)
    }
}
