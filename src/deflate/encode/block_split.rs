//! Block splitting: choosing where one Huffman code ends and the next begins.
//!
//! Every span starts as a block of its own. The two neighbours whose merging saves the most bits are merged,
//! again and again, until no merge saves anything. Only frequencies are looked at, never tokens.

use super::block::stored_bits;
use super::costs::estimate_bits;
use super::tokens::{Frequencies, Span};
use super::tuning::near_optimal::REFINE_ROUNDS;
use crate::deflate::kernel::with_kernel;

/// Merges by estimated size, which is quick.
pub fn merge(spans: &[Span]) -> Vec<Span> {
    with_kernel!(wide, |_| merge_inlined(spans))
}

#[inline(always)]
fn merge_inlined(spans: &[Span]) -> Vec<Span> {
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
        blocks.push(Block { span: index, bits: block_bits(span), joined_bits: 0.0 });
    }
    let mut stale = 0..blocks.len();
    loop {
        for index in stale.start..stale.end.min(blocks.len() - 1) {
            let mut joined = spans[blocks[index].span].clone();
            joined.append(&spans[blocks[index + 1].span]);
            blocks[index].joined_bits = block_bits(&joined);
        }
        let savings = blocks.array_windows().map(|[left, right]| left.bits + right.bits - left.joined_bits);
        let best = savings.enumerate().fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best });
        let (index, 1.0..) = best else { break };
        let (before, after) = spans.split_at_mut(blocks.remove(index + 1).span);
        before[blocks[index].span].append(&after[0]);
        blocks[index].bits = blocks[index].joined_bits;
        stale = index.saturating_sub(1)..index + 1;
    }
    blocks.iter().map(|block| spans[block.span].clone()).collect()
}

/// About the size of a span as a block, dynamic or stored.
#[inline(always)]
fn block_bits(span: &Span) -> f32 {
    estimate_bits(&span.counts).min(stored_bits(span.bytes.len(), 0) as f32)
}

/// Improves `blocks`, which are made of `spans`, by their exact sizes. Each block, and each pair of blocks,
/// is tried whole and cut in two at the place that the estimate likes best.
pub fn refine(spans: &[Span], mut blocks: Vec<Span>, bits_of: impl Fn(&Frequencies) -> usize) -> Vec<Span> {
    let total = |blocks: &[Span]| blocks.iter().map(|block| bits_of(&block.counts)).sum::<usize>();
    for width in [2, 1].repeat(REFINE_ROUNDS) {
        let mut index = 0;
        while let Some(group) = blocks.get(index..index + width) {
            let mut whole = group[0].clone();
            group[1..].iter().for_each(|next| whole.append(next));
            let [first, end] = [whole.tokens.start, whole.tokens.end]
                .map(|token| spans.partition_point(|span| span.tokens.start < token));
            let halves = best_halves(&whole, &spans[first..end]);
            let best =
                [group.to_vec(), vec![whole]].into_iter().chain(halves).min_by_key(|option| total(option));
            let best = best.expect("there are options");
            let was_merged = best.len() < width;
            blocks.splice(index..index + width, best);
            index += usize::from(!was_merged);
        }
    }
    blocks
}

fn best_halves(whole: &Span, spans: &[Span]) -> Option<Vec<Span>> {
    let rest_after = |left: &Span| {
        let mut counts = whole.counts.clone();
        counts.combine(&left.counts, |all, taken| all - taken);
        Span { tokens: left.tokens.end..whole.tokens.end, bytes: left.bytes.end..whole.bytes.end, counts }
    };
    let mut left = spans.first()?.clone();
    let mut best = (f32::INFINITY, None);
    for next in &spans[1..] {
        let right = rest_after(&left);
        let bits = with_kernel!(|_| estimate_bits(&left.counts) + estimate_bits(&right.counts));
        if bits < best.0 {
            best = (bits, Some(vec![left.clone(), right]));
        }
        left.append(next);
    }
    best.1
}
