//! A canonical Huffman code (RFC 1951 §3.2.2), validated and ready to decode one symbol at a time.
//!
//! It is cheap to build: the symbols sorted by codeword length, and a small table for the short codewords. A longer
//! codeword is found by comparing it with the last codeword of each length. The fast loop's larger tables
//! (`tables.rs`) are built from this.

use super::error::{Alphabet, ErrorKind};
use crate::deflate::alphabet::MAX_CODE_BITS;
use crate::deflate::huffman::reverse;

/// Codewords of up to this many bits are decoded by table. That covers the whole precode.
const LOOKUP_BITS: usize = 7;
/// The fixed literal/length code has the most (RFC 1951 §3.2.6).
const MAX_SYMBOLS: usize = 288;

/// A symbol and its codeword, bit-reversed so that the first bit in the stream is the lowest (RFC 1951 §3.1.1).
#[derive(Clone, Copy, Default)]
pub struct Codeword {
    pub symbol: u16,
    pub code: u16,
}

pub struct HuffmanCode {
    /// By the next bits of input: the symbol times 16 plus its codeword's length, or zero for a longer codeword.
    lookup: [u16; 1 << LOOKUP_BITS],
    /// In order of code length, then of symbol.
    words: [Codeword; MAX_SYMBOLS],
    /// The index in `words` of the first codeword of each length.
    starts: [u16; MAX_CODE_BITS + 2],
    /// Read as a 15-bit number with its first bit highest, a codeword of at most `n` bits is below `limits[n]`.
    limits: [u16; MAX_CODE_BITS + 1],
}

impl HuffmanCode {
    pub fn empty() -> HuffmanCode {
        HuffmanCode { lookup: [0; _], words: [Codeword::default(); _], starts: [0; _], limits: [0; _] }
    }

    /// Accepts what zlib does: a complete code or, except for the precode, a single one-bit codeword or none at
    /// all. RFC 1951 §3.2.7 allows those two for distances.
    pub fn build(&mut self, lengths: &[u8], alphabet: Alphabet) -> Result<(), ErrorKind> {
        // Many symbols are unused. Listing the others, as in `lookup`, keeps the loops below short, and spares them
        // a long chain of updates to the count for length zero.
        let (mut used, mut used_count) = ([0u16; MAX_SYMBOLS], 0);
        for (symbol, &length) in lengths.iter().enumerate() {
            used[used_count] = (symbol as u16) << 4 | u16::from(length);
            used_count += usize::from(length != 0);
        }
        let used = &used[..used_count];
        let mut counts = [0u16; MAX_CODE_BITS + 1];
        used.iter().for_each(|&packed| counts[usize::from(packed & 15)] += 1);

        // For each length, the next index in `words` and the next codeword, as the halves of one number.
        let mut next = [0u32; MAX_CODE_BITS + 1];
        let mut limit = 0;
        for (length, &count) in counts.iter().enumerate().skip(1) {
            next[length] = limit << 16 | u32::from(self.starts[length]);
            limit += u32::from(count) << (MAX_CODE_BITS - length);
            self.limits[length] = limit as u16;
            self.starts[length + 1] = self.starts[length] + count;
        }
        if limit > 1 << MAX_CODE_BITS {
            return Err(ErrorKind::Oversubscribed(alphabet));
        }
        if limit < 1 << MAX_CODE_BITS
            && (alphabet == Alphabet::Precode || used_count != usize::from(counts[1]))
        {
            return Err(ErrorKind::Incomplete(alphabet));
        }
        for &packed in used {
            let (symbol, length) = (packed >> 4, usize::from(packed & 15));
            let (index, padded_code) = (next[length] as u16, next[length] >> 16);
            next[length] += 1 << (16 + MAX_CODE_BITS - length) | 1;
            self.words[usize::from(index)] =
                Codeword { symbol, code: reverse(padded_code, MAX_CODE_BITS as u32) as u16 };
        }
        self.build_lookup();
        Ok(())
    }

    fn build_lookup(&mut self) {
        self.lookup[0] = 0;
        for length in 1..=LOOKUP_BITS {
            // Doubling the table repeats each shorter code for both values of one more bit.
            self.lookup.copy_within(..1 << (length - 1), 1 << (length - 1));
            for word in &self.words[self.starts[length].into()..self.starts[length + 1].into()] {
                self.lookup[usize::from(word.code) % (1 << LOOKUP_BITS)] = word.symbol << 4 | length as u16;
            }
        }
    }

    /// Sets the length of each symbol that has a codeword.
    pub fn write_lengths(&self, lengths: &mut [u8]) {
        for length in 1..=MAX_CODE_BITS {
            self.codewords_of_length(length)
                .iter()
                .for_each(|word| lengths[usize::from(word.symbol)] = length as u8);
        }
    }

    pub fn codewords_of_length(&self, length: usize) -> &[Codeword] {
        &self.words[self.starts[length].into()..self.starts[length + 1].into()]
    }

    /// The symbol whose code starts `bits`, and the code's length.
    #[inline(always)]
    pub fn decode(&self, bits: u32) -> Option<(usize, u32)> {
        let entry = self.lookup[bits as usize % (1 << LOOKUP_BITS)];
        if entry != 0 {
            return Some((usize::from(entry >> 4), u32::from(entry & 15)));
        }
        let code = reverse(bits, MAX_CODE_BITS as u32) as u16;
        let advanced: usize =
            self.limits[LOOKUP_BITS + 1..].iter().map(|&limit| usize::from(code >= limit)).sum();
        let length = LOOKUP_BITS + 1 + advanced;
        if length > MAX_CODE_BITS {
            return None;
        }
        let rank = (code - self.limits[length - 1]) >> (MAX_CODE_BITS - length);
        Some((self.words[usize::from(self.starts[length] + rank)].symbol.into(), length as u32))
    }
}
