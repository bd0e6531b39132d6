//! A piece: the part of the input that one thread compresses, after up to 32 KiB of history.
//!
//! A piece is a private copy, so a mapped file that changes cannot give tokens that disagree with the
//! checksum. Its buffer has a fixed size, so masking an index proves it in bounds without a branch.

use std::ops::Range;

use bytemuck::zeroed_box;

use crate::deflate::alphabet::{MAX_MATCH, WINDOW};
use crate::deflate::kernel::{COMPARE_LEN, Kernel};

/// The most that a piece and its history can hold.
pub const PIECE_CAPACITY: usize = 1 << 20;
/// Searches read this far past the end, where the buffer is zeroed so that what they see is repeatable.
const OVERREAD: usize = MAX_MATCH + 2 * COMPARE_LEN;

/// A segment is the positions that levels 2 to 9 search and parse together. Its length is just off a power of two:
/// arrays of this length are read and written in step, and a load stalls behind any recent store a multiple of
/// 4 KiB away.
pub const SEGMENT_LEN: usize = (8 << 10) - 512;
/// Loops take this many positions at a time, and so may run past the last.
pub const BATCH_LEN: usize = 64;
const SEGMENT_BUFFER_LEN: usize = SEGMENT_LEN + (1 << 16) + BATCH_LEN;

/// A segment and the window before it, in an array so long that no 16-bit offset needs a check.
#[derive(Clone, Copy)]
pub struct Segment<'a> {
    bytes: &'a [u8; SEGMENT_BUFFER_LEN],
    /// The segment's position in the piece.
    pub start: usize,
    /// The bytes from there to the end of the piece.
    pub remaining: usize,
}

impl<'a> Segment<'a> {
    #[inline(always)]
    pub fn len(self) -> usize {
        self.remaining.min(SEGMENT_LEN)
    }

    #[inline(always)]
    pub fn padded_len(self) -> usize {
        self.len().next_multiple_of(BATCH_LEN).min(SEGMENT_LEN)
    }

    /// The position in the piece after the segment's last.
    #[inline(always)]
    pub fn end(self) -> usize {
        self.start + self.len()
    }

    /// `N` bytes of the window and the segment. The segment's first byte has the index `WINDOW`.
    #[inline(always)]
    pub fn bytes<const N: usize>(self, index: usize) -> &'a [u8; N] {
        self.bytes[index..].first_chunk().expect("the buffer is padded")
    }

    /// The byte at an index of the segment. Unlike in `bytes`, the segment's first byte has the index 0.
    #[inline(always)]
    pub fn byte(self, index: usize) -> u8 {
        self.bytes[WINDOW + index]
    }
}

/// Whether a sample of one byte in `stride` is far from ASCII text. A prime stride does not fall in step with records.
pub fn is_binary(bytes: &[u8], stride: usize) -> bool {
    let sample = bytes.iter().step_by(stride);
    let is_text = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    sample.clone().filter(|byte| !is_text(byte)).count() * 4 > sample.len()
}

/// Compares `COMPARE_LEN` bytes at a time from `known`, until they differ or the length has reached `enough`.
#[inline(always)]
fn common_length<'a>(
    kernel: impl Kernel,
    known: usize,
    enough: usize,
    chunks_at: impl Fn(usize) -> [&'a [u8; COMPARE_LEN]; 2],
) -> usize {
    let mut length = known;
    loop {
        let [own, source] = chunks_at(length);
        let more = kernel.common_prefix(own, source);
        length += more;
        if more < COMPARE_LEN || length >= enough {
            return length;
        }
    }
}

/// A piece's whole buffer, in which a position has the index `WINDOW + position`. It masks no index, so it suits
/// a loop whose own bounds let the compiler drop the checks.
#[derive(Clone, Copy)]
pub struct PieceView<'a>(&'a [u8; PIECE_CAPACITY + SEGMENT_BUFFER_LEN]);

impl<'a> PieceView<'a> {
    #[inline(always)]
    pub fn bytes<const N: usize>(self, index: usize) -> &'a [u8; N] {
        self.0[index..].first_chunk().expect("the buffer is padded")
    }
}

pub struct Piece {
    /// Position 0 is at `WINDOW`, so that every position has a whole window before it.
    bytes: Box<[u8; PIECE_CAPACITY + SEGMENT_BUFFER_LEN]>,
    /// The content starts here, after its history.
    pub(super) start: usize,
    pub(super) end: usize,
    /// Whether the stream ends with this piece.
    pub is_last: bool,
    pub(super) boundary: Boundary,
}

