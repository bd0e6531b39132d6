//! Solving all 32 parts at once, one in each 16-bit lane of an AVX-512 vector.
//!
//! The costs are looked up 64 positions at a time, and transposed so that a vector holds one row of every part. Each
//! lane then needs the cost from where its match ends, which would be a gather. But a match of up to 16 bytes ends in
//! one of the last 16 vectors, and a tree of blends picks that out. A longer one has been extended backwards from the
//! next row, so it ends where that row's does.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::array::from_fn;

use bytemuck::{cast, cast_ref};

use super::{ByteCosts, Choices, HORIZON, NEVER, PART_LEN, PARTS, PerByte};
use crate::deflate::alphabet::MIN_MATCH;
use crate::deflate::encode::match_finder::{CANDIDATE_LEN, Matches};
use crate::deflate::encode::segment::{SEGMENT_LEN, Segment};
use crate::deflate::kernel::Avx512;

/// The shortest segment that is solved here. The time is that of a whole one, so below this the portable loop is quicker.
const MIN_LEN: usize = SEGMENT_LEN / 4;
/// The rows that are transposed at a time.
const BLOCK_LEN: usize = 64;
/// The choice of a literal. Any other choice is the number of bytes that the match is cut short by.
const LITERAL: u8 = u8::MAX;

/// A byte for each row of a block in each part. Before it is transposed, a vector holds a part. After, two rows.
type Block = [__m512i; PARTS];

/// Returns false, and does nothing, unless it suits this CPU and segment.
pub fn try_choose<const LENGTHS: usize>(
    choices: &mut Choices,
    segment: Segment,
    matches: &Matches,
    costs: &ByteCosts<LENGTHS>,
) -> bool {
    if segment.len() < MIN_LEN || Avx512::detect().is_none() {
        return false;
    }
    // SAFETY: the CPU has just been found to have these features.
    unsafe { choose(choices, segment, matches, costs) };
    choices.join(segment, costs.per_byte, [1, PARTS]);
    true
}

#[target_feature(enable = "avx512vbmi")]
fn choose<const LENGTHS: usize>(
    choices: &mut Choices,
    segment: Segment,
    matches: &Matches,
    costs: &ByteCosts<LENGTHS>,
) {
    let zero = _mm512_setzero_si512();
    let mut solver =
        Solver { next: zero, from_ends: [zero; LENGTHS], per_byte: splat(costs.per_byte.0 as usize) };
    let mut to_horizon = [zero; HORIZON + CANDIDATE_LEN];
    let mut inputs =
        Inputs { lengths_less_3: [zero; PARTS], literals: [zero; PARTS], matches: [[zero; PARTS]; LENGTHS] };
    let mut chosen = [[zero; PARTS]; HORIZON / BLOCK_LEN];
    for (block, chosen) in chosen.iter_mut().enumerate().rev() {
        inputs.load(segment, BLOCK_LEN * block, matches, costs);
        let rows: &mut [__m256i; BLOCK_LEN] = bytemuck::cast_mut(chosen);
        for (member, choice) in rows.iter_mut().enumerate().rev() {
            let row = BLOCK_LEN * block + member;
            *choice = solver.solve(&inputs, row, to_horizon[row + 1..].first_chunk().expect("it is padded"));
            to_horizon[row] = solver.next;
        }
        transpose::<{ BLOCK_LEN / 8 }>(chosen);
    }
    choices.to_horizon = *cast_ref(to_horizon.first_chunk::<HORIZON>().expect("it is padded"));
    // In order, so that each part overwrites what the one before chose beyond its own rows.
    for part in 0..segment.len().div_ceil(PART_LEN) {
        for (block, chosen) in chosen.iter().enumerate() {
            let start = part * PART_LEN + BLOCK_LEN * block;
            let [lengths_less_3, ..] = matches.rows::<BLOCK_LEN>(segment, start);
            *choices.steps[start..].first_chunk_mut().expect("it is padded") =
                steps(lengths_less_3, chosen[part]);
        }
    }
}

