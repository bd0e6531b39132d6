//! Compression levels. Each is a row of `LEVELS`: which parsers it uses, and how much time it gives them.

use super::header::Effort;
use super::parse::NearOptimalParams;
use super::plan::Plan;
use super::tuning::{PIECE_LEN, near_optimal};

/// What kind of stream to write.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "the command uses the rest"))]
pub enum Style {
    /// Whatever blocks are smallest.
    Blocks(Level),
    /// Fixed or stored blocks, whichever are smaller: zlib's `Z_FIXED`.
    #[cfg_attr(not(any(feature = "libz", test)), allow(dead_code, reason = "only zlib's interface has it"))]
    FixedBlocks(Level),
    /// One block of fixed codes.
    Fixed,
    /// One block of fixed codes, with no matches.
    FixedLiterals,
    /// Whatever blocks are smallest, with no matches: zlib's `Z_HUFFMAN_ONLY`.
    HuffmanOnly,
    /// Whatever blocks are smallest, with matches only at distance 1: zlib's `Z_RLE`.
    Rle,
}

/// From 0, which stores, to 12, which is smallest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level(u8);

/// How a level parses a piece.
#[derive(Clone, Copy)]
pub(super) enum Strategy {
    Store,
    Greedy,
    /// A parser is chosen for each segment.
    Plan(Plan),
    /// Level 9's parse is improved, pass after pass.
    NearOptimal(NearOptimalParams),
}

/// Each plan is the one before it, with more work. `docs/performance.md` has their times and sizes.
const LEVEL_2: Plan = Plan {
    text_tables: &[5],
    binary_tables: &[4, 3],
    short_tables: &[4, 3],
    extends_backwards: false,
    shortens: false,
    search_depth: 0,
    min_saving: 100,
    long_match_len: 12,
    lazy_depth: 0,
    primes_costs: false,
};
const LEVEL_3: Plan = Plan { extends_backwards: true, long_match_len: 16, ..LEVEL_2 };
const LEVEL_4: Plan = Plan { text_tables: &[4, 6], binary_tables: &[4, 3, 6], lazy_depth: 1, ..LEVEL_3 };
const LEVEL_5: Plan = Plan { search_depth: 4, long_match_len: 24, ..LEVEL_4 };
const LEVEL_6: Plan = Plan { search_depth: 16, min_saving: 50, long_match_len: 28, lazy_depth: 2, ..LEVEL_5 };
const LEVEL_7: Plan = Plan { min_saving: 10, long_match_len: 128, lazy_depth: 8, ..LEVEL_6 };
const LEVEL_8: Plan = Plan { search_depth: 32, shortens: true, ..LEVEL_7.with_tables(&[4, 3, 6, 8]) };
pub(super) const LEVEL_9: Plan =
    Plan { search_depth: 96, lazy_depth: 24, primes_costs: true, ..LEVEL_8.with_tables(&[4, 3, 5, 6, 8]) };

/// A level's number is its index here. A new level is a new row. Scripts rely on the numbers, so it goes at the end, or
/// in the place of another. `Level`'s constants and `FromStr` name numbers too.
const LEVELS: [Strategy; 13] = [
    Strategy::Store,
    Strategy::Greedy,
    Strategy::Plan(LEVEL_2),
    Strategy::Plan(LEVEL_3),
    Strategy::Plan(LEVEL_4),
    Strategy::Plan(LEVEL_5),
    Strategy::Plan(LEVEL_6),
    Strategy::Plan(LEVEL_7),
    Strategy::Plan(LEVEL_8),
    Strategy::Plan(LEVEL_9),
    Strategy::NearOptimal(NearOptimalParams { depth: 32, rounds: 1, passes_per_round: 2 }),
    Strategy::NearOptimal(NearOptimalParams { depth: 96, rounds: 2, passes_per_round: 3 }),
    Strategy::NearOptimal(NearOptimalParams { depth: 400, rounds: 3, passes_per_round: 8 }),
];

/// The plan for a stream that is one block of fixed codes. Every literal is dear there, so long matches count more.
pub(super) const FIXED: Plan = LEVEL_6.with_tables(&[6, 3]);

// The compiler checks that each row has valid tables, and searches no less than the one before.
const _: () = {
    assert!(FIXED.has_valid_tables());
    let (mut number, mut below) = (0, LEVEL_2);
    while number < LEVELS.len() {
        if let Strategy::Plan(plan) = LEVELS[number] {
            assert!(plan.has_valid_tables(), "a list of tables is empty, or hashes too few or many bytes");
            assert!(plan.search_depth >= below.search_depth && plan.lazy_depth >= below.lazy_depth);
            assert!(plan.long_match_len >= below.long_match_len && plan.min_saving <= below.min_saving);
            below = plan;
        }
        number += 1;
    }
};

impl Level {
    #[cfg(feature = "cli")]
    pub const STORE: Level = Level(0);
    pub const FASTEST: Level = Level(1);
    pub const DEFAULT: Level = Level(6);
    const DEFAULT_FOR_SEPARATE: Level = Level(7);
    /// What gzip and zip call best.
    pub const BEST: Level = Level(9);
    #[cfg(feature = "cli")]
    pub const SMALLEST: Level = Level(12);

    pub fn new(number: u8) -> Option<Level> {
        (usize::from(number) < LEVELS.len()).then_some(Level(number))
    }

    /// The level to use for a series of short streams, such as BGZF's. The default level works harder there, as
    /// bgzip's does, to make up for the history that each stream lacks.
    pub(super) fn for_separate_streams(self) -> Level {
        if self == Level::DEFAULT { Level::DEFAULT_FOR_SEPARATE } else { self }
    }

    pub(super) fn strategy(self) -> Strategy {
        LEVELS[usize::from(self.0)]
    }

    /// The plan to use where only the lazy parser will do: between flushes, and in a small window. Level 0 has none.
    pub(super) fn lazy_plan(self) -> Option<Plan> {
        match self.strategy() {
            Strategy::Store => None,
            Strategy::Greedy => Some(LEVEL_2),
            Strategy::Plan(plan) => Some(plan),
            Strategy::NearOptimal(_) => Some(LEVEL_9),
        }
    }
}

impl Style {
    pub(super) fn lazy_plan(self) -> Option<Plan> {
        if let Style::Blocks(level) | Style::FixedBlocks(level) = self { level.lazy_plan() } else { None }
    }

    pub(super) fn effort(self) -> Effort {
        if let Style::FixedBlocks(_) = self { Effort::None } else { Effort::Quick }
    }

    pub(super) fn piece_len(self) -> usize {
        let Style::Blocks(level) = self else { return PIECE_LEN };
        if let Strategy::NearOptimal(_) = level.strategy() { near_optimal::PIECE_LEN } else { PIECE_LEN }
    }
}

impl From<Level> for Style {
    fn from(level: Level) -> Style {
        Style::Blocks(level)
    }
}

impl std::str::FromStr for Level {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Level, Self::Err> {
        text.parse().ok().and_then(Level::new).ok_or("expected a level from 0 to 12")
    }
}
