//! Reading off the tokens of a segment, by following its choices from the start, and searching on the way for a longer
//! match than the one that was chosen. Without the search, a token takes one load and one addition.
//!
//! In logs, tables and JSON, every short string occurs often, and its last occurrence is seldom the one that
//! matches furthest. A longer match has to be on two hash chains. One is the chain of the match's *front*: the
//! string two bytes in, which it has even if it starts after a literal or two. The other is that of its *tail*: its
//! last bytes together with the byte after them, where it failed. The search walks both in step, and stops when
//! either ends, so the rarer string sets its time. Most often the tail has not occurred at all, and one look says so.

use std::hint::{cold_path, select_unpredictable};

use super::min_cost::Choices;
use crate::deflate::alphabet::{MIN_MATCH, WINDOW};
use crate::deflate::encode::costs::Costs;
use crate::deflate::encode::match_finder::{Chains, Matches, distance_to};
use crate::deflate::encode::segment::Segment;
use crate::deflate::encode::tokens::{Token, Tokens};
use crate::deflate::encode::tuning::{BYTES_PER_DEPTH, CHAIN_HASH_LEN};
use crate::deflate::kernel::{Kernel, with_kernel};

/// A longer match may start this many bytes later, after literals, as in lazy matching.
const MAX_LITERALS: usize = size_of::<u16>();

/// A few literals and then a match, or a literal alone.
#[derive(Clone, Copy)]
struct Step {
    literals: usize,
    /// Zero if there is no match.
    length: usize,
    distance: usize,
}

impl Step {
    #[inline(always)]
    fn len(self) -> usize {
        self.literals + self.length
    }
}

#[derive(Clone, Copy)]
pub struct Path<'a> {
    pub segment: Segment<'a>,
    pub chains: &'a Chains,
    /// How many links a search may follow, for every `BYTES_PER_DEPTH` bytes of its match. So the time for
    /// a byte is bounded, however long the matches are.
    pub depth: usize,
    pub costs: &'a Costs,
    /// These tell the cost from each index of the segment to its end.
    pub choices: &'a Choices,
}

impl Path<'_> {
    /// Writes the chosen tokens, from wherever `tokens` ends. If it `SEARCHES`, it leaves the path wherever another match
    /// does better. Every position has its choice, so it can go on from anywhere. Returns the cost that the search saved.
    ///
    /// Each case gets a loop of its own, since the search would take the registers of the plain one.
    pub fn follow<const SEARCHES: bool>(self, matches: &Matches, tokens: &mut Tokens) -> i32 {
        let (search, segment, steps) = (self, self.segment, &self.choices.steps);
        with_kernel!(|kernel, tokens, segment, matches, search, steps| tokens.write(
            #[inline(always)]
            |out| {
                let (mut index, mut saved) = (out.position - segment.start, 0);
                while index < segment.len() {
                    let (mut length, distance) = (usize::from(steps[index]), matches.distance(index));
                    if matches.is_open(index) {
                        // Its true end is not known yet, so any shortening was of no use.
                        cold_path();
                        if length > 1 {
                            length = segment.extend(kernel, WINDOW + index, distance, length);
                        }
                    }
                    if SEARCHES && search.is_promising(index, length) {
                        let literals = usize::from(length == 1);
                        let known = Step { literals, length: length - literals, distance };
                        let (step, saving) = search.best_step(kernel, index, known);
                        out.push_literals(segment.word(WINDOW + index) as u16, step.literals);
                        if step.length > 0 {
                            out.push_match(step.length, step.distance);
                        }
                        (index, saved) = (index + step.len(), saved + saving);
                        continue;
                    }
                    let literal = Token::literal(segment.byte(index));
                    let matched = Token::new_match(length, distance, matches.slots[index]);
                    out.push(select_unpredictable(length == 1, literal, matched), length);
                    index += length;
                }
                saved
            }
        ))
    }

    /// The index of the hashed string that ends one byte past `length` bytes at `index`. Near the end of the
    /// segment, that string is not inserted yet, and an earlier one has to do.
    #[inline(always)]
    fn tail(&self, index: usize, length: usize) -> usize {
        (self.segment.len() - 1).min(index + (length + 1).saturating_sub(CHAIN_HASH_LEN))
    }

    /// A guess, with no branch, at whether a search would find more than `length` bytes at `index`: whether the
    /// tail's nearest candidate has the same last eight bytes.
    #[inline(always)]
    fn is_promising(&self, index: usize, length: usize) -> bool {
        let (segment, tail) = (self.segment, self.tail(index, length));
        let distance = distance_to(self.chains.next((segment.start + tail) as u16), segment.start + tail);
        let end = WINDOW + tail + CHAIN_HASH_LEN;
        segment.word_before(end) == segment.word_before(end - distance)
    }

    /// The step from `index` that leaves the lowest cost to the end of the segment: `known`, or a longer one.
    /// With it comes the cost that it saves.
    #[inline(always)]
    fn best_step(&self, kernel: impl Kernel, index: usize, known: Step) -> (Step, i32) {
        let (segment, offset) = (self.segment, WINDOW + index);
        let chain_of = |index: usize| self.chains.distances(segment.start + index);
        let known_cost = self.cost(index, known);
        let (mut best, mut best_cost) = (known, known_cost);
        let mut front = chain_of((index + MAX_LITERALS).min(segment.len() - 1));
        let mut tail = chain_of(self.tail(index, best.len()));
        let after_literals = offset + MAX_LITERALS;
        let mut links = 0;
        'search: while links * BYTES_PER_DEPTH < self.depth * best.len().max(BYTES_PER_DEPTH / 2)
            && best.len() < segment.max_match_len(offset)
        {
            links += 1;
            // The last eight bytes that a longer match must have.
            let last = (offset + best.len() + 1 - size_of::<u64>()).max(after_literals);
            let (Some(from_tail), Some(from_front)) = (tail.next(), front.next()) else { break };
            for distance in [from_tail, from_front] {
                if distance > segment.start + index {
                    break 'search;
                }
                let differences = |offset: usize| segment.word(offset) ^ segment.word(offset - distance);
                if differences(after_literals) | differences(last) != 0 {
                    continue;
                }
                let literals = MAX_LITERALS - (differences(offset) as u16).leading_zeros() as usize / 8;
                let start = offset + literals;
                let length = segment.extend(kernel, start, distance, 0);
                let step = Step { literals, length, distance };
                if length >= MIN_MATCH && step.len() > best.len() {
                    let cost = self.cost(index, step);
                    if cost < best_cost {
                        (best, best_cost) = (step, cost);
                        tail = chain_of(self.tail(index, best.len()));
                    }
                }
            }
        }
        (best, known_cost - best_cost)
    }

    /// The cost from `index` to the end of the segment, by way of `step`.
    #[inline(always)]
    fn cost(&self, index: usize, step: Step) -> i32 {
        let mut cost = self.choices.cost_to_end(index + step.len());
        for literal in 0..MAX_LITERALS {
            cost +=
                i32::from(literal < step.literals) * self.costs.literal(self.segment.byte(index + literal));
        }
        if step.length > 0 {
            cost += self.costs.of_match(step.length, step.distance);
        }
        cost
    }
}
