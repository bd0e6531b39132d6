//! What codecs read from. They cannot tell a mapped file from a pipe.

use std::io::Read;
use std::sync::Arc;

use super::buffer::{Buffer, read_some};
use super::{Crc32, IoError, ReadAt, Sink};
use crate::sys::limits;

/// The most that `peek` can be asked for.
pub const MAX_PEEK: usize = 64 << 10;
/// The most of a file that one `peek` shows.
pub(super) const MAX_VIEW: usize = 256 << 10;

/// A stream of bytes that can be looked at before it is consumed.
pub trait Source {
    /// The next bytes: at least `wanted` of them (`MAX_PEEK` at most), and fewer only at the end of the stream.
    fn peek(&mut self, wanted: usize) -> Result<&[u8], IoError>;

    /// Moves past `count` of the bytes that `peek` showed.
    fn consume(&mut self, count: usize);

    /// The offset of the next byte in its file.
    fn position(&self) -> u64;

    /// Whether `peek(wanted)` would return at once, or nearly. Only a pipe or the like, whose writer has paused, says no.
    /// A decoder then hands over its output before it waits.
    fn is_ready(&mut self, _wanted: usize) -> Result<bool, IoError> {
        Ok(true)
    }

    /// A way to read ahead of this source, if its input allows that and is long enough for it to pay.
    fn lookahead<'s>(&self) -> Option<Lookahead<'s>>
    where
        Self: 's,
    {
        None
    }

    /// Moves past `count` bytes, or to the end of the stream.
    fn skip(&mut self, mut count: usize) -> Result<(), IoError> {
        while count > 0 {
            let step @ 1.. = self.peek(1)?.len().min(count) else { break };
            self.consume(step);
            count -= step;
        }
        Ok(())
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
    #[cfg(feature = "cli")]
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
        let (mut buffer, mut crc, mut total) = (Vec::new(), Crc32::new(), 0);
        loop {
            let mut count = 0;
            while count == 0 || count < MAX_VIEW && self.is_ready(1)? {
                let next = self.peek(1)?;
                let len @ 1.. = next.len().min(MAX_VIEW - count) else { break };
                if buffer.len() < count + len {
                    buffer.truncate(count);
                    buffer.extend_from_slice(&next[..len]);
                } else {
                    buffer[count..count + len].copy_from_slice(&next[..len]);
                }
                self.consume(len);
                count += len;
            }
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

/// Any reader, as a source.
pub struct ReadSource<R> {
    reader: R,
    buffer: Buffer,
    position: u64,
}

impl<R> ReadSource<R> {
    pub fn new(reader: R) -> Self {
        ReadSource { reader, buffer: Buffer::default(), position: 0 }
    }
}

impl<R: Read> Source for ReadSource<R> {
    fn peek(&mut self, wanted: usize) -> Result<&[u8], IoError> {
        self.buffer.peek::<MAX_PEEK>(wanted, |room| self.reader.read(room))
    }

    fn consume(&mut self, count: usize) {
        self.buffer.consume(count);
        self.position += count as u64;
    }

    fn position(&self) -> u64 {
        self.position
    }
}

/// With less than this left to read, looking ahead costs more than it saves.
const MIN_BYTES_LEFT: u64 = 2 << 20;
/// What `ulimit -v` must leave beside the input, for the threads that look ahead and their buffers.
const ADDRESS_SPACE: u64 = 1 << 30;

/// A second reader of a source's input, for another thread and from any offset.
#[derive(Clone)]
pub struct Lookahead<'a> {
    input: Arc<dyn ReadAt + 'a>,
    position: u64,
    buffer: Buffer,
}

impl<'a> Lookahead<'a> {
    /// `None` if it would not pay.
    pub(super) fn new(bytes_left: u64, input: impl FnOnce() -> Arc<dyn ReadAt + 'a>) -> Option<Self> {
        let input = (bytes_left >= MIN_BYTES_LEFT).then(input)?;
        let has_room = limits::address_space().is_none_or(|limit| limit >= input.size() + ADDRESS_SPACE);
        has_room.then(|| Lookahead { input, position: 0, buffer: Buffer::expecting(MAX_PEEK) })
    }

    /// Fills `buffer` from `offset`, as far as it can, and returns the number of bytes read. An error is left for
    /// the source's own reader to meet.
    pub fn read_at(&self, buffer: &mut [u8], offset: u64) -> usize {
        let mut filled = 0;
        while filled < buffer.len()
            && let Ok(count @ 1..) =
                read_some(|| self.input.read_at(&mut buffer[filled..], offset + filled as u64))
        {
            filled += count;
        }
        filled
    }

    pub fn seek(&mut self, position: u64) {
        self.position = position;
        self.buffer.clear();
    }
}

impl Source for Lookahead<'_> {
    fn peek(&mut self, wanted: usize) -> Result<&[u8], IoError> {
        let mut offset = self.position + self.buffer.held() as u64;
        // The shortest read that `peek` allows, since the thread may be called away at any moment.
        self.buffer.peek::<MAX_PEEK>(wanted, |room| {
            self.input.read_at(room, offset).inspect(|&count| offset += count as u64)
        })
    }

    fn consume(&mut self, count: usize) {
        self.buffer.consume(count);
        self.position += count as u64;
    }

    fn position(&self) -> u64 {
        self.position
    }
}
