//! The step of level 1. It looks up two positions in a row, and writes one of three things:
//!
//! - the match at the first, if the second has no better one;
//! - a literal, and the match at the second;
//! - two literals.
//!
//! A position's candidate is the last one that had the same hash. Binary data is full of matches of three bytes, so
//! it gets a second table and a second candidate for those. So does text in which the first table finds little, such as
//! a list of names. Why it is fast:
//!
//! - The choice is made with conditional moves. Only a long match takes a branch.
//! - Of the positions inside a match, only the first two or three and the last two are inserted.
//! - Tokens are written without their distance slots, which a vector loop adds for a whole span.

use std::hint::{cold_path, select_unpredictable};
use std::mem::replace;

use bytemuck::Zeroable;

use super::trigrams::TrigramSwitch;
use crate::deflate::alphabet::{MAX_MATCH, MIN_MATCH, WINDOW};
use crate::deflate::encode::piece::{PIECE_CAPACITY, Piece, PieceView};
use crate::deflate::encode::tokens::{Token, Tokens};
use crate::deflate::kernel::{COMPARE_LEN, Kernel, with_kernel};

pub const MAX_HASH_BITS: u32 = 15;
/// A match of three bytes pays only if it is near, so a smaller table does.
const MAX_TRIGRAM_HASH_BITS: u32 = 14;
/// A span ends once it has this many tokens.
const SPAN_TOKENS: usize = 4096;
/// A step reads this many bytes from its position.
const LOOKAHEAD: usize = 1 + COMPARE_LEN;
/// A step inserts this many positions before its own, so a stream opens with that many literals. That also
/// keeps position 0 from being looked up, which would find itself.
const LOOKBEHIND: usize = 2;
/// The main table hashes this many bytes. A shorter match saves little, and hides longer ones.
const HASH_LEN: usize = 6;
/// The shortest match that is taken from the main table.
const MIN_LONG_MATCH: usize = 4;
/// Matches of three bytes are taken from this window index on. Further ones seldom pay.
const MIN_TRIGRAM_INDEX: usize = WINDOW / 2;
/// With trigrams, a match this long is extended backwards. In records that start alike, the last one with the same
/// first bytes often differs soon after, and the better match shows up only a token or two later.
const MIN_BACKWARD_LEN: usize = 16;
/// After a whole window of literals, up to this many positions are skipped between lookups.
const MAX_SKIP: usize = 15;

/// For each hash, the low 16 bits of the last position that had it.
type Heads = [u16; 1 << MAX_HASH_BITS];

#[derive(Zeroable)]
#[repr(C)]
pub struct Lane {
    pub cursor: Cursor,
    trigrams: TrigramSwitch,
    /// The span so far. A step may add two tokens to one that is nearly full.
    tokens: [Token; SPAN_TOKENS + 1],
    heads: Heads,
    trigram_heads: [u16; 1 << MAX_TRIGRAM_HASH_BITS],
}

/// The part of a lane that a loop keeps in registers.
#[derive(Clone, Copy, Zeroable)]
pub struct Cursor {
    position: usize,
    token_count: usize,
    /// Where the lane ends, and the position from which a step would read past that.
    end: usize,
    near_end: usize,
}

impl Cursor {
    /// Whether a step needs no check for the end, and has room for its tokens.
    #[inline(always)]
    pub fn can_step(self) -> bool {
        self.position < self.near_end.min(PIECE_CAPACITY) && self.token_count < SPAN_TOKENS
    }
}

impl Lane {
    pub fn is_far_from_end(&self) -> bool {
        self.cursor.position < self.cursor.near_end
    }

    pub fn uses_trigrams(&self) -> bool {
        self.trigrams.is_on()
    }
}

#[derive(Clone, Copy)]
struct Match {
    length: usize,
    /// `WINDOW` less the distance.
    window_index: usize,
}

impl Match {
    /// Greater for a longer match, or else for a nearer one, once the distance is multiplied by `WEIGHT`.
    #[inline(always)]
    fn rank<const WEIGHT: usize>(self) -> usize {
        (self.length + 1) * 16 * WINDOW - WEIGHT * (WINDOW - self.window_index)
    }

