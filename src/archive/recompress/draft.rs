//! The new file. What has been written to it can be corrected, taken back and read.

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::ops::Range;

use crate::io::{Cursor, IoError, ReadAt, Source, Target};
use crate::sys;

pub struct Draft<'a> {
    out: BufWriter<&'a File>,
    len: u64,
}

impl<'a> Draft<'a> {
    /// `file` is empty, and open for reading and writing.
    pub fn new(file: &'a File) -> Self {
        Draft { out: BufWriter::with_capacity(128 << 10, file), len: 0 }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<(), IoError> {
        self.len += bytes.len() as u64;
        self.out.write_all(bytes).map_err(IoError::Write)
    }

    /// Appends a range of the original.
    pub fn copy(&mut self, original: &mut Cursor, range: Range<u64>) -> Result<(), IoError> {
        original.select(range);
        while let bytes @ [_, ..] = original.peek(1)? {
            let count = bytes.len();
            self.append(bytes)?;
            original.consume(count);
        }
        Ok(())
    }

    pub fn overwrite(&mut self, offset: u64, bytes: &[u8]) -> Result<(), IoError> {
        self.out.flush().and_then(|()| self.out.get_mut().overwrite(offset, bytes)).map_err(IoError::Write)
    }

    /// Goes back to the end of the first `len` bytes. At least as many as came after them must then be written.
    pub fn rewind_to(&mut self, len: u64) -> Result<(), IoError> {
        if std::mem::replace(&mut self.len, len) == len {
            return Ok(());
        }
        self.out.seek(SeekFrom::Start(len)).map(drop).map_err(IoError::Write)
    }

    pub fn finish(mut self) -> Result<Written<'a>, IoError> {
        self.out.flush().map_err(IoError::Write)?;
        Ok(Written { file: self.out.get_ref(), len: self.len })
    }
}

/// A finished draft, read back from its file.
pub struct Written<'a> {
    file: &'a File,
    len: u64,
}

impl ReadAt for Written<'_> {
    fn size(&self) -> u64 {
        self.len
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        sys::file::read_at(self.file, buffer, offset)
    }
}
