//! Being a guest in a C program: its memory, its threads, its `fork`, and no panic for it to see.

use std::ffi::{c_uint, c_void};
use std::ops::{Deref, DerefMut};
use std::panic::{self, AssertUnwindSafe};
use std::ptr::{self, NonNull};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{env, slice};

use super::abi::{AllocFunc, FreeFunc, Stream};
use crate::deflate::alphabet::{Dialect, WINDOW};
use crate::deflate::decode::Inflater;
use crate::deflate::encode::{self, Level, Style};
use crate::deflate::stream::{Allocator, Heap, NoMemory};
use crate::parallel::Threads;
use crate::sys;

/// `None` if `work` panics. That needs a profile that unwinds, as that of `make lib` does.
pub fn catch<T>(work: impl FnOnce() -> T) -> Option<T> {
    panic::catch_unwind(AssertUnwindSafe(work)).ok()
}

/// One, unless `ZIPKIT_THREADS` gives a number, or 0 for one on each core.
pub fn threads() -> Threads {
    static THREADS: LazyLock<Threads> = LazyLock::new(|| {
        env::var("ZIPKIT_THREADS").ok().and_then(|count| count.parse().ok()).unwrap_or(Threads::ONE)
    });
    *THREADS
}

/// Call this before any use of a codec.
///
/// The codecs share some tables, which the first thread to need them builds while the others wait. A child that was forked
/// at that moment would wait for ever. So `fork` first has them all built, by coding a few bytes each way.
pub fn prepare_for_fork() {
    static IS_ARRANGED: AtomicBool = AtomicBool::new(false);
    static IS_BUILT: AtomicBool = AtomicBool::new(false);
    extern "C" fn build_tables() {
        if IS_BUILT.load(Ordering::Acquire) {
            return;
        }
        catch(|| {
            let (text, mut packed) = (Vec::from_iter(0..128), Vec::new());
            threads().get();
            encode::compress_slice(&text, &mut packed, Style::FixedBlocks(Level::DEFAULT), Threads::ONE);
            Inflater::new(Dialect::Deflate, WINDOW, Heap).step(&packed, &mut [0; 128]);
        });
        IS_BUILT.store(true, Ordering::Release);
    }
    // Two threads may both arrange it, which does no harm. A lock here would have the fault that this prevents.
    if !IS_ARRANGED.load(Ordering::Acquire) {
        sys::before_fork(build_tables);
        IS_ARRANGED.store(true, Ordering::Release);
    }
}

unsafe extern "C" {
    safe fn calloc(items: usize, size: usize) -> *mut c_void;
    fn free(address: *mut c_void);
}

extern "C" fn default_alloc(_: *mut c_void, items: c_uint, size: c_uint) -> *mut c_void {
    calloc(items as usize, size as usize)
}

unsafe extern "C" fn default_free(_: *mut c_void, address: *mut c_void) {
    // SAFETY: the caller's promise.
    unsafe { free(address) }
}

/// The caller's `zalloc` and `zfree`, or else the C library's functions.
#[derive(Clone, Copy)]
pub struct Memory {
    zalloc: AllocFunc,
    zfree: FreeFunc,
    opaque: *mut c_void,
}

impl Memory {
    pub const DEFAULT: Memory =
        Memory { zalloc: default_alloc, zfree: default_free, opaque: ptr::null_mut() };

    /// Also fills in the functions that the stream lacks, as zlib does.
    pub fn of(stream: &mut Stream) -> Memory {
        if stream.zalloc.is_none() {
            stream.opaque = ptr::null_mut();
        }
        Memory {
            zalloc: *stream.zalloc.get_or_insert(Memory::DEFAULT.zalloc),
            zfree: *stream.zfree.get_or_insert(Memory::DEFAULT.zfree),
            opaque: stream.opaque,
        }
    }
}

impl Allocator for Memory {
    type Buffer = Buffer;

    fn zeroed(&self, len: usize) -> Result<Buffer, NoMemory> {
        let size = len.try_into().map_err(|_| NoMemory)?;
        // SAFETY: the caller's promise: `zalloc` returns null, or that many bytes.
        unsafe {
            let start = NonNull::new((self.zalloc)(self.opaque, 1, size).cast::<u8>()).ok_or(NoMemory)?;
            if !ptr::fn_addr_eq(self.zalloc, Memory::DEFAULT.zalloc) {
                start.write_bytes(0, len);
            }
            Ok(Buffer { start, len, memory: *self })
        }
    }
}

/// `len` bytes from `memory`, which go back to it when this is dropped.
pub struct Buffer {
    start: NonNull<u8>,
    len: usize,
    memory: Memory,
}

impl Buffer {
    /// The first address in the buffer at which a `T` may be.
    pub fn aligned<T>(&self) -> *mut T {
        self.start.as_ptr().map_addr(|address| address.next_multiple_of(align_of::<T>())).cast()
    }
}

impl Deref for Buffer {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        // SAFETY: the buffer owns these bytes, and they were cleared.
        unsafe { slice::from_raw_parts(self.start.as_ptr(), self.len) }
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: as for `deref`.
        unsafe { slice::from_raw_parts_mut(self.start.as_ptr(), self.len) }
    }
}

/// `clone` cannot return an error. So with no memory it unwinds, with no message, to the `catch` around the copy.
impl Clone for Buffer {
    fn clone(&self) -> Buffer {
        let mut copy =
            self.memory.zeroed(self.len).unwrap_or_else(|error| panic::resume_unwind(Box::new(error)));
        copy.copy_from_slice(self);
        copy
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: the bytes came from this memory's `zalloc`.
        unsafe { (self.memory.zfree)(self.memory.opaque, self.start.as_ptr().cast()) }
    }
}
