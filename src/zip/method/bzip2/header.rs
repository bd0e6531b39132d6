//! The header of a bzip2 stream, and the block size that it gives.

/// A stream starts with this and a digit: the size of its blocks, in `BLOCK_UNIT`s.
pub const MAGIC: [u8; 3] = *b"BZh";
pub const BLOCK_UNIT: u64 = 100_000;
/// The encoder ends a block when it is this close to its size.
pub const BLOCK_MARGIN: u64 = 20;

/// The least block size, from 1 to 9, that is sure to hold `size` bytes of content. A block holds content after
/// run-length coding, which turns a run of four bytes into five.
///
/// The crate clears memory for a whole block, 3.6 MB to decode and 7.5 MB to encode at the usual size. For a
/// small entry that takes longer than the work itself.
pub fn units_to_hold(size: u64) -> u8 {
    size.saturating_add(size / 4).saturating_add(BLOCK_MARGIN).div_ceil(BLOCK_UNIT).min(9) as u8
}
