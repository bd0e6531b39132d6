//! Writing a span as the cheapest of a stored, a fixed and a dynamic block, by exact cost.

use std::sync::LazyLock;

use super::bits::BitWriter;
use super::header::Header;
use super::tokens::{Counts, FIRST_MATCH_HEAD, HEADS, NO_DISTANCE, Span, TokenSlice};
use crate::deflate::alphabet::*;
use crate::deflate::huffman::{canonical_codes, code_lengths};
use crate::deflate::kernel::with_kernel;

/// How hard to work on a dynamic block's header.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    Quick,
    Thorough,
}

/// The length of each symbol's code.
#[derive(Clone)]
pub struct Lengths {
    pub litlen: [u8; 288],
    pub distance: [u8; 32],
}

impl Lengths {
    pub const FIXED: Lengths = Lengths { litlen: FIXED_LITLEN_LENGTHS, distance: FIXED_DISTANCE_LENGTHS };

    fn best_for(counts: &Counts) -> Lengths {
        let mut litlen = counts.litlen;
        litlen[END_OF_BLOCK] = 1;
        Lengths {
            litlen: code_lengths(&litlen, MAX_CODE_BITS),
            distance: code_lengths(&counts.distance, MAX_CODE_BITS),
        }
    }

    /// The size of a block's symbols in this code, with its end.
    fn body_bits(&self, counts: &Counts) -> usize {
        let sum = |counts: &[u32], lengths: &[u8]| -> u32 {
            counts.iter().zip(lengths).map(|(count, &length)| count * u32::from(length)).sum()
        };
        let codes = sum(&counts.litlen, &self.litlen) + sum(&counts.distance, &self.distance);
        (codes + counts.extra_bits()) as usize + usize::from(self.litlen[END_OF_BLOCK])
    }
}

/// A code for a dynamic block, and the block's size in it.
pub struct Dynamic {
    pub lengths: Lengths,
    header: Header,
    pub bits: usize,
}

impl Dynamic {
    pub fn new(counts: &Counts, effort: Effort) -> Dynamic {
        let shaped_by = |shape: &Counts| {
            let lengths = Lengths::best_for(shape);
            let header = Header::new(&lengths, effort);
            Dynamic { bits: 3 + header.bits + lengths.body_bits(counts), lengths, header }
        };
        let mut best = shaped_by(counts);
        if effort == Effort::Thorough {
            for tolerance in [1.0, 2.0, 3.5, 6.0] {
                let mut shape = counts.clone();
                level_out(&mut shape.litlen[..LITLEN_SYMBOLS], tolerance);
                level_out(&mut shape.distance[..DISTANCE_SYMBOLS], tolerance);
                best = std::cmp::min_by_key(best, shaped_by(&shape), |dynamic| dynamic.bits);
            }
        }
        best
    }
}

/// Gives neighbours with similar counts the same count. Their codes then have one length, which the header
/// states once for the run; that can save more than the worse fit costs.
fn level_out(counts: &mut [u32], tolerance: f32) {
    const SHORTEST_RUN: usize = 4;
    let mut start = 0;
    while start < counts.len() {
        let (mut end, mut sum) = (start + 1, counts[start]);
        // A long run of zeros is cheap already.
        let in_zero_run = |index: usize| counts[index..].iter().take(SHORTEST_RUN).all(|&count| count == 0);
        while end < counts.len() && counts[start] > 0 && !in_zero_run(end) {
            let mean = sum as f32 / (end - start) as f32;
            // About the bits that coding this symbol as an average one would waste.
            if (counts[end] as f32 - mean).powi(2) / (counts[end] as f32 + mean) > tolerance {
                break;
            }
            sum += counts[end];
            end += 1;
        }
        let run = end - start;
        if run >= SHORTEST_RUN {
            counts[start..end].fill(((sum + run as u32 / 2) / run as u32).max(1));
        }
        start = if run >= SHORTEST_RUN { end } else { start + 1 };
    }
}

pub fn fixed_bits(counts: &Counts) -> usize {
    3 + Lengths::FIXED.body_bits(counts)
}

/// The size of `length` bytes as stored blocks that start `offset` bits into the stream.
pub fn stored_bits(length: usize, offset: usize) -> usize {
    let first_start = (offset + 3).next_multiple_of(8) - offset;
    first_start + 40 * length.div_ceil(MAX_STORED).max(1) + 8 * length - 8
}

