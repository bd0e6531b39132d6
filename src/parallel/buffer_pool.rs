//! Output buffers that go from a worker to the writer and back, so that their pages are touched only once.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Mutex;
use std::thread::{self, ThreadId};

use super::pipeline::{HeapSize, lock};

/// A buffer with output that waits to be written.
pub struct FilledBuffer {
    bytes: Vec<u8>,
    output: Range<usize>,
    filled_by: ThreadId,
}

impl FilledBuffer {
    pub fn new(bytes: Vec<u8>, output: Range<usize>) -> FilledBuffer {
        FilledBuffer { bytes, output, filled_by: thread::current().id() }
    }
}

impl HeapSize for Option<FilledBuffer> {
    fn heap_bytes(&self) -> usize {
        self.as_ref().map_or(0, |filled| filled.bytes.len())
    }
}

/// The buffers that have been written, and are free to use again.
#[derive(Default)]
pub struct BufferPool(Mutex<Vec<FilledBuffer>>);

impl BufferPool {
    /// By preference, a buffer that this thread has filled before, which is still in its cache. Every call on
    /// one pool must give the same `len`.
    pub fn take(&self, len: usize) -> Vec<u8> {
        let (mut free, this_thread) = (lock(&self.0), thread::current().id());
        let own = free.iter().rposition(|buffer| buffer.filled_by == this_thread);
        let found = own.or(free.len().checked_sub(1)).map(|index| free.remove(index).bytes);
        drop(free);
        // Not zeros, which would be left untouched. A decoder reads ahead of what it writes, so it would map the
        // shared zero page first, and replacing that flushes every core's TLB.
        found.unwrap_or_else(|| vec![1; len])
    }

    /// Writes the output, and keeps its buffer.
    pub fn write(&self, filled: FilledBuffer, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(&filled.bytes[filled.output.clone()])?;
        lock(&self.0).push(filled);
        Ok(())
    }
}
