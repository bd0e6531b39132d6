//! Reading off the tokens of a segment, by following its choices from the start. That takes one load and one addition
//! for each token.

use std::hint::{cold_path, select_unpredictable};

use super::longer_match::{LongerMatchSearch, Step};
use super::min_cost::Choices;
use crate::deflate::alphabet::distance_slot;
use crate::deflate::encode::match_finder::AllPositionsFinder;
use crate::deflate::encode::tokens::{Token, Tokens};
use crate::deflate::kernel::with_kernel;

/// A match this long is worth a look for a nearer place that has it too. The finder prefers the match that ends last,
/// even past 258 bytes, and in a run that is often a far one.
const LONG_MATCH_LEN: usize = 64;

/// Records the chosen tokens as one span, from wherever the last span ended. If it `SEARCHES`, it leaves the
/// path wherever another match does better. Every position has its choice, so it can go on from anywhere.
/// Returns the cost that the search saved.
///
/// Each case gets a loop of its own, since the search would take the registers of the plain one.
pub fn follow<const SEARCHES: bool>(
    choices: &Choices,
    finder: &AllPositionsFinder,
    search: LongerMatchSearch,
    tokens: &mut Tokens,
) -> i32 {
    let LongerMatchSearch { piece, segment, .. } = search;
    let (steps, matches) = (&choices.steps, &finder.matches);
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
                        let known =
                            if length == 1 { Step::LITERAL } else { Step { literals: 0, length, distance } };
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