pub fn write(
    out: &mut BitWriter,
    span: &Span,
    tokens: TokenSlice,
    bytes: &[u8],
    effort: Effort,
    is_final: bool,
) {
    let dynamic = Dynamic::new(&span.counts, effort);
    let fixed = fixed_bits(&span.counts);
    if stored_bits(bytes.len(), out.bit_len()) < fixed.min(dynamic.bits) {
        write_stored(out, bytes, is_final);
    } else if fixed <= dynamic.bits {
        write_start(out, BlockKind::Fixed, is_final);
        Codes::fixed().write(out, tokens, true);
    } else {
        let start = out.bit_len();
        write_start(out, BlockKind::Dynamic, is_final);
        dynamic.header.write(out);
        Codes::new(&dynamic.lengths).write(out, tokens, true);
        debug_assert_eq!(out.bit_len() - start, dynamic.bits);
    }
}

pub fn write_start(out: &mut BitWriter, kind: BlockKind, is_final: bool) {
    out.put((kind as usize) << 1 | usize::from(is_final), 3);
}

pub fn write_stored(out: &mut BitWriter, mut bytes: &[u8], is_final: bool) {
    loop {
        let (block, rest) = bytes.split_at(bytes.len().min(MAX_STORED));
        write_start(out, BlockKind::Stored, is_final && rest.is_empty());
        out.align();
        out.put(block.len(), 16);
        out.put(block.len() ^ 0xffff, 16);
        out.put_bytes(block);
        if rest.is_empty() {
            return;
        }
        bytes = rest;
    }
}

#[derive(Clone, Copy, Default)]
struct Code {
    value: u32,
    /// With the extra bits.
    width: u8,
    /// Without them.
    code_width: u8,
}

/// A code as the token loop wants it: by head, with a length's extra bits already in place.
pub struct Codes {
    heads: [Code; HEADS],
    distances: [Code; 32],
    end: Code,
}

impl Codes {
    pub fn fixed() -> &'static Codes {
        static FIXED: LazyLock<Codes> = LazyLock::new(|| Codes::new(&Lengths::FIXED));
        &FIXED
    }

    fn new(lengths: &Lengths) -> Codes {
        let code = |value: u16, code_width: u8, extra_bits: u32| Code {
            value: value.into(),
            width: code_width + extra_bits as u8,
            code_width,
        };
        let mut codes =
            Codes { heads: [Code::default(); _], distances: [Code::default(); _], end: Code::default() };
        for (symbol, (value, width)) in canonical_codes(&lengths.litlen).zip(lengths.litlen).enumerate() {
            match Dialect::Deflate.length(symbol) {
                None if symbol < END_OF_BLOCK => codes.heads[symbol] = code(value, width, 0),
                None if symbol == END_OF_BLOCK => codes.end = code(value, width, 0),
                None => {}
                // Length 258 is in two slots. Its own comes last, and wins.
                Some(slot) => {
                    let heads = &mut codes.heads[FIRST_MATCH_HEAD + slot.base as usize - MIN_MATCH..];
                    for (head, extra) in heads.iter_mut().zip(0..1 << slot.extra_bits) {
                        *head = code(value, width, slot.extra_bits);
                        head.value |= extra << width;
                    }
                }
            }
        }
        for (slot, value) in canonical_codes(&lengths.distance).enumerate() {
            codes.distances[slot] = code(value, lengths.distance[slot], DISTANCE_SLOTS[slot].extra_bits);
        }
        codes.distances[NO_DISTANCE] = Code::default();
        codes
    }

    pub fn write(&self, out: &mut BitWriter, tokens: TokenSlice, ends_block: bool) {
        let writer = &mut *out;
        with_kernel!(|_, writer| writer.put_all(tokens.iter().map(
            #[inline(always)]
            |token| {
                let (head, distance) = (&self.heads[token.head()], &self.distances[token.distance_slot()]);
                let tail = distance.value | token.distance_extra() << distance.code_width;
                let width = u32::from(head.width) + u32::from(distance.width);
                (u64::from(head.value) | u64::from(tail) << head.width, width)
            }
        )));
        if ends_block {
            out.put(self.end.value as usize, self.end.width.into());
        }
    }
}
