//! The parser that searches only where a token starts. It is for data with long tokens, and for flushes.
//!
//! Where a token covers dozens of bytes, finding a match for every position is wasted work. This parser stands at the end
//! of what it has covered, and compares a handful of candidates:
//!
//! - those for the bytes that start here: the nearest with the same four bytes, and the first few on the hash chain;
//! - those for the bytes that end here, the *tail*, where the last match failed: the nearest, and the first on the
//!   chain that also covers the last match;
//! - the distance of the last match, since records repeat at one distance.
//!
//! It takes the one that saves most, and extends that backwards. zlib's lazy matching holds a match back until it has
//! searched the next position. Here a match is written at once, and taken back if a later one turns out to cover all
//! but its first two bytes. So one search for each token also does the work of a deep one for the token before.
//!
//! Why it is fast: the tables are filled beforehand by a vector loop, and the first candidates are ranked without a branch.

use std::hint::{cold_path, select_unpredictable};
use std::mem::replace;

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
    /// How many candidates are taken from the chain of the bytes that start here.
    pub depth: usize,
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
        with_kernel!(|kernel, tokens| tokens.write(
            #[inline(always)]
            |out| {
                let mut last = Last { length: 0, distance: 1, literals: 0 };
                while out.position < segment.end() {
                    if out.position > 0 && self.write_match(kernel, &mut last, out) {
                        continue;
                    }
                    // Literals follow, with no search, until a candidate has the first bytes of a match.
                    loop {
                        out.push_literal(segment.byte((out.position - segment.start) % WINDOW));
                        last.literals += 1;
                        let (position, index) = (out.position, out.position - segment.start);
                        if index >= segment.len() {
                            break;
                        }
                        let differs = |distance: usize| {
                            (segment.word(WINDOW + index) ^ segment.word(WINDOW + index - distance))
                                << (64 - 8 * NEAREST_HASH_LEN)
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
        let segment = self.segment;
        let (position, offset) = (out.position, WINDOW + out.position - segment.start);
        let (length, distance) = self.search(kernel, position, *last);
        let behind = last.literals + last.length;
        let limit = behind.min(position - distance).min(MAX_MATCH - length);
        let reach = segment.extend_back(kernel, offset, distance, limit);

        let left_over = behind - reach;
        let replaces = reach > last.literals && left_over <= MAX_LEFT_OVER;
        let literals = reach.min(last.literals);
        let saved =
            select_unpredictable(replaces, match_bits(last.distance) - LITERAL_BITS * left_over as i32, 0);
        let total = length + select_unpredictable(replaces, reach, literals);
        if length == 0
            || total < MIN_MATCH
            || saved + LITERAL_BITS * (length + literals) as i32 <= match_bits(distance)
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
        // A candidate is taken to replace the last match if it has the first and last eight of the bytes that it must cover.
        let covered = (last.literals + last.length).saturating_sub(MAX_LEFT_OVER).max(1);
        let (first_end, ignored_bits) = (offset - covered.saturating_sub(8), 64 - 8 * covered.min(8) as u32);
        let (first_word, last_word) = (segment.word_before(first_end), segment.word_before(offset));
        let bonus = (match_bits(last.distance) - LITERAL_BITS) * i32::from(last.length > 0);

        let first_differences =
            |distance: usize| first_word ^ segment.word_before(first_end.wrapping_sub(distance));
        let covers = |distance: usize| {
            (first_differences(distance) | (last_word ^ segment.word_before(offset - distance)))
                >> ignored_bits
                == 0
        };
        // The tail's chain is only sifted, for the first candidate that covers the last match. Its hash vouches for the end.
        let tail = position - (CHAIN_HASH_LEN - 1).min(last.length).min(position);
        let mut link = chains.next(tail as u16);
        let (mut from_tail, mut distance) = (distance_to(link, tail), 0);
        let mut is_found = first_differences(from_tail) >> ignored_bits == 0;
        for step in 0..TAIL_STEPS * self.depth {
            link = chains.next(link);
            // A distance that does not grow shows that the chain has ended.
            let nearer = replace(&mut distance, distance_to(link, tail));
            if step >= TAIL_STEPS * BRANCHLESS_DEPTH && (is_found || distance <= nearer) {
                break;
            }
            let is_first = !is_found & (first_differences(distance) >> ignored_bits == 0);
            from_tail = select_unpredictable(is_first, distance, from_tail);
            is_found |= is_first;
        }
        let near = |back: usize| distance_to(nearest[index - back.min(index)], position - back.min(index));
        let mut best = self.rank(kernel, offset, near(0), |_| 0);
        best = best.max(self.rank(kernel, offset, last.distance, |_| 0));
        for distance in [near(NEAREST_HASH_LEN - 1), from_tail] {
            let bonus = |distance| select_unpredictable(covers(distance), bonus, 0);
            best = best.max(self.rank(kernel, offset, distance, bonus));
        }
        link = position as u16;
        for step in 0..self.depth {
            link = chains.next(link);
            let nearer = replace(&mut distance, distance_to(link, position));
            if step >= BRANCHLESS_DEPTH && (distance <= nearer || (best >> 16) as u16 == MAX_MATCH as u16) {
                break;
            }
            best = best.max(self.rank(kernel, offset, distance, |_| 0));
        }
        let [length, window_index] = [best >> 16, best].map(|field| usize::from(field as u16));
        (length.min(segment.max_match_len(offset)), WINDOW - window_index)
    }

    /// A number that orders candidates by the bits that they save, then by length, and then by nearness. `bonus` gives what
    /// a distance saves on the last match.
    #[inline(always)]
    fn rank(self, kernel: impl Kernel, offset: usize, distance: usize, bonus: impl Fn(usize) -> i32) -> i64 {
        let segment = self.segment;
        let distance = distance.min(self.window.min(segment.start + offset - WINDOW));
        let mut length = segment.compare(kernel, offset, distance);
        if length == COMPARE_LEN {
            cold_path();
            length = segment.extend(kernel, offset, distance, length);
        }
        let gain = COVERED_BYTE_BITS * length as i32 + select_unpredictable(length > 0, bonus(distance), 0)
            - match_bits(distance);
        i64::from(gain) << 32 | (length << 16) as i64 | (WINDOW - distance) as i64
    }
}
