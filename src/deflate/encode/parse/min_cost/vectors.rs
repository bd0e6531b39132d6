//! Solving 16 parts at once with AVX2, or 8 with NEON: one in each 16-bit lane.
//!
//! The costs are looked up for the whole segment, and then transposed so that a vector holds one row of each part. Each
//! lane needs the cost from where its match ends, which would be a gather. But a match of up to 16 bytes ends in one of the
//! last 16 vectors, and a tree of blends picks that out. A longer one has been extended backwards from the next row, so it
//! ends where that row's does.

use bytemuck::{Zeroable, bytes_of, cast_slice, pod_read_unaligned};

use super::{ByteCosts, Choices, HORIZON, NEVER, PART_LEN, PARTS, PerByte};
use crate::deflate::alphabet::MIN_MATCH;
use crate::deflate::encode::match_finder::{CANDIDATE_LEN, Matches};
use crate::deflate::encode::segment::Segment;
use crate::deflate::kernel::{Vectors, with_kernel};

/// The shortest segment that is solved here. Empty lanes take as long as full ones, so below this the portable loop is
/// quicker.
const MIN_LEN: usize = 3 * PART_LEN;
/// The rows that are transposed at a time.
const BLOCK_LEN: usize = 16;
/// The most parts that a vector holds, and the positions that solving them reads.
const MAX_LANES: usize = 16;
const GROUP_LEN: usize = (MAX_LANES - 1) * PART_LEN + HORIZON + 16;

/// Returns false, and does nothing, unless it suits this CPU and segment.
pub fn try_choose<const LENGTHS: usize>(
    choices: &mut Choices,
    segment: Segment,
    matches: &Matches,
    costs: &ByteCosts<LENGTHS>,
) -> bool {
    segment.len() >= MIN_LEN
        && with_kernel!(vectors, |v, choices| choose(v, choices, segment, matches, costs)).is_some()
}

/// What the choices of a group of parts are made from, by position.
struct Inputs<const LENGTHS: usize> {
    lengths_less_3: [u8; GROUP_LEN],
    literals: [u8; GROUP_LEN],
    /// The cost of the match, by the number of bytes that it is cut short.
    matches: [[u8; GROUP_LEN]; LENGTHS],
}

#[inline(always)]
fn choose<S: Vectors, const LENGTHS: usize>(
    v: S,
    choices: &mut Choices,
    segment: Segment,
    matches: &Matches,
    costs: &ByteCosts<LENGTHS>,
) {
    let (lanes, zero) = (8 * S::HALVES, S::Vector::zeroed());
    let mut inputs = Inputs { lengths_less_3: [0; _], literals: [0; _], matches: [[0; _]; LENGTHS] };
    let per_byte = v.splat16(costs.per_byte.0 as usize);
    for first_part in (0..segment.len().div_ceil(PART_LEN)).step_by(lanes) {
        inputs.load(v, segment, first_part * PART_LEN, matches, costs);
        // The cost to the horizon from each row, and from each place where the next row's match can end.
        let (mut to_horizon, mut from_ends, mut next) =
            ([zero; HORIZON + CANDIDATE_LEN], [zero; LENGTHS], zero);
        for first_row in (0..HORIZON / BLOCK_LEN).rev().map(|block| BLOCK_LEN * block) {
            let (lengths_less_3, literals) =
                (rows(v, &inputs.lengths_less_3, first_row), rows(v, &inputs.literals, first_row));
            let mut match_costs = [literals; LENGTHS];
            for (costs, by_position) in match_costs.iter_mut().zip(&inputs.matches) {
                *costs = rows(v, by_position, first_row);
            }
            let mut steps = [zero; BLOCK_LEN];
            for member in (0..BLOCK_LEN).rev() {
                let (row, mut best, mut step) = (first_row + member, v.splat16(i16::MAX as usize), zero);
                for (cut, from_end) in from_ends.iter_mut().enumerate() {
                    let last_byte = v.add16(lengths_less_3[member], v.splat16(MIN_MATCH - 1 - cut));
                    let near = pick(v, to_horizon[row + 1..].first_chunk().expect("it is padded"), last_byte);
                    let beyond = v.sub16(last_byte, v.splat16(HORIZON - 1 - row));
                    let credit = v.sub16(zero, v.shr16(v.mul16(beyond, per_byte), PerByte::SHIFT));
                    *from_end = v.select(v.greater16(v.splat16(CANDIDATE_LEN), last_byte), near, *from_end);
                    *from_end = v.select(v.greater16(zero, beyond), *from_end, credit);
                    let (cost, length) =
                        (v.add16(*from_end, match_costs[cut][member]), v.add16(last_byte, v.splat16(1)));
                    step = if cut == 0 { length } else { v.select(v.greater16(cost, best), step, length) };
                    best = v.min16(best, cost);
                }
                let by_literal = v.add16(next, literals[member]);
                steps[member] = v.select(v.greater16(by_literal, best), step, v.splat16(1));
                next = v.min16(best, by_literal);
                to_horizon[row] = next;
                choices.to_horizon[row * PARTS + first_part..][..lanes].copy_from_slice(cast_slice(&[next]));
            }
            if first_row < PART_LEN {
                store_steps(v, &steps, &mut choices.steps[first_part * PART_LEN + first_row..]);
            }
        }
    }
    choices.join(segment, costs.per_byte, [1, PARTS]);
}

