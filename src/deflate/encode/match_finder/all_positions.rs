//! The match finder for data with short tokens, such as prose and machine code. It finds a match for every position of a
//! segment.
//!
//! zlib searches only where a token starts, and walks a hash chain there. This finder takes each step for the
//! whole segment before it takes the next:
//!
//! 1. Hash every position and insert it into a table. The position that it replaces is its candidate.
//! 2. Compare 16 bytes at every position with those at its candidate, and keep the candidate if it gives the longest
//!    match so far. Steps 1 and 2 are repeated for each table.
//! 3. From the last position to the first, extend matches backwards: a position takes over the match of the
//!    next one if its own byte matches at that distance too.
//!
//! Why it is fast, though it visits more positions:
//!
//! - No step waits for the parser's choice, so no branch is mispredicted, and the cache misses of dozens of
//!   positions overlap. Each step is a short loop, and half of them vectorise.
//! - A table gives only the last position that had the same few bytes. Tables that hash different numbers of
//!   bytes stand in for a walk down one long chain.
//! - No compare need be long. By step 3, any position that finds a match gives it its start, and one in its last 16
//!   bytes gives all of it. The parser measures the few that are left open.
//!
//! `docs/algorithms.md` has a worked example.

use std::hint::select_unpredictable;

use bytemuck::Zeroable;

use super::hash_tables::{HashTables, Positions};
use crate::deflate::alphabet::{MAX_MATCH, MIN_MATCH, WINDOW, distance_slot};
use crate::deflate::encode::piece::Piece;
use crate::deflate::encode::segment::{BATCH_LEN, SEGMENT_LEN, Segment};
use crate::deflate::encode::tokens::NO_DISTANCE;
use crate::deflate::encode::tuning::{SAMPLE_STRIDE, all_positions::*};
use crate::deflate::kernel::{Kernel, with_kernel};

/// How many bytes of a candidate are compared. A match of this length or more may be longer than it seems.
pub const CANDIDATE_LEN: usize = 16;

/// 0, 1, 2 and so on. A loop that reads its index from here vectorises in 16-bit lanes. One that counts
/// would use 64-bit lanes.
static INDICES: [u16; SEGMENT_LEN] = {
    let mut indices = [0; SEGMENT_LEN];
    let mut index = 0;
    while index < SEGMENT_LEN {
        indices[index] = index as u16;
        index += 1;
    }
    indices
};

/// Each position's best match, packed so that the greater of two is the longer, or else the closer:
///
/// | bits | what they hold |
/// |---|---|
/// | 17 to 30 | The index in the segment where the match ends, or zero if there is no match. |
/// | 16 | Whether the match is open: its compare ended before a byte differed. |
/// | 0 to 15 | Its window index: `WINDOW` less the distance. |
///
/// None of that changes when a match is extended backwards. So a match of over 16 bytes ends where the next position's
/// does, which `parse/min_cost/avx512.rs` relies on.
type Ranks = [i32; SEGMENT_LEN];

/// The best match for each position of a segment.
#[derive(Zeroable)]
pub struct Matches {
    /// Where each candidate is in the window that ends at its position: `WINDOW` less the distance.
    window_indices: [u16; SEGMENT_LEN],
    /// How many bytes of each candidate match, and its first four bytes XOR those of its position.
    lengths: [u8; SEGMENT_LEN],
    differences: [u32; SEGMENT_LEN],
    ranks: Ranks,
    /// Zero means a length of three, or no match: `slots` tells which.
    pub lengths_less_3: [u8; SEGMENT_LEN + BATCH_LEN],
    /// `NO_DISTANCE` where there is no match.
    pub slots: [u8; SEGMENT_LEN + BATCH_LEN],
}

