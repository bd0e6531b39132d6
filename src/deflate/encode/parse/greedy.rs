//! Level 1: greedy parsing. Where a token starts, look up the last position with the same hash. If four bytes
//! match there, take the whole match; if not, write a literal. Binary data is full of matches of three bytes, so it
//! gets a second, small table for those. Why it is fast:
//!
//! - There is one lookup in a table for each token, and no chain.
//! - Of the positions inside a match, only a few are inserted. A match found late is extended backwards.
//! - The longer it goes without a match, the more positions it skips.

use std::hint::select_unpredictable;
use std::mem::replace;

use bytemuck::Zeroable;

use crate::deflate::alphabet::{MAX_MATCH, MIN_MATCH, WINDOW};
use crate::deflate::encode::piece::Piece;
use crate::deflate::encode::tokens::{TokenWriter, Tokens};
use crate::deflate::kernel::{COMPARE_LEN, Kernel, with_kernel};

/// Blocks may end at multiples of this.
const SPAN_BYTES: usize = 16 << 10;
/// After each this many misses in a row, one more position is skipped between lookups.
const MISSES_PER_SKIP: usize = 256;
const MAX_SKIP: usize = 64;
const TRIGRAM_HASH_BITS: u32 = 13;
/// Further back than this, a match of three bytes seldom costs less than its literals.
const MAX_TRIGRAM_DISTANCE: usize = WINDOW / 2;

/// For each hash, the low bits of the last position that had it.
#[derive(Zeroable)]
pub struct Greedy {
    trigram_heads: [u16; 1 << TRIGRAM_HASH_BITS],
    heads: [u16; 1 << 16],
}

impl Greedy {
    pub fn parse(&mut self, piece: &Piece, tokens: &mut Tokens) {
        if is_binary(piece) {
            self.parse_as::<true>(piece, tokens)
        } else {
            self.parse_as::<false>(piece, tokens)
        }
    }

