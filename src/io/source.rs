//! What codecs read from. They cannot tell a mapped file from a pipe.

use super::{Crc32, IoError, Lookahead, Sink};

/// A stream of bytes that can be looked at before it is consumed.
pub trait Source {
    /// The next bytes: at least `wanted` of them (64 KiB at most), and fewer only at the end of the stream.
    fn peek(&mut self, wanted: usize) -> Result<&[u8], IoError>;

    /// Moves past `count` of the bytes that `peek` showed.
    fn consume(&mut self, count: usize);

    /// The offset of the next byte in its file.
    fn position(&self) -> u64;

    /// A way to read ahead of this source, if it is a mapped file with much left to read.
    fn lookahead(&self) -> Option<Lookahead> {
        None
    }

    /// Fills `buffer`, unless the stream ends first, and returns the number of bytes read.
    fn read_into(&mut self, buffer: &mut [u8]) -> Result<usize, IoError> {
        let mut filled = 0;
        while filled < buffer.len() {
            let next = self.peek(1)?;
            let count = next.len().min(buffer.len() - filled);
            if count == 0 {
                break;
            }
            buffer[filled..filled + count].copy_from_slice(&next[..count]);
            self.consume(count);
            filled += count;
        }
        Ok(filled)
    }

    /// The next `N` bytes, or `None`, with nothing consumed, if the stream ends first.
    fn read_array<const N: usize>(&mut self) -> Result<Option<[u8; N]>, IoError> {
        let array = self.peek(N)?.first_chunk().copied();
        if array.is_some() {
            self.consume(N);
        }
        Ok(array)
    }

    /// Copies the rest of the stream to `out` and returns its CRC-32 and length.
    fn copy_to(&mut self, out: &mut impl Sink) -> Result<(u32, u64), IoError> {
        // A private copy, so that the checksum is of the bytes written even if a mapped file changes.
        let mut buffer = vec![0; self.peek(64 << 10)?.len().min(256 << 10)];
        let mut crc = Crc32::new();
        let mut total = 0;
        loop {
            let count = self.read_into(&mut buffer)?;
            if count == 0 {
                return Ok((crc.finalize(), total));
            }
            crc.update(&buffer[..count]);
            out.accept(&mut buffer, 0..count).map_err(IoError::Write)?;
            total += count as u64;
        }
    }
}

/// Bytes in memory, as a source.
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
