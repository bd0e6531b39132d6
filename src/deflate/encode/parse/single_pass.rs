//! Levels 1 to 9: a stretch at a time, find a match for every position and choose a path through them.

use super::path::Path;
use super::prices::Prices;
use crate::deflate::alphabet::{MAX_MATCH, WINDOW};
use crate::deflate::encode::find::{Probe, Sweep};
use crate::deflate::encode::piece::{Piece, STRETCH, View};
use crate::deflate::encode::tokens::{Symbol, Tokens};

#[derive(Clone, Copy)]
pub struct Plan {
    pub probes: &'static [Probe],
    pub choice: Choice,
}

/// How to choose among the matches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    /// Like `Lazy`, and no position inherits a match.
    Hasty,
    /// Each match, unless the next position has a longer one.
    Lazy,
    /// The path of fewest bits.
    Cheapest,
    /// The same, and a match may be cut short by a byte or two.
    Trimmed,
    /// The path of fewest bits in the fixed codes.
    Fixed,
}

#[derive(Default)]
pub struct SinglePass {
    sweep: Sweep,
    path: Box<Path>,
}

impl SinglePass {
    pub fn parse(&mut self, piece: &Piece, Plan { probes, choice }: Plan, tokens: &mut Tokens) {
        let SinglePass { sweep, path } = self;
        sweep.prime(piece, probes);
        let is_priced = !matches!(choice, Choice::Hasty | Choice::Lazy);
        let mut prices = is_priced.then(|| Prices::guess(piece, choice == Choice::Fixed));
        for start in (piece.start..piece.end.max(piece.start + 1)).step_by(STRETCH) {
            let view = piece.view(start..piece.end);
            if continue_run(piece, view, tokens) {
                continue;
            }
            let Some(matches) = sweep.find(view, probes, choice != Choice::Hasty) else {
                let rest = piece.slice(tokens.position()..start + view.len());
                tokens.record(|out| out.literals(rest));
                continue;
            };
            let Some(prices) = &mut prices else {
                path.choose_lazily(view, matches);
                path.follow(piece, view, matches, tokens);
                continue;
            };
            // The first prices are only a guess, and a small file has no others.
            for is_rehearsal in [true, false].into_iter().skip(usize::from(start > piece.start)) {
                match choice {
                    Choice::Trimmed => path.choose_cheapest::<2>(view, matches, prices),
                    _ => path.choose_cheapest::<0>(view, matches, prices),
                }
                path.follow(piece, view, matches, tokens);
                tokens.spans().last().into_iter().for_each(|span| prices.learn(span));
                if is_rehearsal {
                    tokens.reset(start);
                }
            }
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