/// What a block's choices are made from, transposed.
struct Inputs<const LENGTHS: usize> {
    lengths_less_3: Block,
    literals: Block,
    /// The cost of the match, by the number of bytes that it is cut short.
    matches: [Block; LENGTHS],
}

impl<const LENGTHS: usize> Inputs<LENGTHS> {
    #[inline]
    #[target_feature(enable = "avx512vbmi")]
    fn load(&mut self, segment: Segment, first_row: usize, matches: &Matches, costs: &ByteCosts<LENGTHS>) {
        let [padding, never] = [costs.per_byte.padding(), NEVER].map(|cost| _mm512_set1_epi8(cost as i8));
        for part in 0..PARTS {
            let start = part * PART_LEN + first_row;
            let [lengths_less_3, slots, bytes] =
                matches.rows::<BLOCK_LEN>(segment, start).map(|it| cast(*it));
            let is_in_segment = !u64::MAX.unbounded_shl(segment.padded_len().saturating_sub(start) as u32);
            let slot_costs = _mm512_mask_permutexvar_epi8(never, is_in_segment, slots, cast(costs.slots));
            self.lengths_less_3[part] = _mm512_maskz_mov_epi8(is_in_segment, lengths_less_3);
            self.literals[part] =
                _mm512_mask_mov_epi8(padding, is_in_segment, look_up(&costs.literals, bytes));
            for (matches, lengths) in self.matches.iter_mut().zip(&costs.lengths) {
                matches[part] = _mm512_adds_epu8(look_up(lengths, lengths_less_3), slot_costs);
            }
        }
        for block in [&mut self.lengths_less_3, &mut self.literals].into_iter().chain(&mut self.matches) {
            transpose::<{ PARTS / 8 }>(block);
        }
    }
}

/// What each row hands to the one before it.
struct Solver<const LENGTHS: usize> {
    /// The cost to the horizon from the row, and from each place where its match can end.
    next: __m512i,
    from_ends: [__m512i; LENGTHS],
    per_byte: __m512i,
}

impl<const LENGTHS: usize> Solver<LENGTHS> {
    /// Returns the choices for a row. `ahead` has the cost to the horizon from each of the rows after it.
    #[inline]
    #[target_feature(enable = "avx512vbmi")]
    fn solve(&mut self, inputs: &Inputs<LENGTHS>, row: usize, ahead: &[__m512i; CANDIDATE_LEN]) -> __m256i {
        let widen =
            |block| _mm512_cvtepu8_epi16(cast_ref::<Block, [__m256i; BLOCK_LEN]>(block)[row % BLOCK_LEN]);
        let (mut best, mut choice) = (splat(i16::MAX as usize), splat(0));
        let mut keep_if_no_dearer = |cost, other: usize| {
            choice = _mm512_mask_mov_epi16(choice, _mm512_cmple_epi16_mask(cost, best), splat(other));
            best = _mm512_min_epi16(best, cost);
        };
        for (cut, from_end) in self.from_ends.iter_mut().enumerate() {
            let last_byte = _mm512_add_epi16(widen(&inputs.lengths_less_3), splat(MIN_MATCH - 1 - cut));
            let is_near = _mm512_cmplt_epi16_mask(last_byte, splat(CANDIDATE_LEN));
            *from_end = _mm512_mask_mov_epi16(*from_end, is_near, pick(ahead, last_byte));
            let beyond = _mm512_sub_epi16(last_byte, splat(HORIZON - 1 - row));
            let credit = _mm512_srli_epi16::<{ PerByte::SHIFT }>(_mm512_mullo_epi16(beyond, self.per_byte));
            *from_end =
                _mm512_mask_sub_epi16(*from_end, _mm512_cmpge_epi16_mask(beyond, splat(0)), splat(0), credit);
            keep_if_no_dearer(_mm512_add_epi16(*from_end, widen(&inputs.matches[cut])), cut);
        }
        keep_if_no_dearer(_mm512_add_epi16(self.next, widen(&inputs.literals)), LITERAL.into());
        self.next = best;
        _mm512_cvtepi16_epi8(choice)
    }
}

