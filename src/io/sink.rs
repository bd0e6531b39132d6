//! Where a stream's content goes: to a sink, and through a checksum.

use std::io::{self, Write};
use std::ops::Range;

pub use crc32fast::Hasher as Crc32;
pub use simd_adler32::Adler32;

/// Where a decoder puts its output.
pub trait Sink {
    /// Takes `buffer[range]`. The sink may keep the buffer and leave another of the same length in its place.
    fn accept(&mut self, buffer: &mut Vec<u8>, range: Range<usize>) -> io::Result<()>;
}

impl<W: Write> Sink for W {
    fn accept(&mut self, buffer: &mut Vec<u8>, range: Range<usize>) -> io::Result<()> {
        self.write_all(&buffer[range])
    }
}

/// A running checksum of a stream's content.
pub trait Checksum {
    fn update(&mut self, bytes: &[u8]);
}

impl Checksum for Crc32 {
    fn update(&mut self, bytes: &[u8]) {
        Crc32::update(self, bytes);
    }
}

impl Checksum for Adler32 {
    fn update(&mut self, bytes: &[u8]) {
        self.write(bytes);
    }
}

/// For raw DEFLATE, which has none.
impl Checksum for () {
    fn update(&mut self, _: &[u8]) {}
}