/// What lies between a piece and the next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Boundary {
    /// The stream goes on, and the next piece has this one as its history.
    Shared,
    /// The stream goes on, but no match crosses the boundary, and a marker shows where it is.
    Independent,
    /// Each piece is a stream of its own, in a series of short ones.
    Separate,
}

impl Default for Piece {
    fn default() -> Piece {
        let mut bytes: Box<[u8; _]> = zeroed_box();
        // An unlikely word, so that no match seems to reach far back past position 0.
        bytes[WINDOW - 4..WINDOW].copy_from_slice(&[0x96, 0xc3, 0x9d, 0xf9]);
        Piece { bytes, start: 0, end: 0, is_last: true, boundary: Boundary::Shared }
    }
}

impl Piece {
    pub fn content(&self) -> &[u8] {
        self.slice(self.start..self.end)
    }

    /// Where the history and the content are to be put, before `set_content`.
    pub(super) fn buffer_mut(&mut self) -> &mut [u8] {
        &mut self.bytes[WINDOW..][..PIECE_CAPACITY]
    }

    /// Says which bytes of the buffer are the content. Those before it are its history.
    pub(super) fn set_content(&mut self, content: Range<usize>) {
        (self.start, self.end) = (content.start, content.end);
        self.bytes[WINDOW + self.end..][..OVERREAD].fill(0);
    }

    /// Whether a sample of the content is far from ASCII text.
    pub(super) fn is_binary(&self) -> bool {
        is_binary(self.content(), 509)
    }

    /// The width of a hash. A small file uses, and so clears, only a small part of a hash table.
    pub(super) fn hash_bits(&self) -> u32 {
        (4 * self.end).next_power_of_two().ilog2().clamp(1, u16::BITS)
    }

    #[inline(always)]
    pub(super) fn view(&self) -> PieceView<'_> {
        PieceView(&self.bytes)
    }

    pub(super) fn slice(&self, range: Range<usize>) -> &[u8] {
        &self.bytes[WINDOW..][range]
    }

    pub(super) fn history_segments(&self) -> impl Iterator<Item = Segment<'_>> {
        (0..self.start).step_by(SEGMENT_LEN).map(|start| self.segment(start..self.start))
    }

    /// Empty content has one, so that it gets a block.
    pub(super) fn content_segments(&self) -> impl Iterator<Item = Segment<'_>> {
        let starts = self.start..self.end.max(self.start + 1);
        starts.step_by(SEGMENT_LEN).map(|start| self.segment(start..self.end))
    }

    /// The first segment of `rest`.
    fn segment(&self, rest: Range<usize>) -> Segment<'_> {
        let bytes = self.bytes[rest.start..].first_chunk().expect("the buffer is padded");
        Segment { bytes, start: rest.start, remaining: rest.len() }
    }

    #[inline(always)]
    pub(super) fn byte(&self, position: usize) -> u8 {
        self.bytes[WINDOW + position % PIECE_CAPACITY]
    }

    #[inline(always)]
    fn array<const N: usize>(&self, position: usize) -> &[u8; N] {
        self.bytes[WINDOW + position % PIECE_CAPACITY..].first_chunk().expect("the buffer is padded")
    }

    #[inline(always)]
    pub(super) fn word(&self, position: usize) -> u64 {
        u64::from_le_bytes(*self.array(position))
    }

    #[inline(always)]
    pub(super) fn chunk(&self, position: usize) -> &[u8; COMPARE_LEN] {
        self.array(position)
    }

    /// The longest that a match at `position` may be.
    #[inline(always)]
    pub(super) fn max_match_len(&self, position: usize) -> usize {
        (self.end - position).min(MAX_MATCH)
    }

    /// How many of the eight bytes before `position` repeat those before `source`.
    #[inline(always)]
    pub(super) fn extend_back(&self, position: usize, source: usize) -> usize {
        let before = |position: usize| {
            u64::from_le_bytes(
                *self.bytes[WINDOW - 8 + position % PIECE_CAPACITY..]
                    .first_chunk()
                    .expect("the buffer is padded"),
            )
        };
        (before(position) ^ before(source)).leading_zeros() as usize / 8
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
        common_length(kernel, known, limit, |length| {
            [position, source].map(|start| self.chunk(start + length))
        })
        .min(limit)
    }
}
