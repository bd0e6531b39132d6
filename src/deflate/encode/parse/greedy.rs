//! Level 1's parser for long tokens: one candidate where a token starts, and the match is taken.
//!
//! It is fast because it does nothing for most bytes. Of a match, only a few positions at each end are inserted.

use std::hint::cold_path;
use std::mem::replace;

use bytemuck::Zeroable;

use crate::deflate::alphabet::WINDOW;
use crate::deflate::encode::match_finder::distance_to;
use crate::deflate::encode::piece::Piece;
use crate::deflate::encode::segment::Segment;
use crate::deflate::encode::tokens::Tokens;
use crate::deflate::encode::tuning::greedy::*;
use crate::deflate::kernel::{COMPARE_LEN, with_kernel};

#[derive(Zeroable)]
pub struct Greedy {
    /// The end of the last segment that was parsed. It is 0 while the table holds another piece's positions.
    filled_to: usize,
    /// For each hash, the low 16 bits of the last position that had it.
    heads: [u16; 1 << HASH_BITS],
}

#[inline(always)]
fn hash(word: u64) -> usize {
    // Shifting the multiplier drops the bytes that are not hashed.
    (word.wrapping_mul(0x9e37_79b1_85eb_ca87 << (64 - 8 * HASH_LEN)) >> (u64::BITS - HASH_BITS)) as usize
}

impl Greedy {
    /// Starts on another piece.
    pub fn reset(&mut self) {
        self.filled_to = 0;
    }

    /// Writes tokens from where `tokens` ends to the end of the segment, or just beyond. It is not a stream's first.
    pub fn parse(&mut self, piece: &Piece, segment: Segment, tokens: &mut Tokens) {
        let (first, heads) = (replace(&mut self.filled_to, segment.end()), &mut self.heads);
        if first == 0 {
            heads.fill(0);
        }
        let lacking = first.max(segment.start.saturating_sub(WINDOW))..segment.start;
        lacking
            .step_by(HISTORY_STRIDE)
            .for_each(|position| heads[hash(piece.word(position))] = position as u16);
        let to_offset = WINDOW.wrapping_sub(segment.start);
        with_kernel!(|kernel, tokens, heads| tokens.write(
            #[inline(always)]
            |out| while out.position < segment.end() {
                let (position, offset) = (out.position, out.position.wrapping_add(to_offset));
                let word = segment.word(offset);
                let distance = distance_to(replace(&mut heads[hash(word)], position as u16), position);
                let mut length = segment.compare(kernel, offset, distance);
                if length < MIN_LEN {
                    out.push_literal(word as u8);
                    continue;
                }
                if length == COMPARE_LEN {
                    length = segment.extend(kernel, offset, distance, length, segment.max_match_len(offset));
                }
                if distance > position || offset + length > WINDOW + segment.remaining {
                    cold_path();
                    out.push_literal(word as u8);
                    continue;
                }
                out.push_match(length, distance);
                for skipped in [1, 2, length - 2, length - 1] {
                    heads[hash(segment.word(offset + skipped))] = (position + skipped) as u16;
                }
            }
        ))
    }
}
