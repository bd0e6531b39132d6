//! Tokens, the literals and matches that every parser produces, and the frequencies of their symbols.

use std::hint::select_unpredictable;
use std::ops::{AddAssign, Range};

use bytemuck::{Zeroable, zeroed_box};

use super::piece::PIECE_CAPACITY;
use crate::deflate::alphabet::*;
use crate::deflate::kernel::with_kernel;

/// A token's meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbol {
    Literal(u8),
    Match { length: usize, distance: usize },
}

/// A literal or a match, laid out so that writing it takes no branch: from the top, the distance, its slot
/// (5 bits) and the head (9 bits), which is a byte, or 256 plus the length less 3.
#[derive(Clone, Copy)]
pub struct Token(u32);

/// A literal's distance slot. Its code is empty.
pub const NO_DISTANCE: usize = 31;
pub const SLOT_SHIFT: u32 = 9;
pub const DISTANCE_SHIFT: u32 = 14;
pub const HEADS: usize = 512;
pub const FIRST_MATCH_HEAD: usize = 256;

/// How a head is written: a literal/length symbol, and the extra bits after it (RFC 1951 §3.2.5).
#[derive(Clone, Copy)]
pub struct HeadFields {
    pub symbol: u16,
    pub extra: u8,
    pub extra_width: u8,
}

pub static HEAD_FIELDS: [HeadFields; HEADS] = {
    let mut fields = [HeadFields { symbol: 0, extra: 0, extra_width: 0 }; HEADS];
    let mut byte = 0;
    while byte < 256 {
        let (length, slot) = (byte + MIN_MATCH, length_slot(byte + MIN_MATCH));
        let Slot { base, extra_bits } = LENGTH_SLOTS[slot];
        fields[byte].symbol = byte as u16;
        fields[FIRST_MATCH_HEAD + byte] = HeadFields {
            symbol: (FIRST_LENGTH + slot) as u16,
            extra: (length - base as usize) as u8,
            extra_width: extra_bits as u8,
        };
        byte += 1;
    }
    fields
};

impl Token {
    #[inline(always)]
    pub fn literal(byte: u8) -> Token {
        Token(u32::from(byte) | (NO_DISTANCE as u32) << SLOT_SHIFT)
    }

    /// `slot` is the distance's.
    #[inline(always)]
    pub fn new_match(length: usize, distance: usize, slot: u8) -> Token {
        Token(
            ((distance as u32) << DISTANCE_SHIFT | u32::from(slot) << SLOT_SHIFT)
                + (FIRST_MATCH_HEAD - MIN_MATCH + length) as u32,
        )
    }

    #[inline(always)]
    pub fn head(self) -> usize {
        self.0 as usize % HEADS
    }

    #[inline(always)]
    pub fn distance_slot(self) -> usize {
        self.0 as usize >> SLOT_SHIFT & 31
    }

    /// Zero for a literal.
    #[inline(always)]
    pub fn distance(self) -> usize {
        self.0 as usize >> DISTANCE_SHIFT
    }

    /// The extra bits after the distance's codeword, and their number. A literal has none.
    #[inline(always)]
    pub fn distance_extra(self) -> (u32, u32) {
        static SLOTS: [Slot; 32] = {
            let mut slots = DISTANCE_SLOTS;
            slots[NO_DISTANCE] = Slot { base: 0, extra_bits: 0 };
            slots
        };
        let Slot { base, extra_bits } = SLOTS[self.distance_slot()];
        (self.distance() as u32 - base, extra_bits)
    }

    /// How many bytes the token stands for.
    #[inline(always)]
    pub fn len(self) -> usize {
        self.head().checked_sub(FIRST_MATCH_HEAD).map_or(1, |excess| excess + MIN_MATCH)
    }

    pub fn symbol(self) -> Symbol {
        match u8::try_from(self.head()) {
            Ok(byte) => Symbol::Literal(byte),
            Err(_) => Symbol::Match {
                length: self.head() - FIRST_MATCH_HEAD + MIN_MATCH,
                distance: self.distance(),
            },
        }
    }
}

/// A token that is quicker to make. It has no slot, and a window index, which is `WINDOW` less the distance.
#[derive(Clone, Copy, Zeroable)]
pub struct Draft(u32);

impl Draft {
    #[inline(always)]
    pub fn literal(byte: u8) -> Draft {
        Draft(byte.into())
    }

    #[inline(always)]
    pub fn new_match(length: usize, window_index: usize) -> Draft {
        Draft(((window_index << DISTANCE_SHIFT) + FIRST_MATCH_HEAD - MIN_MATCH + length) as u32)
    }

    #[inline(always)]
    pub fn distance(self) -> usize {
        (WINDOW as u32 - (self.0 >> DISTANCE_SHIFT)) as usize
    }
}

/// How often each symbol occurs. Both arrays are padded to whole vectors.
#[derive(Clone, PartialEq, Eq)]
pub struct Frequencies {
    pub litlen: [u32; 288],
    pub distance: [u32; 32],
}

impl Frequencies {
    pub const ZERO: Frequencies = Frequencies { litlen: [0; _], distance: [0; _] };

