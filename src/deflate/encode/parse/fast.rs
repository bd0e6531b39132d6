//! Level 1. Why it is fast:
//!
//! - One probe of one small table for each token, and any match is taken.
//! - Of the positions inside a match, only the first and last two are filed.
//! - The longer it goes without a match, the more positions it skips.

use crate::deflate::encode::find::{Heads, distance_to};
use crate::deflate::encode::piece::Piece;
use crate::deflate::encode::tokens::{Recorder, Tokens};
use crate::deflate::kernel::{Kernel, with_kernel};

/// Blocks may end at multiples of this.
const SPAN_BYTES: usize = 32 << 10;
const SHORTEST: usize = 4;

#[derive(Default)]
pub struct Fast {
    heads: Heads<u16, 5>,
}

impl Fast {
    pub fn parse(&mut self, piece: &Piece, tokens: &mut Tokens) {
        self.heads.reset(piece, 15);
        for position in (0..piece.start).step_by(2) {
            self.heads.swap(piece.word(position), position as u16);
        }
        loop {
            let end = (tokens.position() + SPAN_BYTES).min(piece.end);
            with_kernel!(|kernel| _ = tokens.record(
                #[inline(always)]
                |out| self.parse_span(kernel, piece, end, out)
            ));
            if tokens.position() == piece.end {
                return;
            }
        }
    }

    #[inline(always)]
    fn parse_span(&mut self, kernel: impl Kernel, piece: &Piece, end: usize, out: &mut Recorder) {
        if out.position == 0 && end > 0 {
            out.literal(piece.byte(0));
        }
        let mut misses = 0;
        while out.position < end {
            let position = out.position;
            let word = piece.word(position);
            let distance = distance_to(self.heads.swap(word, position as u16), position);
            if word as u32 == piece.word(position - distance) as u32 && position + SHORTEST <= piece.end {
                let length = piece.extend(kernel, position, position - distance, 0, piece.room(position));
                out.repeat(length, distance);
                for inside in [position + 1, position + 2, out.position - 1] {
                    self.heads.swap(piece.word(inside), inside as u16);
                }
                misses = 0;
            } else {
                out.literal(word as u8);
                misses += 1;
                if misses >= 32 {
                    out.literals(piece.slice(out.position..end.min(out.position + (misses / 32).min(64))));
                }
            }
        }
    }
}
