//! Compression levels. Each is a row in a table that names a parser and its parameters.

use super::match_finder::TableParams;
use super::parse::{NearOptimalParams, PathChoice, SinglePassParams};

/// What kind of stream to write.
#[derive(Clone, Copy, Debug)]
pub enum Style {
    /// Whatever blocks are smallest.
    Blocks(Level),
    /// One block of fixed codes.
    Fixed,
    /// One block of fixed codes, with no matches.
    FixedLiterals,
}

/// From 0, which stores, to 12, which is smallest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level(u8);

#[derive(Clone, Copy)]
pub(super) enum Strategy {
    Store,
    Greedy,
    SinglePass(SinglePassParams),
    NearOptimal(NearOptimalParams),
}

/// `4 x 2` is a hash table that hashes 4 bytes, and gives each position 2 candidates.
macro_rules! single_pass {
    ($choice:ident, $($bytes:literal x $depth:literal),+) => {
        SinglePassParams { choice: PathChoice::$choice, table_params: &[$(TableParams { bytes: $bytes, depth: $depth }),+] }
    };
}

const STRATEGIES: [Strategy; 13] = [
    Strategy::Store,
    Strategy::Greedy,
    Strategy::SinglePass(single_pass!(Lazy, 4 x 1)),
    Strategy::SinglePass(single_pass!(Lazy, 4 x 2)),
    Strategy::SinglePass(single_pass!(AdaptiveMinCost, 4 x 1)),
    Strategy::SinglePass(single_pass!(AdaptiveMinCost, 4 x 1, 3 x 1)),
    Strategy::SinglePass(single_pass!(AdaptiveMinCost, 5 x 1, 3 x 1)),
    Strategy::SinglePass(single_pass!(MinCost, 5 x 1, 3 x 1, 9 x 1)),
    Strategy::SinglePass(single_pass!(MinCostShortening, 5 x 1, 3 x 1, 9 x 1)),
    Strategy::SinglePass(single_pass!(MinCostShortening, 4 x 1, 3 x 1, 7 x 1, 20 x 3)),
    Strategy::NearOptimal(NearOptimalParams { depth: 32, rounds: 1, passes_per_round: 2 }),
    Strategy::NearOptimal(NearOptimalParams { depth: 96, rounds: 2, passes_per_round: 3 }),
    Strategy::NearOptimal(NearOptimalParams { depth: 400, rounds: 3, passes_per_round: 8 }),
];

/// The search for a stream that is one block of fixed codes.
pub(super) const FIXED: SinglePassParams = single_pass!(Fixed, 5 x 1, 3 x 1);
/// The parse that gives levels 10 to 12 their first symbol frequencies.
pub(super) const FIRST_PASS: SinglePassParams = single_pass!(MinCostShortening, 5 x 1, 3 x 1, 9 x 1);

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
