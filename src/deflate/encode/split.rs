//! Where blocks end. Short spans are merged, best saving first, until no merge saves anything.

use super::costs::estimate_bits;
use super::tokens::{Counts, Span};
use crate::deflate::kernel::with_kernel;

/// Merges by estimated size, which is quick.
pub fn merge(spans: &[Span]) -> Vec<Span> {
    with_kernel!(|_| merge_by(
        spans,
        #[inline(always)]
        |counts: &Counts| -> f32 { estimate_bits(counts) }
    ))
}

#[inline(always)]
pub fn merge_by(spans: &[Span], bits_of: impl Fn(&Counts) -> f32) -> Vec<Span> {
    /// A block so far. `joined_bits` is its size together with the next.
    struct Block {
        span: usize,
        bits: f32,
        joined_bits: f32,
    }
    let mut spans = spans.to_vec();
    if spans.len() < 2 {
        return spans;
    }
    let mut blocks = Vec::with_capacity(spans.len());
    for (index, span) in spans.iter().enumerate() {
        blocks.push(Block { span: index, bits: bits_of(&span.counts), joined_bits: 0.0 });
    }
    let mut stale = 0..blocks.len();
    loop {
        for index in stale.start..stale.end.min(blocks.len() - 1) {
            let mut joined = spans[blocks[index].span].counts.clone();
            joined += &spans[blocks[index + 1].span].counts;
            blocks[index].joined_bits = bits_of(&joined);
        }
        let savings = blocks.array_windows().map(|[left, right]| left.bits + right.bits - left.joined_bits);
        let best = savings.enumerate().fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best });
        let (index, 1.0..) = best else { break };
        let (before, after) = spans.split_at_mut(blocks.remove(index + 1).span);
        before[blocks[index].span].absorb(&after[0]);
        blocks[index].bits = blocks[index].joined_bits;
        stale = index.saturating_sub(1)..index + 1;
    }
    blocks.iter().map(|block| spans[block.span].clone()).collect()
}