    /// Counting as tokens are made would be slower: each count would wait to learn where the last one went.
    pub fn of(tokens: TokenSlice) -> Frequencies {
        let mut litlen = [0; HEADS];
        // Several histograms, so that a run of literals is not one chain of increments.
        let mut distances = [[0; 32]; 4];
        let mut count = |token: Token, totals: usize| {
            litlen[usize::from(HEAD_FIELDS[token.head()].symbol) % HEADS] += 1;
            distances[totals][token.distance_slot()] += 1;
        };
        let (groups, rest) = tokens.0.as_chunks::<4>();
        groups.iter().for_each(|group| (0..4).for_each(|totals| count(Token(group[totals]), totals)));
        rest.iter().for_each(|&bits| count(Token(bits), 0));
        let mut distance = std::array::from_fn(|slot| distances.iter().map(|totals| totals[slot]).sum());
        distance[NO_DISTANCE] = 0;
        Frequencies { litlen: std::array::from_fn(|symbol| litlen[symbol]), distance }
    }

    /// The bits that follow length and distance codes.
    #[inline(always)]
    pub fn extra_bits(&self) -> u32 {
        let sum = |counts: &[u32], slots: &[Slot]| -> u32 {
            counts.iter().zip(slots).map(|(count, slot)| count * slot.extra_bits).sum()
        };
        sum(&self.litlen[FIRST_LENGTH..], &LENGTH_SLOTS) + sum(&self.distance, &DISTANCE_SLOTS)
    }

    #[inline(always)]
    pub fn combine(&mut self, other: &Frequencies, with: impl Fn(u32, u32) -> u32) {
        self.litlen.iter_mut().zip(&other.litlen).for_each(|(own, other)| *own = with(*own, *other));
        self.distance.iter_mut().zip(&other.distance).for_each(|(own, other)| *own = with(*own, *other));
    }
}

impl AddAssign<&Frequencies> for Frequencies {
    #[inline(always)]
    fn add_assign(&mut self, other: &Frequencies) {
        self.combine(other, |own, other| own + other);
    }
}

/// Consecutive tokens, the bytes of the piece that they stand for, and their symbol frequencies. A block is
/// one or more spans, merged.
#[derive(Clone)]
pub struct Span {
    pub tokens: Range<usize>,
    pub bytes: Range<usize>,
    pub counts: Frequencies,
}

impl Span {
    /// Grows to include the span that follows.
    #[inline(always)]
    pub fn append(&mut self, next: &Span) {
        (self.tokens.end, self.bytes.end) = (next.tokens.end, next.bytes.end);
        self.counts += &next.counts;
    }
}

/// The tokens of one piece.
pub struct Tokens {
    /// Plain numbers, which the system can hand over zeroed and untouched.
    buffer: Box<[u32; PIECE_CAPACITY]>,
    end: Mark,
    /// Where the next span will start.
    span_start: Mark,
    spans: Vec<Span>,
}

impl Default for Tokens {
    fn default() -> Tokens {
        let start = Mark { len: 0, position: 0 };
        Tokens { buffer: zeroed_box(), end: start, span_start: start, spans: Vec::new() }
    }
}

/// A place in `Tokens` to go back to.
#[derive(Clone, Copy)]
pub struct Mark {
    pub len: usize,
    pub position: usize,
}

impl Tokens {
    /// Starts again, at `position` in a piece.
    pub fn reset(&mut self, position: usize) {
        self.end = Mark { len: 0, position };
        self.span_start = self.end;
        self.spans.clear();
    }

    /// The first byte that no token covers yet.
    pub fn position(&self) -> usize {
        self.end.position
    }

    pub fn mark(&self) -> Mark {
        self.end
    }

    /// Takes back the tokens after a mark. No span may have ended since.
    pub fn rewind(&mut self, mark: Mark) {
        self.end = mark;
    }

