//! Runs: a byte or a short string, over and over.

use crate::deflate::alphabet::{MAX_MATCH, MIN_MATCH, WINDOW};
use crate::deflate::encode::piece::{Piece, Segment};
use crate::deflate::encode::tokens::{Symbol, Tokens};

/// Covers the segment with no search, if the last match goes on right through it.
pub fn continue_run(piece: &Piece, segment: Segment, tokens: &mut Tokens) -> bool {
    let Some(Symbol::Match { length: MAX_MATCH, distance }) =
        tokens.all().iter().next_back().map(|last| last.symbol())
    else {
        return false;
    };
    let start = tokens.position();
    let count = segment.end().saturating_sub(start).div_ceil(MAX_MATCH);
    let end = start + count * MAX_MATCH;
    // A far distance costs enough bits to be worth a search for a closer one.
    let goes_on = distance <= WINDOW / 64
        && end <= piece.end
        && piece.slice(start..end) == piece.slice(start - distance..end - distance);
    if goes_on {
        tokens.record(|out| (0..count).for_each(|_| out.push_match(MAX_MATCH, distance)));
    }
    goes_on
}

/// The parse of `Style::Rle`: a byte that repeats the one before starts a match at distance 1.
pub fn parse_rle(piece: &Piece, tokens: &mut Tokens) {
    for segment in piece.content_segments() {
        tokens.record(|out| {
            while out.position < segment.end() {
                let position = out.position;
                let ahead = piece.slice(position..position + piece.max_match_len(position));
                let repeats = |&&byte: &&u8| position > 0 && byte == piece.byte(position - 1);
                match ahead.iter().take_while(repeats).count() {
                    length @ MIN_MATCH.. => out.push_match(length, 1),
                    _ => out.push_literal(ahead[0]),
                }
            }
        });
    }
}
