//! A level is a row in a table.

use super::find::Probe;
use super::parse::{Choice, Passes, Plan};

/// From 0, which stores, to 12, which is smallest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level(u8);

#[derive(Clone, Copy)]
pub(super) enum Strategy {
    Store,
    Fast,
    SinglePass(Plan),
    Optimal(Passes),
}

/// Each probe is the number of bytes hashed and, after `x`, how many earlier places it offers.
macro_rules! plan {
    ($choice:ident, $($bytes:literal x $depth:literal),+) => {
        Plan { choice: Choice::$choice, probes: &[$(Probe { bytes: $bytes, depth: $depth }),+] }
    };
}

const STRATEGIES: [Strategy; 13] = [
    Strategy::Store,
    Strategy::Fast,
    Strategy::SinglePass(plan!(Lazy, 4 x 1)),
    Strategy::SinglePass(plan!(Lazy, 4 x 2)),
    Strategy::SinglePass(plan!(Thrifty, 4 x 1)),
    Strategy::SinglePass(plan!(Thrifty, 4 x 1, 3 x 1)),
    Strategy::SinglePass(plan!(Thrifty, 5 x 1, 3 x 1)),
    Strategy::SinglePass(plan!(Cheapest, 5 x 1, 3 x 1, 9 x 1)),
    Strategy::SinglePass(plan!(Trimmed, 5 x 1, 3 x 1, 9 x 1)),
    Strategy::SinglePass(plan!(Trimmed, 4 x 1, 3 x 1, 7 x 1, 20 x 3)),
    Strategy::Optimal(Passes { depth: 32, rounds: 1, per_round: 2 }),
    Strategy::Optimal(Passes { depth: 96, rounds: 2, per_round: 3 }),
    Strategy::Optimal(Passes { depth: 400, rounds: 3, per_round: 8 }),
];

/// The search behind a single fixed block.
pub(super) const FIXED: Plan = plan!(Fixed, 5 x 1, 3 x 1);
/// The parse that gives the top levels their first statistics.
pub(super) const SKETCH: Plan = plan!(Trimmed, 5 x 1, 3 x 1, 9 x 1);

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
        STRATEGIES[usize::from(self.0)]
    }
}

impl std::str::FromStr for Level {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Level, Self::Err> {
        text.parse().ok().and_then(Level::new).ok_or("expected a level from 0 to 12")
    }
}