    pub fn all(&self) -> TokenSlice<'_> {
        TokenSlice(&self.buffer[..self.end.len])
    }

    pub fn of(&self, span: &Span) -> TokenSlice<'_> {
        TokenSlice(&self.buffer[span.tokens.clone()])
    }

    pub fn spans(&self) -> &[Span] {
        &self.spans
    }

    /// The tokens after a mark, as a span that is not recorded.
    pub fn span_since(&self, start: Mark) -> Span {
        let (tokens, bytes) = (start.len..self.end.len, start.position..self.end.position);
        Span { counts: Frequencies::of(TokenSlice(&self.buffer[tokens.clone()])), tokens, bytes }
    }

    /// The mean length of the matches after a mark, or 0 if there are none.
    pub fn mean_match_len(&self, mark: Mark) -> usize {
        let tokens = TokenSlice(&self.buffer[mark.len..self.end.len]);
        let matches =
            tokens.iter().map(|token| (token.head() / FIRST_MATCH_HEAD) as u32).sum::<u32>() as usize;
        (self.end.position - mark.position - (tokens.0.len() - matches)) / matches.max(1)
    }

    /// How many tokens are in no span yet.
    pub fn open_len(&self) -> usize {
        self.end.len - self.span_start.len
    }

    /// Adds the tokens that `parse` writes.
    #[inline(always)]
    pub fn write<T>(&mut self, parse: impl FnOnce(&mut TokenWriter) -> T) -> T {
        let mut writer =
            TokenWriter { buffer: &mut self.buffer, len: self.end.len, position: self.end.position };
        let result = parse(&mut writer);
        self.end = Mark { len: writer.len, position: writer.position };
        result
    }

    /// The same, and ends a span.
    #[inline(always)]
    pub fn record(&mut self, parse: impl FnOnce(&mut TokenWriter)) -> &Span {
        self.write(parse);
        self.end_span()
    }

    /// Adds a span of literals, which is quicker than recording each.
    pub fn record_literals(&mut self, bytes: &[u8]) {
        if self.open_len() > 0 {
            self.end_span();
        }
        let mut counts = Frequencies::ZERO;
        let free = &mut self.buffer[self.end.len..];
        with_kernel!(|_, free| for (token, &byte) in free.iter_mut().zip(bytes) {
            *token = Token::literal(byte).0;
        });
        bytes.iter().for_each(|&byte| counts.litlen[usize::from(byte)] += 1);
        self.end = Mark { len: self.end.len + bytes.len(), position: self.end.position + bytes.len() };
        self.push_span(counts);
    }

    /// Completes the drafts and adds them, in spans of about `span_tokens`.
    pub fn push_drafts(&mut self, drafts: &[Draft], span_tokens: usize) {
        for drafts in drafts.chunks(span_tokens / 2) {
            if self.open_len() >= span_tokens {
                self.end_span();
            }
            let free = &mut self.buffer[self.end.len..][..drafts.len()];
            self.end.position += with_kernel!(wide, |_, free| {
                let mut length = 0;
                for (token, &draft) in free.iter_mut().zip(drafts) {
                    let (head, distance) = (draft.0 % HEADS as u32, draft.distance());
                    let is_match = head >= FIRST_MATCH_HEAD as u32;
                    let slot = distance_slot(distance) as u32;
                    let fields = (distance as u32) << DISTANCE_SHIFT | slot << SLOT_SHIFT;
                    *token = head | select_unpredictable(is_match, fields, Token::literal(0).0);
                    let match_len = head.wrapping_sub((FIRST_MATCH_HEAD - MIN_MATCH) as u32);
                    length += select_unpredictable(is_match, match_len, 1);
                }
                length as usize
            });
            self.end.len += drafts.len();
        }
    }

    /// Makes a span of the tokens that are in none yet.
    pub fn end_span(&mut self) -> &Span {
        self.push_span(Frequencies::of(TokenSlice(&self.buffer[self.span_start.len..self.end.len])))
    }

    /// Leaves no token outside a span. With no tokens there is still one span, since a stream needs a block.
    pub fn end_last_span(&mut self) {
        if self.open_len() > 0 || self.spans.is_empty() {
            self.end_span();
        }
    }

    fn push_span(&mut self, counts: Frequencies) -> &Span {
        let (start, end) = (std::mem::replace(&mut self.span_start, self.end), self.end);
        self.spans.push_mut(Span { tokens: start.len..end.len, bytes: start.position..end.position, counts })
    }
}

#[derive(Clone, Copy)]
pub struct TokenSlice<'a>(pub(super) &'a [u32]);

impl TokenSlice<'_> {
    #[inline(always)]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Token> {
        self.0.iter().map(|&bits| Token(bits))
    }
}

/// Where a parser puts its tokens. It is small enough to live in registers.
pub struct TokenWriter<'a> {
    buffer: &'a mut [u32; PIECE_CAPACITY],
    len: usize,
    /// The first byte that no token covers yet.
    pub position: usize,
}

impl TokenWriter<'_> {
    #[inline(always)]
    pub fn push_literal(&mut self, byte: u8) {
        self.push(Token::literal(byte), 1);
    }

    #[inline(always)]
    pub fn push_match(&mut self, length: usize, distance: usize) {
        self.push(Token::new_match(length, distance, distance_slot(distance) as u8), length);
    }

    /// Writes the first `count` of two bytes as literals, with no branch.
    #[inline(always)]
    pub fn push_literals(&mut self, bytes: u16, count: usize) {
        for (index, byte) in bytes.to_le_bytes().into_iter().enumerate() {
            self.buffer[(self.len + index) % PIECE_CAPACITY] = Token::literal(byte).0;
        }
        self.len += count;
        self.position += count;
    }

    /// Takes back the last `count` tokens, which stood for `length` bytes.
    #[inline(always)]
    pub fn pop(&mut self, count: usize, length: usize) {
        self.len -= count;
        self.position -= length;
    }

    /// `length` is the number of bytes that the token stands for.
    #[inline(always)]
    pub fn push(&mut self, token: Token, length: usize) {
        debug_assert!(token.len() == length && token.distance() <= WINDOW.min(self.position));
        self.buffer[self.len % PIECE_CAPACITY] = token.0;
        self.len += 1;
        self.position += length;
    }
}
