//! Decoding one stream on several threads.
//!
//! Decoding has two halves. Huffman decoding turns bits into literals and matches; it is the slower half, and can
//! start at any block. LZ77 copying turns those into bytes; it needs the 32 KiB before, so it must run in order.
//!
//! There is one `Decoder`, behind a lock. Each thread repeats these steps:
//!
//! 1. Take the next chunk of the input (`scheduler.rs`).
//! 2. While earlier chunks have the decoder, Huffman-decode this one speculatively (`speculate.rs`).
//! 3. Take the decoder and run it over the chunk. It copies from the speculated symbols where it can, and decodes
//!    everything else as usual.
//! 4. Release the decoder, and write the chunk's output in order.
//!
//! Speculated symbols come in batches. A batch is used only if the decoder arrives at the very bit where the batch
//! starts, in a block whose header is at the very bit where the batch's was (`Decoder::execute_batches`). The same
//! bits in the same code give the same symbols, so the output and the errors are exactly those of one thread.
//!
//! Why it is fast:
//!
//! - Speculation uses time that was idle, and leaves mostly copying to be done under the lock.
//! - A thread writes what it has decoded itself, unless another is still writing and takes it along. Then only the
//!   history moves between caches, whereas a separate writing thread fetches every byte from another core.
//!
//! With nothing to speculate on, handing the decoder over only adds the time that a thread takes to wake. So a long
//! run of stored or fixed blocks is decoded on one thread and written on another.
//! `docs/algorithms.md` has a worked example.

use std::io::Write;
use std::ops::Range;
use std::sync::Mutex;

use super::decoder::{Chunk, Decoder, Resume};
use super::scheduler::{ChunkStats, Scheduler, Ticket};
use super::speculate::Speculator;
use crate::io::{Error, IoError, Lookahead, Sink, Source};
use crate::parallel::pipeline::{self, Next, lock};
use crate::parallel::{BufferPool, FilledBuffer, ThreadBudget, Threads, write_behind};
use crate::sys::HUGE_PAGE;

/// Copying is serial, and so is writing. This many threads keep both busy.
const MAX_THREADS: usize = 4;
/// Decoding goes back to one thread after this many chunks in a row with no dynamic block, or no idle core.
const MAX_UNSPECULATED_CHUNKS: usize = 16;

/// How the decoding on one thread ends.
enum SerialEnd<'s, T> {
    Finished(T),
    GoParallel(Threads, Lookahead<'s>, ChunkStats),
}

impl Decoder {
    /// Does what `run` does, on as many of the budget's threads as the input can use. `resume` is the caller's
    /// decoding loop, which reads any framing and can pause: see `Resume`.
    pub fn run_parallel<S: Source + Send, T: Send, D: Send>(
        &mut self,
        budget: &ThreadBudget,
        source: &mut S,
        out: &mut (dyn Write + Send),
        mut resume: impl Resume<S, T, D> + Send,
    ) -> Result<T, Error<D>> {
        self.saw_dynamic_block = false;
        loop {
            let serial_end = write_behind(out, budget.for_writing(), |sink| {
                self.run_serial(budget, source, sink, &mut resume)
            });
            let (threads, lookahead, stats) = match serial_end? {
                SerialEnd::Finished(result) => return Ok(result),
                SerialEnd::GoParallel(threads, lookahead, stats) => (threads, lookahead, stats),
            };
            let (own_buffer, _) = self.window.take_buffer();
            let locked = LockedState {
                decoder: &mut *self,
                source,
                resume: &mut resume,
                unspeculated_chunks: 0,
                result: None,
            };
            let parallel = ParallelDecoder {
                budget,
                locked: locked.into(),
                scheduler: Scheduler::new(stats),
                buffers: BufferPool::default(),
            };
            let result = parallel.run(threads.at_most(MAX_THREADS), &lookahead, out);
            self.window.put_buffer(own_buffer);
            if let Some(result) = result? {
                return result;
            }
        }
    }

