//! Levels 10 to 12: the parse that costs the fewest bits, found by dynamic programming.
//!
//! The best parse depends on the code, and the code on the parse, so each block goes round several times.
//! The best blocks depend on the parse too, so the piece as a whole goes round as well. Matches are found
//! once, and the lengths of each are priced eight at a time.

use std::ops::Range;

use crate::deflate::alphabet::{MAX_MATCH, MIN_MATCH, distance_slot};
use crate::deflate::encode::block::{Dynamic, Effort, Lengths, fixed_bits, stored_bits};
use crate::deflate::encode::costs::Costs;
use crate::deflate::encode::find::Tree;
use crate::deflate::encode::piece::Piece;
use crate::deflate::encode::split;
use crate::deflate::encode::tokens::{Counts, Recorder, Span, Tokens};
use crate::deflate::kernel::{Kernel, with_kernel};

/// Blocks may end after multiples of this many tokens.
const SPAN_TOKENS: usize = 256;
/// A step is a cost with a length in these low bits, so one `min` picks both.
const LENGTH_BITS: u32 = 9;
const LENGTH_MASK: i32 = (1 << LENGTH_BITS) - 1;
const LANES: usize = 8;

#[derive(Clone, Copy)]
pub struct Passes {
    /// Candidates per position.
    pub depth: usize,
    /// How often the blocks are chosen.
    pub rounds: u8,
    /// How often each block is parsed, at most, for one choice of blocks.
    pub per_round: u8,
}

/// A match, packed small: there are several for each position.
#[derive(Clone, Copy)]
struct Offer {
    length_less_3: u8,
    slot: u8,
    distance: u16,
}

impl Offer {
    #[inline(always)]
    fn length(self) -> usize {
        usize::from(self.length_less_3) + MIN_MATCH
    }
}

#[derive(Default)]
pub struct Optimal {
    tree: Tree,
    /// By position, then by length. One for each distance slot at most, since a slot has one price.
    offers: Vec<Offer>,
    /// Where each position's offers start.
    starts: Vec<u32>,
    /// The cost from each position to the end of its block, shifted up by `LENGTH_BITS`. It may wrap.
    remaining: Vec<i32>,
    /// The length of the best token at each position.
    lengths: Vec<u16>,
    trial: Tokens,
}

impl Optimal {
    /// Replaces the rough parse in `tokens`, and returns the blocks to write.
    pub fn parse(&mut self, piece: &Piece, passes: Passes, tokens: &mut Tokens) -> Vec<Span> {
        let mut blocks = split::merge(tokens.spans());
        let is_noise = |block: &Span| exact_bits(&block.counts) >= stored_bits(block.bytes.len(), 0);
        if piece.content().is_empty() || blocks.iter().all(is_noise) {
            return blocks;
        }
        with_kernel!(|kernel| self.collect_offers(kernel, piece, passes.depth));
        for _ in 0..passes.rounds {
            tokens.reset(piece.start);
            for block in &blocks {
                let costs = self.best_costs(piece, block, passes.per_round);
                self.solve(piece, block.bytes.clone(), &costs);
                while tokens.position() < block.bytes.end {
                    tokens.record(|out| self.view().follow(piece, &costs, block.bytes.end, SPAN_TOKENS, out));
                }
            }
            let total =
                |blocks: &Vec<Span>| blocks.iter().map(|block| exact_bits(&block.counts)).sum::<usize>();
            let [kept, fresh] = [regroup(tokens.spans(), &blocks), split::merge(tokens.spans())]
                .map(|blocks| split::refine(tokens.spans(), blocks, exact_bits));
            blocks = std::cmp::min_by_key(kept, fresh, total);
        }
        blocks
    }

    #[inline(always)]
    fn collect_offers(&mut self, kernel: impl Kernel, piece: &Piece, depth: usize) {
        let Optimal { tree, offers, starts, .. } = self;
        tree.prime(kernel, piece, depth);
        offers.clear();
        starts.clear();
        starts.resize(piece.start + 1, 0);
        for position in piece.start..piece.end {
            let mut last_slot = u8::MAX;
            tree.insert(
                kernel,
                piece,
                position,
                depth,
                #[inline(always)]
                |found| {
                    let slot = distance_slot(found.distance) as u8;
                    offers.truncate(offers.len() - usize::from(slot == last_slot));
                    let length_less_3 = (found.length - MIN_MATCH) as u8;
                    offers.push(Offer { length_less_3, slot, distance: found.distance as u16 });
                    last_slot = slot;
                },
            );
            starts.push(offers.len() as u32);
        }
        self.remaining.resize(piece.end + MAX_MATCH + LANES + 1, 0);
        self.lengths.resize(piece.end, 0);
    }

