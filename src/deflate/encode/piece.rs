//! Cutting a stream into pieces. Where the cuts fall never depends on the threads, or on how the input arrives.
//!
//! A piece is a private copy, so a mapped file that changes cannot give tokens that disagree with the
//! checksum. Its buffer has a fixed size, so masking an index proves it in bounds without a branch.

use std::ops::Range;

use bytemuck::zeroed_box;

use super::Style;
use super::level::Strategy;
use crate::deflate::alphabet::{MAX_MATCH, WINDOW};
use crate::deflate::kernel::{Kernel, LANE};
use crate::io::{IoError, Source};

/// The most that a piece and its history can hold.
pub const SPAN: usize = 1 << 20;
/// Searches read this far past the end, where the buffer is zeroed so that what they see is repeatable.
const OVERREAD: usize = MAX_MATCH + 2 * LANE;
/// Priming with the history costs 6% of a piece this long, and its working set still fits in L2.
const EVEN: usize = 512 << 10;
/// The top levels would rather have fewer cuts, each of which forces a new block.
const MAX_PATH_LEN: usize = SPAN - 2 * WINDOW;
/// Content-defined pieces are this long, plus about 2^`CUT_BITS`.
const SHORTEST_BY_CONTENT: usize = 16 << 10;
const CUT_BITS: u32 = 15;

/// How many positions levels 2 to 9 take at a time. It is just off a power of two, because a load stalls
/// behind any recent store a multiple of 4 KiB away, and arrays of this length are read and written in step.
pub const STRETCH: usize = (8 << 10) - 256;
/// Loops take this many positions at a time, and so may run past the last.
pub const GROUP: usize = 64;
const VIEW: usize = STRETCH + (1 << 16) + LANE;

/// A stretch and the window before it, in an array so long that no 16-bit offset needs a check.
#[derive(Clone, Copy)]
pub struct View<'a> {
    bytes: &'a [u8; VIEW],
    /// The stretch's position in the piece.
    pub start: usize,
    /// The bytes from there to the end of the piece.
    pub room: usize,
}

impl<'a> View<'a> {
    #[inline(always)]
    pub fn len(self) -> usize {
        self.room.min(STRETCH)
    }

    #[inline(always)]
    pub fn padded_len(self) -> usize {
        self.len().next_multiple_of(GROUP).min(STRETCH)
    }

    /// The stretch itself starts at `WINDOW`.
    #[inline(always)]
    pub fn bytes<const N: usize>(self, index: usize) -> &'a [u8; N] {
        self.bytes[index..].first_chunk().expect("the view has room")
    }

    /// The length of the match at an index, from an offset in its window, given that `known` bytes match.
    /// It may be a little over the longest that DEFLATE allows, and run past the end of the piece.
    #[inline(always)]
    pub fn extend(self, kernel: impl Kernel, index: usize, offset: u16, known: usize) -> usize {
        common_length(kernel, known, MAX_MATCH, |length| {
            [index + WINDOW, index + usize::from(offset)].map(|start| self.bytes(start + length))
        })
    }

    /// The byte at an index of the stretch.
    #[inline(always)]
    pub fn own(self, index: usize) -> u8 {
        self.bytes[WINDOW + index]
    }
}

/// Compares a lane at a time from `known`, until the lanes differ or the length has reached `enough`.
#[inline(always)]
fn common_length<'a>(
    kernel: impl Kernel,
    known: usize,
    enough: usize,
    lanes_at: impl Fn(usize) -> [&'a [u8; LANE]; 2],
) -> usize {
    let mut length = known;
    loop {
        let [own, source] = lanes_at(length);
        let more = kernel.compare(own, source).trailing_ones() as usize;
        length += more;
        if more < LANE || length >= enough {
            return length;
        }
    }
}

pub struct Piece {
    /// Position 0 is at `WINDOW`, so that every position has a whole window before it.
    bytes: Box<[u8; SPAN + VIEW]>,
    /// The content starts here, after its history.
    pub(super) start: usize,
    pub(super) end: usize,
    /// Whether the stream ends with this piece.
    pub is_last: bool,
}

impl Default for Piece {
    fn default() -> Piece {
        let mut bytes: Box<[u8; _]> = zeroed_box();
        // An unlikely word, so that no match seems to reach far back past position 0.
        bytes[WINDOW - 4..WINDOW].copy_from_slice(&[0x96, 0xc3, 0x9d, 0xf9]);
        Piece { bytes, start: 0, end: 0, is_last: true }
    }
}

impl Piece {
    pub fn content(&self) -> &[u8] {
        self.slice(self.start..self.end)
    }

    pub(super) fn slice(&self, range: Range<usize>) -> &[u8] {
        &self.bytes[WINDOW..][range]
    }

