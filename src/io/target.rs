//! A sink that may also let earlier bytes be rewritten, as a zip's headers want to be.

#[cfg(feature = "cli")]
use std::fs::File;
use std::io::{self, Write};
#[cfg(feature = "cli")]
use std::io::{Seek, SeekFrom};

#[cfg(feature = "cli")]
use crate::sys;

/// Offsets count from the first byte written. The defaults are those of a stream.
pub trait Target: Write {
    /// Whether `overwrite` and `truncate` work.
    fn is_seekable(&self) -> bool {
        false
    }

    /// Replaces bytes that have been written. Later writes still go to the end.
    fn overwrite(&mut self, _offset: u64, _bytes: &[u8]) -> io::Result<()> {
        Err(io::ErrorKind::NotSeekable.into())
    }

    /// Takes back all but the first `len` bytes. If the system refuses, writing can go on where it was.
    fn truncate(&mut self, _len: u64) -> io::Result<()> {
        Err(io::ErrorKind::NotSeekable.into())
    }

    /// Ends the current volume of a split archive. What is written next starts a new one. Offsets count through
    /// all of them.
    fn start_volume(&mut self) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[cfg(feature = "cli")]
impl<T: Target + ?Sized> Target for &mut T {
    fn is_seekable(&self) -> bool {
        T::is_seekable(self)
    }

    fn overwrite(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        T::overwrite(self, offset, bytes)
    }

    fn truncate(&mut self, len: u64) -> io::Result<()> {
        T::truncate(self, len)
    }

    fn start_volume(&mut self) -> io::Result<()> {
        T::start_volume(self)
    }
}

/// It must be a new, regular file. Any other goes in a `Stream`.
#[cfg(feature = "cli")]
impl Target for &File {
    fn is_seekable(&self) -> bool {
        true
    }

    fn overwrite(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        sys::file::write_all_at(self, bytes, offset)
    }

    fn truncate(&mut self, len: u64) -> io::Result<()> {
        self.set_len(len)?;
        self.seek(SeekFrom::Start(len)).map(drop)
    }
}

/// Any writer, as a target that is never sought in.
#[cfg(feature = "cli")]
pub struct Stream<W>(pub W);

#[cfg(feature = "cli")]
impl<W: Write> Write for Stream<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

#[cfg(feature = "cli")]
impl<W: Write> Target for Stream<W> {}
