//! Lazy matching on hash chains, for segments of long matches.
//!
//! The all-positions finder takes the same time for every byte. Where a token covers dozens of bytes, it is
//! quicker to search only where each token starts, as zlib does, and the minimum-cost path has few choices
//! to improve on. The first hash table gives a match, and `LongerMatchSearch` improves it.

use super::longer_match::{LongerMatchSearch, Step};
use crate::deflate::alphabet::{MIN_MATCH, distance_slot};
use crate::deflate::encode::match_finder::AllPositionsFinder;
use crate::deflate::encode::piece::PIECE_CAPACITY;
use crate::deflate::encode::tokens::{Span, Tokens};
use crate::deflate::kernel::with_kernel;

/// A match this long is not weighed against its literals.
const ALWAYS_WORTH_A_MATCH: usize = 8;

/// Records a segment as one span.
pub fn parse_lazily<'a>(
    search: LongerMatchSearch,
    finder: &AllPositionsFinder,
    tokens: &'a mut Tokens,
) -> &'a Span {
    let LongerMatchSearch { piece, segment, costs, .. } = search;
    with_kernel!(|kernel, tokens, search| tokens.record(
        #[inline(always)]
        |out| while out.position < segment.end() {
            let position = out.position;
            let distance = finder.nearest_distance(segment, position - segment.start);
            let max_len = if distance <= position { piece.max_match_len(position) } else { 0 };
            let length =
                piece.extend(kernel, position, position.wrapping_sub(distance) % PIECE_CAPACITY, 0, max_len);
            let literals_are_cheaper = || {
                let literals: i32 =
                    piece.slice(position..position + length).iter().map(|&byte| costs.literal(byte)).sum();
                literals < costs.length(length) + costs.distance_slot(distance_slot(distance))
            };
            let mut step = match length {
                ..MIN_MATCH => Step::LITERAL,
                ..ALWAYS_WORTH_A_MATCH if literals_are_cheaper() => Step::LITERAL,
                _ => Step { literals: 0, length, distance },
            };
            if search.is_promising(position, step.len()) {
                (step, _) = search.best_step(kernel, position, step);
            }
            step.record(piece, out);
        }
    ))
}
