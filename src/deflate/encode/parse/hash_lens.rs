//! Which hash tables to search. No one set suits all data, and each table adds about an eighth to the time, so
//! every segment chooses by a sample of its bytes and by the tokens before it.

use crate::deflate::encode::costs::entropy_bits;
use crate::deflate::encode::piece::{Piece, SEGMENT_LEN, is_binary};
use crate::deflate::encode::tokens::{Frequencies, Tokens};

/// One byte in this many tells text from binary data.
const SAMPLE_STRIDE: usize = 127;
/// Text is repetitive if a token stands for more than this many bytes on average. In prose it stands for four or five.
const REPETITIVE_TOKEN_LEN: usize = 8;
/// Without a table for three bytes, one in ten texts shorter than this comes out larger than zlib makes it.
const SHORT_TEXT_LEN: usize = 16 << 10;
/// Match lengths of less entropy than this are those of an array of numbers. In machine code they have about 3.5 bits.
const FEW_LENGTHS_BITS: f32 = 2.5;

/// For each table to search, how many bytes it hashes.
pub type HashLens = &'static [usize];

/// A level's tables. Every list starts with the same one, which hashes four bytes or more.
#[derive(Clone, Copy)]
pub struct SearchParams {
    pub text: HashLens,
    /// For text whose tokens are long, such as source code. Its matches are mostly found by extending backwards.
    pub repetitive_text: HashLens,
    /// For a short piece of text with no history, where so little has come before that many matches have only three bytes.
    pub short_text: HashLens,
    /// Binary data is full of matches of three bytes.
    pub binary: HashLens,
    /// For an array of numbers, whose matches have only two or three lengths. A table that hashes fewer bytes than
    /// the longest of them gives a shorter match, and one that hashes more gives none.
    pub numbers: HashLens,
    /// How many bytes the hash chains hash. The parser compares the last eight of them, so it is eight or more.
    pub chain_hash_len: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DataKind {
    Text,
    RepetitiveText,
    ShortText,
    Binary,
    Numbers,
}

impl SearchParams {
    /// The same tables for every kind of data.
    pub const fn for_all(lens: HashLens, chain_hash_len: usize) -> SearchParams {
        SearchParams {
            text: lens,
            repetitive_text: lens,
            short_text: lens,
            binary: lens,
            numbers: lens,
            chain_hash_len,
        }
    }

    pub fn hash_lens(self, kind: DataKind) -> HashLens {
        match kind {
            DataKind::Text => self.text,
            DataKind::RepetitiveText => self.repetitive_text,
            DataKind::ShortText => self.short_text,
            DataKind::Binary => self.binary,
            DataKind::Numbers => self.numbers,
        }
    }
}

impl DataKind {
    /// The kind of the segment after `tokens`. `recent` has the frequencies of the last few spans.
    pub fn of_next(piece: &Piece, tokens: &Tokens, recent: &Frequencies) -> DataKind {
        let (start, last) = (tokens.position(), tokens.spans().last());
        if is_binary(piece.slice(start..piece.end.min(start + SEGMENT_LEN)), SAMPLE_STRIDE) {
            if last.is_some() && has_few_lengths(recent) { DataKind::Numbers } else { DataKind::Binary }
        } else if piece.end < SHORT_TEXT_LEN {
            DataKind::ShortText
        } else if last.is_some_and(|span| span.has_tokens_over(REPETITIVE_TOKEN_LEN)) {
            DataKind::RepetitiveText
        } else {
            DataKind::Text
        }
    }
}

/// Whether matches are common, and most have one of a few lengths.
pub fn has_few_lengths(counts: &Frequencies) -> bool {
    let [literals, matches] =
        [&counts.literals()[..], counts.lengths()].map(|counts| counts.iter().sum::<u32>());
    16 * matches > literals && entropy_bits(counts.lengths()) < FEW_LENGTHS_BITS * matches as f32
}
