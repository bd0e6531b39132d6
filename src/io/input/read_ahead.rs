//! A pipe that can be read ahead of its main reader, so that the parallel decoders can treat it as a file.
//!
//! The bytes go through a queue of equal buffers. Whichever thread first needs a byte reads the pipe; there is no
//! reading thread. A buffer is used again once the main reader has passed it, so the queue is as long as the
//! decoders look ahead, which is a few chunks.

use std::collections::VecDeque;
use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::io::file::SharedFile;
use crate::io::read_at::ReadAt;
use crate::io::source::MAX_VIEW;
use crate::sys;

const BUFFER_LEN: usize = 256 << 10;
/// Lets the writer run a few chunks ahead. It is the most that Linux grants by default.
const PIPE_SIZE: usize = 1 << 20;
/// How long a look ahead waits for the writer. It must give up, since the decoder may have met an error in what
/// has come already, while the writer waits for our answer.
const MAX_WAIT: Duration = Duration::from_millis(20);

pub(super) struct ReadAhead {
    pipe: Arc<SharedFile>,
    /// A regular file that is not mapped is read in the same way, and never makes a reader wait.
    is_regular: bool,
    queue: Mutex<Queue>,
}

#[derive(Default)]
struct Queue {
    /// They hold the bytes from offset `start` to `end`.
    buffers: VecDeque<Vec<u8>>,
    spare: Vec<Vec<u8>>,
    start: u64,
    end: u64,
    /// The offset of the main reader.
    position: u64,
    has_ended: bool,
    /// Why it has ended, kept until the main reader gets there.
    error: Option<io::Error>,
}

impl ReadAhead {
    /// `held` has been read from the pipe by the main reader, and starts at offset `start`.
    pub fn new(pipe: Arc<SharedFile>, is_regular: bool, start: u64, mut held: &[u8]) -> ReadAhead {
        sys::file::widen_pipe(&pipe.file, PIPE_SIZE);
        let mut queue = Queue { start, end: start, position: start + held.len() as u64, ..Queue::default() };
        while !held.is_empty() {
            queue.fill(|room| io::Read::read(&mut held, room));
        }
        ReadAhead { pipe, is_regular, queue: Mutex::new(queue) }
    }

    /// The main reader's `Read::read`.
    pub fn read(&self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut queue = self.queue();
        while queue.position == queue.end && !queue.has_ended {
            queue.fill(|room| sys::file::read(&self.pipe.file, room));
        }
        if queue.position == queue.end {
            return queue.error.take().map_or(Ok(0), Err);
        }
        let count = queue.copy(buffer, queue.position);
        queue.position += count as u64;
        // The main reader has a buffer of its own, so the decoder may be up to `MAX_VIEW` behind it.
        while queue.start + (BUFFER_LEN + MAX_VIEW) as u64 <= queue.position {
            let passed = queue.buffers.pop_front();
            queue.spare.extend(passed);
            queue.start += BUFFER_LEN as u64;
        }
        Ok(count)
    }

    /// Whether `read` has an answer without asking the pipe.
    pub fn is_ready(&self) -> bool {
        let queue = self.queue();
        queue.position < queue.end || queue.has_ended
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl ReadAt for ReadAhead {
    /// A pipe's size is not known.
    fn size(&self) -> u64 {
        0
    }

    /// Also gives no bytes if they have been passed, or are slow to come.
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        loop {
            let mut queue = self.queue();
            if offset < queue.end || queue.has_ended {
                return Ok(queue.copy(buffer, offset));
            }
            if self.is_regular || sys::file::wait_readable(&self.pipe.file, Duration::ZERO) {
                queue.fill(|room| sys::file::read(&self.pipe.file, room));
                continue;
            }
            // The main reader must be free to take what has come already.
            drop(queue);
            if !sys::file::wait_readable(&self.pipe.file, MAX_WAIT) {
                return Ok(self.queue().copy(buffer, offset));
            }
        }
    }
}

impl Queue {
    /// Adds what one call of `read` gives.
    fn fill(&mut self, read: impl FnOnce(&mut [u8]) -> io::Result<usize>) {
        let (index, used) = self.place_of(self.end);
        if index == self.buffers.len() {
            self.buffers.push_back(self.spare.pop().unwrap_or_else(|| vec![0; BUFFER_LEN]));
        }
        match read(&mut self.buffers[index][used..]) {
            Ok(count @ 1..) => self.end += count as u64,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            ended => (self.has_ended, self.error) = (true, ended.err()),
        }
    }

    /// Copies bytes from `offset`, as far as one buffer has them, and returns their number.
    fn copy(&self, out: &mut [u8], offset: u64) -> usize {
        if !(self.start..self.end).contains(&offset) {
            return 0;
        }
        let (index, first) = self.place_of(offset);
        let count = out.len().min(BUFFER_LEN - first).min((self.end - offset) as usize);
        out[..count].copy_from_slice(&self.buffers[index][first..first + count]);
        count
    }

    /// The index of the buffer for `offset`, and the index in that buffer.
    fn place_of(&self, offset: u64) -> (usize, usize) {
        let distance = (offset - self.start) as usize;
        (distance / BUFFER_LEN, distance % BUFFER_LEN)
    }
}