    /// Parses the block again and again, each time priced by the last, and returns the prices that did best.
    fn best_costs(&mut self, piece: &Piece, block: &Span, passes: u8) -> Costs {
        let mut costs = Costs::fitting(&block.counts);
        let mut best = (usize::MAX, costs.clone(), block.counts.clone());
        let mut by_code = false;
        for pass in 1..passes {
            let counts = self.try_costs(piece, block.bytes.clone(), &costs);
            let bits = exact_bits(&counts);
            let gain = best.0.saturating_sub(bits);
            if gain > 0 {
                best = (bits, costs, counts);
            } else if by_code {
                break;
            }
            // Fractional prices find their way to better codes; whole bits then fit the parse to the code.
            by_code |= gain < bits / 8192 || pass + 3 >= passes;
            costs = if by_code { Costs::of_code(&cheapest_code(&best.2)) } else { Costs::fitting(&best.2) };
            if pass + 1 == passes {
                return costs;
            }
        }
        best.1
    }

    fn try_costs(&mut self, piece: &Piece, bytes: Range<usize>, costs: &Costs) -> Counts {
        self.solve(piece, bytes.clone(), costs);
        let solution = Solution { offers: &self.offers, starts: &self.starts, lengths: &self.lengths };
        self.trial.reset(bytes.start);
        self.trial.record(|out| solution.follow(piece, costs, bytes.end, usize::MAX, out)).counts.clone()
    }

    fn view(&self) -> Solution<'_> {
        Solution { offers: &self.offers, starts: &self.starts, lengths: &self.lengths }
    }

    /// Finds the cheapest token at each position, from the last back to the first.
    fn solve(&mut self, piece: &Piece, bytes: Range<usize>, costs: &Costs) {
        let mut length_steps = [0; MAX_MATCH + LANES];
        for (step, length) in length_steps[MIN_MATCH..].iter_mut().zip(MIN_MATCH..=MAX_MATCH) {
            *step = costs.length(length) << LENGTH_BITS | length as i32;
        }
        let (offers, starts) = (&self.offers[..], &self.starts[..]);
        let (remaining, lengths) = (&mut self.remaining[..], &mut self.lengths[..]);
        remaining[bytes.end] = 0;
        with_kernel!(|_, remaining, lengths| for position in bytes.clone().rev() {
            // Steps are measured from the next position's cost, which keeps them small.
            let base = remaining[position + 1];
            let mut steps = [costs.literal(piece.byte(position)) << LENGTH_BITS | 1; LANES];
            let mut shortest = MIN_MATCH;
            for offer in &offers[starts[position] as usize..starts[position + 1] as usize] {
                let longest = offer.length().min(bytes.end - position);
                let offset = (costs.distance_slot(offer.slot.into()) << LENGTH_BITS).wrapping_sub(base);
                if longest == MAX_MATCH && offer.slot < 8 {
                    // Inside a long run of a short pattern, only the longest lengths are worth pricing.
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
}

struct Solution<'a> {
    offers: &'a [Offer],
    starts: &'a [u32],
    lengths: &'a [u16],
}

impl Solution<'_> {
    /// Records the cheapest path towards `end`, for `most` tokens at most.
    fn follow(&self, piece: &Piece, costs: &Costs, end: usize, most: usize, out: &mut Recorder) {
        for _ in 0..most {
            let position = out.position;
            if position == end {
                return;
            }
            let length = usize::from(self.lengths[position]);
            if length < MIN_MATCH {
                out.literal(piece.byte(position));
                continue;
            }
            let offers = &self.offers[self.starts[position] as usize..self.starts[position + 1] as usize];
            let long_enough = offers.iter().filter(|offer| offer.length() >= length);
            let offer = long_enough.min_by_key(|offer| costs.distance_slot(offer.slot.into()));
            out.repeat(length, offer.expect("the length came from an offer").distance.into());
        }
    }
}

fn exact_bits(counts: &Counts) -> usize {
    Dynamic::new(counts, Effort::Quick).bits.min(fixed_bits(counts))
}

fn cheapest_code(counts: &Counts) -> Lengths {
    let dynamic = Dynamic::new(counts, Effort::Thorough);
    if dynamic.bits < fixed_bits(counts) { dynamic.lengths } else { Lengths::FIXED }
}

/// Joins `spans` into blocks that cover the same bytes as `blocks`.
fn regroup(spans: &[Span], blocks: &[Span]) -> Vec<Span> {
    let mut joined: Vec<Span> = Vec::with_capacity(blocks.len());
    for span in spans {
        let count = joined.len();
        match joined.last_mut() {
            Some(last) if last.bytes.end < blocks[count - 1].bytes.end => last.absorb(span),
            _ => joined.push(span.clone()),
        }
    }
    joined
}
