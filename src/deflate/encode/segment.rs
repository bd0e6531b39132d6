//! A segment: about 8 KiB of input that is searched and parsed together, with the window before it.
//!
//! A segment looks into a buffer that has padding on both sides of the data. So any 16-bit index is in bounds, and a hot
//! loop can read whole words and vectors with no check.

use std::ops::Range;

use crate::deflate::alphabet::{MAX_MATCH, WINDOW};
use crate::deflate::kernel::{COMPARE_LEN, Kernel};

/// The length is just off a power of two: arrays of this length are read and written in step, and a load stalls behind
/// any recent store a multiple of 4 KiB away.
pub const SEGMENT_LEN: usize = (8 << 10) - 512;
/// Loops take this many positions at a time, and so may run past the last.
pub const BATCH_LEN: usize = 64;
/// Position 0 has this index in a buffer, so that every position has a window before it, and room to compare backwards.
pub const FRONT_PADDING: usize = COMPARE_LEN + WINDOW;
/// A buffer goes on for this many bytes after the last position.
pub const BACK_PADDING: usize = VIEW_LEN - FRONT_PADDING;
/// Searches read this far past the end of the data. It must be zeroed, so that what they see is repeatable.
pub const OVERREAD: usize = MAX_MATCH + 2 * COMPARE_LEN;
const VIEW_LEN: usize = COMPARE_LEN + SEGMENT_LEN + (1 << 16) + BATCH_LEN;

/// An *index* counts from the segment's first byte, and an *offset* from the start of the window before that.
#[derive(Clone, Copy)]
pub struct Segment<'a> {
    view: &'a [u8; VIEW_LEN],
    /// The position of its first byte in the buffer's data.
    pub start: usize,
    /// The bytes from there to the end of the data. A match may reach past the segment, but not past those.
    pub remaining: usize,
}

/// Cuts these positions of a padded buffer into segments. An empty range has one, so that it gets a block.
pub fn segments(buffer: &[u8], Range { start, end }: Range<usize>) -> impl Iterator<Item = Segment<'_>> {
    (start..end.max(start + 1)).step_by(SEGMENT_LEN).map(move |start| {
        let view = buffer[start..].first_chunk().expect("the buffer is padded");
        Segment { view, start, remaining: end - start }
    })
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

    /// The position after the segment's last.
    #[inline(always)]
    pub fn end(self) -> usize {
        self.start + self.len()
    }

    /// The segment's bytes from a position on.
    pub fn bytes_from(self, position: usize) -> &'a [u8] {
        &self.view[FRONT_PADDING..][..self.len()][self.len().min(position - self.start)..]
    }

    /// `N` bytes from an offset.
    #[inline(always)]
    pub fn bytes<const N: usize>(self, offset: usize) -> &'a [u8; N] {
        self.view[COMPARE_LEN + offset..].first_chunk().expect("the buffer is padded")
    }

    /// The byte at an index.
    #[inline(always)]
    pub fn byte(self, index: usize) -> u8 {
        self.view[FRONT_PADDING + index]
    }

    /// The eight bytes from an offset, the first lowest.
    #[inline(always)]
    pub fn word(self, offset: usize) -> u64 {
        u64::from_le_bytes(*self.bytes(usize::from(offset as u16)))
    }

    /// The eight bytes before an offset, the last highest.
    #[inline(always)]
    pub fn word_before(self, offset: usize) -> u64 {
        let bytes = self.view[COMPARE_LEN - 8 + usize::from(offset as u16)..].first_chunk();
        u64::from_le_bytes(*bytes.expect("the buffer is padded"))
    }

    /// The longest that a match at an offset may be.
    #[inline(always)]
    pub fn max_match_len(self, offset: usize) -> usize {
        (WINDOW + self.remaining - offset).min(MAX_MATCH)
    }

    /// How many of the `COMPARE_LEN` bytes at an offset repeat those at a distance.
    #[inline(always)]
    pub fn compare(self, kernel: impl Kernel, offset: usize, distance: usize) -> usize {
        let [own, source] = [offset, offset - distance].map(|offset| self.bytes(usize::from(offset as u16)));
        kernel.common_prefix(own, source)
    }

    /// How many bytes at an offset repeat those at a distance, given that `known` do.
    #[inline(always)]
    pub fn extend(self, kernel: impl Kernel, offset: usize, distance: usize, known: usize) -> usize {
        extend(
            known,
            self.max_match_len(offset),
            #[inline(always)]
            |length| self.compare(kernel, offset + length, distance),
        )
    }

    /// How many bytes before an offset repeat those at a distance, up to `limit`.
    #[inline(always)]
    pub fn extend_back(self, kernel: impl Kernel, offset: usize, distance: usize, limit: usize) -> usize {
        let before = |offset: usize| self.view[usize::from(offset as u16)..].first_chunk().expect("it fits");
        extend(
            0,
            limit,
            #[inline(always)]
            |length| kernel.common_suffix(before(offset - length), before(offset - length - distance)),
        )
    }
}

/// The length of a match, up to `limit`, given that `known` bytes match. `compare` measures `COMPARE_LEN` more at a time.
#[inline(always)]
pub fn extend(mut known: usize, limit: usize, compare: impl Fn(usize) -> usize) -> usize {
    loop {
        let more = compare(known);
        known += more;
        if more < COMPARE_LEN || known >= limit {
            return known.min(limit);
        }
    }
}
