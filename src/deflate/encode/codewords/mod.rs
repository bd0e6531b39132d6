//! Writing tokens in a block's Huffman codes (RFC 1951 §3.2.5).

#[cfg(target_arch = "x86_64")]
mod avx512;
mod table;

pub use table::Codewords;

use super::bit_writer::BitWriter;
use super::tokens::TokenSlice;
use crate::deflate::kernel::with_kernel;

impl Codewords {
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
