//! The match finder of levels 2 to 9. It finds a match for every position of a segment (about 8 KiB).
//!
//! zlib searches only where a token starts, and walks a hash chain there. This finder takes each step for the
//! whole segment before it takes the next:
//!
//! 1. Hash every position and insert it into a table. The position that it replaces is its candidate.
//! 2. Compare 32 bytes at every position with those at its candidate.
//! 3. Keep the candidate if it gives the longest match so far. Steps 1 to 3 are repeated for each table.
//! 4. From the last position to the first, extend matches backwards: a position takes over the match of the
//!    next one if its own byte matches at that distance too.
//!
//! Why it is fast, though it visits more positions:
//!
//! - No step waits for the parser's choice, so no branch is mispredicted, and the cache misses of dozens of
//!   positions overlap. Each step is a short loop, and half of them vectorise.
//! - A table gives only the last position that had the same few bytes. Tables that hash different numbers of
//!   bytes stand in for a walk down one long chain.
//! - By step 4, a match is found whole if any one of its positions finds it, so no compare need be long.

use std::hint::select_unpredictable;

use bytemuck::Zeroable;

use super::hash_table::{HashTable, TableParams};
use crate::deflate::alphabet::{MAX_MATCH, MIN_MATCH, WINDOW, distance_slot};
use crate::deflate::encode::piece::{BATCH_LEN, Piece, SEGMENT_LEN, Segment};
use crate::deflate::encode::tokens::NO_DISTANCE;
use crate::deflate::kernel::{COMPARE_LEN, Kernel, with_kernel};

/// A table that hashes this many bytes is for long matches. One compare cannot tell those apart, so its
/// candidates are measured in full.
const MIN_LONG_HASH_LEN: u8 = 16;
/// `extend_backwards` works on four parts of a segment at once, and cannot carry a match from one part into
/// the one before. In a segment shorter than this, that loss is not worth the speed.
const MIN_INTERLEAVED_LEN: usize = 1024;

/// For each position, the end of its best match in the segment, above the match's offset in the window.
/// So the greater of two is the longer, or else the closer. A position with no match has an end of zero.
type Ranks = [u32; SEGMENT_LEN];

/// The best match for each position of a segment.
#[derive(Zeroable)]
pub struct Matches {
    ranks: Ranks,
    /// Zero also where there is no match, which `slots` tells. A few more follow the segment, for looking ahead.
    pub lengths_less_3: [u8; SEGMENT_LEN + BATCH_LEN],
    /// `NO_DISTANCE` where there is no match.
    pub slots: [u8; SEGMENT_LEN],
}

#[derive(Zeroable)]
struct Candidates {
    positions: [u16; SEGMENT_LEN],
    /// Where each is in the window that ends at its position.
    offsets: [u16; SEGMENT_LEN],
    comparisons: [u32; SEGMENT_LEN],
}

#[derive(Zeroable)]
pub struct AllPositionsFinder {
    candidates: Candidates,
    matches: Matches,
}

/// A loop that reads its index from here vectorises in narrow lanes; one that counts does so in wide ones.
static INDICES: [u16; SEGMENT_LEN] = {
    let mut indices = [0; SEGMENT_LEN];
    let mut index = 0;
    while index < SEGMENT_LEN {
        indices[index] = index as u16;
        index += 1;
    }
    indices
};

impl AllPositionsFinder {
    /// Starts on a piece by inserting its history into the tables.
    pub fn insert_history(
        &mut self,
        tables: &mut Vec<Box<HashTable>>,
        piece: &Piece,
        table_params: &[TableParams],
    ) {
        tables.resize_with(tables.len().max(table_params.len()), bytemuck::zeroed_box);
        for (table, &params) in tables.iter_mut().zip(table_params) {
            table.reset(piece, params);
            for start in (0..piece.start).step_by(SEGMENT_LEN) {
                table.insert(piece.segment(start..piece.start), &mut self.candidates.positions);
            }
        }
    }