    fn parse_as<const IS_BINARY: bool>(&mut self, piece: &Piece, tokens: &mut Tokens) {
        let (tables, bits) = (self, piece.hash_bits());
        tables.heads[..1 << bits].fill(0);
        if IS_BINARY {
            tables.trigram_heads.fill(0);
        }
        with_kernel!(|kernel, tables, tokens, piece| {
            let mut parser = Parser::<IS_BINARY> { tables, shift: u64::BITS - bits, piece, misses: 0 };
            for group in (piece.start % 4..piece.start).step_by(4) {
                parser.insert([group, group + 1, group + 2, group + 3]);
            }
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

/// Whether a sample of the piece is far from ASCII text.
fn is_binary(piece: &Piece) -> bool {
    let sample = piece.content().iter().step_by(509);
    let binary =
        sample.clone().filter(|byte| !byte.is_ascii_graphic() && !byte.is_ascii_whitespace()).count();
    binary * 4 > sample.len()
}

/// A hash of the low bytes of `word`, in the high bits of the result.
#[inline(always)]
fn hash(word: u64, bytes: usize) -> u64 {
    word.wrapping_mul(0x9e37_79b1_85eb_ca87 << (64 - 8 * bytes))
}

/// Puts `position` in a slot, and returns the distance to the position that was there. One that has left the
/// window comes out as some place inside it, and fails its compare.
#[inline(always)]
fn swap(slot: &mut u16, position: usize) -> usize {
    WINDOW - usize::from(replace(slot, position as u16)).wrapping_sub(position) % WINDOW
}

struct Parser<'a, const IS_BINARY: bool> {
    tables: &'a mut Greedy,
    shift: u32,
    piece: &'a Piece,
    /// Lookups since the last match.
    misses: usize,
}

impl<const IS_BINARY: bool> Parser<'_, IS_BINARY> {
    /// In text a literal is cheap, so a match of four saves little and hides longer ones.
    const HASH_LEN: usize = if IS_BINARY { 4 } else { 5 };

    #[inline(always)]
    fn slot(&self, word: u64) -> usize {
        // The shift is never less than this, and saying so proves the index in bounds.
        hash(word, Self::HASH_LEN).wrapping_shr(self.shift | (u64::BITS - u16::BITS)) as usize
    }

    #[inline(always)]
    fn trigram_slot(word: u64) -> usize {
        (hash(word, MIN_MATCH) >> (u64::BITS - TRIGRAM_HASH_BITS)) as usize
    }

    /// All the loads come first, since a load may wait until it is known where each earlier store goes.
    #[inline(always)]
    fn insert<const N: usize>(&mut self, positions: [usize; N]) {
        let words = positions.map(|position| self.piece.word(position));
        for (index, (position, word)) in positions.into_iter().zip(words).enumerate() {
            self.tables.heads[self.slot(word)] = position as u16;
            // The last two are enough for short matches, which pay only if they are near.
            if IS_BINARY && index + 2 >= N {
                self.tables.trigram_heads[Self::trigram_slot(word)] = position as u16;
            }
        }
    }

    /// Inserts a position, and returns the distance of its match, if it has one.
    #[inline(always)]
    fn find(&mut self, position: usize, word: u64) -> Option<usize> {
        let piece = self.piece;
        let (slot, trigram_slot) = (self.slot(word), Self::trigram_slot(word));
        let distance = swap(&mut self.tables.heads[slot], position);
        let near = if IS_BINARY { swap(&mut self.tables.trigram_heads[trigram_slot], position) } else { 0 };
        let near_difference =
            ((word ^ piece.word(position - near)) as u32) << 8 | u32::from(near > MAX_TRIGRAM_DISTANCE);
        if word as u32 == piece.word(position - distance) as u32 {
            Some(distance)
        } else {
            (IS_BINARY && near_difference == 0).then_some(near)
        }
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
            let word = piece.word(position);
            let Some(mut distance) = self.find(position, word).filter(|_| position + MIN_MATCH <= piece.end)
            else {
                out.push_literal(word as u8);
                self.misses += 1;
                if self.misses >= MISSES_PER_SKIP {
                    let skipped = (self.misses / MISSES_PER_SKIP).min(MAX_SKIP).min(end - out.position);
                    out.push_literals(piece.slice(out.position..out.position + skipped));
                }
                continue;
            };
            let mut length = kernel.common_prefix(piece.chunk(position), piece.chunk(position - distance));
            if length == COMPARE_LEN {
                (length, distance) = self.long_match(kernel, position, distance);
            }
            length = length.min(piece.end - position);
            let max_back = (position - literals_from).min(position - distance).min(MAX_MATCH - length);
            let back = piece.extend_back(position, position - distance).min(max_back);
            let next = position + length;
            self.insert([position + 1, position + 2, next - 2, next - 1]);
            out.remove_literals(back);
            out.push_match(length + back, distance);
            if length + back == MAX_MATCH {
                // It probably goes on, from a place that was never inserted.
                self.insert([next - distance]);
            }
            (literals_from, self.misses) = (next, 0);
        }
    }

    /// Measures a match that fills a compare. Where repeats are that long, one more candidate is worth a try: the
    /// last place that had the bytes where this match fails.
    #[inline(always)]
    fn long_match(&mut self, kernel: impl Kernel, position: usize, distance: usize) -> (usize, usize) {
        let (piece, max_len) = (self.piece, self.piece.max_match_len(position));
        let length = piece.extend(kernel, position, position - distance, COMPARE_LEN, max_len);
        if length < max_len {
            let tail = position + length + 1 - Self::HASH_LEN;
            let other = swap(&mut self.tables.heads[self.slot(piece.word(tail))], tail);
            if other <= position {
                let other_length = piece.extend(kernel, position, position - other, 0, max_len);
                return select_unpredictable(
                    other_length > length,
                    (other_length, other),
                    (length, distance),
                );
            }
        }
        (length, distance)
    }
}
