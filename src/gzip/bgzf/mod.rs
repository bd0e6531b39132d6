//! Reading BGZF (SAM specification §4.1): gzip whose members, its *blocks*, each state their own size and hold at
//! most 64 KiB. So the blocks can be found without decoding them, and decoded in any order.

mod block;
mod parallel;
#[cfg(feature = "cli")]
mod walk;

pub(super) use parallel::decode_blocks;
#[cfg(feature = "cli")]
pub(super) use walk::{Blocks, Offsets};

#[cfg(test)]
mod tests;
