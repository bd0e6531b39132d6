//! Writing a block as stored, fixed or dynamic (RFC 1951 §3.2.3), whichever takes the fewest bits.

use super::bit_writer::BitWriter;
use super::code_lengths::CodeLengths;
use super::codewords::Codewords;
use super::header::{Effort, Header};
use super::tokens::{Frequencies, Span, TokenSlice};
use crate::deflate::alphabet::*;

/// A code for a dynamic block, and the block's size in it.
struct DynamicCode {
    lengths: CodeLengths,
    header: Header,
    bits: usize,
}

impl DynamicCode {
    fn new(counts: &Frequencies, effort: Effort) -> DynamicCode {
        let shaped_by = |shape: &Frequencies| {
            let lengths = CodeLengths::best_for(shape);
            let header = Header::new(&lengths, effort);
            DynamicCode { bits: 3 + header.bits + lengths.body_bits(counts), lengths, header }
        };
        let mut best = shaped_by(counts);
        if effort == Effort::Thorough {
            for tolerance in [1.0, 2.0, 3.5, 6.0] {
                let mut shape = counts.clone();
                smooth_frequencies(&mut shape.litlen[..LITLEN_SYMBOLS], tolerance);
                smooth_frequencies(&mut shape.distance[..DISTANCE_SYMBOLS], tolerance);
                best = std::cmp::min_by_key(best, shaped_by(&shape), |dynamic| dynamic.bits);
            }
        }
        best
    }
}

/// Gives neighbours with similar counts the same count. Their codes then have one length, which the header
/// states once for the run; that can save more than the worse fit costs.
fn smooth_frequencies(counts: &mut [u32], tolerance: f32) {
    const MIN_RUN: usize = 4;
    let mut start = 0;
    while start < counts.len() {
        let (mut end, mut sum) = (start + 1, counts[start]);
        // A long run of zeros is cheap already.
        let in_zero_run = |index: usize| counts[index..].iter().take(MIN_RUN).all(|&count| count == 0);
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
        if run >= MIN_RUN {
            counts[start..end].fill(((sum + run as u32 / 2) / run as u32).max(1));
        }
        start = if run >= MIN_RUN { end } else { start + 1 };
    }
}

/// The size of a block in the fixed codes.
fn fixed_bits(counts: &Frequencies) -> usize {
    3 + CodeLengths::FIXED.body_bits(counts)
}

/// The size of `length` bytes as stored blocks that start `offset` bits into the stream.
pub fn stored_bits(length: usize, offset: usize) -> usize {
    let first_start = (offset + 3).next_multiple_of(8) - offset;
    first_start + 40 * length.div_ceil(MAX_STORED).max(1) + 8 * length - 8
}

/// Writes one block, whose tokens stand for `bytes`.
pub fn write(
    out: &mut BitWriter,
    span: &Span,
    tokens: TokenSlice,
    bytes: &[u8],
    effort: Effort,
    is_final: bool,
) {
    let coded = CodedBlock::new(&span.counts, effort);
    if stored_bits(bytes.len(), out.bit_len()) < coded.bits() {
        write_stored(out, bytes, is_final);
    } else {
        coded.write(out, tokens, is_final);
    }
}

/// A block in whichever codes suit it: the fixed ones or its own.
pub struct CodedBlock {
    dynamic: DynamicCode,
    fixed_bits: usize,
}

impl CodedBlock {
    pub fn new(counts: &Frequencies, effort: Effort) -> CodedBlock {
        CodedBlock { dynamic: DynamicCode::new(counts, effort), fixed_bits: fixed_bits(counts) }
    }

    pub fn bits(&self) -> usize {
        self.fixed_bits.min(self.dynamic.bits)
    }

    fn is_fixed(&self) -> bool {
        self.fixed_bits <= self.dynamic.bits
    }

    pub fn into_lengths(self) -> CodeLengths {
        if self.is_fixed() { CodeLengths::FIXED } else { self.dynamic.lengths }
    }

    pub fn write(&self, out: &mut BitWriter, tokens: TokenSlice, is_final: bool) {
        let start = out.bit_len();
        if self.is_fixed() {
            write_start(out, BlockKind::Fixed, is_final);
            Codewords::fixed().write(out, tokens, true);
        } else {
            write_start(out, BlockKind::Dynamic, is_final);
            self.dynamic.header.write(out);
            Codewords::new(&self.dynamic.lengths).write(out, tokens, true);
        }
        debug_assert_eq!(out.bit_len() - start, self.bits());
    }
}

/// BFINAL and BTYPE (RFC 1951 §3.2.3).
pub fn write_start(out: &mut BitWriter, kind: BlockKind, is_final: bool) {
    out.put((kind as usize) << 1 | usize::from(is_final), 3);
}

/// Writes as many stored blocks as `bytes` needs: each has LEN, NLEN and the bytes (RFC 1951 §3.2.4).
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
