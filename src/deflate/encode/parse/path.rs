//! Reading off the tokens of a segment, by following its choices from the start. That takes one load and one addition
//! for each token.

use std::hint::{cold_path, select_unpredictable};

use super::longer_match::{LongerMatchSearch, Step};
use crate::deflate::alphabet::WINDOW;
use crate::deflate::encode::match_finder::Matches;
use crate::deflate::encode::tokens::{Token, Tokens};
use crate::deflate::kernel::with_kernel;

/// Writes the chosen tokens, from wherever `tokens` ends. If it `SEARCHES`, it leaves the path wherever another match
/// does better. Every position has its choice, so it can go on from anywhere. Returns the cost that the search saved.
///
/// Each case gets a loop of its own, since the search would take the registers of the plain one.
pub fn follow<const SEARCHES: bool>(
    matches: &Matches,
    search: LongerMatchSearch,
    tokens: &mut Tokens,
) -> i32 {
    let (segment, steps) = (search.segment, &search.choices.steps);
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
                        let max_len = segment.max_match_len(WINDOW + index);
                        length = segment.extend(kernel, WINDOW + index, distance, length, max_len);
                    }
                }
                if SEARCHES && search.is_promising(index, length) {
                    let known =
                        if length == 1 { Step::LITERAL } else { Step { literals: 0, length, distance } };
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
