//! Level 1: greedy parsing. Where a token starts, look up the last position with the same hash. If four bytes
//! match there, take the whole match; if not, write a literal. Why it is fast:
//!
//! - There is one lookup in one table for each token.
//! - Of the positions inside a match, only a few are inserted. A match found late is extended backwards.
//! - The longer it goes without a match, the more positions it skips.

use std::mem::replace;

use bytemuck::zeroed_box;

use crate::deflate::alphabet::{MAX_MATCH, WINDOW};
use crate::deflate::encode::piece::Piece;
use crate::deflate::encode::tokens::{TokenWriter, Tokens};
use crate::deflate::kernel::{Kernel, with_kernel};

/// Blocks may end at multiples of this.
const SPAN_BYTES: usize = 16 << 10;
const MIN_LENGTH: usize = 4;
/// After each this many misses in a row, one more position is skipped between probes.
const MISSES_PER_SKIP: usize = 64;
const MAX_SKIP: usize = 64;

type Heads = [u16; 1 << 16];

pub struct Greedy {
    /// For each hash, the low bits of the last position that had it.
    heads: Box<Heads>,
}

impl Default for Greedy {
    fn default() -> Greedy {
        Greedy { heads: zeroed_box() }
    }
}

impl Greedy {
    pub fn parse(&mut self, piece: &Piece, tokens: &mut Tokens) {
        let bits = piece.hash_bits();
        self.heads[..1 << bits].fill(0);
        let multiplier = 0x9e37_79b1_85eb_ca87 << (u64::BITS - 8 * bytes_to_hash(piece));
        let heads = &mut *self.heads;
        with_kernel!(|kernel, heads, tokens, piece| {
            let mut parser = Parser { heads, shift: u64::BITS - bits, piece, misses: 0, multiplier };
            (0..piece.start).for_each(|position| _ = parser.insert(position));
            loop {
                let end = (tokens.position() + SPAN_BYTES).min(piece.end);
                tokens.record(
                    #[inline(always)]
                    |out| parser.parse_span(kernel, end, out),
                );
                if tokens.position() == piece.end {
                    break;
                }
            }
        })
    }
}

/// In text a literal is cheap, so a match of four saves little and hides longer ones.
fn bytes_to_hash(piece: &Piece) -> u32 {
    let sample = piece.content().iter().step_by(509);
    let binary =
        sample.clone().filter(|byte| !byte.is_ascii_graphic() && !byte.is_ascii_whitespace()).count();
    if binary * 4 > sample.len() { 4 } else { 5 }
}

struct Parser<'a> {
    heads: &'a mut Heads,
    /// Shifted up, so that only the bytes to be hashed count.
    multiplier: u64,
    shift: u32,
    piece: &'a Piece,
    /// Probes since the last match.
    misses: usize,
}

impl Parser<'_> {
    /// Returns the distance to the last position with the same hash.
    /// One that has left the window comes out as some
    /// place inside it, and fails its compare.
    #[inline(always)]
    fn insert(&mut self, position: usize) -> usize {
        let hash = self.piece.word(position).wrapping_mul(self.multiplier);
        // The shift is never less than this, and saying so proves the index in bounds.
        let hash = hash.wrapping_shr(self.shift | (u64::BITS - u16::BITS));
        let earlier = replace(&mut self.heads[hash as usize], position as u16);
        position.wrapping_sub(usize::from(earlier) + 1) % WINDOW + 1
    }

    #[inline(always)]
    fn parse_span(&mut self, kernel: impl Kernel, end: usize, out: &mut TokenWriter) {
        let piece = self.piece;
        if out.position == 0 && end > 0 {
            out.push_literal(piece.byte(0));
        }
        let mut literals_from = out.position;
        while out.position < end {
            let position = out.position;
            let distance = self.insert(position);
            let word = piece.word(position);
            if word as u32 != piece.word(position - distance) as u32 || position + MIN_LENGTH > piece.end {
                out.push_literal(word as u8);
                self.misses += 1;
                if self.misses >= MISSES_PER_SKIP {
                    let skipped = (self.misses / MISSES_PER_SKIP).min(MAX_SKIP).min(end - out.position);
                    out.push_literals(piece.slice(out.position..out.position + skipped));
                }
                continue;
            }
            let length =
                piece.extend(kernel, position, position - distance, 0, piece.max_match_len(position));
            let max_back = (position - literals_from).min(position - distance).min(MAX_MATCH - length);
            let back = piece.extend_back(position, position - distance).min(max_back);
            out.remove_literals(back);
            out.push_match(length + back, distance);
            for inside in [position + 1, position + 2, out.position - 2, out.position - 1] {
                self.insert(inside);
            }
            if length + back == MAX_MATCH {
                // It probably goes on, from a place that was never inserted.
                self.insert(out.position - distance);
            }
            (literals_from, self.misses) = (out.position, 0);
        }
    }
}
