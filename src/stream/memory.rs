//! The system's allocator, with our own ending when it has nothing left.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

pub struct Allocator {
    /// It must neither allocate nor unwind.
    pub on_failure: fn() -> !,
}

impl Allocator {
    fn checked(&self, block: *mut u8) -> *mut u8 {
        if block.is_null() { (self.on_failure)() } else { block }
    }
}

// SAFETY: every call goes to `System` with the caller's own arguments, and nothing here unwinds.
#[allow(unsafe_op_in_unsafe_fn, reason = "each method has the contract of the one it calls")]
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.checked(System.alloc(layout))
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        self.checked(System.alloc_zeroed(layout))
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        self.checked(System.realloc(block, layout, size))
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        System.dealloc(block, layout);
    }
}
