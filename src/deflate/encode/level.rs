//! A level is a row in a table.

use super::find::Search;
use super::parse::{Passes, Weighing};

/// From 0, which stores, to 12, which is smallest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level(u8);

#[derive(Clone, Copy)]
pub(super) enum Strategy {
    Store,
    Fast,
    Lazy(Weighing),
    Optimal(Passes),
}

const fn lazy(short: u8, long: u8, hops: u16, lookahead: u8) -> Weighing {
    Weighing { search: Search { short, long, hops }, lookahead }
}

const STRATEGIES: [Strategy; 13] = [
    Strategy::Store,
    Strategy::Fast,
    Strategy::Lazy(lazy(1, 1, 0, 0)),
    Strategy::Lazy(lazy(2, 2, 0, 0)),
    Strategy::Lazy(lazy(2, 2, 0, 1)),
    Strategy::Lazy(lazy(2, 2, 2, 1)),
    Strategy::Lazy(lazy(3, 3, 6, 1)),
    Strategy::Lazy(lazy(4, 4, 16, 1)),
    Strategy::Lazy(lazy(6, 4, 48, 2)),
    Strategy::Lazy(lazy(12, 6, 200, 2)),
    Strategy::Optimal(Passes { depth: 32, rounds: 1, per_round: 2 }),
    Strategy::Optimal(Passes { depth: 96, rounds: 2, per_round: 3 }),
    Strategy::Optimal(Passes { depth: 400, rounds: 3, per_round: 8 }),
];

/// The search behind a single fixed block.
pub(super) const FIXED: Weighing = lazy(3, 3, 6, 1);
/// The parse that gives the top levels their first statistics.
pub(super) const SKETCH: Weighing = lazy(4, 4, 8, 1);

impl Level {
    pub const STORE: Level = Level(0);
    pub const FASTEST: Level = Level(1);
    pub const DEFAULT: Level = Level(6);
    /// What gzip and zip call best.
    pub const BEST: Level = Level(9);

    pub fn new(number: u8) -> Option<Level> {
        (usize::from(number) < STRATEGIES.len()).then_some(Level(number))
    }

    pub(super) fn strategy(self) -> Strategy {
        if let Ok(v) = std::env::var("TUNE") {
            // TUNE
            let n: Vec<u16> = v.split(',').map(|x| x.parse().unwrap()).collect(); // TUNE
            if n.len() == 3 {
                return Strategy::Optimal(Passes {
                    depth: n[0].into(),
                    rounds: n[1] as u8,
                    per_round: n[2] as u8,
                });
            } // TUNE
            return Strategy::Lazy(lazy(n[0] as u8, n[1] as u8, n[2], n[3] as u8)); // TUNE
        } // TUNE
        STRATEGIES[usize::from(self.0)]
    }
}

impl std::str::FromStr for Level {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Level, Self::Err> {
        text.parse().ok().and_then(Level::new).ok_or("expected a level from 0 to 12")
    }
}
