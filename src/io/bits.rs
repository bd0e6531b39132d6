//! Reading a source a few bits at a time, for shrink and zip's other old methods, whose speed matters little.

use super::{IoError, Source};

/// The bits that have been taken from a source and not yet read. They outlast a `BitReader`.
#[derive(Default)]
pub struct HeldBits {
    /// The next bit is the lowest. Bits above `count` are zero.
    buffer: u64,
    count: u32,
}

/// Reads the low bit of each byte first. It takes up to eight bytes more from the source than it has used.
pub struct BitReader<'a, S> {
    source: &'a mut S,
    held: &'a mut HeldBits,
}

impl<'a, S: Source> BitReader<'a, S> {
    pub fn new(source: &'a mut S, held: &'a mut HeldBits) -> Self {
        BitReader { source, held }
    }

    /// The file offset of the byte that holds the next bit.
    pub fn position(&self) -> u64 {
        self.source.position() - u64::from(self.held.count.div_ceil(8))
    }

    /// The next 16 bits, with zeros for any past the end of the source.
    #[inline]
    pub fn peek(&mut self) -> Result<u16, IoError> {
        if self.held.count < u16::BITS {
            self.refill()?;
        }
        Ok(self.held.buffer as u16)
    }

    /// Takes the next `width` bits, at most 16. `None` if the source ends first.
    #[inline]
    pub fn read(&mut self, width: u32) -> Result<Option<usize>, IoError> {
        let bits = usize::from(self.peek()?) % (1 << width);
        let Some(left) = self.held.count.checked_sub(width) else { return Ok(None) };
        (self.held.buffer, self.held.count) = (self.held.buffer >> width, left);
        Ok(Some(bits))
    }

    fn refill(&mut self) -> Result<(), IoError> {
        let room = (u64::BITS - self.held.count) as usize / 8;
        let bytes = self.source.peek(room)?;
        let taken = bytes.len().min(room);
        for &byte in &bytes[..taken] {
            self.held.buffer |= u64::from(byte) << self.held.count;
            self.held.count += 8;
        }
        self.source.consume(taken);
        Ok(())
    }
}
