//! The decoder's output: a buffer that stays in the cache, with the history that matches refer to.

use crate::stream::{Checksum, IoFault, Sink};

/// Deflate64's window.
const HISTORY: usize = 64 << 10;
/// Decoding pauses to flush once it passes this offset.
pub const FULL: usize = HISTORY + (448 << 10);
/// Room past `FULL` for the last match: Deflate64's longest, and the fast loop's overshoot.
const SLACK: usize = 65_538 + 512;
pub const CAPACITY: usize = FULL + SLACK;

pub struct Window {
    pub bytes: Vec<u8>,
    /// Where the next byte goes.
    pub end: usize,
    /// The oldest byte of the current stream: no match may start before it.
    pub floor: usize,
    summed: usize,
    flushed: usize,
    /// Holds the history while the sink has the buffer.
    saved: Vec<u8>,
}

impl Window {
    pub fn new() -> Window {
        Window { bytes: vec![0; CAPACITY], end: 0, floor: 0, summed: 0, flushed: 0, saved: Vec::new() }
    }

    pub fn start_stream(&mut self) {
        (self.floor, self.summed) = (self.end, self.end);
    }

    pub fn is_full(&self) -> bool {
        self.end >= FULL
    }

    /// Adds the bytes that are new since the last call to `checksum`, and returns their number.
    pub fn sum(&mut self, checksum: &mut impl Checksum) -> u64 {
        let new = &self.bytes[self.summed..self.end];
        checksum.update(new);
        self.summed = self.end;
        new.len() as u64
    }

    /// Hands over the output so far, and keeps the end of the current stream as history.
    pub fn slide(&mut self, sink: &mut impl Sink) -> Result<(), IoFault> {
        self.saved.clear();
        self.saved.extend_from_slice(&self.bytes[self.floor.max(self.end.saturating_sub(HISTORY))..self.end]);
        self.flush(sink)?;
        self.end = self.saved.len();
        self.bytes[..self.end].copy_from_slice(&self.saved);
        (self.summed, self.flushed) = (self.end, self.end);
        Ok(())
    }

    /// Hands over the output so far, and empties the window.
    pub fn flush(&mut self, sink: &mut impl Sink) -> Result<(), IoFault> {
        let pending = self.flushed..self.end;
        self.clear();
        if pending.is_empty() {
            Ok(())
        } else {
            sink.accept(&mut self.bytes, pending).map_err(IoFault::Write)
        }
    }

    pub fn clear(&mut self) {
        (self.end, self.floor, self.summed, self.flushed) = (0, 0, 0, 0);
    }

    /// There is always room for one symbol, or one stored block, while the window is not full.
    pub fn append(&mut self, bytes: &[u8]) -> &[u8] {
        let start = self.end;
        self.end += bytes.len();
        self.bytes[start..self.end].copy_from_slice(bytes);
        &self.bytes[start..self.end]
    }

    pub fn repeat(&mut self, length: usize, distance: usize) -> &[u8] {
        let (start, end) = (self.end, self.end + length);
        let from = start - distance;
        while self.end < end {
            // An overlapping match repeats a pattern, of which each pass has twice as much to copy from.
            let count = (self.end - from).min(end - self.end);
            self.bytes.copy_within(from..from + count, self.end);
            self.end += count;
        }
        &self.bytes[start..end]
    }
}
