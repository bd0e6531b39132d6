//! Levels 2 to 9: a stretch at a time, find a match for every position and choose a path through them.

use super::path::Path;
use super::prices::Prices;
use crate::deflate::alphabet::{MAX_MATCH, WINDOW};
use crate::deflate::encode::costs::BIT;
use crate::deflate::encode::find::{Probe, Sweep, Table};
use crate::deflate::encode::piece::{Piece, STRETCH, View};
use crate::deflate::encode::tokens::{Symbol, Tokens};

// Effort costs the same for every byte, and saves about one part in fifty of what the byte takes. These are
// the costs for a byte below which `Choice::Thrifty` goes without.
const WORTH_MORE_PROBES: i32 = 2 * BIT;
const WORTH_PRICING: i32 = 7 * BIT / 8;

#[derive(Clone, Copy)]
pub struct Plan {
    /// The first hashes at least four bytes, and may be used alone.
    pub probes: &'static [Probe],
    pub choice: Choice,
}

/// How to choose among the matches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    /// Each match, unless the next position has a longer one.
    Lazy,
    /// Like `Cheapest`, with less effort on data that is small already.
    Thrifty,
    /// The path of fewest bits.
    Cheapest,
    /// The same, and a match may be cut short by a byte or two.
    Trimmed,
    /// The path of fewest bits in the fixed codes.
    Fixed,
}

pub struct SinglePass {
    tables: Vec<Box<Table>>,
    /// One allocation, so large that it is mapped, and a small file touches few of its pages.
    scratch: Box<(Sweep, Path)>,
}

impl Default for SinglePass {
    fn default() -> SinglePass {
        SinglePass { tables: Vec::new(), scratch: bytemuck::zeroed_box() }
    }
}

impl SinglePass {
    pub fn parse(&mut self, piece: &Piece, Plan { probes, choice }: Plan, tokens: &mut Tokens) {
        let (tables, (sweep, path)) = (&mut self.tables, &mut *self.scratch);
        sweep.prime(tables, piece, probes);
        let is_priced = choice != Choice::Lazy;
        let mut prices = is_priced.then(|| Prices::guess(piece, choice == Choice::Fixed));
        for start in (piece.start..piece.end.max(piece.start + 1)).step_by(STRETCH) {
            let view = piece.view(start..piece.end);
            if continue_run(piece, view, tokens) {
                continue;
            }
            let costs_under = |cost| {
                choice == Choice::Thrifty && prices.as_ref().is_some_and(|prices| prices.per_byte < cost)
            };
            let probes = if costs_under(WORTH_MORE_PROBES) { &probes[..1] } else { probes };
            let Some(matches) = sweep.find(tables, view, probes) else {
                tokens.record_literals(piece.slice(tokens.position()..start + view.len()));
                continue;
            };
            match prices.as_ref().filter(|_| !costs_under(WORTH_PRICING)) {
                Some(prices) if choice == Choice::Trimmed => path.choose_cheapest::<2>(view, matches, prices),
                Some(prices) => path.choose_cheapest::<0>(view, matches, prices),
                None => path.choose_lazily(view, matches),
            }
            let span = path.follow(piece, view, matches, tokens);
            prices.iter_mut().for_each(|prices| prices.learn(span));
        }
    }
}

/// Covers the stretch with no search, if the last match goes on right through it.
fn continue_run(piece: &Piece, view: View, tokens: &mut Tokens) -> bool {
    let Some(Symbol::Match { length: MAX_MATCH, distance }) =
        tokens.all().iter().next_back().map(|last| last.symbol())
    else {
        return false;
    };
    let start = tokens.position();
    let count = (view.start + view.len()).saturating_sub(start).div_ceil(MAX_MATCH);
    let end = start + count * MAX_MATCH;
    // A far distance costs enough bits to be worth a search for a closer one.
    let goes_on = distance <= WINDOW / 64
        && end <= piece.end
        && piece.slice(start..end) == piece.slice(start - distance..end - distance);
    if goes_on {
        tokens.record(|out| (0..count).for_each(|_| out.repeat(MAX_MATCH, distance)));
    }
    goes_on
}
