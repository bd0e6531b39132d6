//! Levels 2 to 9: take the match here, unless literals or a match a byte or two on would cost fewer bits.
//!
//! The costs follow the data: each span is parsed with prices from the spans before it.

use crate::deflate::alphabet::{FIRST_LENGTH, MIN_MATCH};
use crate::deflate::encode::block::Lengths;
use crate::deflate::encode::costs::{BIT, Costs};
use crate::deflate::encode::find::{Chains, Match, Search};
use crate::deflate::encode::piece::Piece;
use crate::deflate::encode::tokens::{Counts, Recorder, Span, Tokens};
use crate::deflate::kernel::{Kernel, with_kernel};

/// Prices are renewed, and blocks may end, at multiples of this.
const SPAN_BYTES: usize = 4 << 10;

#[derive(Clone, Copy)]
pub struct Weighing {
    pub search: Search,
    /// How many later positions compete with a match: 0 is greedy.
    pub lookahead: u8,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pricing {
    /// For dynamic blocks.
    Adaptive,
    Fixed,
}

#[derive(Default)]
pub struct Lazy {
    chains: Chains,
}

impl Lazy {
    pub fn parse(&mut self, piece: &Piece, weighing: Weighing, pricing: Pricing, tokens: &mut Tokens) {
        self.chains.reset(piece);
        with_kernel!(|kernel| {
            let mut prices = Prices::guess(piece, pricing);
            loop {
                let end = (tokens.position() + SPAN_BYTES).min(piece.end);
                self.chains.prepare(piece, tokens.position(), end, prices.wants_tiny);
                let parser = Parser { kernel, chains: &self.chains, piece, prices: &prices, weighing };
                let span = tokens.record(
                    #[inline(always)]
                    |out| parser.parse_span(end, out),
                );
                if span.bytes.end == piece.end {
                    break;
                }
                prices.learn(span);
            }
        })
    }
}

struct Prices {
    pricing: Pricing,
    /// Counts in which each span weighs a little less than the next.
    recent: Counts,
    costs: Costs,
    /// What covering one more byte is worth.
    per_byte: i32,
    /// Whether literals are dear enough for 3-byte matches to be worth finding.
    wants_tiny: bool,
}

impl Prices {
    /// Before any token: literals as frequent as the first bytes, and a typical spread of matches.
    #[inline(always)]
    fn guess(piece: &Piece, pricing: Pricing) -> Prices {
        let mut recent = Counts::ZERO;
        let sample = &piece.content()[..piece.content().len().min(1024)];
        sample.iter().for_each(|&byte| recent.litlen[usize::from(byte)] += 1);
        for (slot, count) in recent.litlen[FIRST_LENGTH..].iter_mut().take(29).enumerate() {
            *count = (sample.len() / (6 + slot * slot / 2)) as u32;
        }
        recent.distance[..30].fill(8);
        let costs = match pricing {
            Pricing::Adaptive => Costs::fitting(&recent),
            Pricing::Fixed => Costs::of_code(&Lengths::FIXED),
        };
        Prices { pricing, recent, costs, per_byte: 4 * BIT, wants_tiny: true }
    }

    #[inline(always)]
    fn learn(&mut self, span: &Span) {
        if self.pricing == Pricing::Adaptive {
            self.recent.combine(&span.counts, |old, new| old - old / 4 + new);
            self.costs = Costs::fitting(&self.recent);
            let literals: u32 = span.counts.litlen[..256].iter().sum();
            let cost: i32 = (0..=255)
                .map(|byte| self.costs.literal(byte) * span.counts.litlen[usize::from(byte)] as i32)
                .sum();
            self.wants_tiny = cost > literals as i32 * tune(0, 180) && literals as i32 > tune(1, 100);
        }
        self.per_byte =
            (self.costs.total(&span.counts) / span.bytes.len() as i32) * tune(2, 16) / 16 + tune(3, 32);
    }
}

pub fn tune(index: usize, default: i32) -> i32 {
    // TUNE
    static T: std::sync::LazyLock<Vec<Option<i32>>> = std::sync::LazyLock::new(|| {
        (0..10).map(|i| std::env::var(format!("T{i}")).ok().map(|v| v.parse().unwrap())).collect()
    }); // TUNE
    T[index].unwrap_or(default) // TUNE
} // TUNE

struct Parser<'a, K> {
    kernel: K,
    chains: &'a Chains,
    piece: &'a Piece,
    prices: &'a Prices,
    weighing: Weighing,
}

impl<K: Kernel> Parser<'_, K> {
    #[inline(always)]
    fn parse_span(&self, end: usize, out: &mut Recorder) {
        let piece = self.piece;
        if out.position == 0 && end > 0 {
            out.literal(piece.byte(0));
        }
        let mut misses = 0;
        while out.position < end {
            let mut best = self.first(out.position);
            if !self.beats_literals(out.position, best) {
                out.literal(piece.byte(out.position));
                misses += 1;
                if misses >= 128 {
                    out.literals(piece.slice(out.position..end.min(out.position + (misses / 128).min(16))));
                }
                continue;
            }
            misses = 0;
            best = self.improve(out.position, best);
            while out.position < end
                && let Some((skip, later)) = self.better_later(out.position, best)
            {
                out.literal(piece.byte(out.position));
                if skip == 2 {
                    out.literal(piece.byte(out.position));
                }
                best = later;
            }
            out.repeat(best.length, best.distance);
        }
    }

    #[inline(always)]
    fn first(&self, position: usize) -> Match {
        self.chains.first(self.kernel, self.piece, position, self.weighing.search, self.prices.wants_tiny)
    }

    #[inline(always)]
    fn improve(&self, position: usize, found: Match) -> Match {
        match self.weighing.search.hops {
            0 => found,
            hops => self.chains.improve(self.kernel, self.piece, position, found, hops),
        }
    }

    #[inline(always)]
    fn beats_literals(&self, position: usize, found: Match) -> bool {
        const ALWAYS: usize = 7;
        if found.length < MIN_MATCH {
            return false;
        }
        let bytes = self.piece.word(position).to_le_bytes();
        let cost =
            |index: usize| if index < found.length { self.prices.costs.literal(bytes[index]) } else { 0 };
        let literals: i32 = (0..ALWAYS - 1).map(cost).sum();
        (found.length >= ALWAYS) | (self.prices.costs.repeat(found.length, found.distance) < literals)
    }

    /// The bits that a match saves against bytes of average cost.
    #[inline(always)]
    fn saving(&self, found: Match) -> i32 {
        found.length as i32 * self.prices.per_byte - self.prices.costs.repeat(found.length, found.distance)
    }

    /// A match that starts a little later and is worth the literals before it.
    #[inline(always)]
    fn better_later(&self, position: usize, best: Match) -> Option<(usize, Match)> {
        let mut to_beat = self.saving(best);
        for skip in 1..=usize::from(self.weighing.lookahead) {
            to_beat += self.prices.costs.literal(self.piece.byte(position + skip - 1)) - self.prices.per_byte;
            let later = self.improve(position + skip, self.first(position + skip));
            if later.length >= MIN_MATCH && later.length + skip >= best.length && self.saving(later) > to_beat
            {
                return Some((skip, later));
            }
        }
        None
    }
}
