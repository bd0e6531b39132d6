//! What only Unix has, or needs.
#![allow(unsafe_code)]

#[cfg(feature = "cli")]
use std::alloc::{GlobalAlloc, Layout, System};
use std::fs::File;
use std::path::Path;
use std::thread::{Builder, Scope, ScopedJoinHandle};

/// Only a size here: large pages take a privilege that users do not have.
pub const HUGE_PAGE: usize = 2 << 20;

/// The system's allocator, in the form that the command expects.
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

// SAFETY: every call is passed on to `System` unchanged, and nothing here unwinds.
#[allow(unsafe_op_in_unsafe_fn, reason = "each method has the contract of the one it calls")]
#[cfg(feature = "cli")]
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

/// Files are read, never mapped. Windows cannot delete or replace a mapped file, and a failed read of one is
/// an exception that ends the process.
pub enum Mapping {}

impl Mapping {
    pub fn new(_: &File, _len: u64) -> Option<Mapping> {
        None
    }

    pub fn bytes(&self) -> &[u8] {
        match *self {}
    }

    pub fn faulted(&self) -> bool {
        match *self {}
    }

    pub fn moved(&self, _from: usize, _to: usize) {}
}

/// Alternate data streams are not copied.
pub fn copy_attributes(_from: &Path, _to: &File) -> std::io::Result<()> {
    Ok(())
}

/// There is no `ulimit`.
pub mod limits {
    pub fn address_space() -> Option<u64> {
        None
    }

    pub fn open_files() -> Option<u64> {
        None
    }
}

/// `None` if the system refuses a thread.
pub fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Option<ScopedJoinHandle<'scope, T>> {
    Builder::new().spawn_scoped(scope, work).ok()
}

/// There is no `fork`.
#[cfg(any(feature = "libz", test))]
pub fn before_fork(_prepare: extern "C" fn()) {}
