//! Compression levels. Each is a row in a table that names a parser and its parameters.

use super::parse::PathChoice::{Fixed, MinCost, MinCostShortening};
use super::parse::{NearOptimalParams, SearchParams, SinglePassParams};

/// What kind of stream to write.
#[derive(Clone, Copy, Debug)]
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

#[derive(Clone, Copy)]
pub(super) enum Strategy {
    Store,
    Fast,
    SinglePass(SinglePassParams),
    NearOptimal(NearOptimalParams),
}

const DEFAULT: SinglePassParams = SinglePassParams {
    search: SearchParams {
        text: &[4, 6],
        repetitive_text: &[4],
        short_text: &[4, 3],
        binary: &[4, 3, 6],
        numbers: &[4, 3, 5, 6, 7],
        chain_hash_len: 10,
    },
    choice: MinCost,
    depth: 16,
    min_saving: 45,
    only_lazy_on_long_matches: true,
};

pub(super) const LEVEL_2: SinglePassParams = SinglePassParams {
    search: SearchParams { text: &[4], binary: &[4, 3], ..DEFAULT.search },
    depth: 2,
    min_saving: 100,
    ..DEFAULT
};

const LEVEL_8: SinglePassParams = SinglePassParams {
    search: SearchParams { numbers: &[4, 3, 5, 6, 7, 8], ..SearchParams::for_all(&[4, 3, 6, 8], 12) },
    choice: MinCostShortening,
    depth: 48,
    min_saving: 0,
    only_lazy_on_long_matches: false,
};

const STRATEGIES: [Strategy; 13] = [
    Strategy::Store,
    Strategy::Fast,
    Strategy::SinglePass(LEVEL_2),
    Strategy::SinglePass(SinglePassParams { depth: 3, min_saving: 70, ..DEFAULT }),
    Strategy::SinglePass(SinglePassParams { depth: 5, min_saving: 60, ..DEFAULT }),
    Strategy::SinglePass(SinglePassParams { depth: 10, min_saving: 52, ..DEFAULT }),
    Strategy::SinglePass(DEFAULT),
    Strategy::SinglePass(SinglePassParams {
        search: SearchParams { repetitive_text: &[4, 6], ..DEFAULT.search },
        depth: 24,
        min_saving: 12,
        only_lazy_on_long_matches: false,
        ..DEFAULT
    }),
    Strategy::SinglePass(LEVEL_8),
    Strategy::SinglePass(SinglePassParams {
        search: SearchParams { text: &[4, 3, 5, 6, 8], binary: &[4, 3, 5, 6, 8], ..LEVEL_8.search },
        depth: 160,
        ..LEVEL_8
    }),
    Strategy::NearOptimal(NearOptimalParams { depth: 32, rounds: 1, passes_per_round: 2 }),
    Strategy::NearOptimal(NearOptimalParams { depth: 96, rounds: 2, passes_per_round: 3 }),
    Strategy::NearOptimal(NearOptimalParams { depth: 400, rounds: 3, passes_per_round: 8 }),
];

/// The search for a stream that is one block of fixed codes. Every literal is dear there, so long matches count more.
pub(super) const FIXED: SinglePassParams = SinglePassParams {
    search: SearchParams::for_all(&[6, 3], DEFAULT.search.chain_hash_len),
    choice: Fixed,
    ..DEFAULT
};
/// The parse that gives levels 10 to 12 their first symbol frequencies.
pub(super) const FIRST_PASS: SinglePassParams = LEVEL_8;

impl Level {
    pub const STORE: Level = Level(0);
    pub const FASTEST: Level = Level(1);
    pub const DEFAULT: Level = Level(6);
    /// What gzip and zip call best.
    pub const BEST: Level = Level(9);
    pub const SMALLEST: Level = Level(12);

    pub fn new(number: u8) -> Option<Level> {
        (usize::from(number) < STRATEGIES.len()).then_some(Level(number))
    }

    /// The level to use for a series of short streams, such as BGZF's. The default level works harder there, as
    /// bgzip's does, to make up for the history that each stream lacks.
    pub(super) fn for_separate_streams(self) -> Level {
        if self == Level::DEFAULT { Level(self.0 + 1) } else { self }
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
