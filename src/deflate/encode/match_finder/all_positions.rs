//! The match finder of levels 2 to 9. It finds a match for every position of a *segment*: about 8 KiB of the
//! *piece* of input that a thread compresses.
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
//! Hash chains are filled here too, but only the parser walks them (`parse/longer_match.rs`).
//! `docs/algorithms.md` has a worked example.

use std::hint::select_unpredictable;
use std::mem::replace;
use std::ops::Range;

use bytemuck::Zeroable;

use super::candidates::{CANDIDATE_LEN, Candidates, INDICES, looks_incompressible};
use super::hash_chains::HashChains;
use super::hash_table::{HashTable, Positions, TrigramHashes};
use crate::deflate::alphabet::{MAX_MATCH, MIN_MATCH, WINDOW, distance_slot};
use crate::deflate::encode::piece::{BATCH_LEN, Piece, SEGMENT_LEN, Segment};
use crate::deflate::encode::tokens::NO_DISTANCE;
use crate::deflate::kernel::with_kernel;

/// There is a hash table for each of these numbers of bytes. A level searches some of them.
const HASH_LENS: Range<usize> = MIN_MATCH..10;
/// `extend_backwards` works on several parts of a segment at once, and cannot carry a match from one part into
/// the one before. In a segment shorter than this, that loss is not worth the speed.
const MIN_INTERLEAVED_LEN: usize = 1024;
/// A match of three bytes is preferred to one of four that is this many times as far. The extra bits of that distance
/// cost about as much as a literal.
const MUCH_NEARER: u32 = 64;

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
    ranks: Ranks,
    /// Zero means a length of three, or no match: `slots` tells which.
    pub lengths_less_3: [u8; SEGMENT_LEN + BATCH_LEN],
    /// `NO_DISTANCE` where there is no match.
    pub slots: [u8; SEGMENT_LEN + BATCH_LEN],
}

/// One allocation, so large that it is mapped, and a small file touches few of its pages.
#[derive(Zeroable)]
pub struct AllPositionsFinder {
    hashes: TrigramHashes,
    /// What the first table gave for each position of the segment, and what another did.
    nearest: Positions,
    positions: Positions,
    candidates: Candidates,
    pub matches: Matches,
    tables: Tables,
    pub chains: HashChains,
}

#[derive(Zeroable)]
struct Tables {
    /// Whether each has been emptied for this piece.
    is_reset: [bool; HASH_LENS.end - HASH_LENS.start],
    tables: [HashTable; HASH_LENS.end - HASH_LENS.start],
}

impl Tables {
    /// A table that is not used for every segment lacks some positions. It then gives fewer matches, but no wrong one.
    fn get(&mut self, piece: &Piece, hash_len: usize) -> &mut HashTable {
        let index = hash_len - HASH_LENS.start;
        if !replace(&mut self.is_reset[index], true) {
            self.tables[index].reset(piece.hash_bits(), hash_len);
        }
        &mut self.tables[index]
    }
}

impl AllPositionsFinder {
    /// Starts on a piece by inserting its history into the chains, and the tables that hash these numbers of bytes.
    pub fn insert_history(&mut self, piece: &Piece, hash_lens: &[usize], chain_hash_len: usize) {
        let AllPositionsFinder { hashes, positions, tables, chains, .. } = self;
        tables.is_reset.fill(false);
        chains.reset(piece, chain_hash_len);
        for segment in piece.history_segments() {
            hashes.compute(segment);
            for &hash_len in hash_lens {
                tables.get(piece, hash_len).insert(segment, hashes, positions);
            }
            chains.insert(segment, hashes, positions);
        }
    }

    /// Starts on a segment by inserting its positions into the first table, which hashes four bytes or more.
    pub fn insert_first(&mut self, piece: &Piece, segment: Segment, hash_len: usize) {
        self.hashes.compute(segment);
        self.tables.get(piece, hash_len).insert(segment, &self.hashes, &mut self.nearest);
    }

    /// Judges by `nearest`.
    pub fn looks_incompressible(&self, segment: Segment) -> bool {
        looks_incompressible(segment, &self.nearest)
    }

    pub fn insert_into_chains(&mut self, segment: Segment) {
        self.chains.insert(segment, &self.hashes, &mut self.positions);
    }

    /// The distance to the first table's candidate for an index of the segment. It may be before the piece's start.
    #[inline(always)]
    pub fn nearest_distance(&self, segment: Segment, index: usize) -> usize {
        (segment.start + index).wrapping_sub(usize::from(self.nearest[index]) + 1) % WINDOW + 1
    }

    /// Inserts the segment into the other tables, which hash these numbers of bytes, and sets `self.matches`.
    pub fn find(&mut self, piece: &Piece, segment: Segment, hash_lens: &[usize]) {
        let AllPositionsFinder { hashes, nearest, positions, candidates, matches, tables, .. } = self;
        let ranks = &mut matches.ranks;
        keep_longer::<true>(segment, nearest, candidates, ranks);
        for &hash_len in hash_lens {
            tables.get(piece, hash_len).insert(segment, hashes, positions);
            match hash_len {
                MIN_MATCH => keep_longer_trigrams(segment, positions, candidates, ranks),
                _ => keep_longer::<false>(segment, positions, candidates, ranks),
            }
        }
        ranks[segment.len()..segment.padded_len()].fill(0);
        match segment.len() {
            // Whoever searches this many tables would rather have the few bytes that more parts lose.
            SEGMENT_LEN if hash_lens.len() > 3 => extend_backwards::<4, true>(segment, ranks),
            SEGMENT_LEN => extend_backwards::<8, true>(segment, ranks),
            MIN_INTERLEAVED_LEN.. => extend_backwards::<4, false>(segment, ranks),
            _ => extend_backwards::<1, false>(segment, ranks),
        }
        matches.unpack(segment);
    }
}

/// Compares each candidate, and keeps it if it is the best so far.
fn keep_longer<const IS_FIRST: bool>(
    segment: Segment,
    positions: &Positions,
    candidates: &mut Candidates,
    ranks: &mut Ranks,
) {
    candidates.compare(segment, positions);
    let Candidates { window_indices, lengths, .. } = &*candidates;
    with_kernel!(wide, |_, ranks| for index in 0..segment.padded_len() {
        let rank = rank_of(INDICES[index], lengths[index].into(), window_indices[index]);
        ranks[index] = if IS_FIRST { rank } else { ranks[index].max(rank) };
    })
}

/// Like `keep_longer`, but compares only four bytes, which is quicker. Other tables find the longer matches. It also keeps
/// a match that is a byte shorter, if that is `MUCH_NEARER`.
fn keep_longer_trigrams(
    segment: Segment,
    positions: &Positions,
    candidates: &mut Candidates,
    ranks: &mut Ranks,
) {
    candidates.compare_words(segment, positions);
    let Candidates { window_indices, differences, .. } = &*candidates;
    with_kernel!(wide, |_, ranks| for index in 0..segment.padded_len() {
        // The words are little-endian, so the shift drops the fourth byte.
        let length = if differences[index] << 8 == 0 { 3 + u16::from(differences[index] == 0) } else { 0 };
        let (old, new) = (ranks[index], rank_of(INDICES[index], length, window_indices[index]));
        let is_much_nearer = (length == 3)
            & (end_in(old) == end_in(new) + 1)
            & (distance_in(new) * MUCH_NEARER < distance_in(old));
        ranks[index] = select_unpredictable(is_much_nearer, new, old.max(new));
    })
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
        let Matches { ranks, lengths_less_3, slots } = self;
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
