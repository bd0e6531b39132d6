//! Where decoders put their output.

use std::io::{self, Write};
use std::ops::Range;

pub trait Sink {
    /// Takes `buffer[range]`. The sink may keep the buffer and leave another of the same length in its place.
    fn accept(&mut self, buffer: &mut Vec<u8>, range: Range<usize>) -> io::Result<()>;
}

impl<W: Write> Sink for W {
    fn accept(&mut self, buffer: &mut Vec<u8>, range: Range<usize>) -> io::Result<()> {
        self.write_all(&buffer[range])
    }
}
