//! Every tuned number of the encoder, but for the rows of `level.rs`, each with what it was measured to gain.
//!
//! The figures are at level 6 unless the number is another level's. *Size* is the mean over 715 real files, and *worst* is
//! the worst of those beside gzip or libdeflate. *Time* is the mean over 13 *kinds* of data, such as logs and machine
//! code, on one core with AVX2. `make bench ROWS='sizes, kinds, library'` shows what a change does.

/// The input that a thread takes at a time. Its history adds 6% to the hashing, and 256 KiB 2% more time.
pub const PIECE_LEN: usize = 512 << 10;
/// A piece whose tokens are longer than this may share a block with the next. That saves 2.6% on zeros.
pub const MIN_JOINED_TOKEN_LEN: usize = 64;
/// Up to this much input between flushes is parsed with the stream's own tables: 70 times as quick at 100 bytes, and
/// 2.6 times at 16 KiB. A stream's buffer grows with it.
pub const MAX_LIVE_LEN: usize = 32 << 10;
/// The width of a hash in those tables. 12 bits add 0.2% to a log that is flushed after every 100 bytes.
pub const LIVE_HASH_BITS: u32 = 14;
/// The same in a thread's tables. 16 bits save 0.03% of size for 2% of time, and 14 add 0.06%.
pub const MAX_HASH_BITS: u32 = 15;
/// A short piece clears only so much of a table. Clearing it all adds a quarter to the time for 256 bytes.
pub const SLOTS_PER_POSITION: usize = 2;
/// The bytes hashed for the lazy parser's nearest candidate. 5 add 0.2% on the kinds.
pub const NEAREST_HASH_LEN: usize = 4;
/// The bytes hashed for the chains. With 9, the time is 4% longer, and one kind is 1% larger than libdeflate's.
pub const CHAIN_HASH_LEN: usize = 12;
/// A search for a longer match gets its depth once for every so many bytes of the match, and half at least. 64 add 0.02%.
pub const BYTES_PER_DEPTH: usize = 16;
/// Samples take one byte in so many. 5 and 67 move the size by 0.004%.
pub const SAMPLE_STRIDE: usize = 17;
/// A byte beyond the path's horizon is taken to cost at most so many eighths of a bit, less than any literal. Otherwise a
/// run would be put off with literals, each of which moves the end of a 258-byte match on. It saves 0.02% above 100 kB.
pub const MAX_PER_BYTE_EIGHTHS: i32 = 6;
/// Fewer tokens are not worth the vector writer's tables. With 0, flushes of 100 bytes take a fifth longer.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub const MIN_VECTOR_TOKENS: usize = 96;

pub mod plan {
    /// The longest period of a run that is continued with no search. Without that, zeros take 14 times as long.
    pub const MAX_RUN_PERIOD: usize = 512;
    /// Data is binary if more than one byte in so many is not text, in a sample of this length. 12 adds 0.01% of size.
    pub const BINARY_BYTE_RARITY: usize = 4;
    pub const BINARY_SAMPLE_LEN: usize = 48;
    /// Binary data needs matches so many times as long to be parsed lazily. With 1, rare files grow by over a tenth.
    pub const BINARY_LONG_MATCH_FACTOR: usize = 3;
    /// Matches of this mean length are long at any level. Without it, level 7 is 19% larger on long runs of one pixel.
    pub const MAX_LONG_MATCH_LEN: usize = 192;
    /// A lazy parse is kept if its matches have this share of the length that it was chosen for. 100 adds 7% of time.
    pub const KEEP_LAZY_PERCENT: usize = 66;
    /// The path must save so many times `min_saving` to replace the lazy parser. That trial saves 13% on deep indentation.
    pub const PATH_TIME: i32 = 3;
    /// A trial asks for a share of the output, but of at most so many 32nds of a bit per byte. That saves 0.15% above 100 kB.
    pub const MAX_TRIAL_COST_PER_BYTE: i32 = 26;
    /// With each segment, a trial forgets one part in so many of its score. With 1, files over 100 kB grow 0.07%.
    pub const TRIAL_MEMORY: i32 = 4;
    /// A shorter piece uses `short_tables`. That saves 0.25% of size under 16 kB, and 4% of time.
    pub const SHORT_PIECE_LEN: usize = 32 << 10;
    /// The lazy parser's spans have at least so many tokens. A span for each segment saves 0.2% on the kinds, for 2% of time.
    pub const MIN_SPAN_TOKENS: usize = 1024;
}

pub mod all_positions {
    /// A shorter segment is never taken for noise. Without the test, noise takes 3.6 times as long.
    pub const MIN_NOISE_LEN: usize = 1920;
    /// In noise, two bytes are equal less than once in so many pairs. Without this condition, the worst file is 1.20×.
    pub const NOISE_PAIR_RARITY: usize = 192;
}

pub mod lazy {
    /// The steps along the tail's chain, for each unit of depth. With 0, the time is 11% less, but the worst file 1.04×.
    pub const TAIL_STEPS: usize = 3;
    /// Past this depth, a search stops once its chain ends or nothing better can come. That saves 5% of level 9's time.
    pub const BRANCHLESS_DEPTH: usize = 2;
    /// What a match is taken to cost, less its distance's extra bits. With 7, the worst file is 1.03×.
    pub const MATCH_BITS: i32 = 11;
    /// The same for a literal. 4 add 0.04% of size, and 8 nothing.
    pub const LITERAL_BITS: i32 = 6;
    /// What each further byte of a match is taken to save: the next match would cover it cheaply too. With 6, the worst file is 1.04×.
    pub const COVERED_BYTE_BITS: i32 = 1;
}

