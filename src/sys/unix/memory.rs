//! The system's allocator, with huge pages for blocks of their size, and our own ending when it has nothing left.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

/// A block of exactly this size gets one huge page, where the system has them. Touching that for the first
/// time costs a fifth of what its small pages would.
pub const HUGE_PAGE: usize = 2 << 20;

pub struct Allocator {
    /// It must neither allocate nor unwind.
    pub on_failure: fn() -> !,
}

impl Allocator {
    fn checked(&self, block: *mut u8) -> *mut u8 {
        if block.is_null() { (self.on_failure)() } else { block }
    }
}

/// The layout to ask the system for, if `layout` gets a huge page.
fn huge(layout: Layout) -> Option<Layout> {
    (layout.size() == HUGE_PAGE).then(|| layout.align_to(HUGE_PAGE).ok())?
}

/// A zeroed block above this size is cleared by the kernel, a page at a time and only where it is used. `calloc`
/// clears all of a block that it has had before, and PPMd asks for 16 MiB for each entry, however small. The
/// encoder's tokens take 4 MiB, and are used in full.
const MAX_CLEARED_AT_ONCE: usize = 4 << 20;

/// Zeroes a block by giving its whole pages back, which private memory allows (madvise(2), MADV_DONTNEED).
///
/// # Safety
/// `block` must be `len` bytes of the heap that are ours, with `len` above `MAX_CLEARED_AT_ONCE`.
unsafe fn clear_lazily(block: *mut u8, len: usize) {
    /// A multiple of every size that a page can have.
    const PAGE: usize = 64 << 10;
    debug_assert!(len > MAX_CLEARED_AT_ONCE);
    let head = block.addr().wrapping_neg() % PAGE;
    let pages = (len - head) / PAGE * PAGE;
    // SAFETY: every range is inside the block.
    unsafe {
        // The advice can be refused, and some emulators only pretend to take it. This byte shows whether it was.
        let last = block.add(head + pages - 1);
        last.write_volatile(1);
        libc::madvise(block.add(head).cast(), pages, libc::MADV_DONTNEED);
        if last.read_volatile() != 0 {
            return block.write_bytes(0, len);
        }
        block.write_bytes(0, head);
        block.add(head + pages).write_bytes(0, len - head - pages);
    }
}

// SAFETY: every block comes from `System` and goes back to it with the same layout, which is the caller's
// or a more aligned one. Any advice is about a block of our own. Nothing here unwinds.
#[allow(unsafe_op_in_unsafe_fn, reason = "each method has the contract of the one it calls")]
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some(huge) = huge(layout) else { return self.checked(System.alloc(layout)) };
        let block = self.checked(System.alloc(huge));
        #[cfg(target_os = "linux")]
        libc::madvise(block.cast(), HUGE_PAGE, libc::MADV_HUGEPAGE);
        block
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        if cfg!(target_os = "linux") && layout.size() > MAX_CLEARED_AT_ONCE {
            let block = self.alloc(layout);
            clear_lazily(block, layout.size());
            return block;
        }
        if huge(layout).is_none() {
            return self.checked(System.alloc_zeroed(layout));
        }
        let block = self.alloc(layout);
        block.write_bytes(0, layout.size());
        block
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let new_layout = Layout::from_size_align_unchecked(size, layout.align());
        if huge(layout).or(huge(new_layout)).is_none() {
            return self.checked(System.realloc(block, layout, size));
        }
        let moved = self.alloc(new_layout);
        moved.copy_from_nonoverlapping(block, layout.size().min(size));
        self.dealloc(block, layout);
        moved
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        System.dealloc(block, huge(layout).unwrap_or(layout));
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_large_block_that_was_used_is_cleared_and_its_neighbours_are_not() {
        const LEN: usize = MAX_CLEARED_AT_ONCE + 1;
        let mut memory = vec![7; LEN + 70_000];
        for start in [0, 1, 4096, 65_537] {
            memory.fill(7);
            // SAFETY: the range is inside the vector.
            unsafe { clear_lazily(memory.as_mut_ptr().add(start), LEN) };
            let expected = [vec![7; start], vec![0; LEN], vec![7; 70_000 - start]].concat();
            assert!(memory == expected, "from {start}");
        }
    }
}
