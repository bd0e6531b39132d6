//! A canonical Huffman code (RFC 1951 §3.2.2), validated and ready to decode one symbol at a time.
//!
//! It is cheap to build: the symbols sorted by codeword length. A codeword is found by comparing it with the last
//! codeword of each length, or in a small table, which is built only where many symbols are decoded this way. The fast
//! loop's larger tables (`fast/tables.rs`) are built from this.

use super::error::{Alphabet, ErrorKind};
use crate::deflate::alphabet::{END_OF_BLOCK, MAX_CODE_BITS, MAX_PRECODE_BITS};
use crate::deflate::huffman::reverse;

/// The small table has the codewords of up to this many bits, which covers the whole precode.
const LOOKUP_BITS: usize = MAX_PRECODE_BITS;

/// A symbol and its codeword, bit-reversed so that the first bit in the stream is the lowest (RFC 1951 §3.1.1).
#[derive(Clone, Copy, Default)]
pub struct Codeword {
    pub symbol: u16,
    pub code: u16,
}

/// A symbol and the length of its codeword, in one number. Most symbols of a short block are unused, so a code is
/// built from a list of the others.
#[derive(Clone, Copy, Default)]
pub struct SymbolLength(u16);

impl SymbolLength {
    #[inline(always)]
    pub fn new(symbol: usize, length: usize) -> SymbolLength {
        SymbolLength((symbol << 4 | length) as u16)
    }

    /// The same length, for the symbol that is `count` further on.
    #[inline(always)]
    pub fn plus(self, count: usize) -> SymbolLength {
        SymbolLength(self.0.wrapping_add((count << 4) as u16))
    }

    #[inline(always)]
    pub fn symbol(self) -> usize {
        usize::from(self.0 >> 4)
    }

    #[inline(always)]
    pub fn length(self) -> usize {
        usize::from(self.0 & 15)
    }
}

/// A code for at most `N` symbols.
#[derive(Clone)]
pub struct HuffmanCode<const N: usize> {
    /// By the next bits of input. The length is zero for a longer codeword.
    lookup: [SymbolLength; 1 << LOOKUP_BITS],
    has_lookup: bool,
    /// In order of code length, then of symbol.
    words: [Codeword; N],
    /// The index in `words` of the first codeword of each length.
    starts: [u16; MAX_CODE_BITS + 2],
    /// How many of the codewords of each length are for literals.
    literal_counts: [u16; MAX_CODE_BITS + 1],
    /// Read as a 15-bit number with its first bit highest, a codeword of at most `n` bits is below `limits[n]`.
    limits: [u16; MAX_CODE_BITS + 1],
}

impl<const N: usize> HuffmanCode<N> {
    pub fn empty() -> Self {
        HuffmanCode {
            lookup: [SymbolLength::default(); _],
            has_lookup: false,
            words: [Codeword::default(); _],
            starts: [0; _],
            literal_counts: [0; _],
            limits: [0; _],
        }
    }

    /// Builds the code from the length of every symbol, with its small table.
    #[inline(always)]
    pub fn build_from_lengths(&mut self, lengths: &[u8], alphabet: Alphabet) -> Result<(), ErrorKind> {
        let (mut used, mut count) = ([SymbolLength::default(); N], 0);
        for (symbol, &length) in lengths.iter().enumerate() {
            used[count] = SymbolLength::new(symbol, length.into());
            count += usize::from(length != 0);
        }
        let used = &used[..count];
        let literals =
            if N > END_OF_BLOCK { used.partition_point(|used| used.symbol() < END_OF_BLOCK) } else { 0 };
        self.build(used.split_at(literals), 0, alphabet)?;
        self.build_lookup();
        Ok(())
    }