    /// Inserts the positions of a segment, and finds their matches. `None` if there are next to none.
    /// `table_params` may be only the first of those given to `insert_history`.
    pub fn find(
        &mut self,
        tables: &mut [Box<HashTable>],
        segment: Segment,
        table_params: &[TableParams],
    ) -> Option<&Matches> {
        let AllPositionsFinder { candidates, matches } = self;
        let ranks = &mut matches.ranks;
        for (number, (table, params)) in tables.iter_mut().zip(table_params).enumerate() {
            table.insert(segment, &mut candidates.positions);
            // If these bytes come again, the first table is enough to find them.
            if number == 0 && candidates.look_incompressible(segment) {
                return None;
            }
            for step in 0..params.depth {
                if step > 0 {
                    table.follow_chain(&mut candidates.positions[..segment.len()]);
                }
                candidates.compare(segment);
                match (number, step) {
                    (0, 0) => candidates.rank::<true>(segment, ranks),
                    _ => candidates.rank::<false>(segment, ranks),
                }
                if params.bytes >= MIN_LONG_HASH_LEN {
                    candidates.measure_long(segment, ranks);
                }
            }
        }
        ranks[segment.len()..segment.padded_len()].fill(0);
        if segment.start == 0 {
            ranks[0] = 0;
        }
        match segment.len() {
            SEGMENT_LEN => extend_backwards::<4, true>(segment, ranks),
            MIN_INTERLEAVED_LEN.. => extend_backwards::<4, false>(segment, ranks),
            _ => extend_backwards::<1, false>(segment, ranks),
        }
        matches.unpack(segment);
        Some(matches)
    }
}

impl Candidates {
    #[inline(always)]
    fn offset(segment: Segment, position: u16, index: u16) -> u16 {
        position.wrapping_sub(segment.start as u16).wrapping_sub(index) % WINDOW as u16
    }

    /// Whether a sample of a long segment has no match, and bytes as evenly spread as random ones. The first
    /// alone would pass over tables of numbers, whose matches are all of three bytes.
    fn look_incompressible(&self, segment: Segment) -> bool {
        const STRIDE: usize = 13;
        let source =
            |index: usize| index + usize::from(Self::offset(segment, self.positions[index], index as u16));
        let is_match = |index: usize| segment.bytes::<4>(source(index)) == segment.bytes(index + WINDOW);
        let sample = (1..segment.len()).step_by(STRIDE);
        if segment.len() < SEGMENT_LEN / 4 || sample.clone().any(is_match) {
            return false;
        }
        let (mut seen, mut equal_pairs, size) = ([0; 256], 0, sample.len());
        for byte in sample.map(|index| usize::from(segment.byte(index))) {
            equal_pairs += seen[byte];
            seen[byte] += 1;
        }
        // Of random bytes, one pair in 256 is equal.
        equal_pairs < size * size / 2 / 192
    }

    fn compare(&mut self, segment: Segment) {
        let Candidates { positions, offsets, comparisons } = self;
        with_kernel!(|kernel, offsets, comparisons| {
            for index in 0..segment.padded_len() {
                offsets[index] = Self::offset(segment, positions[index], INDICES[index]);
            }
            for group in 0..segment.padded_len() / 16 {
                for index in (0..16).map(|member| 16 * group + member) {
                    let source = segment.bytes(index + usize::from(offsets[index]));
                    comparisons[index] = kernel.compare(segment.bytes(index + WINDOW), source);
                }
            }
        })
    }

