//! Levels 10 to 12: near-optimal parsing.
//!
//! The binary-tree match finder runs once, and its matches are cached for every position. Given a cost for each
//! symbol, dynamic programming then finds the path of fewest bits through a block. The costs depend on the
//! Huffman code, and the code on the path, so each block takes several passes. The best block boundaries depend
//! on the path too, so the piece as a whole takes several rounds.
//!
//! It is fast because no pass searches again, and the lengths of each match are tried eight at a time.

use std::ops::Range;

use crate::deflate::alphabet::{MAX_MATCH, MIN_MATCH, distance_slot};
use crate::deflate::encode::block::{CodedBlock, stored_bits};
use crate::deflate::encode::block_split;
use crate::deflate::encode::costs::Costs;
use crate::deflate::encode::header::Effort;
use crate::deflate::encode::match_finder::{BinaryTree, Match};
use crate::deflate::encode::piece::Piece;
use crate::deflate::encode::tokens::{Frequencies, Span, TokenSlice, TokenWriter, Tokens};
use crate::deflate::encode::tuning::near_optimal::*;
use crate::deflate::kernel::{Kernel, with_kernel};

/// A step is a cost with a length in these low bits, so one `min` picks both.
const LENGTH_BITS: u32 = 9;
const LENGTH_MASK: i32 = (1 << LENGTH_BITS) - 1;
const LANES: usize = 8;

#[derive(Clone, Copy)]
pub struct NearOptimalParams {
    /// Candidates per position.
    pub depth: usize,
    /// How often the blocks are chosen.
    pub rounds: u8,
    /// How often each block is parsed, at most, for one choice of blocks.
    pub passes_per_round: u8,
}

/// A match, packed small: there are several for each position.
#[derive(Clone, Copy)]
struct CachedMatch {
    length_less_3: u8,
    slot: u8,
    distance: u16,
}

impl CachedMatch {
    #[inline(always)]
    fn new(Match { length, distance }: Match) -> CachedMatch {
        let (length_less_3, slot) = ((length - MIN_MATCH) as u8, distance_slot(distance) as u8);
        CachedMatch { length_less_3, slot, distance: distance as u16 }
    }

    #[inline(always)]
    fn length(self) -> usize {
        usize::from(self.length_less_3) + MIN_MATCH
    }
}

#[derive(Default)]
pub struct NearOptimal {
    tree: BinaryTree,
    /// By position, then by length. One for each distance slot at most, since all its distances cost the same.
    match_cache: Vec<CachedMatch>,
    /// Where each position's matches start.
    starts: Vec<u32>,
    /// The cost from each position to the end of its block, shifted up by `LENGTH_BITS`. It may wrap.
    remaining: Vec<i32>,
    /// The length of the best token at each position.
    lengths: Vec<u16>,
}

impl NearOptimal {
    /// Replaces the first parse in `tokens`, and returns the blocks to write.
    pub fn parse(&mut self, piece: &Piece, passes: NearOptimalParams, tokens: &mut Tokens) -> Vec<Span> {
        let mut blocks = block_split::merge(tokens.spans());
        let is_incompressible = |block: &Span| exact_bits(&block.counts) >= stored_bits(block.bytes.len(), 0);
        if piece.content().is_empty() || blocks.iter().all(is_incompressible) {
            return blocks;
        }
        with_kernel!(|kernel| self.fill_match_cache(kernel, piece, passes.depth, tokens.all()));
        let span_tokens = (tokens.all().0.len() / SPANS).clamp(SPAN_TOKENS[0], SPAN_TOKENS[1]);
        for _ in 0..passes.rounds {
            tokens.reset(piece.start);
            for block in &blocks {
                let costs = self.best_costs(piece, block, passes.passes_per_round, tokens);
                self.find_min_cost_path(piece, block.bytes.clone(), &costs);
                while tokens.position() < block.bytes.end {
                    tokens.record(|out| self.follow(piece, &costs, block.bytes.end, span_tokens, out));
                }
            }
            let total =
                |blocks: &Vec<Span>| blocks.iter().map(|block| exact_bits(&block.counts)).sum::<usize>();
            let [kept, fresh] = [regroup(tokens.spans(), &blocks), block_split::merge(tokens.spans())]
                .map(|blocks| block_split::refine(tokens.spans(), blocks, exact_bits));
            blocks = std::cmp::min_by_key(kept, fresh, total);
            // A tiny piece ends up as one block in the fixed code, which another round would not change.
            if matches!(&blocks[..], [only] if CodedBlock::new(&only.counts, Effort::Quick).is_fixed()) {
                break;
            }
        }
        blocks
    }

    #[inline(always)]
    fn fill_match_cache(&mut self, kernel: impl Kernel, piece: &Piece, depth: usize, parsed: TokenSlice) {
        let NearOptimal { tree, match_cache, starts, .. } = self;
        tree.insert_history(kernel, piece, depth);
        match_cache.clear();
        starts.clear();
        starts.resize(piece.start + 1, 0);
        // For each position, what is left there of the first parse's token.
        let known = parsed.iter().flat_map(|token| {
            (1..token.len() + 1).rev().map(move |length| Match { length, distance: token.distance() })
        });
        for (position, known) in (piece.start..piece.end).zip(known) {
            let (mut last_slot, mut longest) = (u8::MAX, MIN_MATCH - 1);
            tree.insert(
                kernel,
                piece,
                position,
                depth,
                #[inline(always)]
                |found| {
                    let cached = CachedMatch::new(found);
                    match_cache.truncate(match_cache.len() - usize::from(cached.slot == last_slot));
                    match_cache.push(cached);
                    (last_slot, longest) = (cached.slot, found.length);
                },
            );
            // In data such as sorted lists the trees grow deeper than the search, which then misses long matches.
            if known.length > longest {
                match_cache.push(CachedMatch::new(known));
            }
            starts.push(match_cache.len() as u32);
        }
        self.remaining.resize(piece.end + MAX_MATCH + LANES + 1, 0);
        self.lengths.resize(piece.end, 0);
    }

