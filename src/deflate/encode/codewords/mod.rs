//! Writing tokens in a block's Huffman codes (RFC 1951 §3.2.5).

#[cfg(target_arch = "x86_64")]
mod avx512;

use std::sync::LazyLock;

use super::bit_writer::BitWriter;
use super::code_lengths::CodeLengths;
use super::tokens::{FIRST_MATCH_HEAD, HEADS, NO_DISTANCE, TokenSlice};
use crate::deflate::alphabet::*;
use crate::deflate::huffman::canonical_codes;
use crate::deflate::kernel::with_kernel;

#[derive(Clone, Copy, Default)]
struct Codeword {
    value: u32,
    /// With the extra bits.
    width: u8,
    /// Without them.
    code_width: u8,
}

/// A block's codewords, indexed by the fields of a `Token`. A length's extra bits are already in place.
pub struct Codewords {
    heads: [Codeword; HEADS],
    distances: [Codeword; 32],
    end: Codeword,
}

impl Codewords {
    pub fn fixed() -> &'static Codewords {
        static FIXED: LazyLock<Codewords> = LazyLock::new(|| Codewords::new(&CodeLengths::FIXED));
        &FIXED
    }

    pub fn new(lengths: &CodeLengths) -> Codewords {
        let code = |value: u16, code_width: u8, extra_bits: u32| Codeword {
            value: value.into(),
            width: code_width + extra_bits as u8,
            code_width,
        };
        let mut codes = Codewords {
            heads: [Codeword::default(); _],
            distances: [Codeword::default(); _],
            end: Codeword::default(),
        };
        for (symbol, (value, width)) in canonical_codes(&lengths.litlen).zip(lengths.litlen).enumerate() {
            match Dialect::Deflate.length(symbol) {
                None if symbol < END_OF_BLOCK => codes.heads[symbol] = code(value, width, 0),
                None if symbol == END_OF_BLOCK => codes.end = code(value, width, 0),
                None => {}
                // Symbol 284 could spell length 258 too, but RFC 1951 §3.2.5 gives it symbol 285, which comes
                // last here and overwrites it.
                Some(slot) => {
                    let heads = &mut codes.heads[FIRST_MATCH_HEAD + slot.base as usize - MIN_MATCH..];
                    for (head, extra) in heads.iter_mut().zip(0..1 << slot.extra_bits) {
                        *head = code(value, width, slot.extra_bits);
                        head.value |= extra << width;
                    }
                }
            }
        }
        for (slot, value) in canonical_codes(&lengths.distance).enumerate() {
            codes.distances[slot] = code(value, lengths.distance[slot], DISTANCE_SLOTS[slot].extra_bits);
            // The extra bits are the distance less the slot's base. With the base taken off here, the token
            // loop has only to add the distance.
            let base = DISTANCE_SLOTS[slot].base << lengths.distance[slot];
            codes.distances[slot].value = u32::from(value).wrapping_sub(base);
        }
        codes.distances[NO_DISTANCE] = Codeword::default();
        codes
    }

    pub fn write(&self, out: &mut BitWriter, tokens: TokenSlice, ends_block: bool) {
        #[cfg(target_arch = "x86_64")]
        let tokens = avx512::write_most(self, out, tokens);
        let writer = &mut *out;
        with_kernel!(|_, writer| writer.put_all(tokens.iter().map(
            #[inline(always)]
            |token| {
                let (head, distance) = (&self.heads[token.head()], &self.distances[token.distance_slot()]);
                let tail = distance.value.wrapping_add((token.distance() as u32) << distance.code_width);
                let width = u32::from(head.width) + u32::from(distance.width);
                (u64::from(head.value) | u64::from(tail) << head.width, width)
            }
        )));
        if ends_block {
            out.put(self.end.value as usize, self.end.width.into());
        }
    }
}