    #[inline(always)]
    fn or_else_if(self, is_better: bool, other: Match) -> Match {
        Match {
            length: select_unpredictable(is_better, other.length, self.length),
            window_index: select_unpredictable(is_better, other.window_index, self.window_index),
        }
    }
}

/// A position and the bytes from there, the first lowest.
#[derive(Clone, Copy)]
struct At {
    position: usize,
    word: u64,
}

impl At {
    /// The next position, with one byte fewer. A word has enough for the hashes of three in a row.
    #[inline(always)]
    fn next(self) -> At {
        At { position: self.position + 1, word: self.word >> 8 }
    }

    #[inline(always)]
    fn hash(self, len: usize, bits: u32) -> usize {
        // Shifting the multiplier drops the bytes that are not hashed.
        self.word.wrapping_mul(0x9e37_79b1_85eb_ca87 << (64 - 8 * len)).wrapping_shr(u64::BITS - bits)
            as usize
    }
}

/// Puts `position` in a slot, and returns the window index of the position that was there. One that has left the
/// window comes out as some place inside it, which is harmless, since the bytes are compared. But nothing
/// checks a distance against the start of the stream, so the slot must never hold `position` itself or a later one.
#[inline(always)]
fn swap(slot: &mut u16, position: usize) -> usize {
    usize::from(replace(slot, position as u16)).wrapping_sub(position) % WINDOW
}

#[derive(Clone, Copy)]
pub struct Parser<'a> {
    piece: &'a Piece,
    view: PieceView<'a>,
    hash_bits: u32,
}

impl<'a> Parser<'a> {
    #[inline(always)]
    pub fn new(piece: &'a Piece, hash_bits: u32) -> Self {
        Parser { piece, view: piece.view(), hash_bits }
    }

    /// Starts a lane where `tokens` ends.
    pub fn begin<const TRIGRAMS: bool>(self, lane: &mut Lane, end: usize, tokens: &mut Tokens) {
        let start = tokens.position();
        lane.heads[..1 << self.hash_bits].fill(0);
        lane.trigrams = TrigramSwitch::new(TRIGRAMS);
        lane.trigram_heads[..1 << self.hash_bits.min(MAX_TRIGRAM_HASH_BITS)].fill(0);
        let opening = self.piece.slice(start..end.min(LOOKBEHIND).max(start));
        lane.tokens.iter_mut().zip(opening).for_each(|(token, &byte)| *token = Token::literal(byte));
        let (position, near_end) = (start + opening.len(), end.saturating_sub(LOOKAHEAD));
        lane.cursor = Cursor { position, token_count: opening.len(), end, near_end };
        // A step looks up two positions in a row, so every other one will do.
        with_kernel!(|_, lane| for pair in start.saturating_sub(WINDOW) / 2..start.min(PIECE_CAPACITY) / 2 {
            self.insert::<TRIGRAMS>(lane, self.at(2 * pair));
        });
    }

    /// Parses the rest of a lane by itself.
    pub fn finish(self, lane: &mut Lane, tokens: &mut Tokens) {
        loop {
            if lane.uses_trigrams() {
                self.parse_span::<true>(lane)
            } else {
                self.parse_span::<false>(lane)
            }
            self.end_span(lane, tokens);
            if lane.cursor.position == lane.cursor.end {
                return;
            }
        }
    }

    fn parse_span<const TRIGRAMS: bool>(self, lane: &mut Lane) {
        with_kernel!(|kernel, lane| {
            let mut cursor = lane.cursor;
            while cursor.can_step() {
                self.step::<TRIGRAMS, false>(kernel, lane, &mut cursor);
            }
            while cursor.position + 1 < cursor.end && cursor.token_count < SPAN_TOKENS {
                self.step::<TRIGRAMS, true>(kernel, lane, &mut cursor);
            }
            if cursor.position + 1 == cursor.end && cursor.token_count < SPAN_TOKENS {
                lane.tokens[cursor.token_count] = Token::literal(self.piece.byte(cursor.position));
                (cursor.position, cursor.token_count) = (cursor.end, cursor.token_count + 1);
            }
            lane.cursor = cursor;
        })
    }

