//! A block's two Huffman codes, as codeword lengths. The lengths define the codes (RFC 1951 §3.2.2).

use super::tokens::Frequencies;
use crate::deflate::alphabet::*;
use crate::deflate::huffman::code_lengths;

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

    /// The size of a block's symbols in this code, with their extra bits and the end-of-block symbol.
    pub fn body_bits(&self, counts: &Frequencies) -> usize {
        let sum = |counts: &[u32], lengths: &[u8]| -> u32 {
            counts.iter().zip(lengths).map(|(count, &length)| count * u32::from(length)).sum()
        };
        let codes = sum(&counts.litlen, &self.litlen) + sum(&counts.distance, &self.distance);
        (codes + counts.extra_bits()) as usize + usize::from(self.litlen[END_OF_BLOCK])
    }
}
