//! The content of DEFLATE streams: as a source for the encoder, and as a digest for the final check.

use std::io::{self, Write};
use std::ops::Range;

use crate::deflate::alphabet::Dialect;
use crate::deflate::decode::{Chunk, Decoder};
use crate::io::{Crc32, Cursor, Error, IoError, Source};

/// Decodes a stream as it is read, so that memory does not grow with the stream.
pub struct Content<'a> {
    stream: Cursor<'a>,
    decoder: Decoder,
    /// Decoded bytes, of which those before `start` are consumed.
    buffer: Vec<u8>,
    start: usize,
    position: u64,
    has_ended: bool,
}

impl<'a> Content<'a> {
    pub fn new(stream: Cursor<'a>) -> Self {
        Content {
            stream,
            decoder: Decoder::new(),
            buffer: Vec::new(),
            start: 0,
            position: 0,
            has_ended: true,
        }
    }

    /// Goes to the stream at the start of `range`, which has been checked already. The last must have ended.
    pub fn select(&mut self, range: Range<u64>) -> &mut Self {
        debug_assert!(self.has_ended && self.start == self.buffer.len());
        self.stream.select(range);
        self.decoder.begin(Dialect::Deflate);
        (self.position, self.has_ended) = (0, false);
        self
    }

    /// Passes the rest of the content, and returns the offset at which its stream ends.
    pub fn skip_to_end(&mut self) -> Result<u64, IoError> {
        while let count @ 1.. = self.peek(1)?.len() {
            self.consume(count);
        }
        Ok(self.stream.position())
    }

    fn decode_more(&mut self) -> Result<(), IoError> {
        self.buffer.drain(..std::mem::take(&mut self.start));
        let mut advance = |decoder: &mut Decoder, stream: &mut Cursor<'a>, chunk: &mut Chunk| {
            decoder.advance(stream, chunk, &mut (), &mut ())
        };
        match self.decoder.fill_window(&mut self.stream, &mut self.buffer, &mut advance) {
            None => {}
            Some(Ok(_)) => self.has_ended = true,
            Some(Err(Error::Io(error))) => return Err(error),
            Some(Err(Error::Data(_))) => {
                let changed = "the file changed while it was being read; try again once it is at rest";
                return Err(IoError::Read(io::Error::other(changed)));
            }
        }
        Ok(())
    }
}

impl Source for Content<'_> {
    fn peek(&mut self, wanted: usize) -> Result<&[u8], IoError> {
        while self.buffer.len() - self.start < wanted && !self.has_ended {
            self.decode_more()?;
        }
        Ok(&self.buffer[self.start..])
    }

    fn consume(&mut self, count: usize) {
        self.start += count;
        self.position += count as u64;
    }

    fn position(&self) -> u64 {
        self.position
    }
}

/// The CRC and length of all of a file's content. Some entries have no CRC of their own to check against.
#[derive(Default)]
pub struct Digest {
    crc: Crc32,
    len: u64,
}

impl PartialEq for Digest {
    fn eq(&self, other: &Digest) -> bool {
        (self.crc.clone().finalize(), self.len) == (other.crc.clone().finalize(), other.len)
    }
}

impl Write for Digest {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.crc.update(bytes);
        self.len += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