    /// Ranks the candidates that fill a whole compare by their true lengths.
    fn measure_long(&self, segment: Segment, ranks: &mut Ranks) {
        with_kernel!(|kernel, ranks| {
            // The next position's offset and end, if it too fills a compare.
            let mut next = None;
            for index in (0..segment.len()).rev() {
                let offset = self.offsets[index];
                next = (self.comparisons[index] == u32::MAX).then(
                    #[inline(always)]
                    || match next {
                        Some((same, end)) if same == offset => (offset, end),
                        _ => (offset, index + segment.extend(kernel, index, offset, COMPARE_LEN)),
                    },
                );
                if let Some((_, end)) = next {
                    ranks[index] = ranks[index].max((end as u32) << 16 | u32::from(offset));
                }
            }
        })
    }

    /// Keeps each candidate that is the best so far.
    fn rank<const IS_FIRST: bool>(&self, segment: Segment, ranks: &mut Ranks) {
        with_kernel!(|_, ranks| for index in 0..segment.padded_len() {
            let length = trailing_ones(self.comparisons[index]);
            let is_match = 0u32.wrapping_sub((length as i32 >= MIN_MATCH as i32).into());
            let rank =
                ((u32::from(INDICES[index]) + length) & is_match) << 16 | u32::from(self.offsets[index]);
            ranks[index] = if IS_FIRST { rank } else { ranks[index].max(rank) };
        })
    }
}

/// Read from the exponent of the lowest clear bit, since AVX2 converts to floats but does not count bits.
#[inline(always)]
fn trailing_ones(bits: u32) -> u32 {
    let exponent = ((!bits & bits.wrapping_add(1)) as i32 as f32).to_bits() >> 23 & 0xff;
    exponent.wrapping_sub(127).min(u32::BITS)
}

/// Gives each position the match of the next, if that is better than its own and holds for one more byte.
/// Each step waits for the last, so the segment is done as `PARTS` parts at once. Those of a whole
/// segment lie at constant offsets, which frees registers.
#[inline(never)]
fn extend_backwards<const PARTS: usize, const IS_WHOLE: bool>(segment: Segment, ranks: &mut Ranks) {
    let mut carried = [0u32; PARTS];
    let part_len = if IS_WHOLE { SEGMENT_LEN } else { segment.padded_len() } / PARTS;
    for group in (0..part_len / 4).rev() {
        for step in (0..4).rev().map(|member| 4 * group + member) {
            for (part, carried) in carried.iter_mut().enumerate() {
                let index = part * part_len + step;
                let window: &[u8; 1 << 16] = segment.bytes(index);
                let reaches = window[usize::from(*carried as u16)] == window[WINDOW];
                *carried = ranks[index].max(select_unpredictable(reaches, *carried, 0));
                ranks[index] = *carried;
            }
        }
    }
}

#[inline(always)]
fn distance_in(rank: u32) -> u32 {
    WINDOW as u32 - rank % WINDOW as u32
}

impl Matches {
    #[inline(always)]
    pub fn distance(&self, index: usize) -> usize {
        distance_in(self.ranks[index]) as usize
    }

    /// The arithmetic is in 16 bits, for twice the lanes.
    fn unpack(&mut self, segment: Segment) {
        let Matches { ranks, lengths_less_3, slots } = self;
        lengths_less_3[segment.padded_len()..][..BATCH_LEN].fill(0);
        let (remaining, before) =
            (segment.remaining.min(2 * SEGMENT_LEN) as i16, segment.start.min(WINDOW) as u16);
        with_kernel!(|_, lengths_less_3, slots| for index in 0..segment.padded_len() {
            let (end, distance) = ((ranks[index] >> 16) as i16, distance_in(ranks[index]));
            let spare = end.min(remaining).wrapping_sub(INDICES[index] as i16).wrapping_sub(MIN_MATCH as i16);
            let is_match = (spare >= 0) & (distance as u16 <= before.wrapping_add(INDICES[index]));
            lengths_less_3[index] =
                select_unpredictable(is_match, spare.min((MAX_MATCH - MIN_MATCH) as i16), 0) as u8;
            slots[index] =
                select_unpredictable(is_match, distance_slot(distance as usize) as u8, NO_DISTANCE as u8);
        })
    }
}
