//! Copying a match a vector at a time. The copies run past the end of the match, into room that is not yet used.

use super::tables::DUMMY_COPY_OFFSET;
use crate::deflate::alphabet::MAX_MATCH;

/// The bytes that one `copy` moves: an AVX2 vector.
pub const COPY_LEN: usize = 32;
/// How far past the end of its output a step may touch the window.
pub const OVERSHOOT: usize = DUMMY_COPY_OFFSET + 2 * COPY_LEN;
/// A step gives up to three literals, or one and a match.
pub const MAX_STEP_OUTPUT: usize = 1 + MAX_MATCH;

/// Whether one `copy` does the whole match. A `distance` that points ahead has wrapped, and is huge.
#[inline(always)]
pub fn is_short(length: usize, distance: usize) -> bool {
    length <= COPY_LEN && length <= distance
}

/// # Safety
/// `COPY_LEN` bytes at each pointer must be inside its buffer. They may overlap.
#[inline(always)]
pub unsafe fn copy(from: *const u8, to: *mut u8) {
    // SAFETY: the caller's promise. The whole load precedes the store.
    unsafe { std::ptr::copy(from, to, COPY_LEN) }
}

/// Copies a match that is long, or overlaps its own output.
///
/// # Safety
/// `from` is `distance` before `to`, or else in another buffer with `distance` at least `COPY_LEN`. Both buffers
/// reach `2 * COPY_LEN` past the match.
#[inline(always)]
pub unsafe fn copy_long(mut from: *const u8, mut to: *mut u8, length: usize, mut distance: usize) {
    // SAFETY: every copy starts before `end`, or within `COPY_LEN` of it.
    unsafe {
        let end = to.add(length);
        if distance == 1 {
            let run = [*from; COPY_LEN];
            while to < end {
                to.cast::<[u8; COPY_LEN]>().write(run);
                to = to.add(COPY_LEN);
            }
            return;
        }
        // A short pattern is doubled until a whole copy fits between source and destination.
        while distance < COPY_LEN {
            copy(from, to);
            to = to.add(distance);
            distance *= 2;
            if to >= end {
                return;
            }
        }
        while to < end {
            copy(from, to);
            copy(from.add(COPY_LEN), to.add(COPY_LEN));
            (from, to) = (from.add(2 * COPY_LEN), to.add(2 * COPY_LEN));
        }
    }
}
