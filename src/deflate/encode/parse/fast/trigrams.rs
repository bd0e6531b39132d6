//! Deciding when level 1 uses its table for three bytes.
//!
//! Binary data always does. In text the main table is enough, unless it finds few matches, as in a list of names or
//! numbers. Then the other is tried, and dropped as soon as a span comes out larger with it, as in random digits. After a
//! trial that holds, one span goes without it, to measure again.

use bytemuck::Zeroable;

use crate::deflate::encode::costs::bits_per_byte;
use crate::deflate::encode::tokens::Span;

/// Matches are few if there are this many literals for each. Prose has three or four.
const SPARSE_LITERALS_PER_MATCH: u32 = 6;
/// A trial checks this many spans. One that fails is followed by as many without the table.
const TRIAL_SPANS: usize = 12;

#[derive(Zeroable)]
pub struct TrigramSwitch {
    is_binary: bool,
    is_on: bool,
    /// The spans until a trial ends, or until the next may start.
    wait: usize,
    /// What a byte took in the span before the trial.
    bits_without: f32,
}

impl TrigramSwitch {
    pub fn new(is_binary: bool) -> TrigramSwitch {
        TrigramSwitch { is_binary, is_on: is_binary, wait: 1, bits_without: 0.0 }
    }

    pub fn is_on(&self) -> bool {
        self.is_on
    }

    /// Takes in the span that was parsed last. The first is passed over, since a stream starts with many literals.
    pub fn update(&mut self, span: &Span) {
        if self.is_binary {
            return;
        }
        if self.wait > 0 {
            self.wait -= 1;
            if self.is_on && bits_per_byte(span) > self.bits_without {
                (self.is_on, self.wait) = (false, TRIAL_SPANS);
            }
            return;
        }
        let matches: u32 = span.counts.lengths().iter().sum();
        self.is_on = !self.is_on && span.tokens.len() as u32 > (SPARSE_LITERALS_PER_MATCH + 1) * matches;
        if self.is_on {
            (self.wait, self.bits_without) = (TRIAL_SPANS, bits_per_byte(span));
        }
    }
}