impl Matches {
    /// Starts from the candidates in `tables.nearest`, and searches the tables that hash these numbers of bytes too.
    pub fn find(
        &mut self,
        tables: &mut HashTables,
        (piece, segment): (&Piece, Segment),
        hash_lens: &[usize],
        extends_backwards: bool,
    ) {
        self.keep_longer::<true>(segment, &tables.nearest);
        for &hash_len in hash_lens {
            tables.insert(piece, segment, hash_len);
            match hash_len {
                MIN_MATCH => self.keep_longer_trigrams(segment, &tables.latest),
                _ => self.keep_longer::<false>(segment, &tables.latest),
            }
        }
        let ranks = &mut self.ranks;
        ranks[segment.len()..segment.padded_len()].fill(0);
        match segment.len() {
            _ if !extends_backwards => {}
            SEGMENT_LEN => extend_backwards::<8, true>(segment, ranks),
            _ => extend_backwards::<4, false>(segment, ranks),
        }
        self.unpack(segment);
    }

    /// Compares each candidate, and keeps it if it is the best so far.
    fn keep_longer<const IS_FIRST: bool>(&mut self, segment: Segment, positions: &Positions) {
        self.locate(segment, positions);
        let Matches { window_indices, lengths, .. } = self;
        with_kernel!(wide, |kernel, lengths| for group in 0..segment.padded_len() / 32 {
            let (first, window_indices) = (32 * group, &window_indices.as_chunks::<32>().0[group]);
            let window: &[u8; (1 << 16) + 64] = segment.bytes(first);
            let source = |member: usize| {
                window[member + usize::from(window_indices[member])..].first_chunk().expect("it fits")
            };
            kernel.common_prefixes(
                segment.bytes(WINDOW + first),
                source,
                &mut lengths.as_chunks_mut().0[group],
            );
        });
        let Matches { window_indices, lengths, ranks, .. } = self;
        with_kernel!(wide, |_, ranks| for index in 0..segment.padded_len() {
            let rank = rank_of(INDICES[index], lengths[index].into(), window_indices[index]);
            ranks[index] = if IS_FIRST { rank } else { ranks[index].max(rank) };
        })
    }

    /// Like `keep_longer`, but compares only four bytes, which is quicker. Other tables find the longer matches.
    fn keep_longer_trigrams(&mut self, segment: Segment, positions: &Positions) {
        self.locate(segment, positions);
        let Matches { window_indices, differences, .. } = self;
        with_kernel!(|_, differences| for group in 0..segment.padded_len() / 16 {
            for index in (0..16).map(|member| 16 * group + member) {
                let word = |index| u32::from_le_bytes(*segment.bytes(index));
                differences[index] = word(index + usize::from(window_indices[index])) ^ word(WINDOW + index);
            }
        });
        let Matches { window_indices, differences, ranks, .. } = self;
        with_kernel!(wide, |_, ranks| for index in 0..segment.padded_len() {
            // The words are little-endian, so the shift drops the fourth byte.
            let length =
                if differences[index] << 8 == 0 { 3 + u16::from(differences[index] == 0) } else { 0 };
            ranks[index] = ranks[index].max(rank_of(INDICES[index], length, window_indices[index]));
        })
    }

    /// Sets `window_indices`. This loop vectorises, which leaves those that compare only a few loads and a store.
    fn locate(&mut self, segment: Segment, positions: &Positions) {
        let window_indices = &mut self.window_indices;
        with_kernel!(wide, |_, window_indices| for index in 0..segment.padded_len() {
            window_indices[index] = window_index(segment, positions[index], INDICES[index]);
        })
    }
}

#[inline(always)]
fn rank_of(index: u16, length: u16, window_index: u16) -> i32 {
    let end = (index.wrapping_add(length) << 1) | (length / CANDIDATE_LEN as u16);
    i32::from(select_unpredictable(length as i16 >= MIN_MATCH as i16, end, 0)) << 16 | i32::from(window_index)
}

