//! What a caller may give to write an archive to, with the means to seek in it if it has them.

use std::io::{self, Seek, SeekFrom, Write};

use crate::api::adapter::uninterrupted;
use crate::io::Target;

pub(super) struct Output<W> {
    pub inner: W,
    seek: Option<fn(&mut W, SeekFrom) -> io::Result<u64>>,
    /// The inner writer's position, or with a stream, the bytes written.
    pub position: u64,
    /// Where the bytes end that were taken back. `Seek` cannot shorten a file, so they must be written over.
    pub stale_end: u64,
    /// Whether it has moved back, and no write has yet shown that writes go there.
    has_moved: bool,
}

impl<W> Output<W> {
    pub fn stream(inner: W) -> Self {
        Output { inner, seek: None, position: 0, stale_end: 0, has_moved: false }
    }

    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let seek = self.seek.ok_or(io::ErrorKind::NotSeekable)?;
        uninterrupted(|| seek(&mut self.inner, to))
    }

    /// The moves are relative, since a file in append mode starts at 0 wherever it then writes.
    fn move_by(&mut self, distance: i64) -> io::Result<u64> {
        self.seek(SeekFrom::Current(distance))
    }
}

impl<W: Seek> Output<W> {
    /// A `File` has `Seek` even if it is a pipe, and is then a stream.
    pub fn seekable(mut inner: W) -> Self {
        match uninterrupted(|| inner.stream_position()) {
            Ok(position) => Output { seek: Some(W::seek), position, ..Output::stream(inner) },
            Err(_) => Output::stream(inner),
        }
    }

    /// For writing over all of `inner` that follows `position`.
    pub fn over_end(inner: W, position: u64) -> io::Result<Self> {
        let mut output = Output { seek: Some(W::seek), position, has_moved: true, ..Output::stream(inner) };
        output.stale_end = output.seek(SeekFrom::End(0))?;
        output.seek(SeekFrom::Start(position)).map(|_| output)
    }
}

fn check_moved(from: u64, to: u64, distance: u64) -> io::Result<()> {
    const APPEND_MODE: &str = "the writer does not write where it was told to, as in append mode; open it without that \
                               mode, or use `ZipWriter::new_stream`";
    let has_obeyed = to.checked_sub(from) == Some(distance);
    if has_obeyed { Ok(()) } else { Err(io::Error::new(io::ErrorKind::NotSeekable, APPEND_MODE)) }
}

impl<W: Write> Write for Output<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !self.has_moved {
            return self.inner.write(bytes).inspect(|&count| self.position += count as u64);
        }
        // If this goes to the end of the file instead, one byte there does an archive no harm.
        let (start, first) = (self.move_by(0)?, &bytes[..bytes.len().min(1)]);
        self.inner.write_all(first)?;
        if let Err(error) = check_moved(start, self.move_by(0)?, first.len() as u64) {
            self.seek = None;
            return Err(error);
        }
        (self.position, self.has_moved) = (self.position + first.len() as u64, first.is_empty());
        Ok(first.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        uninterrupted(|| self.inner.flush())
    }
}

impl<W: Write> Target for Output<W> {
    fn is_seekable(&self) -> bool {
        self.seek.is_some()
    }

    fn overwrite(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let back = self.position - offset;
        let start = self.move_by(-(back as i64))?;
        self.inner.write_all(bytes)?;
        check_moved(start, self.move_by(back as i64 - bytes.len() as i64)?, back)
    }

    fn truncate(&mut self, len: u64) -> io::Result<()> {
        self.move_by(-((self.position - len) as i64))?;
        (self.stale_end, self.position, self.has_moved) = (self.stale_end.max(self.position), len, true);
        Ok(())
    }
}
