//! What the two state machines share. Each does no I/O: a call of `step` takes what input it can, gives what output
//! it can, and says why it stopped. It can stop at any byte of either buffer.

use std::ops::DerefMut;

/// What one call of a state machine did. A decoder's status is a `Result`, since it may give output and then fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step<S = Status> {
    /// Bytes taken from the front of the input.
    pub consumed: usize,
    /// Bytes put at the front of the output.
    pub produced: usize,
    pub status: S,
}

/// Why a state machine stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// All the input is consumed, and all the output that is due has been given.
    NeedsInput,
    /// The output is full, and more is waiting.
    NeedsRoom,
    /// The stream has ended, and all of it has been given.
    Finished,
}

/// Where a stream gets the buffers that it keeps between calls. zlib's interface lets the caller supply them.
pub trait Allocator: Clone {
    type Buffer: DerefMut<Target = [u8]>;

    /// A buffer of `len` zeros.
    fn zeroed(&self, len: usize) -> Result<Self::Buffer, NoMemory>;
}

/// An `Allocator` refused a buffer. The stream is as it was before the request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NoMemory;

/// Rust's global allocator, which never refuses: it ends the process instead.
#[derive(Clone, Copy, Debug, Default)]
pub struct Heap;

impl Allocator for Heap {
    type Buffer = Box<[u8]>;

    fn zeroed(&self, len: usize) -> Result<Box<[u8]>, NoMemory> {
        Ok(vec![0; len].into())
    }
}
