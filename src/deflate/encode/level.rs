//! Compression levels. Each is a row of `LEVELS`: which parsers it uses, and how much time it gives them.

use super::parse::NearOptimalParams;
use super::plan::{LongTokens, Plan};
use super::tuning::{NEAR_OPTIMAL_PIECE_LEN, PIECE_LEN};

/// What kind of stream to write.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "the command uses the rest"))]
pub enum Style {
    /// Whatever blocks are smallest.
    Blocks(Level),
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

/// What a level does. A plan parses the piece, and the near-optimal parser may then improve on that.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub plan: Plan,
    pub near_optimal: Option<NearOptimalParams>,
}

const LEVEL_1: Plan = Plan {
    text_tables: &[5],
    binary_tables: &[5, 3],
    extends_backwards: false,
    shortens: false,
    search_depth: 0,
    min_saving: 0,
    long_token_len: 8,
    long_tokens: LongTokens::Greedy,
};

const LEVEL_6: Plan = Plan {
    text_tables: &[4, 6],
    binary_tables: &[4, 6, 3],
    extends_backwards: true,
    shortens: false,
    search_depth: 16,
    min_saving: 45,
    long_token_len: 12,
    long_tokens: LongTokens::Lazy { depth: 2 },
};

const LEVEL_9: Plan = Plan {
    text_tables: &[4, 3, 5, 6, 8],
    binary_tables: &[4, 3, 5, 6, 8],
    shortens: true,
    search_depth: 160,
    min_saving: 0,
    long_token_len: 64,
    long_tokens: LongTokens::Lazy { depth: 32 },
    ..LEVEL_6
};

const fn row(plan: Plan) -> Row {
    Row { plan, near_optimal: None }
}

const fn near_optimal(depth: usize, rounds: u8, passes_per_round: u8) -> Row {
    Row { plan: LEVEL_9, near_optimal: Some(NearOptimalParams { depth, rounds, passes_per_round }) }
}

/// Levels 1 to 12.
const LEVELS: [Row; 12] = [
    row(LEVEL_1),
    row(LEVEL_1),
    row(LEVEL_1),
    row(LEVEL_6),
    row(LEVEL_6),
    row(LEVEL_6),
    row(LEVEL_6),
    row(LEVEL_9),
    row(LEVEL_9),
    near_optimal(32, 1, 2),
    near_optimal(96, 2, 3),
    near_optimal(400, 3, 8),
];

/// The plan for a stream that is one block of fixed codes. Every literal is dear there, so long matches count more.
pub(super) const FIXED: Plan = Plan { text_tables: &[6, 3], binary_tables: &[6, 3], ..LEVEL_6 };

impl Level {
    #[cfg(feature = "cli")]
    pub const STORE: Level = Level(0);
    pub const FASTEST: Level = Level(1);
    pub const DEFAULT: Level = Level(6);
    /// What gzip and zip call best.
    pub const BEST: Level = Level(9);
    #[cfg(feature = "cli")]
    pub const SMALLEST: Level = Level(12);

    pub fn new(number: u8) -> Option<Level> {
        (usize::from(number) <= LEVELS.len()).then_some(Level(number))
    }

    /// The level to use for a series of short streams, such as BGZF's. The default level works harder there, as
    /// bgzip's does, to make up for the history that each stream lacks.
    pub(super) fn for_separate_streams(self) -> Level {
        if self == Level::DEFAULT { Level(self.0 + 1) } else { self }
    }

    /// Level 0 has no row, since it parses nothing.
    pub(super) fn row(self) -> Option<Row> {
        LEVELS.get(usize::from(self.0).checked_sub(1)?).copied()
    }
}

impl Style {
    pub(super) fn piece_len(self) -> usize {
        match self {
            Style::Blocks(level) if level > Level::BEST => NEAR_OPTIMAL_PIECE_LEN,
            _ => PIECE_LEN,
        }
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
