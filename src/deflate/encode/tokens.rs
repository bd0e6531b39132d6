//! Tokens, the literals and matches that every parser produces, and the frequencies of their symbols.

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
#[derive(Clone, Copy, Zeroable)]
pub struct Token(u32);

/// A literal's distance slot. Its code is empty.
pub const NO_DISTANCE: usize = 31;
pub const SLOT_SHIFT: u32 = 9;
pub const DISTANCE_SHIFT: u32 = 14;
pub const HEADS: usize = 512;
pub const FIRST_MATCH_HEAD: usize = 256;

/// Each head's literal/length symbol (RFC 1951 §3.2.5).
static SYMBOLS: [u16; HEADS] = {
    let mut symbols = [0; HEADS];
    let mut head = 0;
    while head < HEADS {
        let symbol = if head < FIRST_MATCH_HEAD {
            head
        } else {
            FIRST_LENGTH + length_slot(head - FIRST_MATCH_HEAD + MIN_MATCH)
        };
        symbols[head] = symbol as u16;
        head += 1;
    }
    symbols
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

    /// How many bytes the token stands for.
    #[inline(always)]
    pub fn len(self) -> usize {
        self.head().checked_sub(FIRST_MATCH_HEAD).map_or(1, |excess| excess + MIN_MATCH)
    }

    /// Where the token ends if it starts at `position`, or `None` if its distance is too long there.
    fn end(self, position: usize) -> Option<usize> {
        (self.distance() <= WINDOW.min(position)).then_some(position + self.len())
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

/// How often each symbol occurs. Both arrays are padded to whole vectors.
#[derive(Clone, PartialEq, Eq)]
pub struct Frequencies {
    pub litlen: [u32; 288],
    pub distance: [u32; 32],
}

impl Frequencies {
    pub const ZERO: Frequencies = Frequencies { litlen: [0; _], distance: [0; _] };

    /// Counting as tokens are made would be slower: each count would wait to learn where the last one went.
    fn of(tokens: TokenSlice) -> Frequencies {
        let mut litlen = [0; HEADS];
        // Several histograms, so that a run of literals is not one chain of increments.
        let mut distances = [[0; 32]; 4];
        let mut count = |token: Token, totals: usize| {
            litlen[usize::from(SYMBOLS[token.head()]) % HEADS] += 1;
            distances[totals][token.distance_slot()] += 1;
        };
        let (groups, rest) = tokens.0.as_chunks::<4>();
        groups.iter().for_each(|group| (0..4).for_each(|totals| count(Token(group[totals]), totals)));
        rest.iter().for_each(|&bits| count(Token(bits), 0));
        let mut distance = std::array::from_fn(|slot| distances.iter().map(|totals| totals[slot]).sum());
        distance[NO_DISTANCE] = 0;
        Frequencies { litlen: std::array::from_fn(|symbol| litlen[symbol]), distance }
    }

    #[inline(always)]
    pub fn literals(&self) -> &[u32; 256] {
        self.litlen.first_chunk().expect("the literals come first")
    }

    /// The counts of the length symbols, after that of the end of the block.
    #[inline(always)]
    pub fn lengths(&self) -> &[u32; 32] {
        self.litlen.last_chunk().expect("the lengths come last")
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
    /// Whether a token stands for more than `len` bytes on average.
    pub fn has_tokens_over(&self, len: usize) -> bool {
        self.bytes.len() > self.tokens.len() * len
    }

    /// Grows to include the span that follows.
    #[inline(always)]
    pub fn append(&mut self, next: &Span) {
        (self.tokens.end, self.bytes.end) = (next.tokens.end, next.bytes.end);
        self.counts += &next.counts;
    }
}

/// A span that has been set aside, with its tokens.
pub struct TakenSpan {
    pub span: Span,
    tokens: Vec<u32>,
}

/// The tokens of one piece.
pub struct Tokens {
    /// Plain numbers, which the system can hand over zeroed and untouched.
    buffer: Box<[u32; PIECE_CAPACITY]>,
    len: usize,
    position: usize,
    spans: Vec<Span>,
}

impl Default for Tokens {
    fn default() -> Tokens {
        Tokens { buffer: zeroed_box(), len: 0, position: 0, spans: Vec::new() }
    }
}

impl Tokens {
    /// Starts again, at `position` in a piece.
    pub fn reset(&mut self, position: usize) {
        (self.len, self.position) = (0, position);
        self.spans.clear();
    }

    /// The first byte that no token covers yet.
    pub fn position(&self) -> usize {
        self.position
    }

    pub fn all(&self) -> TokenSlice<'_> {
        TokenSlice(&self.buffer[..self.len])
    }

    pub fn of(&self, span: &Span) -> TokenSlice<'_> {
        TokenSlice(&self.buffer[span.tokens.clone()])
    }

    pub fn spans(&self) -> &[Span] {
        &self.spans
    }

    pub fn last_span(&self) -> &Span {
        self.spans.last().expect("a span has been recorded")
    }

    /// Adds the tokens that `parse` records, as one span.
    #[inline(always)]
    pub fn record(&mut self, parse: impl FnOnce(&mut TokenWriter)) -> &Span {
        let mut recorder = TokenWriter { buffer: &mut self.buffer, len: self.len, position: self.position };
        parse(&mut recorder);
        let TokenWriter { len, position, .. } = recorder;
        let counts = Frequencies::of(TokenSlice(&self.buffer[self.len..len]));
        self.end_span(len, position, counts)
    }

    /// Takes back the last span.
    pub fn pop_span(&mut self) {
        if let Some(span) = self.spans.pop() {
            (self.len, self.position) = (span.tokens.start, span.bytes.start);
        }
    }

    /// Like `pop_span`, but returns a copy.
    pub fn take_span(&mut self) -> TakenSpan {
        let span = self.last_span().clone();
        self.pop_span();
        TakenSpan { tokens: self.of(&span).0.to_vec(), span }
    }

    /// Undoes `take_span`.
    pub fn put_back(&mut self, TakenSpan { span, tokens }: TakenSpan) {
        self.buffer[span.tokens.clone()].copy_from_slice(&tokens);
        self.end_span(span.tokens.end, span.bytes.end, span.counts);
    }

    /// Adds a span of literals, which is quicker than recording each.
    pub fn record_literals(&mut self, bytes: &[u8]) {
        let mut counts = Frequencies::ZERO;
        let free = &mut self.buffer[self.len..];
        with_kernel!(|_, free| for (token, &byte) in free.iter_mut().zip(bytes) {
            *token = Token::literal(byte).0;
        });
        bytes.iter().for_each(|&byte| counts.litlen[usize::from(byte)] += 1);
        self.end_span(self.len + bytes.len(), self.position + bytes.len(), counts);
    }

    /// Adds a span that ends at `position`, of tokens whose matches were made with a distance slot of 0.
    pub fn record_without_slots(&mut self, tokens: &[Token], position: usize) -> &Span {
        debug_assert_eq!(Some(position), tokens.iter().try_fold(self.position, |at, token| token.end(at)));
        let free = &mut self.buffer[self.len..];
        with_kernel!(|_, free| for (bits, token) in free.iter_mut().zip(tokens) {
            // A literal's slot is all ones, so it stays as it is.
            *bits = token.0 | (distance_slot(token.distance()) as u32) << SLOT_SHIFT;
        });
        let counts = Frequencies::of(TokenSlice(&self.buffer[self.len..][..tokens.len()]));
        self.end_span(self.len + tokens.len(), position, counts)
    }

    /// Adds the spans of `next`, which start where these end.
    pub fn append(&mut self, next: &Tokens) {
        self.buffer[self.len..][..next.len].copy_from_slice(next.all().0);
        for span in &next.spans {
            self.end_span(self.len + span.tokens.len(), span.bytes.end, span.counts.clone());
        }
    }

    fn end_span(&mut self, len: usize, position: usize, counts: Frequencies) -> &Span {
        let span = Span { tokens: self.len..len, bytes: self.position..position, counts };
        (self.len, self.position) = (len, position);
        self.spans.push_mut(span)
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

    /// Takes back the last token, which stood for `length` bytes.
    #[inline(always)]
    pub fn pop(&mut self, length: usize) {
        self.len -= 1;
        self.position -= length;
    }

    /// `length` is the number of bytes that the token stands for.
    #[inline(always)]
    pub fn push(&mut self, token: Token, length: usize) {
        debug_assert_eq!(token.end(self.position), Some(self.position + length));
        self.buffer[self.len % PIECE_CAPACITY] = token.0;
        self.len += 1;
        self.position += length;
    }
}
