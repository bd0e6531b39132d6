//! A piece: the part of the input that one thread compresses, after up to 32 KiB of history.
//!
//! A piece is a private copy, so a mapped file that changes cannot give tokens that disagree with the
//! checksum. Its buffer has a fixed size, so masking an index proves it in bounds without a branch.

use std::ops::Range;

use bytemuck::zeroed_box;

use super::segment::{BACK_PADDING, FRONT_PADDING, OVERREAD, Segment, extend, segments};
use super::tuning::{MAX_HASH_BITS, SLOTS_PER_POSITION};
use crate::deflate::alphabet::WINDOW;
use crate::deflate::kernel::Kernel;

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
        let bytes = zeroed_box();
        Piece { bytes, start: 0, end: 0, is_last: true, boundary: Boundary::Shared, window: WINDOW }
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
        (SLOTS_PER_POSITION * self.end).next_power_of_two().ilog2().clamp(1, MAX_HASH_BITS)
    }

    pub(super) fn segments(&self, positions: Range<usize>) -> impl Iterator<Item = Segment<'_>> {
        segments(&*self.bytes, positions)
    }

    #[inline(always)]
    pub(super) fn byte(&self, position: usize) -> u8 {
        self.view().bytes::<1>(position)[0]
    }

    #[inline(always)]
    pub(super) fn view(&self) -> View<'_> {
        View(&self.bytes)
    }
}

/// A piece's bytes, behind one pointer that a hot loop can keep in a register.
#[derive(Clone, Copy)]
pub struct View<'a>(&'a [u8; FRONT_PADDING + PIECE_CAPACITY + BACK_PADDING]);

impl<'a> View<'a> {
    #[inline(always)]
    fn bytes<const N: usize>(self, position: usize) -> &'a [u8; N] {
        self.0[FRONT_PADDING + position % PIECE_CAPACITY..].first_chunk().expect("it is padded")
    }

    #[inline(always)]
    pub fn word(self, position: usize) -> u64 {
        u64::from_le_bytes(*self.bytes(position))
    }

    /// The window before a position, and the bytes from there on.
    #[inline(always)]
    pub fn around(self, position: usize) -> &'a [u8; WINDOW + OVERREAD] {
        self.0[FRONT_PADDING - WINDOW + position % PIECE_CAPACITY..].first_chunk().expect("it is padded")
    }

    /// How many bytes at `position` repeat those at `source`, up to `limit`, given that `known` do.
    #[inline(always)]
    pub fn extend(
        self,
        kernel: impl Kernel,
        [position, source]: [usize; 2],
        known: usize,
        limit: usize,
    ) -> usize {
        extend(
            known,
            limit,
            #[inline(always)]
            |length| kernel.common_prefix(self.bytes(position + length), self.bytes(source + length)),
        )
    }
}
