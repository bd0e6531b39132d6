//! Bytes in memory, as a source.

use super::{IoError, Source};

pub struct Bytes<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> Bytes<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Bytes { bytes, position: 0 }
    }
}

impl Source for Bytes<'_> {
    fn peek(&mut self, _wanted: usize) -> Result<&[u8], IoError> {
        Ok(&self.bytes[self.position..])
    }

    fn consume(&mut self, count: usize) {
        self.position += count;
    }

    fn position(&self) -> u64 {
        self.position as u64
    }
}