#[inline]
#[target_feature(enable = "avx512f")]
fn splat(value: usize) -> __m512i {
    _mm512_set1_epi16(value as i16)
}

/// In each lane, the row that the low four bits of its index name.
#[inline]
#[target_feature(enable = "avx512bw")]
fn pick(rows: &[__m512i; CANDIDATE_LEN], indices: __m512i) -> __m512i {
    let either = |bit: usize, low, high| {
        _mm512_mask_blend_epi16(_mm512_test_epi16_mask(indices, splat(bit)), low, high)
    };
    // Reading the first two rows would wait for their results, so the next two stand in. Only a match that is cut to
    // under three bytes ends there, and that costs `NEVER`.
    let of_2 = |first: usize| either(1, rows[first.max(2)], rows[first.max(2) + 1]);
    let of_4 = |first| either(2, of_2(first), of_2(first + 2));
    let of_8 = |first| either(4, of_4(first), of_4(first + 4));
    either(8, of_8(0), of_8(8))
}

#[inline]
#[target_feature(enable = "avx512vbmi")]
fn look_up(table: &[u8; 256], indices: __m512i) -> __m512i {
    let halves: [[__m512i; 2]; 2] = cast(*table);
    let [low, high] = halves.map(|[first, second]| _mm512_permutex2var_epi8(first, indices, second));
    _mm512_mask_blend_epi8(_mm512_movepi8_mask(indices), low, high)
}

/// Takes a block as `8 * N` strings of bytes, and interleaves them.
#[inline]
#[target_feature(enable = "avx512vbmi")]
fn transpose<const N: usize>(block: &mut Block) {
    *block = interleave::<N>(&interleave::<8>(block));
}

/// Takes a block as `N` strings of bytes, and interleaves them. One vector of each is done at a time, in registers:
/// its two halves are interleaved again and again.
#[inline]
#[target_feature(enable = "avx512vbmi")]
fn interleave<const N: usize>(block: &Block) -> Block {
    let low: [u8; 64] = from_fn(|byte| (byte / 2 + byte % 2 * 64) as u8);
    let orders = [cast(low), _mm512_add_epi8(cast(low), _mm512_set1_epi8(32))];
    let mut result = [_mm512_setzero_si512(); PARTS];
    for (first, out) in result.as_chunks_mut::<N>().0.iter_mut().enumerate() {
        let mut vectors: [__m512i; N] = from_fn(|string| block[first + string * (PARTS / N)]);
        for _ in 0..N.ilog2() {
            let before = vectors;
            for (index, vector) in vectors.iter_mut().enumerate() {
                *vector =
                    _mm512_permutex2var_epi8(before[index / 2], orders[index % 2], before[(index + N) / 2]);
            }
        }
        *out = vectors;
    }
    result
}

/// The length of the token that each choice stands for.
#[inline]
#[target_feature(enable = "avx512bw")]
fn steps(lengths_less_3: &[u8; BLOCK_LEN], choices: __m512i) -> [u16; BLOCK_LEN] {
    let (lengths_less_3, choices): ([__m256i; 2], [__m256i; 2]) = (cast(*lengths_less_3), cast(choices));
    cast([0, 1].map(|half| {
        let choices = _mm512_cvtepu8_epi16(choices[half]);
        let whole = _mm512_add_epi16(_mm512_cvtepu8_epi16(lengths_less_3[half]), splat(MIN_MATCH));
        _mm512_mask_sub_epi16(
            splat(1),
            _mm512_cmpneq_epi16_mask(choices, splat(LITERAL.into())),
            whole,
            choices,
        )
    }))
}