    /// Decodes on this thread, until the end or until more threads would help.
    fn run_serial<'s, S: Source + 's, T, D>(
        &mut self,
        budget: &ThreadBudget,
        source: &mut S,
        sink: &mut impl Sink,
        resume: &mut impl Resume<S, T, D>,
    ) -> Result<SerialEnd<'s, T>, Error<D>> {
        loop {
            let start = source.position();
            if let Some(result) = self.fill_window(source, sink, resume) {
                return result.map(SerialEnd::Finished);
            }
            let stats = self.stats(start..source.position(), self.window.limit());
            if stats.had_dynamic_block
                && let Some(threads) = budget.idle_threads()
                && let Some(lookahead) = source.lookahead()
            {
                return Ok(SerialEnd::GoParallel(threads, lookahead, stats));
            }
        }
    }

    fn stats(&mut self, consumed: Range<u64>, output: usize) -> ChunkStats {
        ChunkStats { consumed, output, had_dynamic_block: std::mem::take(&mut self.saw_dynamic_block) }
    }
}

struct ParallelDecoder<'a, S, R, T, D> {
    budget: &'a ThreadBudget,
    locked: Mutex<LockedState<'a, S, R, T, D>>,
    scheduler: Scheduler,
    buffers: BufferPool,
}

/// What only the thread with the current ticket may use.
struct LockedState<'a, S, R, T, D> {
    decoder: &'a mut Decoder,
    source: &'a mut S,
    resume: &'a mut R,
    unspeculated_chunks: usize,
    result: Option<Result<T, Error<D>>>,
}

impl<S: Source + Send, R: Resume<S, T, D> + Send, T: Send, D: Send> ParallelDecoder<'_, S, R, T, D> {
    /// Returns the result of `resume`, or `None` if decoding is to go on with one thread.
    fn run(
        &self,
        threads: Threads,
        lookahead: &Lookahead,
        out: &mut (dyn Write + Send),
    ) -> Result<Option<Result<T, Error<D>>>, IoError> {
        pipeline::run(
            threads,
            &mut Vec::new(),
            || (Speculator::new(), lookahead.clone()),
            |_| Ok(self.scheduler.next_ticket().map_or(Next::Done, Next::More)),
            |(speculator, lookahead), ticket| self.decode_chunk(ticket, speculator, lookahead),
            |output| output.map_or(Ok(()), |output| self.buffers.write(output, out)),
        )
        .map_err(IoError::Write)?;
        Ok(lock(&self.locked).result.take())
    }

    /// Returns `None` if decoding ended before this chunk.
    fn decode_chunk(
        &self,
        mut ticket: Ticket,
        speculator: &mut Speculator,
        lookahead: &mut Lookahead,
    ) -> Option<FilledBuffer> {
        // The threads of this decoder count as idle. Those of other jobs, such as other zip entries, do not.
        let may_speculate = ticket.expects_dynamic_block && self.budget.idle_threads().is_some();
        lookahead.seek(ticket.bytes.start);
        let batches =
            speculator.speculate(lookahead, ticket.bytes.end, || may_speculate && !ticket.is_current());
        ticket.wait();
        // A poisoned lock means that a panic left the decoder half-way.
        let mut locked = self.locked.lock().ok()?;
        // If there is a result already, an earlier chunk has finished or failed.
        let LockedState { decoder, source, resume, unspeculated_chunks, result: result @ None } =
            &mut *locked
        else {
            return None;
        };
        let start = source.position();
        // The last block of the chunk before may have run past this whole chunk.
        let until = ticket.bytes.end.max(start + 1);
        // A huge page holds more than twice what a chunk is sized to give.
        decoder.window.put_buffer(self.buffers.take(HUGE_PAGE));
        *result = resume(decoder, source, &mut Chunk::new(until, batches)).transpose();
        let (buffer, range) = decoder.window.take_buffer();
        *unspeculated_chunks = if may_speculate { 0 } else { *unspeculated_chunks + 1 };
        let goes_on = result.is_none() && *unspeculated_chunks < MAX_UNSPECULATED_CHUNKS;
        ticket.stats = goes_on.then(|| decoder.stats(start..source.position(), range.len()));
        Some(FilledBuffer::new(buffer, range))
    }
}
