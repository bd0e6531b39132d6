//! A piece: the part of the input that one thread compresses, after up to 32 KiB of history.
//!
//! A piece is a private copy, so a mapped file that changes cannot give tokens that disagree with the
//! checksum. Its buffer has a fixed size, so masking an index proves it in bounds without a branch.

use std::ops::Range;

use bytemuck::zeroed_box;

use super::segment::{BACK_PADDING, FRONT_PADDING, OVERREAD, Segment, segments};
use super::tuning::SLOTS_PER_POSITION;
use crate::deflate::alphabet::{MAX_MATCH, WINDOW};
use crate::deflate::kernel::{COMPARE_LEN, Kernel};

/// The most that a piece and its history can hold.
pub const PIECE_CAPACITY: usize = 1 << 20;

pub struct Piece {
    bytes: Box<[u8; FRONT_PADDING + PIECE_CAPACITY + BACK_PADDING]>,
    /// The content starts here, after its history.
    pub(super) start: usize,
    pub(super) end: usize,
    /// Whether the stream ends with this piece.
    pub is_last: bool,
    pub(super) boundary: Boundary,
    /// The greatest distance that the stream's reader allows.
    pub(super) window: usize,
}

/// What lies between a piece and the next.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "the command uses the rest"))]
pub enum Boundary {
    /// The next piece has this one as its history, and the two may come to share a block.
    Shared,
    /// The same, but the piece always ends on a byte of its own.
    Aligned,
    /// The piece ends wherever its last block does. Whoever asked for the flush marks it.
    Flush,
    /// No match crosses the boundary, and a marker shows where it is.
    Independent,
    /// Each piece is a stream of its own, in a series of short ones.
    Separate,
}

impl Default for Piece {
    fn default() -> Piece {
        Piece {
            bytes: zeroed_box(),
            start: 0,
            end: 0,
            is_last: true,
            boundary: Boundary::Shared,
            window: WINDOW,
        }
    }
}

impl Piece {
    pub fn content(&self) -> &[u8] {
        &self.data()[self.start..]
    }

    /// The history and the content, indexed by position.
    pub(super) fn data(&self) -> &[u8] {
        &self.bytes[FRONT_PADDING..][..self.end]
    }

    /// Where the history and the content are to be put, before `set_content`.
    pub(super) fn buffer_mut(&mut self) -> &mut [u8] {
        &mut self.bytes[FRONT_PADDING..][..PIECE_CAPACITY]
    }

    /// Says which bytes of the buffer are the content. Those before it are its history.
    pub(super) fn set_content(&mut self, content: Range<usize>, boundary: Boundary, is_last: bool) {
        (self.start, self.end, self.boundary, self.is_last) = (content.start, content.end, boundary, is_last);
        self.window = WINDOW;
        self.bytes[FRONT_PADDING + self.end..][..OVERREAD].fill(0);
    }

    /// The width of a hash. A small file uses, and so clears, only a small part of a hash table.
    pub(super) fn hash_bits(&self) -> u32 {
        (SLOTS_PER_POSITION * self.end).next_power_of_two().ilog2().clamp(1, u16::BITS)
    }

    pub(super) fn segments(&self, positions: Range<usize>) -> impl Iterator<Item = Segment<'_>> {
        segments(&*self.bytes, positions)
    }

    #[inline(always)]
    pub(super) fn byte(&self, position: usize) -> u8 {
        self.array::<1>(position)[0]
    }

    #[inline(always)]
    fn array<const N: usize>(&self, position: usize) -> &[u8; N] {
        self.bytes[FRONT_PADDING + position % PIECE_CAPACITY..].first_chunk().expect("the buffer is padded")
    }

    #[inline(always)]
    pub(super) fn word(&self, position: usize) -> u64 {
        u64::from_le_bytes(*self.array(position))
    }

    /// The longest that a match at `position` may be.
    #[inline(always)]
    pub(super) fn max_match_len(&self, position: usize) -> usize {
        (self.end - position).min(MAX_MATCH)
    }

    /// How many bytes at `position` repeat those at `source`, up to `limit`, given that `known` do.
    #[inline(always)]
    pub(super) fn extend(
        &self,
        kernel: impl Kernel,
        position: usize,
        source: usize,
        known: usize,
        limit: usize,
    ) -> usize {
        let mut length = known;
        loop {
            let more = kernel.common_prefix(self.array(position + length), self.array(source + length));
            length += more;
            if more < COMPARE_LEN || length >= limit {
                return length.min(limit);
            }
        }
    }
}
