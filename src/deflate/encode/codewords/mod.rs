//! Writing tokens in a block's Huffman codes (RFC 1951 §3.2.5).

#[cfg(target_arch = "x86_64")]
mod avx512;
mod table;

pub use table::{CodeLengths, Codewords};

use super::bit_writer::BitWriter;
use super::tokens::{HEAD_FIELDS, Token, TokenSlice};
use crate::deflate::alphabet::END_OF_BLOCK;
use crate::deflate::kernel::with_kernel;

impl Codewords {
    pub fn write(&self, out: &mut BitWriter, tokens: TokenSlice, ends_block: bool) {
        #[cfg(target_arch = "x86_64")]
        let tokens = avx512::write_most(self, out, tokens);
        let writer = &mut *out;
        with_kernel!(|_, writer| writer.put_all(tokens.iter().map(
            #[inline(always)]
            |token| self.bits_of(token)
        )));
        if ends_block {
            let end = self.litlen[END_OF_BLOCK];
            out.put(end.value() as usize, end.width());
        }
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
