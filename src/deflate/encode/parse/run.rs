//! Runs: a byte or a short string, over and over.

use crate::deflate::alphabet::{MAX_MATCH, MIN_MATCH, WINDOW};
use crate::deflate::encode::piece::Piece;
use crate::deflate::encode::segment::Segment;
use crate::deflate::encode::tokens::{Symbol, Tokens};
use crate::deflate::encode::tuning::plan::MAX_RUN_PERIOD;

/// Covers the segment with no search, if the last match goes on right through it.
pub fn continue_run(piece: &Piece, segment: Segment, tokens: &mut Tokens) -> bool {
    let Some(Symbol::Match { length: MAX_MATCH, distance: distance @ ..=MAX_RUN_PERIOD }) =
        tokens.all().iter().next_back().map(|last| last.symbol())
    else {
        return false;
    };
    let start = tokens.position();
    let count = segment.end().saturating_sub(start).div_ceil(MAX_MATCH);
    let (data, end) = (piece.data(), start + count * MAX_MATCH);
    let goes_on = data.get(start..end).is_some_and(|run| *run == data[start - distance..end - distance]);
    if goes_on {
        tokens.write(|out| (0..count).for_each(|_| out.push_match(MAX_MATCH, distance)));
    }
    goes_on
}

/// The parse of `Style::Rle`: a byte that repeats the one before starts a match at distance 1.
pub fn parse_rle(segment: Segment, tokens: &mut Tokens) {
    tokens.record(|out| {
        while out.position < segment.end() {
            let index = out.position - segment.start;
            let repeats = |&next: &usize| {
                out.position > 0 && segment.bytes(WINDOW + index - 1) == &[segment.byte(next)]
            };
            match (index..).take(segment.max_match_len(WINDOW + index)).take_while(repeats).count() {
                length @ MIN_MATCH.. => out.push_match(length, 1),
                _ => out.push_literal(segment.byte(index)),
            }
        }
    });
}
