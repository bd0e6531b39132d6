//! Writing a decoder's output on another thread. Full buffers go to that thread and come back empty: none is copied.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::mpsc::{Receiver, RecvError, Sender, channel};
use std::sync::{Mutex, PoisonError};
use std::thread::{self, Scope, ScopedJoinHandle};
use std::time::Duration;

use super::threads::Threads;
use crate::io::{Error, IoError, Sink};
use crate::sys::spawn;

/// Buffers that the writing thread may hold while the decoder fills one more.
const MAX_QUEUED_BUFFERS: usize = 3;
/// The thread starts with the buffer that takes the output past this. With its buffers, it costs about as
/// much as writing so many bytes.
const MIN_OUTPUT_FOR_THREAD: usize = 1 << 20;
/// All the polls together take longer than writing a buffer to a file in memory.
const POLLS: usize = 20;
const POLL_INTERVAL: Duration = Duration::from_micros(50);

/// Runs `decode` with a sink that writes to `out` on a second thread, once there is enough to write.
pub fn write_behind<T, D>(
    out: &mut (dyn Write + Send),
    threads: Threads,
    decode: impl FnOnce(&mut WriteBehind) -> Result<T, Error<D>>,
) -> Result<T, Error<D>> {
    let out = Mutex::new(out);
    let write = |bytes: &[u8]| out.lock().unwrap_or_else(PoisonError::into_inner).write_all(bytes);
    thread::scope(|scope| {
        let mut sink = WriteBehind { scope, write: &write, threads, accepted: 0, writer: None };
        let result = decode(&mut sink);
        sink.finish().map_err(IoError::Write)?;
        result
    })
}

pub struct WriteBehind<'scope, 'env> {
    scope: &'scope Scope<'scope, 'env>,
    write: &'env (dyn Fn(&[u8]) -> io::Result<()> + Sync),
    threads: Threads,
    accepted: usize,
    writer: Option<Writer<'scope>>,
}

struct Writer<'scope> {
    full: Sender<(Vec<u8>, Range<usize>)>,
    empty: Receiver<Vec<u8>>,
    buffers_made: usize,
    thread: ScopedJoinHandle<'scope, io::Result<()>>,
}

impl Writer<'_> {
    /// The writing is the bottleneck here, and waking a blocked thread would add a system call to it.
    /// So this one polls, and blocks only if the output is slow.
    fn wait_for_buffer(&self) -> Result<Vec<u8>, RecvError> {
        let poll = |_| {
            thread::sleep(POLL_INTERVAL);
            self.empty.try_recv().ok()
        };
        (0..POLLS).find_map(poll).map_or_else(|| self.empty.recv(), Ok)
    }
}

impl WriteBehind<'_, '_> {
    fn start(&mut self) {
        let (full, to_write) = channel::<(Vec<u8>, Range<usize>)>();
        let (written, empty) = channel();
        let write = self.write;
        let work = move || {
            for (buffer, range) in to_write {
                write(&buffer[range])?;
                let _ = written.send(buffer);
            }
            Ok(())
        };
        // If no thread can be had, this one goes on writing.
        let thread = spawn(self.scope, work);
        self.writer = thread.map(|thread| Writer { full, empty, buffers_made: 0, thread });
    }

    fn finish(&mut self) -> io::Result<()> {
        let Some(Writer { full, thread, .. }) = self.writer.take() else { return Ok(()) };
        drop(full);
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl Sink for WriteBehind<'_, '_> {
    fn accept(&mut self, buffer: &mut Vec<u8>, range: Range<usize>) -> io::Result<()> {
        let was_short = self.accepted <= MIN_OUTPUT_FOR_THREAD;
        self.accepted = self.accepted.saturating_add(range.len());
        if was_short && self.accepted > MIN_OUTPUT_FOR_THREAD && self.threads.get() > 1 {
            self.start();
        }
        let Some(writer) = &mut self.writer else { return (self.write)(&buffer[range]) };
        let spare = match writer.empty.try_recv() {
            Ok(spare) => Ok(spare),
            Err(_) if writer.buffers_made < MAX_QUEUED_BUFFERS => {
                writer.buffers_made += 1;
                // Not zeros, which would be left untouched. A decoder reads ahead of what it writes, so it
                // would map the shared zero page first, and replacing that flushes every core's TLB.
                Ok(vec![1; buffer.len()])
            }
            Err(_) => writer.wait_for_buffer(),
        };
        let sent = spare.is_ok_and(|mut spare| {
            spare.resize(buffer.len(), 0);
            writer.full.send((std::mem::replace(buffer, spare), range)).is_ok()
        });
        // The thread hangs up only on an error, which joining it returns.
        if sent { Ok(()) } else { self.finish() }
    }
}
