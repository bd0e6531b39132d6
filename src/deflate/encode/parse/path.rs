//! Choosing the tokens of a segment, given one match for each position.
//!
//! At each position the choice is between its match and a literal. zlib's lazy matching decides by the next
//! position's match. This parse works back from the end of the segment, and takes whichever leaves the fewest
//! bits to go. The tokens are then read off by following the choices from the start. Why it is fast:
//!
//! - Every position is decided, whether or not the path passes it, so no decision is a branch.
//! - The minimum-cost path then costs little more than lazy matching: a few loads for each position.
//! - Following the path is one load and one addition for each token.

use std::hint::{cold_path, select_unpredictable};

use bytemuck::Zeroable;

use super::cost_model::CostModel;
use super::longer_match::{LongerMatchSearch, MAX_LITERALS, Step};
use crate::deflate::alphabet::{MAX_MATCH, MIN_MATCH, distance_slot};
use crate::deflate::encode::match_finder::{AllPositionsFinder, Matches};
use crate::deflate::encode::piece::{SEGMENT_LEN, Segment};
use crate::deflate::encode::tokens::{NO_DISTANCE, Token, Tokens};
use crate::deflate::kernel::with_kernel;

/// A match this long is worth a look for a nearer place that has it too. The finder prefers the match that ends last,
/// even past 258 bytes, and in a run that is often a far one.
const LONG_MATCH_LEN: usize = 64;

#[derive(Zeroable)]
pub struct Path {
    /// The cost from each position to the end of the segment. A match that ends past it earns a credit.
    remaining: [i32; SEGMENT_LEN + MAX_MATCH + MAX_LITERALS],
    /// The length of the token chosen at each position.
    steps: [u16; SEGMENT_LEN],
}

impl Path {
    /// Works back from the end. A match may be cut short by up to `MAX_SHORTENING` bytes.
    pub fn choose_min_cost<const MAX_SHORTENING: usize>(
        &mut self,
        segment: Segment,
        matches: &Matches,
        model: &CostModel,
    ) {
        const NEVER: i32 = 1 << 28;
        let (Path { remaining, steps }, costs) = (self, &model.costs);
        let length_costs: [i32; MAX_MATCH + 1] =
            std::array::from_fn(|length| if length < MIN_MATCH { NEVER } else { costs.length(length) });
        let mut slot_costs = [NEVER; 256];
        (0..NO_DISTANCE).for_each(|slot| slot_costs[slot] = costs.distance_slot(slot));
        with_kernel!(|_, remaining, steps, segment, matches, costs| {
            for (past, credit) in
                remaining[segment.padded_len()..][..MAX_MATCH + MAX_LITERALS].iter_mut().enumerate()
            {
                *credit = -(past as i32) * model.per_byte;
            }
            let mut next = 0;
            for group in (0..segment.padded_len() / 8).rev() {
                for index in (0..8).rev().map(|member| 8 * group + member) {
                    let longest = usize::from(matches.lengths_less_3[index]) + MIN_MATCH;
                    let slot_cost = slot_costs[usize::from(matches.slots[index])];
                    let cut_to = |length: usize| {
                        (length_costs[length] + slot_cost + remaining[index + length], length)
                    };
                    let best = (1..=MAX_SHORTENING).fold(cut_to(longest), |best, shortening| {
                        cheaper(best, cut_to(longest - shortening))
                    });
                    let (cost, step) = cheaper(best, (next + costs.literal(segment.byte(index)), 1));
                    (next, remaining[index], steps[index]) = (cost, cost, step as u16);
                }
            }
        })
    }

    /// The cost from each index to the end of the segment, after `choose_min_cost`.
    pub fn cost_to_end(&self) -> &[i32] {
        &self.remaining
    }

    /// Records the chosen tokens as one span, from wherever the last span ended. If it `SEARCHES`, it leaves the
    /// path wherever another match does better. Every position has its choice, so it can go on from anywhere.
    /// Returns the cost that the search saved.
    ///
    /// Each case gets a loop of its own, since the search would take the registers of the plain one.
    pub fn follow<const SEARCHES: bool>(
        &self,
        finder: &AllPositionsFinder,
        search: LongerMatchSearch,
        tokens: &mut Tokens,
    ) -> i32 {
        let LongerMatchSearch { piece, segment, .. } = search;
        let (steps, matches) = (&self.steps, &finder.matches);
        with_kernel!(|kernel, tokens, piece, segment, matches, search, steps| {
            let mut saved = 0;
            tokens.record(
                #[inline(always)]
                |out| {
                    let mut index = out.position - segment.start;
                    while index < segment.len() {
                        let position = segment.start + index;
                        let mut length = usize::from(steps[index]);
                        let (mut distance, mut slot) = (matches.distance(index), matches.slots[index]);
                        if matches.is_open(index) {
                            // Its true end is not known yet, so any shortening was of no use.
                            cold_path();
                            if length > 1 {
                                let max_len = piece.max_match_len(position);
                                length = piece.extend(kernel, position, position - distance, length, max_len);
                            }
                        }
                        if length >= LONG_MATCH_LEN {
                            cold_path();
                            let nearest = finder.nearest_distance(segment, index);
                            if nearest < distance
                                && piece.extend(kernel, position, position - nearest, 0, length) == length
                            {
                                (distance, slot) = (nearest, distance_slot(nearest) as u8);
                            }
                        }
                        if SEARCHES && search.is_promising(position, length) {
                            let known = if length == 1 {
                                Step::LITERAL
                            } else {
                                Step { literals: 0, length, distance }
                            };
                            let (step, saving) = search.best_step(kernel, position, known);
                            saved += saving;
                            step.record(piece, out);
                            index = out.position - segment.start;
                            continue;
                        }
                        let literal = Token::literal(segment.byte(index));
                        let matched = Token::new_match(length, distance, slot);
                        out.push(select_unpredictable(length == 1, literal, matched), length);
                        index += length;
                    }
                },
            );
            saved
        })
    }
}

/// Of two costs, each with its step. Written as `min`, this would be compiled to a branch.
#[inline(always)]
fn cheaper(a: (i32, usize), b: (i32, usize)) -> (i32, usize) {
    let is_first = a.0.wrapping_sub(b.0) < 0;
    (select_unpredictable(is_first, a.0, b.0), select_unpredictable(is_first, a.1, b.1))
}
