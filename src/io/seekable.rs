//! Any input, made readable at any offset.

use std::io::{self, Seek, Write};
use std::sync::Arc;

use super::error::IoError;
use super::file::SharedFile;
use super::input::{Input, MIN_MAPPED_LEN};
use super::read_at::ReadAt;
use super::source::Source;
use super::spool::Spool;
use crate::sys::{FileId, Mapping};

pub struct SeekableInput {
    id: FileId,
    content: Arc<dyn ReadAt>,
}

impl SeekableInput {
    /// A short input is read into memory, and a long file is read where it is. A long pipe is first copied to
    /// a temporary file.
    pub fn new(input: Input) -> io::Result<SeekableInput> {
        let id = input.metadata().into();
        let content = match input.into_long_file() {
            Ok(file) => file,
            Err(mut input) => copy(&mut input).map_err(IoError::into_error)?,
        };
        Ok(SeekableInput { id, content })
    }
}

fn copy(input: &mut Input) -> Result<Arc<dyn ReadAt>, IoError> {
    let mut start = vec![0; MIN_MAPPED_LEN as usize];
    let len = input.read_into(&mut start)?;
    if len < start.len() {
        start.truncate(len);
        return Ok(Arc::new(start));
    }
    let mut spool = Spool::create().map_err(IoError::Write)?;
    spool.write_all(&start).map_err(IoError::Write)?;
    input.copy_to(&mut spool)?;
    let size = spool.stream_position().map_err(IoError::Write)?;
    let file = spool.into_file();
    Ok(Arc::new(SharedFile { mapping: Mapping::new(&file, size), file, size }))
}

impl ReadAt for SeekableInput {
    fn size(&self) -> u64 {
        self.content.size()
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.content.read_at(buffer, offset)
    }

    fn in_memory(&self) -> io::Result<Option<&[u8]>> {
        self.content.in_memory()
    }

    fn moved(&self, from: u64, to: u64) {
        self.content.moved(from, to);
    }

    fn check_whole(&self) -> io::Result<()> {
        self.content.check_whole()
    }

    fn reads_file(&self, id: FileId) -> bool {
        id == self.id
    }
}
