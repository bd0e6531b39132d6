//! A block's two Huffman codes (RFC 1951 §3.2.2), and writing tokens in them (§3.2.5).

#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod vectors;

use std::sync::LazyLock;

use super::bit_writer::BitWriter;
use super::tokens::{Frequencies, HEAD_FIELDS, NO_DISTANCE, Token, TokenSlice};
use crate::deflate::alphabet::*;
use crate::deflate::huffman::{canonical_codes, code_lengths};
use crate::deflate::kernel::with_kernel;

/// The length of each symbol's codeword, or zero if it has none.
#[derive(Clone)]
pub struct CodeLengths {
    pub litlen: [u8; 288],
    pub distance: [u8; 32],
}

impl CodeLengths {
    /// RFC 1951 §3.2.6.
    pub const FIXED: CodeLengths =
        CodeLengths { litlen: FIXED_LITLEN_LENGTHS, distance: FIXED_DISTANCE_LENGTHS };

    pub fn best_for(counts: &Frequencies) -> CodeLengths {
        let mut litlen = counts.litlen;
        litlen[END_OF_BLOCK] = 1;
        CodeLengths {
            litlen: code_lengths(&litlen, MAX_CODE_BITS),
            distance: code_lengths(&counts.distance, MAX_CODE_BITS),
        }
    }

    /// Whether every symbol that occurs has a codeword.
    pub fn covers(&self, counts: &Frequencies) -> bool {
        let mut symbols =
            counts.litlen.iter().zip(self.litlen).chain(counts.distance.iter().zip(self.distance));
        symbols.all(|(&count, length)| count == 0 || length > 0)
    }

    /// The size of a block's symbols in this code, with their extra bits and the end-of-block symbol.
    pub fn body_bits(&self, counts: &Frequencies) -> usize {
        #[inline(always)]
        fn sum(counts: &[u32], lengths: &[u8]) -> u32 {
            counts.iter().zip(lengths).map(|(count, &length)| count * u32::from(length)).sum()
        }
        let bits = with_kernel!(wide, |_| {
            sum(&counts.litlen, &self.litlen) + sum(&counts.distance, &self.distance) + counts.extra_bits()
        });
        bits as usize + usize::from(self.litlen[END_OF_BLOCK])
    }
}

/// Its bits in the low half, the first lowest, and their number in the high half.
#[derive(Clone, Copy)]
pub struct Codeword(u32);

impl Codeword {
    #[inline(always)]
    pub fn value(self) -> u32 {
        self.0 & 0xffff
    }

    #[inline(always)]
    pub fn width(self) -> u32 {
        self.0 >> 16
    }
}

/// A block's codewords, by symbol. The distance slot of a literal has an empty one.
pub struct Codewords {
    litlen: [Codeword; 288],
    distance: [Codeword; 32],
}

impl Codewords {
    pub fn fixed() -> &'static Codewords {
        static FIXED: LazyLock<Codewords> = LazyLock::new(|| Codewords::new(&CodeLengths::FIXED));
        &FIXED
    }

    pub fn new(lengths: &CodeLengths) -> Codewords {
        let mut codewords =
            Codewords { litlen: assign(&lengths.litlen), distance: assign(&lengths.distance) };
        codewords.distance[NO_DISTANCE] = Codeword(0);
        codewords
    }

    pub fn write(&self, out: &mut BitWriter, tokens: TokenSlice, ends_block: bool) {
        #[cfg(target_arch = "x86_64")]
        let tokens = avx512::write_most(self, out, tokens);
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        let tokens = vectors::write_most(self, out, tokens);
        let writer = &mut *out;
        with_kernel!(|_, writer| self.write_each(writer, tokens));
        if ends_block {
            let end = self.litlen[END_OF_BLOCK];
            out.put(end.value() as usize, end.width());
        }
    }

    #[inline(always)]
    fn write_each(&self, out: &mut BitWriter, tokens: TokenSlice) {
        out.put_all(tokens.iter().map(
            #[inline(always)]
            |token| self.bits_of(token),
        ));
    }

    /// A token's codewords and extra bits, and how many bits those are.
    #[inline(always)]
    fn bits_of(&self, token: Token) -> (u64, u32) {
        let (head, (distance_extra, distance_extra_width)) =
            (HEAD_FIELDS[token.head()], token.distance_extra());
        let litlen = self.litlen[usize::from(head.symbol).min(287)];
        let distance = self.distance[token.distance_slot()];
        let first = litlen.value() | u32::from(head.extra) << litlen.width();
        let first_width = litlen.width() + u32::from(head.extra_width);
        let second = distance.value() | distance_extra << distance.width();
        (
            u64::from(first) | u64::from(second) << first_width,
            first_width + distance.width() + distance_extra_width,
        )
    }
}

fn assign<const N: usize>(lengths: &[u8; N]) -> [Codeword; N] {
    // A small block uses few symbols, so those are gathered first.
    let (mut symbols, mut widths, mut used) = ([0u16; N], [0; N], 0);
    for (group, lengths) in
        lengths.as_chunks::<16>().0.iter().enumerate().filter(|(_, group)| **group != [0; 16])
    {
        for (symbol, &length) in (16 * group as u16..).zip(lengths) {
            (symbols[used], widths[used]) = (symbol, length);
            used += usize::from(length > 0);
        }
    }
    let mut codewords = [Codeword(0); N];
    for ((symbol, width), value) in symbols.into_iter().zip(widths).zip(canonical_codes(&widths[..used])) {
        codewords[usize::from(symbol)] = Codeword(u32::from(width) << 16 | u32::from(value));
    }
    codewords
}
