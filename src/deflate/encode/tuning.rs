//! Every tuned number of the encoder, but for the rows of `level.rs`.

pub const PIECE_LEN: usize = 512 << 10;
pub const NEAR_OPTIMAL_PIECE_LEN: usize = 960 << 10;
pub const SLOTS_PER_POSITION: usize = 4;
pub const NEAREST_HASH_LEN: usize = 4;
pub const CHAIN_HASH_LEN: usize = 12;
pub const LIVE_HASH_BITS: u32 = 14;
pub const MIN_INTERLEAVED_LEN: usize = 1024;
pub const MIN_NOISE_LEN: usize = 1920;
pub const NOISE_PAIR_RARITY: usize = 192;
pub const SAMPLE_STRIDE: usize = 17;
pub const BINARY_STRIDE: usize = 127;
pub const MAX_RUN_PERIOD: usize = 512;
pub const SMOOTHING_TOLERANCES: [f32; 4] = [1.0, 2.0, 3.5, 6.0];
pub const MIN_SPAN_TOKENS: usize = 1024;
pub const SHORT_TEXT_LEN: usize = 16 << 10;
pub const MIN_JOINED_TOKEN_LEN: usize = 64;

pub mod trial {
    pub const TRIAL_SEGMENTS: usize = 2;
    pub const PAUSE_SEGMENTS: usize = 40;
    pub const MAX_COST_PER_BYTE: i32 = 26;
}

pub mod lazy {
    pub const MATCH_BITS: i32 = 11;
    pub const BYTE_BITS: i32 = 1;
    pub const NEAR_DISTANCE_BITS: i32 = 6;
    pub const LITERAL_BITS: i32 = 7;
}

pub mod greedy {
    pub const HASH_BITS: u32 = 14;
    pub const HASH_LEN: usize = 6;
    pub const MIN_LEN: usize = 4;
    pub const HISTORY_STRIDE: usize = 3;
}

pub mod cost_model {
    pub const FIRST_SAMPLE_LEN: usize = 1024;
    pub const FIRST_BITS_PER_BYTE: i32 = 3;
    pub const LITTLE_GAIN: f32 = 0.85;
    pub const SMALL_ALPHABET_BITS: f32 = 3.5;

    pub const fn first_length_rarity(slot: usize) -> usize {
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
pub const MAX_LIVE_LEN: usize = 32 << 10;
pub const PIECES_PER_THREAD: usize = 4;