    /// Builds the code from the symbols that have codewords, in order: the literals and then the others. They are
    /// numbered from `first`.
    ///
    /// Accepts what zlib does: a complete code or, except for the precode, a single one-bit codeword or none at
    /// all. RFC 1951 §3.2.7 allows those two for distances.
    #[inline(always)]
    pub fn build(
        &mut self,
        (literals, others): (&[SymbolLength], &[SymbolLength]),
        first: usize,
        alphabet: Alphabet,
    ) -> Result<(), ErrorKind> {
        let mut counts = [0u16; MAX_CODE_BITS + 1];
        literals.iter().for_each(|used| counts[used.length()] += 1);
        self.literal_counts = counts;
        others.iter().for_each(|used| counts[used.length()] += 1);

        // For each length, the next index in `words` and the next codeword, as the halves of one number.
        let mut next = [0u32; MAX_CODE_BITS + 1];
        let (mut limit, mut start) = (0, 0);
        for (length, &count) in counts.iter().enumerate().skip(1) {
            next[length] = limit << 16 | u32::from(start);
            limit += u32::from(count) << (MAX_CODE_BITS - length);
            start += count;
            (self.limits[length], self.starts[length + 1]) = (limit as u16, start);
        }
        if limit > 1 << MAX_CODE_BITS {
            return Err(ErrorKind::Oversubscribed(alphabet));
        }
        if limit < 1 << MAX_CODE_BITS && (alphabet == Alphabet::Precode || start != counts[1]) {
            return Err(ErrorKind::Incomplete(alphabet));
        }
        for used in literals.iter().chain(others) {
            let length = used.length();
            let (index, padded_code) = (next[length] as u16, next[length] >> 16);
            next[length] += 1 << (16 + MAX_CODE_BITS - length) | 1;
            let code = reverse(padded_code, MAX_CODE_BITS as u32) as u16;
            self.words[usize::from(index)] = Codeword { symbol: (used.symbol() - first) as u16, code };
        }
        self.has_lookup = false;
        Ok(())
    }

    #[inline(always)]
    pub fn build_lookup(&mut self) {
        self.lookup[0] = SymbolLength::default();
        for length in 1..=LOOKUP_BITS {
            double(&mut self.lookup, length);
            for word in &self.words[self.starts[length].into()..self.starts[length + 1].into()] {
                let entry = SymbolLength::new(word.symbol.into(), length);
                self.lookup[usize::from(word.code) % (1 << LOOKUP_BITS)] = entry;
            }
        }
        self.has_lookup = true;
    }

    /// Sets the length of each symbol that has a codeword.
    pub fn write_lengths(&self, lengths: &mut [u8]) {
        for length in 1..=MAX_CODE_BITS {
            self.codewords_of_length(length)
                .iter()
                .for_each(|word| lengths[usize::from(word.symbol)] = length as u8);
        }
    }

    #[inline(always)]
    pub fn codewords_of_length(&self, length: usize) -> &[Codeword] {
        &self.words[self.starts[length].into()..self.starts[length + 1].into()]
    }

    #[inline(always)]
    pub fn literals_of_length(&self, length: usize) -> &[Codeword] {
        &self.words[self.starts[length].into()..][..self.literal_counts[length].into()]
    }

    /// The length of the longest codeword, or 0 if there is none.
    pub fn longest(&self) -> usize {
        self.limits.iter().filter(|&&limit| limit < self.limits[MAX_CODE_BITS]).count()
    }

    /// The entry of the small table, which must have been built, for the code that starts `bits`.
    #[inline(always)]
    pub fn look_up(&self, bits: u32) -> SymbolLength {
        self.lookup[bits as usize % (1 << LOOKUP_BITS)]
    }

    /// The symbol whose code starts `bits`, and the code's length.
    #[inline(always)]
    pub fn decode(&self, bits: u32) -> Option<(usize, u32)> {
        let entry = self.look_up(bits);
        if self.has_lookup && entry.length() != 0 {
            return Some((entry.symbol(), entry.length() as u32));
        }
        let code = reverse(bits, MAX_CODE_BITS as u32) as u16;
        let length = usize::from(self.limits.iter().map(|&limit| u16::from(code >= limit)).sum::<u16>());
        if length > MAX_CODE_BITS {
            return None;
        }
        let rank = (code - self.limits[length - 1]) >> (MAX_CODE_BITS - length);
        Some((self.words[usize::from(self.starts[length] + rank)].symbol.into(), length as u32))
    }
}

/// Extends a table of `width - 1` bits to one of `width` bits, by repeating each entry for both values of one more
/// bit. It may write further into the table than that.
#[inline(always)]
pub fn double<T: Copy, const N: usize>(table: &mut [T; N], width: usize) {
    // Copies of one size compile to vector moves, where `copy_within` would be a call.
    const RUN: usize = 16;
    let half = 1 << (width - 1);
    if half <= RUN {
        let run: [T; RUN] = *table.first_chunk().expect("a table has several runs");
        table[half..half + RUN].copy_from_slice(&run);
    } else {
        table.copy_within(..half, half);
    }
}
