//! Cutting the input into chunks for the parallel decoder, and giving them the decoder one at a time, in order.
//!
//! It works as a ticket lock does: a thread takes a numbered ticket for the next chunk, and may use the decoder
//! when its number is the current one. A chunk is sized by the latest compression ratio, to give `CHUNK_OUTPUT`.
//! Its range only says where to speculate and where to pause, so ranges may overlap or leave gaps.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, PoisonError};

use crate::parallel::pipeline::lock;

/// The output that a chunk is sized to give. With less, finding the first block takes too much of a thread's
/// time; with more, the output leaves the cache before it is written.
const CHUNK_OUTPUT: usize = 768 << 10;

/// A chunk's place in the queue for the decoder. Dropping it waits for its turn and then lets the next chunk in,
/// even in a panic.
pub struct Ticket<'a> {
    scheduler: &'a Scheduler,
    number: usize,
    /// The chunk, as offsets in the file.
    pub bytes: Range<u64>,
    /// Whether the latest chunk had a dynamic block. If not, searching this one is probably wasted.
    pub expects_dynamic_block: bool,
    /// Set once the chunk is decoded. If it is left as `None`, the next thread to ask gets no ticket, which ends
    /// the parallel run.
    pub stats: Option<ChunkStats>,
}

/// What decoding a chunk consumed and gave. The next chunks are sized from it.
#[derive(Clone)]
pub struct ChunkStats {
    pub consumed: Range<u64>,
    pub output: usize,
    pub had_dynamic_block: bool,
}

pub struct Scheduler {
    /// The number of the ticket that may use the decoder. It changes only under the lock, but is polled without.
    current: AtomicUsize,
    plan: Mutex<Plan>,
    advanced: Condvar,
}

struct Plan {
    issued: usize,
    /// Where the chunk of the last ticket issued ends.
    end: u64,
    /// What the last chunk to finish left in its ticket.
    latest: Option<ChunkStats>,
}

impl Scheduler {
    pub fn new(stats: ChunkStats) -> Scheduler {
        let plan = Plan { issued: 0, end: stats.consumed.end, latest: Some(stats) };
        Scheduler { current: AtomicUsize::new(0), plan: Mutex::new(plan), advanced: Condvar::new() }
    }

    pub fn next_ticket(&self) -> Option<Ticket<'_>> {
        let mut plan = lock(&self.plan);
        let ChunkStats { consumed, output, had_dynamic_block } = plan.latest.clone()?;
        let stride =
            (consumed.end - consumed.start).saturating_mul(CHUNK_OUTPUT as u64) / output.max(1) as u64;
        let stride = stride.clamp(1, CHUNK_OUTPUT as u64);
        // A chunk stops early if it fills its buffer, and late if its last block runs on. So keep the next one
        // near to where the decoder really is: at most two strides ahead for each chunk under way.
        let pending = (plan.issued - self.current.load(Relaxed)) as u64;
        let start = plan.end.clamp(consumed.end, consumed.end + pending * 2 * stride);
        (plan.issued, plan.end) = (plan.issued + 1, start + stride);
        let (number, bytes) = (plan.issued - 1, start..plan.end);
        Some(Ticket { scheduler: self, number, bytes, expects_dynamic_block: had_dynamic_block, stats: None })
    }
}

impl Ticket<'_> {
    pub fn is_current(&self) -> bool {
        self.scheduler.current.load(Relaxed) == self.number
    }

    /// Blocks until this is the current ticket.
    pub fn wait(&self) {
        let waited = self.scheduler.advanced.wait_while(lock(&self.scheduler.plan), |_| !self.is_current());
        drop(waited.unwrap_or_else(PoisonError::into_inner));
    }
}

impl Drop for Ticket<'_> {
    fn drop(&mut self) {
        self.wait();
        let mut plan = lock(&self.scheduler.plan);
        plan.latest = self.stats.take();
        self.scheduler.current.fetch_add(1, Relaxed);
        drop(plan);
        self.scheduler.advanced.notify_all();
    }
}
