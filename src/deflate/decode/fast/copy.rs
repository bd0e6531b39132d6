//! Copying a match a vector at a time, into a window with room to spare.

pub const COPY: usize = 32;

/// Whether one `copy` does the whole match. A `distance` that points ahead has wrapped, and is huge.
#[inline(always)]
pub fn is_short(length: usize, distance: usize) -> bool {
    length <= COPY && length <= distance
}

/// # Safety
/// `COPY` bytes at each pointer must be inside the window. They may overlap.
#[inline(always)]
pub unsafe fn copy(from: *const u8, to: *mut u8) {
    // SAFETY: the caller's promise. The whole load precedes the store.
    unsafe { std::ptr::copy(from, to, COPY) }
}

/// # Safety
/// `from` is `distance` before `to`, and the window reaches `2 * COPY` past the match.
#[inline(always)]
pub unsafe fn copy_long(mut from: *const u8, mut to: *mut u8, length: usize, mut distance: usize) {
    // SAFETY: every copy starts before `end`, or within `COPY` of it.
    unsafe {
        let end = to.add(length);
        if distance == 1 {
            let run = [*from; COPY];
            while to < end {
                to.cast::<[u8; COPY]>().write(run);
                to = to.add(COPY);
            }
            return;
        }
        // A short pattern is doubled until a whole copy fits between source and destination.
        while distance < COPY {
            copy(from, to);
            to = to.add(distance);
            distance *= 2;
            if to >= end {
                return;
            }
        }
        while to < end {
            copy(from, to);
            copy(from.add(COPY), to.add(COPY));
            (from, to) = (from.add(2 * COPY), to.add(2 * COPY));
        }
    }
}