    /// Moves the lane's tokens to `tokens`, and adapts to what they were.
    pub fn end_span(self, lane: &mut Lane, tokens: &mut Tokens) {
        let count = replace(&mut lane.cursor.token_count, 0);
        let span = tokens.record_without_slots(&lane.tokens[..count], lane.cursor.position);
        // Were they nearly all literals? With trigrams there is more leeway: those few matches are mostly of three bytes
        // and save next to nothing. Where they do save in binary data, `Greedy` finds more of them.
        let is_noise = span.bytes.len() < count + count / if lane.uses_trigrams() { 8 } else { 128 };
        let used_trigrams = lane.uses_trigrams();
        lane.trigrams.update(span);
        if is_noise && used_trigrams == lane.uses_trigrams() {
            self.pass_over_literals(lane, tokens);
        }
    }

    /// Records literals up to the next match in the main table. Where matches are rare, a branch on each
    /// position is predicted well, and this is several times as quick as the steps.
    fn pass_over_literals(self, lane: &mut Lane, tokens: &mut Tokens) {
        let Cursor { position: start, near_end, .. } = lane.cursor;
        let heads = &mut lane.heads;
        let stop = with_kernel!(|_, heads| {
            let mut position = start;
            while position < near_end.min(PIECE_CAPACITY) {
                let slot = self.head(heads, self.at(position));
                let earlier = *slot;
                let source = self.view.bytes::<MIN_LONG_MATCH>(position + swap(slot, position));
                if source == self.view.bytes(WINDOW + position) {
                    // The next step has to find it again.
                    *slot = earlier;
                    break;
                }
                position += 1;
                if position > start + WINDOW {
                    // The content sets the skip, so that a repeat of these bytes is looked up at the same places.
                    position += usize::from(self.view.bytes::<1>(WINDOW + position)[0]) & MAX_SKIP;
                }
            }
            position
        });
        lane.cursor.position = stop;
        for literals in self.piece.slice(start..stop).chunks(4 * SPAN_TOKENS) {
            tokens.record_literals(literals);
        }
    }

    /// A position, with the eight bytes from there.
    #[inline(always)]
    fn at(self, position: usize) -> At {
        At { position, word: u64::from_le_bytes(*self.view.bytes(WINDOW + position)) }
    }

    #[inline(always)]
    fn head(self, heads: &mut Heads, at: At) -> &mut u16 {
        &mut heads[at.hash(HASH_LEN, self.hash_bits) % (1 << MAX_HASH_BITS)]
    }

    #[inline(always)]
    fn trigram_head(self, lane: &mut Lane, at: At) -> &mut u16 {
        let hash = at.hash(MIN_MATCH, self.hash_bits.min(MAX_TRIGRAM_HASH_BITS));
        &mut lane.trigram_heads[hash % (1 << MAX_TRIGRAM_HASH_BITS)]
    }

    #[inline(always)]
    fn insert<const TRIGRAMS: bool>(self, lane: &mut Lane, at: At) {
        *self.head(&mut lane.heads, at) = at.position as u16;
        if TRIGRAMS {
            *self.trigram_head(lane, at) = at.position as u16;
        }
    }

    /// Inserts a position, and returns its match. If it has none, the length is `unmatched`.
    #[inline(always)]
    fn find<const TRIGRAMS: bool>(
        self,
        kernel: impl Kernel,
        lane: &mut Lane,
        at: At,
        max_len: usize,
        unmatched: usize,
    ) -> Match {
        let (view, position, index) = (self.view, at.position, WINDOW + at.position);
        let window_index = swap(self.head(&mut lane.heads, at), position);
        let length =
            kernel.common_prefix(view.bytes(index), view.bytes(position + window_index)).min(max_len);
        if !TRIGRAMS {
            let length = select_unpredictable(length >= MIN_LONG_MATCH, length, unmatched);
            return Match { length, window_index };
        }
        let long = Match { length, window_index };
        let window_index = swap(self.trigram_head(lane, at), position);
        let length =
            kernel.common_prefix_16(view.bytes(index), view.bytes(position + window_index)).min(max_len);
        let pays = length >= MIN_MATCH + usize::from(window_index < MIN_TRIGRAM_INDEX);
        let short = Match { length: select_unpredictable(pays, length, unmatched), window_index };
        short.or_else_if(long.length > length.max(MIN_MATCH), long)
    }