pub mod greedy {
    /// The bytes hashed for the main table. 4 add 1.2% of size, and 11% on the kinds.
    pub const HASH_LEN: usize = 6;
    /// The width of a hash. 13 bits add 0.6% of size, and save no time.
    pub const HASH_BITS: u32 = 14;
    /// Up to this length, a piece has narrower hashes and clears less, which saves a tenth of the time for 1 KiB.
    pub const MAX_SHORT_LEN: usize = 4 << 10;
    pub const SHORT_PIECE_HASH_BITS: u32 = 12;
    /// The positions before its own that a step inserts. 1 saves 3% of time, and adds 1.2% of size.
    pub const LOOKBEHIND: usize = 3;
    /// A lane inserts all of so much history, which saves 0.5% of size.
    pub const DENSE_HISTORY_LEN: usize = 8 << 10;
    /// Of the rest, it inserts one position in so many, which saves 0.3%. All would save 0.15% more, for 7% of time.
    pub const HISTORY_STRIDE: usize = 5;
    /// The lengths from which a piece has two lanes, and four. On 100 kB, one lane takes a quarter longer than four.
    pub const MIN_LENS_FOR_MORE_LANES: [usize; 2] = [768, 48 << 10];
    /// A batch of so many steps is noise if matches cover at most `CHANCE_BYTES` more. 64 steps add 0.25% of size.
    pub const BATCH_LEN: usize = 512;
    pub const CHANCE_BYTES: usize = 6;
    /// The longest step from one sample of noise to the next. 16 save 0.05% on compressed files, for a fifth more time.
    pub const MAX_NOISE_STRIDE: usize = 32;
    /// The bytes in a span of noise. 4 KiB take 3% longer on compressed files, and 32 KiB add up to 1.5% to one.
    pub const NOISE_SPAN_LEN: usize = 8 << 10;
    /// The tokens in a span. 1,024 save 0.45% of size for 6% of time.
    pub const SPAN_TOKENS: usize = 4096;
}

pub mod cost_model {
    /// The bytes sampled for a piece's first costs. With 512, the worst file is 1.03×.
    pub const FIRST_SAMPLE_LEN: usize = 1024;
    /// No byte counts as more than one in so many of that sample. Without the cap, the worst file is 1.05×.
    pub const FIRST_LITERAL_RARITY: u32 = 12;
    /// Each length's symbol counts as one in so many. 12 add 0.04% of size, and 70 add 0.18%.
    pub const FIRST_LENGTH_RARITY: u32 = 24;
    /// With each segment, the model forgets one part in so many of its counts. With 1, the size is 0.03% larger.
    pub const MEMORY: u32 = 2;
    /// What a byte is taken to cost before any is parsed. With 0, 6 kB of DNA are 8% larger.
    pub const FIRST_BITS_PER_BYTE: i32 = 3;
    /// Text with less entropy is in a small alphabet. The costs for that save 2 to 3% on DNA.
    pub const SMALL_ALPHABET_BITS: f32 = 3.5;
    /// They are used only if the parse has left this share of the entropy, which saves 0.04% above 100 kB.
    pub const LITTLE_GAIN: f32 = 0.85;
}

pub mod estimate {
    /// A dynamic block's header, and each symbol's part in it. With 0, the size is 0.03% and 0.5% larger.
    pub const HEADER_BITS: f32 = 130.0;
    pub const HEADER_BITS_PER_SYMBOL: f32 = 3.5;
    /// The cost of a symbol that a code lacks. 8 add 0.005% at level 12.
    pub const UNUSED_BITS: u8 = 13;
    /// A block of up to this size gets a code only if the estimate says that it pays. That halves a 100-byte flush's time.
    pub const MAX_TINY_BLOCK_BITS: usize = 2000;
}

/// These were measured at level 12, on files under 300 kB.
pub mod near_optimal {
    /// Each cut forces a new block, so the pieces are as long as their buffer allows.
    pub const PIECE_LEN: usize = 960 << 10;
    /// A piece has about so many spans, of tokens within these limits. With the longest alone, the size is 0.13% larger.
    pub const SPANS: usize = 64;
    pub const SPAN_TOKENS: [usize; 2] = [32, 256];
    /// How often the blocks' ends are moved. That saves 0.06% of size, for a sixth of the time.
    pub const REFINE_ROUNDS: usize = 3;
    /// The passes turn to a real code's costs once one saves less than this part, and for the last few. That saves 0.02%.
    pub const MIN_GAIN_RARITY: usize = 8192;
    pub const PASSES_BY_CODE: u8 = 3;
    /// In a run whose distance has one of so many slots, only the longest lengths are tried. That saves a third of its time.
    pub const SHORT_PERIOD_SLOTS: u8 = 8;
    /// How unlike two counts may be, and yet be made equal for the header's sake. That saves 0.6%, and 1.5% under 2 kB.
    pub const SMOOTHING_TOLERANCES: [f32; 4] = [1.0, 2.0, 3.5, 6.0];
}