    /// The first stretch of `rest`.
    pub(super) fn view(&self, rest: Range<usize>) -> View<'_> {
        let bytes = self.bytes[rest.start..].first_chunk().expect("a view follows the span");
        View { bytes, start: rest.start, room: rest.len() }
    }

    #[inline(always)]
    pub(super) fn byte(&self, position: usize) -> u8 {
        self.bytes[WINDOW + position % SPAN]
    }

    #[inline(always)]
    fn array<const N: usize>(&self, position: usize) -> &[u8; N] {
        self.bytes[WINDOW + position % SPAN..].first_chunk().expect("a lane follows the span")
    }

    #[inline(always)]
    pub(super) fn word(&self, position: usize) -> u64 {
        u64::from_le_bytes(*self.array(position))
    }

    #[inline(always)]
    pub(super) fn lane(&self, position: usize) -> &[u8; LANE] {
        self.array(position)
    }

    /// The longest that a match at `position` may be.
    #[inline(always)]
    pub(super) fn room(&self, position: usize) -> usize {
        (self.end - position).min(MAX_MATCH)
    }

    /// How many of the eight bytes before `position` repeat those before `source`.
    #[inline(always)]
    pub(super) fn extend_back(&self, position: usize, source: usize) -> usize {
        let before = |position: usize| {
            u64::from_le_bytes(
                *self.bytes[WINDOW - 8 + position % SPAN..].first_chunk().expect("in the span"),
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
            [position, source].map(|start| self.lane(start + length))
        })
        .min(limit)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cuts {
    /// At fixed offsets.
    Even,
    /// Where the last few bytes say, so that a change to the input moves only the cuts near it.
    ByContent,
    /// Into whole streams of this many bytes, which share no history.
    Separate(usize),
}

pub struct Cutter {
    cuts: Cuts,
    longest: usize,
    /// What the next piece starts with: `history` bytes of history, then any content left over.
    carried: Vec<u8>,
    history: usize,
}

impl Cutter {
    pub fn new(cuts: Cuts, style: Style) -> Cutter {
        let longest = match (cuts, style) {
            (Cuts::Separate(length), _) => length,
            (_, Style::Blocks(level)) if matches!(level.strategy(), Strategy::Optimal(_)) => MAX_PATH_LEN,
            _ => EVEN,
        };
        Cutter { cuts, longest, carried: Vec::new(), history: 0 }
    }

    pub fn load(&mut self, source: &mut impl Source, piece: &mut Piece) -> Result<(), IoError> {
        let (carried, free) = piece.bytes[WINDOW..].split_at_mut(self.carried.len());
        carried.copy_from_slice(&self.carried);
        let free = &mut free[..self.longest];
        let count = match self.cuts {
            Cuts::ByContent => read_to_cut(source, free)?,
            _ => source.read_into(free)?,
        };
        (piece.start, piece.end) = (self.history, self.carried.len() + count);
        piece.bytes[WINDOW + piece.end..][..OVERREAD].fill(0);
        piece.is_last = matches!(self.cuts, Cuts::Separate(_)) || source.peek(1)?.is_empty();
        self.resume_at(piece.end, piece);
        Ok(())
    }

    /// Makes the next piece's content start at `position` in this one.
    pub(super) fn resume_at(&mut self, position: usize, piece: &Piece) {
        self.carried.clear();
        self.history = 0;
        if !piece.is_last {
            self.history = position.min(WINDOW);
            self.carried.extend_from_slice(piece.slice(position - self.history..piece.end));
        }
    }
}

/// Reads until a rolling hash of the last 64 bytes has its top bits clear.
fn read_to_cut(source: &mut impl Source, buffer: &mut [u8]) -> Result<usize, IoError> {
    let mut filled = source.read_into(&mut buffer[..SHORTEST_BY_CONTENT])?;
    let mut hash = 0u64;
    let mut is_cut = |byte: u8| {
        let spread = (u64::from(byte) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        hash = (hash << 1).wrapping_add(spread ^ spread >> 29);
        hash >> (u64::BITS - CUT_BITS) == 0
    };
    buffer[filled.saturating_sub(64)..filled].iter().for_each(|&byte| _ = is_cut(byte));
    loop {
        let next = source.peek(1)?;
        let next = &next[..next.len().min(buffer.len() - filled)];
        let cut = next.iter().position(|&byte| is_cut(byte));
        let count = cut.map_or(next.len(), |index| index + 1);
        buffer[filled..][..count].copy_from_slice(&next[..count]);
        source.consume(count);
        filled += count;
        if cut.is_some() || count == 0 {
            return Ok(filled);
        }
    }
}
