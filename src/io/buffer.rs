//! The bytes of a source that have been read from the system, and not yet consumed.

use std::io;

use super::IoError;

/// The least that a buffer starts with.
const MIN_LEN: usize = 4 << 10;

#[derive(Clone, Default)]
pub(super) struct Buffer {
    bytes: Vec<u8>,
    /// The length that `bytes` gets at the next read. It grows, so that a short stream pays for little memory.
    next_len: usize,
    start: usize,
    end: usize,
    pub at_end: bool,
}

impl Buffer {
    /// A buffer whose first read asks for this many bytes, as far as its capacity allows.
    pub fn expecting(len: usize) -> Buffer {
        Buffer { next_len: len, ..Buffer::default() }
    }

    pub fn held(&self) -> usize {
        self.end - self.start
    }

    pub fn held_bytes(&self) -> &[u8] {
        &self.bytes[self.start..self.end]
    }

    /// Does what `Source::peek` promises, with reads that fill it to at most `CAPACITY`.
    pub fn peek<const CAPACITY: usize>(
        &mut self,
        wanted: usize,
        mut read: impl FnMut(&mut [u8]) -> io::Result<usize>,
    ) -> Result<&[u8], IoError> {
        if self.held() < wanted && !self.at_end {
            self.next_len = self.next_len.max(wanted).clamp(MIN_LEN, CAPACITY);
            self.bytes.resize(self.next_len, 0);
            self.bytes.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.held());
            while self.end < wanted && !self.at_end {
                let count = read_some(|| read(&mut self.bytes[self.end..]))?;
                self.end += count;
                self.at_end = count == 0;
            }
            if self.end == self.bytes.len() {
                self.next_len *= 4;
            }
        }
        Ok(&self.bytes[self.start..self.end])
    }

    pub fn consume(&mut self, count: usize) {
        self.start += count;
    }

    pub fn clear(&mut self) {
        (self.start, self.end, self.at_end) = (0, 0, false);
    }
}

pub(super) fn read_some(mut read: impl FnMut() -> io::Result<usize>) -> Result<usize, IoError> {
    loop {
        match read() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result.map_err(IoError::Read),
        }
    }
}