    /// Parses the block again and again, each time with the costs of the best parse so far, and returns the
    /// costs that did best.
    fn best_costs(&mut self, piece: &Piece, block: &Span, passes: u8, tokens: &mut Tokens) -> Costs {
        let mut costs = Costs::from_frequencies(&block.counts);
        let mut best = (usize::MAX, costs.clone(), block.counts.clone());
        let mut by_code = false;
        for pass in 1..passes {
            let start = tokens.mark();
            self.find_min_cost_path(piece, block.bytes.clone(), &costs);
            tokens.write(|out| self.follow(piece, &costs, block.bytes.end, usize::MAX, out));
            let counts = tokens.span_since(start).counts;
            tokens.rewind(start);
            let bits = exact_bits(&counts);
            let gain = best.0.saturating_sub(bits);
            if gain > 0 {
                best = (bits, costs, counts);
            } else if by_code {
                break;
            }
            // Early passes use entropies as costs, which leads to better codes. The last use the code's own
            // lengths, which fits the parse to the code that will be written.
            by_code |= gain < bits / MIN_GAIN_RARITY || pass + PASSES_BY_CODE >= passes;
            costs = if by_code {
                // A thorough header takes far longer than parsing a tiny block, and the fixed code needs none.
                let quick = CodedBlock::new(&best.2, Effort::Quick);
                let coded = if quick.is_fixed() { quick } else { CodedBlock::new(&best.2, Effort::Thorough) };
                Costs::from_code_lengths(&coded.into_lengths())
            } else {
                Costs::from_frequencies(&best.2)
            };
            if pass + 1 == passes {
                return costs;
            }
        }
        best.1
    }

    /// Finds the cheapest token at each position, from the last back to the first.
    fn find_min_cost_path(&mut self, piece: &Piece, bytes: Range<usize>, costs: &Costs) {
        let mut length_steps = [0; MAX_MATCH + LANES];
        for (step, length) in length_steps[MIN_MATCH..].iter_mut().zip(MIN_MATCH..=MAX_MATCH) {
            *step = costs.length(length) << LENGTH_BITS | length as i32;
        }
        let (match_cache, starts) = (&self.match_cache[..], &self.starts[..]);
        let (remaining, lengths) = (&mut self.remaining[..], &mut self.lengths[..]);
        remaining[bytes.end] = 0;
        with_kernel!(|_, remaining, lengths| for position in bytes.clone().rev() {
            // Steps are measured from the next position's cost, which keeps them small.
            let base = remaining[position + 1];
            let mut steps = [costs.literal(piece.byte(position)) << LENGTH_BITS | 1; LANES];
            let mut shortest = MIN_MATCH;
            for cached in &match_cache[starts[position] as usize..starts[position + 1] as usize] {
                let longest = cached.length().min(bytes.end - position);
                let offset = (costs.distance_slot(cached.slot.into()) << LENGTH_BITS).wrapping_sub(base);
                if longest == MAX_MATCH && cached.slot < SHORT_PERIOD_SLOTS {
                    // Inside a long run of a short pattern, only the longest lengths are worth trying.
                    shortest = shortest.max(MAX_MATCH + 1 - LANES);
                }
                while shortest <= longest {
                    let after: &[i32; LANES] =
                        remaining[position + shortest..].first_chunk().expect("padded");
                    let own: &[i32; LANES] = length_steps[shortest..].first_chunk().expect("padded");
                    let spare = (longest - shortest) as i32;
                    for lane in 0..LANES {
                        let step = after[lane].wrapping_add(own[lane]).wrapping_add(offset);
                        steps[lane] = steps[lane].min(if lane as i32 <= spare { step } else { i32::MAX });
                    }
                    shortest += LANES;
                }
                shortest = longest + 1;
            }
            let best = steps.into_iter().fold(i32::MAX, i32::min);
            remaining[position] = base.wrapping_add(best & !LENGTH_MASK);
            lengths[position] = (best & LENGTH_MASK) as u16;
        })
    }

    /// Records the cheapest path towards `end`, for `max` tokens at most.
    fn follow(&self, piece: &Piece, costs: &Costs, end: usize, max: usize, out: &mut TokenWriter) {
        for _ in 0..max {
            let position = out.position;
            if position == end {
                return;
            }
            let length = usize::from(self.lengths[position]);
            if length < MIN_MATCH {
                out.push_literal(piece.byte(position));
                continue;
            }
            let match_cache =
                &self.match_cache[self.starts[position] as usize..self.starts[position + 1] as usize];
            let long_enough = match_cache.iter().filter(|cached| cached.length() >= length);
            let cached = long_enough.min_by_key(|cached| costs.distance_slot(cached.slot.into()));
            out.push_match(length, cached.expect("the length came from a cached match").distance.into());
        }
    }
}

fn exact_bits(counts: &Frequencies) -> usize {
    CodedBlock::new(counts, Effort::Quick).bits()
}

/// Joins `spans` into blocks that cover the same bytes as `blocks`.
fn regroup(spans: &[Span], blocks: &[Span]) -> Vec<Span> {
    let mut joined: Vec<Span> = Vec::with_capacity(blocks.len());
    for span in spans {
        let count = joined.len();
        match joined.last_mut() {
            Some(last) if last.bytes.end < blocks[count - 1].bytes.end => last.append(span),
            _ => joined.push(span.clone()),
        }
    }
    joined
}
