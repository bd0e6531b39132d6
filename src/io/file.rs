//! An open file that threads share. A regular one can be read at any offset, and through its map if it has one.

use std::fs::File;
use std::io;

use super::read_at::ReadAt;
use crate::sys::{self, Mapping};

pub(super) struct SharedFile {
    pub file: File,
    /// As it was when the file was opened.
    pub size: u64,
    pub mapping: Option<Mapping>,
}

pub(super) fn truncated() -> io::Error {
    io::Error::other(
        "the file was truncated, or its disk failed, while it was being read; try again once it is at rest",
    )
}

impl ReadAt for SharedFile {
    fn size(&self) -> u64 {
        self.size
    }

    /// This leaves the map alone. Its reader gives pages back as it passes them, and would not know of any
    /// that were touched here.
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let wanted = self.size.saturating_sub(offset).min(buffer.len() as u64) as usize;
        match sys::file::read_at(&self.file, &mut buffer[..wanted], offset.min(self.size))? {
            0 if wanted > 0 => Err(truncated()),
            count => Ok(count),
        }
    }

    fn in_memory(&self) -> io::Result<Option<&[u8]>> {
        match &self.mapping {
            Some(mapping) if mapping.faulted() => Err(truncated()),
            mapping => Ok(mapping.as_ref().map(Mapping::bytes)),
        }
    }

    fn moved(&self, from: u64, to: u64) {
        if let Some(mapping) = &self.mapping {
            mapping.moved(from as usize, to as usize);
        }
    }

    fn check_whole(&self) -> io::Result<()> {
        self.in_memory()?;
        // A cut inside the last page of a map raises no fault.
        if self.file.metadata()?.len() < self.size { Err(truncated()) } else { Ok(()) }
    }
}