impl<const LENGTHS: usize> Inputs<LENGTHS> {
    #[inline(always)]
    fn load<S: Vectors>(
        &mut self,
        v: S,
        segment: Segment,
        first: usize,
        matches: &Matches,
        costs: &ByteCosts<LENGTHS>,
    ) {
        let (width, wanted) = (16 * S::HALVES, (8 * S::HALVES - 1) * PART_LEN + HORIZON);
        let len = wanted.min(segment.padded_len() - first);
        for index in (0..len.div_ceil(width)).map(|vector| width * vector) {
            let [lengths_less_3, slots, bytes] = matches.rows::<32>(segment, first + index);
            let (lengths_less_3, slots) =
                (pod_read_unaligned(&lengths_less_3[..width]), pod_read_unaligned(&slots[..width]));
            let literals = v.look_up8(&costs.literals, pod_read_unaligned(&bytes[..width]));
            let slot_costs = v.look_up8::<32>(costs.slots.first_chunk().expect("there are more"), slots);
            self.lengths_less_3[index..][..width].copy_from_slice(bytes_of(&lengths_less_3));
            self.literals[index..][..width].copy_from_slice(bytes_of(&literals));
            for (matches, lengths) in self.matches.iter_mut().zip(&costs.lengths) {
                let costs = v.saturating_add8(v.look_up8(lengths, lengths_less_3), slot_costs);
                matches[index..][..width].copy_from_slice(bytes_of(&costs));
            }
        }
        self.lengths_less_3[len..].fill(0);
        self.literals[len..].fill(costs.per_byte.padding());
        self.matches.iter_mut().for_each(|matches| matches[len..].fill(NEVER));
    }
}

/// A block of rows, each with a lane for every part.
#[inline(always)]
fn rows<S: Vectors>(v: S, by_position: &[u8; GROUP_LEN], first_row: usize) -> [S::Vector; BLOCK_LEN] {
    let zero = S::Vector::zeroed();
    let mut parts = [zero; 8];
    for (part, vector) in parts.iter_mut().enumerate() {
        *vector = v.load(|half| {
            by_position[(8 * half + part) * PART_LEN + first_row..].first_chunk().expect("it fits")
        });
    }
    let mut rows = [zero; BLOCK_LEN];
    for (pair, two_rows) in rows.as_chunks_mut().0.iter_mut().zip(transpose::<S, false>(v, parts)) {
        *pair = v.zip8(two_rows, zero);
    }
    rows
}

/// Puts a block's steps in the order of their positions.
#[inline(always)]
fn store_steps<S: Vectors>(v: S, rows: &[S::Vector; BLOCK_LEN], by_position: &mut [u16]) {
    let by_position = &mut by_position[..(8 * S::HALVES - 1) * PART_LEN + BLOCK_LEN];
    for (eighth, &rows) in rows.as_chunks().0.iter().enumerate() {
        let parts = transpose::<S, true>(v, rows);
        for (index, steps) in cast_slice::<_, [u16; 8]>(&parts).iter().enumerate() {
            let part = index / S::HALVES + index % S::HALVES * 8;
            by_position[part * PART_LEN + 8 * eighth..][..8].copy_from_slice(steps);
        }
    }
}

/// Interleaves eight vectors, by lanes of 16 bits or of 8.
#[inline(always)]
fn transpose<S: Vectors, const IS_16: bool>(v: S, mut vectors: [S::Vector; 8]) -> [S::Vector; 8] {
    for _ in 0..3 {
        let before = vectors;
        for (index, pair) in vectors.as_chunks_mut().0.iter_mut().enumerate() {
            *pair = if IS_16 {
                v.zip16(before[index], before[index + 4])
            } else {
                v.zip8(before[index], before[index + 4])
            };
        }
    }
    vectors
}

/// In each lane whose index is under 16, the row that it names.
#[inline(always)]
fn pick<S: Vectors>(v: S, rows: &[S::Vector; CANDIDATE_LEN], indices: S::Vector) -> S::Vector {
    let (in_both_bytes, mut rows) = (v.mul16(indices, v.splat16(0x101)), *rows);
    // Reading the first two rows would wait for their results, so the next two stand in. Only a match that is cut to under
    // three bytes ends there, and that costs `NEVER`.
    (rows[0], rows[1]) = (rows[2], rows[3]);
    for bit in 0..4 {
        for pair in 0..8 >> bit {
            rows[pair] = v.select_by_bit(in_both_bytes, bit, rows[2 * pair + 1], rows[2 * pair]);
        }
    }
    rows[0]
}
