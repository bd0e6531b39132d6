//! The output of reduce and implode, with the recent bytes that their matches copy from.

use std::io::Write;

use crate::io::IoError;

/// Implode's longest distance. Reduce's is half of it.
const WINDOW_SIZE: usize = 8 << 10;
const FLUSH_SIZE: usize = 64 << 10;

pub struct History<'a> {
    /// The window, then the bytes not yet written. The first window is zeros: PKZIP lets a match start before
    /// the content does (APPNOTE 5.2.5, 5.3.8).
    bytes: Vec<u8>,
    /// How much of the declared size is still to be written.
    left: u64,
    out: &'a mut dyn Write,
}

impl<'a> History<'a> {
    pub fn new(size: u64, out: &'a mut dyn Write) -> Self {
        History { bytes: vec![0; WINDOW_SIZE], left: size, out }
    }

    /// Whether the content needs another literal or match. Writes what is due, and at the end all of it.
    #[inline]
    pub fn wants_more(&mut self) -> Result<bool, IoError> {
        let pending = self.bytes.len() - WINDOW_SIZE;
        if pending < FLUSH_SIZE && (pending as u64) < self.left {
            return Ok(true);
        }
        self.out.write_all(&self.bytes[WINDOW_SIZE..]).map_err(IoError::Write)?;
        self.bytes.drain(..pending);
        self.left = self.left.saturating_sub(pending as u64);
        Ok(self.left > 0)
    }

    pub fn literal(&mut self, byte: u8) {
        self.bytes.push(byte);
    }

    /// `distance` is from 1 to the window's size.
    pub fn copy(&mut self, distance: usize, length: usize) {
        let (from, end) = (self.bytes.len() - distance, self.bytes.len() + length);
        while self.bytes.len() < end {
            let count = (end - self.bytes.len()).min(self.bytes.len() - from);
            self.bytes.extend_from_within(from..from + count);
        }
    }
}
