//! Bytes in memory, and any reader, as sources.

use std::io::Read;

use super::buffer::Buffer;
use super::source::MAX_VIEW;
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

/// It reads ahead of what is consumed, by up to `MAX_VIEW` bytes.
pub struct ReadSource<R> {
    pub reader: R,
    buffer: Buffer,
    position: u64,
}

impl<R: Read> ReadSource<R> {
    pub fn new(reader: R) -> Self {
        ReadSource { reader, buffer: Buffer::default(), position: 0 }
    }
}

impl<R: Read> Source for ReadSource<R> {
    fn peek(&mut self, wanted: usize) -> Result<&[u8], IoError> {
        self.buffer.peek::<MAX_VIEW>(wanted, |room| self.reader.read(room))
    }

    fn consume(&mut self, count: usize) {
        self.buffer.consume(count);
        self.position += count as u64;
    }

    fn position(&self) -> u64 {
        self.position
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::source::MAX_PEEK;

    #[test]
    fn a_reader_shows_as_much_as_is_wanted_while_its_buffer_grows() {
        let bytes = crate::testing::noise(&mut fastrand::Rng::with_seed(1), 1 << 20);
        let mut source = ReadSource::new(&bytes[..]);
        for wanted in [1, 5000, 7, MAX_PEEK].into_iter().cycle().take(80) {
            let rest = &bytes[source.position() as usize..];
            let (next, count) = (source.peek(wanted).unwrap(), wanted.min(rest.len()));
            assert!(next.len() >= count && rest.starts_with(next));
            source.consume(count);
        }
        assert_eq!(source.position(), bytes.len() as u64);
    }
}
