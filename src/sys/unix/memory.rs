//! The system's allocator, with huge pages for blocks of their size, and our own ending when it has nothing left.
#![allow(unsafe_code)]

#[cfg(feature = "cli")]
use std::alloc::{GlobalAlloc, Layout, System};

/// A block of exactly this size gets one huge page, where the system has them. Touching that for the first
/// time costs a fifth of what its small pages would.
pub const HUGE_PAGE: usize = 2 << 20;

/// The command's global allocator.
#[derive(Debug)]
#[cfg(feature = "cli")]
pub struct Allocator {
    /// It must neither allocate nor unwind.
    pub on_failure: fn() -> !,
}

#[cfg(feature = "cli")]
impl Allocator {
    fn checked(&self, block: *mut u8) -> *mut u8 {
        if block.is_null() { (self.on_failure)() } else { block }
    }
}

/// The layout to ask the system for, if `layout` gets a huge page.
#[cfg(feature = "cli")]
fn huge(layout: Layout) -> Option<Layout> {
    (layout.size() == HUGE_PAGE).then(|| layout.align_to(HUGE_PAGE).ok())?
}

// SAFETY: every block comes from `System` and goes back to it with the same layout, which is the caller's
// or a more aligned one. The advice is about a block of our own, and changes no byte. Nothing here unwinds.
#[allow(unsafe_op_in_unsafe_fn, reason = "each method has the contract of the one it calls")]
#[cfg(feature = "cli")]
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some(huge) = huge(layout) else { return self.checked(System.alloc(layout)) };
        let block = self.checked(System.alloc(huge));
        #[cfg(target_os = "linux")]
        libc::madvise(block.cast(), HUGE_PAGE, libc::MADV_HUGEPAGE);
        block
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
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
