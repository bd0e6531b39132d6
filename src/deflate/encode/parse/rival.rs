//! A check on the cost model, which can settle on a poor parse and then keep to it.
//!
//! Costs come from the last parse, and the next parse favours what was cheap. Where literals are cheap, as in
//! tables of small numbers or in hex, there can be two parses that each confirm their own costs: one of mostly
//! literals and one of mostly matches, several per cent apart. So such data is also parsed by zlib's lazy rule,
//! which knows no costs. If that comes close, the segment is parsed again from its frequencies.

use super::cost_model::CostModel;
use crate::deflate::alphabet::{FIRST_LENGTH, MIN_MATCH, length_slot};
use crate::deflate::encode::costs::{BIT_COST, bits_per_byte};
use crate::deflate::encode::match_finder::Matches;
use crate::deflate::encode::piece::{SEGMENT_LEN, Segment};
use crate::deflate::encode::tokens::{Frequencies, NO_DISTANCE, Span};

/// Literals that cost less than this on average are cheap enough to hold a parse to them.
const CHEAP_LITERAL: i32 = 6 * BIT_COST;
/// The shortest matches that the lazy parse takes, in turns. In a small alphabet, the shortest come by chance.
const MIN_LENS: [usize; 2] = [MIN_MATCH, 5];
/// A match of three bytes is not taken from beyond 4 KiB, zlib's `TOO_FAR`.
const FIRST_FAR_SLOT: usize = 24;
/// A lazy parse is about this much larger than one by costs from its frequencies.
const LAZY_EXCESS: f32 = 1.03;
/// The longest wait between tries is two to this power, in segments.
const MAX_BACKOFF: usize = 4;

/// Decides when to try, from one piece's segments alone.
#[derive(Default)]
pub struct Rival {
    /// The tries since the last that won.
    tries: usize,
    /// The segments until the next try.
    wait: usize,
}

impl Rival {
    /// The frequencies of a lazy parse of the bytes of `span`, if they promise to do better than `model`.
    pub fn challenge(
        &mut self,
        span: &Span,
        model: &CostModel,
        segment: Segment,
        matches: &Matches,
    ) -> Option<Frequencies> {
        // A piece's first costs are a guess, so it gets a try whatever its literals, if that is a small part of its time.
        let starts_long_piece = span.tokens.start == 0 && segment.remaining > 8 * SEGMENT_LEN;
        if !model.can_adapt(span) || !starts_long_piece && !model.has_literals_under(CHEAP_LITERAL, span) {
            return None;
        }
        if self.wait > 0 {
            self.wait -= 1;
            return None;
        }
        let lazy = count_lazily(segment, span.bytes.start, matches, MIN_LENS[self.tries % MIN_LENS.len()]);
        self.tries += 1;
        self.wait = (1 << (self.tries / MIN_LENS.len()).min(MAX_BACKOFF)) - 1;
        // With about as many literals, it is the same parse, and only seems to have room to improve.
        let [own, other] = [span, &lazy].map(|span| span.counts.literals().iter().sum::<u32>());
        let allowance = if 4 * own.abs_diff(other) > own.max(other) { LAZY_EXCESS } else { 1.0 };
        (bits_per_byte(&lazy) < allowance * bits_per_byte(span)).then_some(lazy.counts)
    }

    /// The last challenge did better, so the next comes at once.
    pub fn note_win(&mut self) {
        *self = Rival::default();
    }
}

/// Counts the symbols of a lazy parse, from a position in the piece to the end of the segment. It keeps no tokens.
fn count_lazily(segment: Segment, start: usize, matches: &Matches, min_len: usize) -> Span {
    let match_at = |index: usize| match usize::from(matches.slots[index]) {
        NO_DISTANCE => (0, 0),
        slot => (usize::from(matches.lengths_less_3[index]) + MIN_MATCH, slot),
    };
    let (mut counts, mut index) = (Frequencies::ZERO, start - segment.start);
    while index + 1 < segment.len() {
        let ((length, slot), (next_length, next_slot)) = (match_at(index), match_at(index + 1));
        // A slot is half a bit. A byte more is taken to be worth four bits, and a literal to cost two more.
        let defers = next_length >= length && 8 * (next_length - length) + slot > next_slot + 4;
        if length < min_len || length == MIN_MATCH && slot >= FIRST_FAR_SLOT || defers {
            counts.litlen[usize::from(segment.byte(index))] += 1;
            index += 1;
        } else {
            counts.litlen[FIRST_LENGTH + length_slot(length)] += 1;
            counts.distance[slot] += 1;
            index += length;
        }
    }
    Span { tokens: 0..0, bytes: start..segment.start + index, counts }
}
