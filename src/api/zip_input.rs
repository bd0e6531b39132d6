//! What a caller may give as an archive, made readable at any offset.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Mutex;

use crate::io::ReadAt;
use crate::parallel::pipeline::lock;

/// Threads take turns at the reader, and decode side by side.
pub(super) struct Seeking<R> {
    reader: Mutex<R>,
    size: u64,
}

impl<R: Seek> Seeking<R> {
    pub fn new(mut reader: R) -> io::Result<Self> {
        Ok(Seeking { size: reader.seek(SeekFrom::End(0))?, reader: Mutex::new(reader) })
    }
}

impl<R: Read + Seek + Send> ReadAt for Seeking<R> {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let mut reader = lock(&self.reader);
        reader.seek(SeekFrom::Start(offset.min(self.size)))?;
        reader.read(buffer)
    }
}

pub(super) struct InMemory<B>(pub B);

impl<B: AsRef<[u8]> + Send + Sync> ReadAt for InMemory<B> {
    fn size(&self) -> u64 {
        self.0.as_ref().size()
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.0.as_ref().read_at(buffer, offset)
    }

    fn in_memory(&self) -> io::Result<Option<&[u8]>> {
        Ok(Some(self.0.as_ref()))
    }
}
