//! The parser that searches only where a token starts. It is for data with long tokens, and for flushes.
//!
//! Where a token covers dozens of bytes, finding a match for every position is wasted work. This parser stands at the end
//! of what it has covered, and compares a handful of candidates:
//!
//! - those for the bytes that start here: the nearest with the same four bytes, and the first few on the hash chain;
//! - those for the bytes that end here, the *tail*, where the last match failed;
//! - the distance of the last match, since records repeat at one distance.
//!
//! It takes the one that saves most, and extends that backwards. zlib's lazy matching holds a match back until it has
//! searched the next position. Here a match is written at once, and taken back if a later one turns out to cover all
//! but its first two bytes. So one search for each token also does the work of a deep one for the token before.
//!
//! Why it is fast: the tables are filled beforehand by a vector loop, and the candidates are ranked without a branch.

use std::hint::{cold_path, select_unpredictable};

use crate::deflate::alphabet::{MAX_MATCH, MIN_MATCH, WINDOW};
use crate::deflate::encode::match_finder::{Chains, Positions, distance_to};
use crate::deflate::encode::segment::{SEGMENT_LEN, Segment};
use crate::deflate::encode::tokens::{TokenWriter, Tokens};
use crate::deflate::encode::tuning::{CHAIN_HASH_LEN, NEAREST_HASH_LEN, lazy::*};
use crate::deflate::kernel::{COMPARE_LEN, Kernel, with_kernel};

/// A match is taken back only if at most this many of its bytes are left over, as literals.
const MAX_LEFT_OVER: usize = MIN_MATCH - 1;

#[derive(Clone, Copy)]
pub struct Lazy<'a> {
    pub segment: Segment<'a>,
    pub nearest: &'a Positions,
    pub chains: &'a Chains,
    /// The greatest distance allowed.
    pub window: usize,
    /// How many candidates are taken from each of the two chains.
    pub depth: usize,
    /// What a literal is expected to take, in bits.
    pub literal_bits: i32,
}

/// The last match that was written, and the literals since.
#[derive(Clone, Copy)]
struct Last {
    length: usize,
    distance: usize,
    literals: usize,
}

/// About what a match takes: its two codewords, and the extra bits of its distance.
#[inline(always)]
fn match_bits(distance: usize) -> i32 {
    MATCH_BITS + (distance | 1).ilog2() as i32
}

