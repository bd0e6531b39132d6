pub const PIECE_LEN: usize = 512 << 10;
pub const PIECES_PER_THREAD: usize = 4;
#[cfg(feature = "cli")]
pub const MIN_CONTENT_DEFINED_LEN: usize = 16 << 10;
#[cfg(feature = "cli")]
pub const CUT_BITS: u32 = 15;
pub const MIN_JOINED_TOKEN_LEN: usize = 64;
pub const MAX_LIVE_LEN: usize = 32 << 10;
pub const LIVE_HASH_BITS: u32 = 14;
pub const MAX_HASH_BITS: u32 = 15;
pub const SLOTS_PER_POSITION: usize = 4;
pub const NEAREST_HASH_LEN: usize = 4;
pub const CHAIN_HASH_LEN: usize = 12;
pub const SAMPLE_STRIDE: usize = 17;
pub const MAX_PER_BYTE_EIGHTHS: i32 = 6;
pub const MIN_VECTOR_TOKENS: usize = 768;
pub mod plan {
    pub const MAX_RUN_PERIOD: usize = 512;
    pub const BINARY_SAMPLE_LEN: usize = 48;
    pub const BINARY_LONG_MATCH_FACTOR: usize = 3;
    pub const MAX_LONG_MATCH_LEN: usize = 192;
    pub const KEEP_LAZY_PERCENT: usize = 66;
    pub const PATH_TIME: i32 = 3;
    pub const MAX_TRIAL_COST_PER_BYTE: i32 = 26;
    pub const SHORT_PIECE_LEN: usize = 16 << 10;
    pub const MIN_SPAN_TOKENS: usize = 1024;
}
pub mod all_positions {
    pub const MIN_INTERLEAVED_LEN: usize = 1024;
    pub const MIN_NOISE_LEN: usize = 1920;
    pub const NOISE_PAIR_RARITY: usize = 192;
}
pub mod near_optimal {
    pub const PIECE_LEN: usize = 960 << 10;
    pub const SPANS: usize = 64;
    pub const SPAN_TOKENS: [usize; 2] = [32, 256];
    pub const REFINE_ROUNDS: usize = 3;
    pub const MIN_GAIN_RARITY: usize = 8192;
    pub const PASSES_BY_CODE: u8 = 3;
    pub const SHORT_PERIOD_SLOTS: u8 = 8;
    pub const SMOOTHING_TOLERANCES: [f32; 4] = [1.0, 2.0, 3.5, 6.0];
}
pub mod lazy {
    pub const TAIL_STEPS: usize = 3;
    pub const MATCH_BITS: i32 = 11;
    pub const LITERAL_BITS: i32 = 6;
}

pub mod greedy {
    pub const HASH_BITS: u32 = 14;
    pub const SHORT_HASH_BITS: u32 = 14;
    pub const LOOKBEHIND: usize = 3;
    pub const HISTORY_STRIDE: usize = 5;
    pub const DENSE_HISTORY_LEN: usize = 8 << 10;
    pub const BATCH_LEN: usize = 512;
    pub const FIRST_SKIP: usize = 16;
    pub const MAX_SKIP: usize = 4096;
    pub const SPAN_TOKENS: usize = 4096;
    pub const HASH_LEN: usize = 6;
    pub const MIN_LENS_FOR_MORE_LANES: [usize; 2] = [768, 48 << 10];
}

pub mod cost_model {
    pub const FIRST_LITERAL_RARITY: u32 = 12;
    pub const FIRST_SAMPLE_LEN: usize = 1024;
    pub const FIRST_BITS_PER_BYTE: i32 = 3;
    pub const LITTLE_GAIN: f32 = 0.85;
    pub const SMALL_ALPHABET_BITS: f32 = 3.5;

    pub const fn first_length_rarity(slot: u32) -> u32 {
        6 + slot * slot / 2
    }
}

pub mod estimate {
    pub const HEADER_BITS: f32 = 130.0;
    pub const HEADER_BITS_PER_SYMBOL: f32 = 3.5;
    pub const UNUSED_BITS: u8 = 13;
    pub const MAX_EXCESS_BITS: f32 = 60.0;
    pub const MAX_TINY_BLOCK_BITS: usize = 2000;
}
