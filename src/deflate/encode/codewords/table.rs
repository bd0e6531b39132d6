//! A block's codewords, laid out so that writing a token takes two lookups.

use std::sync::LazyLock;

use crate::deflate::alphabet::*;
use crate::deflate::encode::code_lengths::CodeLengths;
use crate::deflate::encode::tokens::{FIRST_MATCH_HEAD, HEADS, NO_DISTANCE};
use crate::deflate::huffman::canonical_codes;

#[derive(Clone, Copy, Default)]
pub struct Codeword {
    pub(super) value: u32,
    /// With the extra bits.
    pub(super) width: u8,
    /// Without them.
    pub(super) code_width: u8,
}

/// A block's codewords, indexed by the fields of a `Token`. A length's extra bits are already in place.
pub struct Codewords {
    pub(super) heads: [Codeword; HEADS],
    pub(super) distances: [Codeword; 32],
    pub(super) end: Codeword,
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
}
