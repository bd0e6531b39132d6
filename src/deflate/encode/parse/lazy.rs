//! Lazy matching on hash chains, for segments of long matches.
//!
//! The all-positions finder takes the same time for every byte. Where a token covers dozens of bytes, it is
//! quicker to search only where each token starts, as zlib does, and the minimum-cost path has few choices
//! to improve on. The first hash table gives a match, and `LongerMatchSearch` improves it. Two rules make up for
//! not knowing what lies ahead:
//!
//! - A match that starts after literals is deferred: the search goes on at each of those literals.
//! - A match is extended backwards into the one before it, if that makes the two cheaper.

use super::longer_match::{LongerMatchSearch, Step};
use crate::deflate::alphabet::{MAX_MATCH, MIN_MATCH};
use crate::deflate::encode::match_finder::AllPositionsFinder;
use crate::deflate::encode::piece::PIECE_CAPACITY;
use crate::deflate::encode::tokens::{TokenWriter, Tokens};
use crate::deflate::kernel::with_kernel;

/// A match this long is not weighed against its literals.
const ALWAYS_WORTH_A_MATCH: usize = 8;

/// Records a segment as one span.
pub fn parse_lazily(search: LongerMatchSearch, finder: &AllPositionsFinder, tokens: &mut Tokens) {
    let LongerMatchSearch { piece, segment, .. } = search;
    let (mut last, mut deferred) = (Step::LITERAL, None);
    with_kernel!(|kernel, tokens, search| tokens.record(
        #[inline(always)]
        |out| while out.position < segment.end() {
            let position = out.position;
            let distance = finder.nearest_distance(segment, position - segment.start);
            let max_len = if distance <= position { piece.max_match_len(position) } else { 0 };
            let length =
                piece.extend(kernel, position, position.wrapping_sub(distance) % PIECE_CAPACITY, 0, max_len);
            let mut step = match cheapest(&search, position, length, distance) {
                (true, _) => Step { literals: 0, length, distance },
                (false, _) => Step::LITERAL,
            };
            if let Some(other) = deferred.take()
                && search.cost(position, other) < search.cost(position, step)
            {
                step = other;
            }
            if search.is_promising(position, step.len()) {
                (step, _) = search.best_step(kernel, position, step);
            }
            if step.length > 0 && step.literals > 0 {
                deferred = Some(Step { literals: step.literals - 1, ..step });
                step = Step::LITERAL;
            } else if step.length > 0 && last.length > 0 {
                step.length += take_overlap(&search, last, step, out);
            }
            step.record(piece, out);
            last = step;
        }
    ));
}

/// Whether some bytes that repeat at a distance cost less as a match than as literals, and the lower cost.
#[inline(always)]
fn cheapest(search: &LongerMatchSearch, position: usize, length: usize, distance: usize) -> (bool, i32) {
    let LongerMatchSearch { piece, costs, .. } = search;
    let as_match = if length < MIN_MATCH { i32::MAX } else { costs.of_match(length, distance) };
    let as_literals = match length {
        ALWAYS_WORTH_A_MATCH.. => i32::MAX,
        _ => piece.slice(position..position + length).iter().map(|&byte| costs.literal(byte)).sum(),
    };
    (as_match <= as_literals, as_match.min(as_literals))
}

/// Takes back from the match `last`, which was just recorded, up to eight bytes that the match `next` can cover too,
/// if that is cheaper. Returns how many.
#[inline(always)]
fn take_overlap(search: &LongerMatchSearch, last: Step, next: Step, out: &mut TokenWriter) -> usize {
    let LongerMatchSearch { piece, costs, .. } = search;
    let source = out.position - next.distance;
    let overlap =
        piece.extend_back(out.position, source).min(source).min(last.length).min(MAX_MATCH - next.length);
    if overlap == 0 {
        return 0;
    }
    let rest = last.length - overlap;
    let (is_match, rest_cost) = cheapest(search, out.position - last.length, rest, last.distance);
    let cost = costs.of_match(last.length, last.distance) + costs.length(next.length);
    if rest_cost + costs.length(next.length + overlap) >= cost {
        return 0;
    }
    out.pop(last.length);
    if is_match { Step { length: rest, ..last } } else { Step { literals: rest, ..Step::LITERAL } }
        .record(piece, out);
    overlap
}