    /// Unless `NEAR_END`, the cursor `can_step`. Otherwise it has two bytes left, or more.
    #[inline(always)]
    pub fn step<const TRIGRAMS: bool, const NEAR_END: bool>(
        self,
        kernel: impl Kernel,
        lane: &mut Lane,
        cursor: &mut Cursor,
    ) {
        let Cursor { position, token_count, end, .. } = *cursor;
        let max_len = |position: usize| if NEAR_END { end - position } else { usize::MAX };
        let word = u64::from_le_bytes(*self.view.bytes(WINDOW + position - LOOKBEHIND));
        let (behind, here) = (At { position: position - LOOKBEHIND, word }, self.at(position));
        self.insert::<TRIGRAMS>(lane, behind);
        self.insert::<TRIGRAMS>(lane, behind.next());
        // With these lengths for no match, the second wins if neither has one, and stands for its literal.
        let first = self.find::<TRIGRAMS>(kernel, lane, here, max_len(position), 0);
        let second = self.find::<TRIGRAMS>(kernel, lane, here.next(), max_len(position + 1), 1);
        // It also wins if it is as long and eight times as near, which keeps a table of numbers in step with its rows.
        let defers = second.rank::<8>() > first.rank::<1>();
        let mut chosen = first.or_else_if(defers, second);
        let (mut start, mut last) = (position + usize::from(defers), token_count + usize::from(defers));
        lane.tokens[token_count] = Token::literal(here.word as u8);
        if chosen.length == COMPARE_LEN {
            cold_path();
            chosen = self.long_match(kernel, &mut lane.heads, start, chosen.window_index, end);
        }
        if TRIGRAMS && chosen.length >= MIN_BACKWARD_LEN {
            cold_path();
            let covered;
            (last, covered) = self.extend_backwards(&mut lane.tokens[..last], start, chosen);
            (start, chosen.length) = (start - covered, chosen.length + covered);
        }
        let matched = Token::new_match(chosen.length, WINDOW - chosen.window_index, 0);
        lane.tokens[last] =
            select_unpredictable(chosen.length == 1, Token::literal(here.next().word as u8), matched);
        (cursor.position, cursor.token_count) = (start + chosen.length, last + 1);
        // After two literals, the third position is the next step's, which must not find itself.
        let third = self.head(&mut lane.heads, here.next().next());
        *third = select_unpredictable(chosen.length > 1, (position + 2) as u16, *third);
    }

    /// Extends a match at `position` backwards by up to eight bytes, over the last of `tokens`. A token goes only if it
    /// is covered whole, or but for one literal. Returns how many tokens are left, and how many bytes were covered.
    #[inline(always)]
    fn extend_backwards(self, tokens: &mut [Token], position: usize, next: Match) -> (usize, usize) {
        let source = position + next.window_index - WINDOW;
        let reach = self.piece.extend_back(position, source).min(source).min(MAX_MATCH - next.length);
        let mut covered = 0;
        for (index, token) in tokens.iter_mut().enumerate().rev() {
            if covered + token.len() == reach + 1 {
                *token = Token::literal(self.piece.byte(position - reach - 1));
                return (index + 1, reach);
            } else if covered + token.len() > reach {
                return (index + 1, covered);
            }
            covered += token.len();
        }
        (0, covered)
    }

    /// Measures a match that fills a compare. Where repeats are that long, one more candidate is worth a try: the
    /// last place that had the bytes where this match fails.
    #[inline(always)]
    fn long_match(
        self,
        kernel: impl Kernel,
        heads: &mut Heads,
        position: usize,
        window_index: usize,
        end: usize,
    ) -> Match {
        let max_len = (end - position).min(MAX_MATCH);
        let source = position + window_index - WINDOW;
        let length = self.piece.extend(kernel, position, source, COMPARE_LEN, max_len);
        let found = Match { length, window_index };
        if length == max_len {
            // It probably goes on, from a place that was never inserted.
            *self.head(heads, self.at(source + length)) = (source + length) as u16;
            return found;
        }
        let tail = position + length + 1 - HASH_LEN;
        let window_index = swap(self.head(heads, self.at(tail)), tail);
        let Some(source) = (position + window_index).checked_sub(WINDOW) else { return found };
        let length = self.piece.extend(kernel, position, source, 0, max_len);
        found.or_else_if(length > found.length, Match { length, window_index })
    }
}
