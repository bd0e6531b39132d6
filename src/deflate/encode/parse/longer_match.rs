//! A second search, for a longer match than the one that the path has reached.
//!
//! In logs, tables and JSON, every short string occurs often, and its last occurrence is seldom the one that
//! matches furthest. A longer match has to be on two hash chains. One is the chain of the match's *head*: the
//! string two bytes in, which it has even if it starts after a literal or two. The other is that of its *tail*: its
//! last bytes together with the byte after them, where it failed. The search walks both in step, and stops when
//! either ends, so the rarer string sets its time. Most often the tail has not occurred at all, and one look says so.

use super::min_cost::Choices;
use crate::deflate::alphabet::MIN_MATCH;
use crate::deflate::encode::costs::Costs;
use crate::deflate::encode::match_finder::HashChains;
use crate::deflate::encode::piece::{Piece, Segment};
use crate::deflate::encode::tokens::TokenWriter;
use crate::deflate::kernel::Kernel;

/// A longer match may start this many bytes later, after literals, as in lazy matching.
const MAX_LITERALS: usize = 2;

/// A few literals and then a match, or a literal alone.
#[derive(Clone, Copy)]
pub struct Step {
    pub literals: usize,
    /// Zero if there is no match.
    pub length: usize,
    pub distance: usize,
}

impl Step {
    pub const LITERAL: Step = Step { literals: 1, length: 0, distance: 0 };

    #[inline(always)]
    pub fn len(self) -> usize {
        self.literals + self.length
    }

    #[inline(always)]
    pub fn record(self, piece: &Piece, out: &mut TokenWriter) {
        (0..self.literals).for_each(|_| out.push_literal(piece.byte(out.position)));
        if self.length > 0 {
            out.push_match(self.length, self.distance);
        }
    }
}

#[derive(Clone, Copy)]
pub struct LongerMatchSearch<'a> {
    pub piece: &'a Piece,
    pub segment: Segment<'a>,
    pub chains: &'a HashChains,
    /// How many steps a search may take along the chains, for every 16 bytes of its match. So the time for
    /// a byte is bounded, however long the matches are.
    pub depth: usize,
    pub costs: &'a Costs,
    /// These tell the cost from each index of the segment to its end, if they have been made.
    pub choices: Option<&'a Choices>,
    /// What each byte that a step covers is taken to save, besides.
    pub byte_value: i32,
}

impl<'a> LongerMatchSearch<'a> {
    /// A search that weighs a step by its own cost alone.
    pub fn new(
        piece: &'a Piece,
        segment: Segment<'a>,
        chains: &'a HashChains,
        depth: usize,
        costs: &'a Costs,
    ) -> Self {
        LongerMatchSearch { piece, segment, chains, depth, costs, choices: None, byte_value: 0 }
    }

    /// Where the hashed string starts that ends one byte past `length` bytes at `position`. Near the end of the
    /// segment, that position is not inserted yet, and an earlier one has to do.
    #[inline(always)]
    fn tail(&self, position: usize, length: usize) -> usize {
        let last = self.segment.end() - 1;
        last.min(position + (length + 1).saturating_sub(self.chains.hash_len()))
    }

    /// A guess, with no branch, at whether a search would find more than `length` bytes at `position`: whether the
    /// tail's nearest candidate has the same last eight bytes.
    #[inline(always)]
    pub fn is_promising(&self, position: usize, length: usize) -> bool {
        let tail = self.tail(position, length);
        let last_word = tail + self.chains.hash_len() - size_of::<u64>();
        let [distance] = self.chains.first_distances(tail);
        self.piece.word(last_word) == self.piece.word(last_word.wrapping_sub(distance))
    }

    /// The step from `position` that leaves the lowest cost to the end of the segment: `known`, or a longer one.
    /// With it comes the cost that it saves.
    #[inline(always)]
    pub fn best_step(&self, kernel: impl Kernel, position: usize, known: Step) -> (Step, i32) {
        let (piece, max_len) = (self.piece, self.piece.max_match_len(position));
        let known_cost = self.cost(position, known);
        let (mut best, mut best_cost) = (known, known_cost);
        let after_literals = position + MAX_LITERALS;
        let mut head = self.chains.distances(after_literals.min(self.segment.end() - 1));
        let mut tail = self.chains.distances(self.tail(position, best.len()));
        let first_word = piece.word(after_literals);
        let mut steps = 0;
        'search: while steps * 16 < self.depth * best.len().max(8) {
            steps += 1;
            // The last eight bytes that a longer match must have.
            let last = (position + best.len() + 1).saturating_sub(size_of::<u64>()).max(after_literals);
            let (Some(from_tail), Some(from_head), true) = (tail.next(), head.next(), best.len() < max_len)
            else {
                break;
            };
            for distance in [from_tail, from_head] {
                if distance > position {
                    break 'search;
                }
                let differences = (first_word ^ piece.word(after_literals - distance))
                    | (piece.word(last) ^ piece.word(last - distance));
                if differences != 0 {
                    continue;
                }
                let literals =
                    MAX_LITERALS.saturating_sub(piece.extend_back(after_literals, after_literals - distance));
                let start = piece.end.min(position + literals);
                let length = piece.extend(kernel, start, start - distance, 0, piece.max_match_len(start));
                let step = Step { literals, length, distance };
                if length >= MIN_MATCH && step.len() > best.len() {
                    let cost = self.cost(position, step);
                    if cost < best_cost {
                        (best, best_cost) = (step, cost);
                        tail = self.chains.distances(self.tail(position, best.len()));
                    }
                }
            }
        }
        (best, known_cost - best_cost)
    }

    /// The cost from `position` to the end of the segment, by way of `step`.
    #[inline(always)]
    pub fn cost(&self, position: usize, step: Step) -> i32 {
        let mut cost =
            self.choices.map_or(0, |choices| choices.cost_to_end(position - self.segment.start + step.len()))
                - self.byte_value * step.len() as i32;
        for offset in 0..MAX_LITERALS {
            cost +=
                i32::from(offset < step.literals) * self.costs.literal(self.piece.byte(position + offset));
        }
        if step.length > 0 {
            cost += self.costs.of_match(step.length, step.distance);
        }
        cost
    }
}
