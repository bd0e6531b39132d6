//! A reader or a writer that does as little as its trait allows.

use std::io::{self, Read, Seek, SeekFrom, Write};

/// Every third call is interrupted, and the others move from 1 to 7 bytes.
pub struct Halting<T> {
    pub inner: T,
    calls: usize,
}

impl<T> Halting<T> {
    pub fn new(inner: T) -> Self {
        Halting { inner, calls: 0 }
    }

    fn allow(&mut self, wanted: usize) -> io::Result<usize> {
        self.calls += 1;
        if self.calls % 3 == 1 {
            Err(io::ErrorKind::Interrupted.into())
        } else {
            Ok(wanted.min(1 + self.calls % 7))
        }
    }
}

impl<T: Read> Read for Halting<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.allow(buffer.len())?;
        self.inner.read(&mut buffer[..count])
    }
}

impl<T: Write> Write for Halting<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.allow(bytes.len())?;
        self.inner.write(&bytes[..count])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

impl<T: Seek> Seek for Halting<T> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.inner.seek(to)
    }
}
