//! The DEFLATE encoder. Data goes through five stages:
//!
//! 1. `cutter` cuts the input into *pieces*, which threads compress independently. Each piece comes with the
//!    32 KiB before it, its *history*, so that matches can reach back across a cut.
//! 2. A piece is turned into *tokens*, which are literals and matches, a *segment* of 7.5 KiB at a time. The level's row
//!    (`level`) gives a `plan`, which picks a match finder (`match_finder/`) and a parser (`parse/`) for each segment.
//!    Level 1 has a parser of its own, and levels 10 to 12 improve on level 9's parse. The tokens are recorded in *spans*, each with its symbol frequencies.
//! 3. `block_split` merges neighbouring spans into blocks.
//! 4. `block` writes each block as stored, fixed or dynamic, whichever is smallest.
//! 5. `join` puts the pieces together.
//!
//! `encoder` takes one piece through stages 2 to 4. `cutter` drives it over a source, `slice` over memory, and
//! `deflater` for a caller who pushes input and flushes. Every tuned number is in `level` or `tuning`.
//!
//! The output depends on the input, the settings and the flushes: never on the threads, the CPU or how the input arrives.

mod bit_writer;
mod block;
mod block_split;
mod codewords;
mod costs;
#[cfg(feature = "cli")]
mod cutter;
mod deflater;
mod encoder;
#[cfg(feature = "cli")]
mod exact;
mod header;
mod join;
mod level;
mod match_finder;
mod parse;
mod piece;
mod plan;
mod segment;
mod slice;
mod tokens;
mod trial;
mod tuning;

pub use deflater::{Deflater, Flush};
pub use level::{Level, Style};
pub use slice::compress_slice;
#[cfg(feature = "cli")]
pub use {cutter::*, encoder::Encoder, exact::*, join::CompressedPiece, join::Joiner, tokens::Symbol};
