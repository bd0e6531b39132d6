//! Writing a block as stored, fixed or dynamic (RFC 1951 §3.2.3), whichever takes the fewest bits.

use super::bit_writer::BitWriter;
use super::codewords::{CodeLengths, Codewords};
use super::costs::estimate_bits;
use super::header::{Effort, Header};
use super::tokens::{Frequencies, Span, TokenSlice, Tokens};
use super::tuning::{estimate::MAX_TINY_BLOCK_BITS, near_optimal::SMOOTHING_TOLERANCES};
use crate::deflate::alphabet::*;
use crate::deflate::kernel::with_kernel;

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
            for tolerance in SMOOTHING_TOLERANCES {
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

/// The size of `length` bytes as stored blocks that start `offset` bits into the stream.
pub fn stored_bits(length: usize, offset: usize) -> usize {
    let first_start = (offset + 3).next_multiple_of(8) - offset;
    first_start + 40 * length.div_ceil(MAX_STORED).max(1) + 8 * length - 8
}

/// Writes each span as a block. Their tokens are in `tokens`, and their bytes in `data`.
pub fn write_all(
    out: &mut BitWriter,
    blocks: &[Span],
    (tokens, data): (&Tokens, &[u8]),
    effort: Effort,
    ends_stream: bool,
) {
    for (index, span) in blocks.iter().enumerate() {
        let (coded, is_final) =
            (CodedBlock::new(&span.counts, effort), ends_stream && index + 1 == blocks.len());
        if stored_bits(span.bytes.len(), out.bit_len()) < coded.bits() {
            write_stored(out, &data[span.bytes.clone()], is_final);
        } else {
            coded.write(out, tokens.of(span), is_final, true);
        }
    }
}

/// A block in whichever codes suit it: its own, or else the fixed ones.
pub struct CodedBlock {
    dynamic: Option<DynamicCode>,
    bits: usize,
}

impl CodedBlock {
    pub fn new(counts: &Frequencies, effort: Effort) -> CodedBlock {
        let fixed_bits = 3 + CodeLengths::FIXED.body_bits(counts);
        // Building a code is most of the time of a tiny block, so that is left out where its header could not pay.
        let may_pay = effort == Effort::Thorough
            || fixed_bits > MAX_TINY_BLOCK_BITS
            || with_kernel!(wide, |_| estimate_bits(counts)) < fixed_bits as f32;
        let dynamic = (may_pay && effort != Effort::None)
            .then(|| DynamicCode::new(counts, effort))
            .filter(|dynamic| dynamic.bits < fixed_bits);
        CodedBlock { bits: dynamic.as_ref().map_or(fixed_bits, |dynamic| dynamic.bits), dynamic }
    }

    pub fn bits(&self) -> usize {
        self.bits
    }

    pub fn is_fixed(&self) -> bool {
        self.dynamic.is_none()
    }

    pub fn into_lengths(self) -> CodeLengths {
        self.dynamic.map_or(CodeLengths::FIXED, |dynamic| dynamic.lengths)
    }

    /// Unless the block `ends`, more tokens may follow in its codes.
    pub fn write(&self, out: &mut BitWriter, tokens: TokenSlice, is_final: bool, ends: bool) {
        let start = out.bit_len();
        if let Some(DynamicCode { lengths, header, .. }) = &self.dynamic {
            write_start(out, BlockKind::Dynamic, is_final);
            header.write(out);
            Codewords::new(lengths).write(out, tokens, ends);
        } else {
            write_start(out, BlockKind::Fixed, is_final);
            Codewords::fixed().write(out, tokens, ends);
        }
        debug_assert!(!ends || out.bit_len() - start == self.bits);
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

/// An empty stored block ends on a byte, which no other way of padding allows. It is what zlib's sync flush writes.
pub fn align_by_stored_block(out: &mut BitWriter) {
    if !out.is_aligned() {
        write_stored(out, &[], false);
    }
}

/// The shortest block, of ten bits.
pub fn write_empty_fixed(out: &mut BitWriter, is_final: bool) {
    write_start(out, BlockKind::Fixed, is_final);
    Codewords::fixed().write(out, TokenSlice(&[]), true);
}