/// Gives each position the match of the next, if that is better than its own and holds for one more byte.
/// Each position waits for the next, so the segment is cut into `PARTS` parts that are done side by side. The parts
/// of a full-length segment start at constant indices, which frees registers.
#[inline(never)]
fn extend_backwards<const PARTS: usize, const IS_WHOLE: bool>(segment: Segment, ranks: &mut Ranks) {
    let mut carried = [0u32; PARTS];
    let part_len = if IS_WHOLE { SEGMENT_LEN } else { segment.padded_len() } / PARTS;
    for group in (0..part_len / 4).rev() {
        for step in (0..4).rev().map(|member| 4 * group + member) {
            for (part, carried) in carried.iter_mut().enumerate() {
                let index = part * part_len + step;
                // The position's own byte is at `WINDOW`, after its history.
                let window: &[u8; 1 << 16] = segment.bytes(index);
                let extends = window[usize::from(*carried as u16)] == window[WINDOW];
                *carried = (ranks[index] as u32).max(select_unpredictable(extends, *carried, 0));
                ranks[index] = *carried as i32;
            }
        }
    }
}

#[inline(always)]
fn end_in(rank: i32) -> i32 {
    rank >> 17
}

#[inline(always)]
fn distance_in(rank: i32) -> u32 {
    WINDOW as u32 - rank as u32 % WINDOW as u32
}

impl Matches {
    #[inline(always)]
    pub fn distance(&self, index: usize) -> usize {
        distance_in(self.ranks[index]) as usize
    }

    /// The lengths less 3, the slots and the bytes, for `N` positions from an index. Those past the segment mean nothing.
    #[inline(always)]
    pub fn rows<'a, const N: usize>(&'a self, segment: Segment<'a>, index: usize) -> [&'a [u8; N]; 3] {
        let rows = |array: &'a [u8]| array[index..].first_chunk().expect("it is padded");
        [rows(&self.lengths_less_3), rows(&self.slots), segment.bytes(WINDOW + index)]
    }

    /// Whether the match may be longer than it seems, because its compare covered no more.
    #[inline(always)]
    pub fn is_open(&self, index: usize) -> bool {
        self.ranks[index] & 1 << 16 != 0
    }

    /// Sets the lengths and slots from the ranks. A match is cut at the end of the piece, and dropped if it starts
    /// before the piece does. The arithmetic is in 16 bits, for twice the lanes.
    fn unpack(&mut self, segment: Segment) {
        let Matches { ranks, lengths_less_3, slots, .. } = self;
        let (remaining, history_len) =
            (segment.remaining.min(2 * SEGMENT_LEN) as i16, segment.start.min(WINDOW) as u16);
        with_kernel!(wide, |_, lengths_less_3, slots| for index in 0..segment.padded_len() {
            let (end, distance) = (end_in(ranks[index]) as i16, distance_in(ranks[index]));
            let length_less_3 =
                end.min(remaining).wrapping_sub(INDICES[index] as i16).wrapping_sub(MIN_MATCH as i16);
            let is_match =
                (length_less_3 >= 0) & (distance as u16 <= history_len.wrapping_add(INDICES[index]));
            lengths_less_3[index] =
                select_unpredictable(is_match, length_less_3.min((MAX_MATCH - MIN_MATCH) as i16), 0) as u8;
            slots[index] =
                select_unpredictable(is_match, distance_slot(distance as usize) as u8, NO_DISTANCE as u8);
        })
    }
}

/// Whether a sample of a long segment has no match, and bytes as evenly spread as random ones. The first
/// test alone would pass over tables of numbers, whose matches are all of three bytes.
pub fn looks_incompressible(segment: Segment, positions: &Positions) -> bool {
    let source = |index: usize| index + usize::from(window_index(segment, positions[index], index as u16));
    let is_match = |index: usize| segment.bytes::<4>(source(index)) == segment.bytes(index + WINDOW);
    let sample = (1..segment.len()).step_by(SAMPLE_STRIDE);
    if segment.len() < MIN_NOISE_LEN || sample.clone().any(is_match) {
        return false;
    }
    let (mut seen, mut equal_pairs, size) = ([0; 256], 0, sample.len());
    for byte in sample.map(|index| usize::from(segment.byte(index))) {
        equal_pairs += seen[byte];
        seen[byte] += 1;
    }
    equal_pairs < size * size / 2 / NOISE_PAIR_RARITY
}

/// Where `position` is in the window that ends at an index of the segment.
#[inline(always)]
fn window_index(segment: Segment, position: u16, index: u16) -> u16 {
    position.wrapping_sub(segment.start as u16).wrapping_sub(index) % WINDOW as u16
}