impl Lazy<'_> {
    /// Writes tokens from where `tokens` ends to the end of the segment, or just beyond.
    pub fn parse(self, tokens: &mut Tokens) {
        let Lazy { segment, nearest, chains, .. } = self;
        // Fewer bytes than these are not worth a search: they are cheaper as literals, even at a short distance.
        let min_len = ((MATCH_BITS + NEAR_DISTANCE_BITS) / self.literal_bits + 1).clamp(4, 8);
        let unwanted_bits = 64 - 8 * min_len as u32;
        with_kernel!(|kernel, tokens| tokens.write(
            #[inline(always)]
            |out| {
                let mut last = Last { length: 0, distance: 1, literals: 0 };
                while out.position < segment.end() {
                    if out.position > 0 && self.write_match(kernel, &mut last, out) {
                        continue;
                    }
                    loop {
                        out.push_literal(segment.byte((out.position - segment.start) % WINDOW));
                        last.literals += 1;
                        let (position, index) = (out.position, out.position - segment.start);
                        if index >= segment.len() {
                            break;
                        }
                        let differs = |distance: usize| {
                            (segment.word(WINDOW + index) ^ segment.word(WINDOW + index - distance))
                                << unwanted_bits
                        };
                        let [near, far] = [nearest[index], chains.next(position as u16)]
                            .map(|it| distance_to(it, position));
                        if differs(near).min(differs(far)).min(differs(last.distance)) == 0 {
                            break;
                        }
                    }
                }
            }
        ))
    }

    /// Writes the best match that covers the next byte. Returns false if none is cheaper than literals.
    #[inline(always)]
    fn write_match(self, kernel: impl Kernel, last: &mut Last, out: &mut TokenWriter) -> bool {
        let Lazy { segment, literal_bits, .. } = self;
        let (position, offset) = (out.position, WINDOW + out.position - segment.start);
        let (length, distance) = self.search(kernel, position, *last);
        let behind = last.literals + last.length;
        let limit = behind.min(position - distance).min(MAX_MATCH - length);
        let reach = segment.extend_back(offset, distance, limit);

        let left_over = behind - reach;
        let replaces = reach > last.literals && left_over <= MAX_LEFT_OVER;
        let literals = reach.min(last.literals);
        let saved =
            select_unpredictable(replaces, match_bits(last.distance) - literal_bits * left_over as i32, 0);
        let total = length + select_unpredictable(replaces, reach, literals);
        if length == 0
            || total < MIN_MATCH
            || saved + literal_bits * (length + literals) as i32 <= match_bits(distance)
        {
            return false;
        }
        out.pop(literals + usize::from(replaces), select_unpredictable(replaces, behind, literals));
        // The bytes that are left over are written whether or not they are needed, which saves a branch.
        let start = offset - behind * usize::from(replaces);
        out.push_literals(segment.word(start) as u16, left_over * usize::from(replaces));
        out.push_match(total, distance);
        *last = Last { length: total, distance, literals: 0 };
        true
    }

    /// The length from `position` and the distance of the candidate that promises to save most. The length may be 0.
    #[inline(always)]
    fn search(self, kernel: impl Kernel, position: usize, last: Last) -> (usize, usize) {
        let Lazy { segment, nearest, chains, .. } = self;
        let index = (position - segment.start).min(SEGMENT_LEN - 1);
        let offset = WINDOW + index;
        let (max_len, max_distance) = (segment.max_match_len(offset), position.min(self.window));
        // A candidate is taken to replace the last match if it has the first and last eight of the bytes that it must cover.
        let covered = (last.literals + last.length).saturating_sub(MAX_LEFT_OVER).max(1);
        let (first_end, ignored_bits) = (offset - covered.saturating_sub(8), 64 - 8 * covered.min(8) as u32);
        let (first_word, last_word) = (segment.word_before(first_end), segment.word_before(offset));
        let bonus = (match_bits(last.distance) - self.literal_bits) * i32::from(last.length > 0);

        let rank = |distance: usize| {
            let distance = distance.min(max_distance);
            let mut length = segment.compare(kernel, offset, distance);
            if length == COMPARE_LEN {
                cold_path();
                length = segment.extend(kernel, offset, distance, length, max_len);
            }
            let differences = (first_word ^ segment.word_before(first_end.wrapping_sub(distance)))
                | (last_word ^ segment.word_before(offset - distance));
            let replaces = (differences >> ignored_bits == 0) & (length > 0);
            let gain =
                BYTE_BITS * length as i32 + select_unpredictable(replaces, bonus, 0) - match_bits(distance);
            // The greatest number has the greatest gain, and then the greatest length and the least distance.
            i64::from(gain) << 32 | (length << 16) as i64 | (WINDOW - distance) as i64
        };
        let near = |back: usize| distance_to(nearest[index - back.min(index)], position - back.min(index));
        let mut best = rank(last.distance).max(rank(near(0))).max(rank(near(NEAREST_HASH_LEN - 1)));
        let tail = position - (CHAIN_HASH_LEN - 1).min(last.length).min(position);
        let (mut from_head, mut from_tail) = (position as u16, tail as u16);
        for _ in 0..self.depth {
            (from_head, from_tail) = (chains.next(from_head), chains.next(from_tail));
            best = best.max(rank(distance_to(from_head, position))).max(rank(distance_to(from_tail, tail)));
        }
        (usize::from((best >> 16) as u16).min(max_len), WINDOW - usize::from(best as u16))
    }
}
