//! An entry's data within a stream that goes on past it.

use super::Descriptor;
use crate::io::{IoError, Source};

/// A source that ends where the data does: after its known size, or else at its data descriptor.
pub(super) struct StreamedData<'a, S> {
    source: &'a mut S,
    size: Option<u64>,
    /// How much has been taken from the source.
    taken: u64,
    /// Data, of which that before `start` is consumed.
    buffer: Vec<u8>,
    start: usize,
}

impl<'a, S: Source> StreamedData<'a, S> {
    pub fn new(source: &'a mut S, size: Option<u64>) -> Self {
        StreamedData { source, size, taken: 0, buffer: Vec::new(), start: 0 }
    }

    /// Returns whether there was more.
    fn take_more(&mut self) -> Result<bool, IoError> {
        self.buffer.drain(..std::mem::take(&mut self.start));
        let next = self.source.peek(Descriptor::LOOKAHEAD)?;
        let count = match self.size {
            Some(size) => (next.len() as u64).min(size - self.taken) as usize,
            None => {
                // A descriptor is only looked for where all of it is in view, until the stream ends.
                let searched =
                    next.len().checked_sub(Descriptor::LOOKAHEAD).map_or(next.len(), |last| last + 1);
                let found =
                    (0..searched).find(|&at| Descriptor::ends_data(&next[at..], self.taken + at as u64));
                self.size = found.map(|at| self.taken + at as u64);
                found.unwrap_or(searched)
            }
        };
        self.buffer.extend_from_slice(&next[..count]);
        self.source.consume(count);
        self.taken += count as u64;
        Ok(count > 0)
    }
}

impl<S: Source> Source for StreamedData<'_, S> {
    fn peek(&mut self, wanted: usize) -> Result<&[u8], IoError> {
        while self.buffer.len() - self.start < wanted && self.take_more()? {}
        Ok(&self.buffer[self.start..])
    }

    fn consume(&mut self, count: usize) {
        self.start += count;
    }

    fn position(&self) -> u64 {
        self.source.position() - (self.buffer.len() - self.start) as u64
    }
}
