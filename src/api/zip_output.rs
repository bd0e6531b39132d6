//! What a caller may give to write an archive to, with the means to seek in it if it has them.

use std::io::{self, Seek, SeekFrom, Write};

use crate::io::Target;

pub(super) struct Output<W> {
    pub inner: W,
    seek: Option<fn(&mut W, SeekFrom) -> io::Result<u64>>,
    len: u64,
}

impl<W> Output<W> {
    pub fn stream(inner: W) -> Self {
        Output { inner, seek: None, len: 0 }
    }
}

impl<W: Seek> Output<W> {
    /// A `File` has `Seek` even if it is a pipe, and is then a stream.
    pub fn seekable(mut inner: W) -> Self {
        Output { seek: inner.stream_position().is_ok().then_some(W::seek), ..Output::stream(inner) }
    }
}

impl<W: Write> Write for Output<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner.write(bytes).inspect(|&count| self.len += count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

impl<W: Write + Send> Target for Output<W> {
    fn is_seekable(&self) -> bool {
        self.seek.is_some()
    }

    /// The moves are relative, since the archive need not start at the writer's first byte.
    fn overwrite(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let (seek, back) = (self.seek.ok_or(io::ErrorKind::NotSeekable)?, (self.len - offset) as i64);
        let start = seek(&mut self.inner, SeekFrom::Current(-back))?;
        self.inner.write_all(bytes)?;
        let end = seek(&mut self.inner, SeekFrom::Current(back - bytes.len() as i64))?;
        if end.checked_sub(start) == Some(back as u64) {
            return Ok(());
        }
        Err(io::Error::new(
            io::ErrorKind::NotSeekable,
            "the writer does not write where it was told to, as in append mode; use `ZipWriter::new_stream`",
        ))
    }
}
