//! Going from block to block by their stated lengths, without decoding.

use std::io;

use super::block::{HEADER_LEN, block_len, content_len};
use crate::io::ReadAt;

const ISIZE_LEN: usize = 4;

/// Where a block starts in the file, and where its content starts in the whole content.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Offsets {
    pub file: u64,
    pub content: u64,
}

pub struct Blocks<'a> {
    file: &'a dyn ReadAt,
    offsets: Offsets,
    /// The length of the block at `offsets`, if its header came with the read of the trailer before it.
    next_len: Option<usize>,
}

impl<'a> Blocks<'a> {
    pub fn at(file: &'a dyn ReadAt, offsets: Offsets) -> Self {
        Blocks { file, offsets, next_len: None }
    }

    pub fn offsets(&self) -> Offsets {
        self.offsets
    }

    pub fn seek(&mut self, offsets: Offsets) {
        if offsets != self.offsets {
            (self.offsets, self.next_len) = (offsets, None);
        }
    }

    /// Moves past one block. Returns false, and stays, if no whole block is there.
    pub fn advance(&mut self) -> io::Result<bool> {
        let mut buffer = [0; ISIZE_LEN + HEADER_LEN];
        if self.next_len.is_none() {
            self.next_len = block_len(self.read(&mut buffer, self.offsets.file)?);
        }
        let Some(len) = self.next_len else { return Ok(false) };
        let end = self.offsets.file + len as u64;
        let bytes = self.read(&mut buffer, end - ISIZE_LEN as u64)?;
        let Some(content) = bytes.get(..ISIZE_LEN).and_then(content_len) else { return Ok(false) };
        self.offsets = Offsets { file: end, content: self.offsets.content + content as u64 };
        self.next_len = block_len(&bytes[ISIZE_LEN..]);
        Ok(true)
    }

    /// The bytes at `offset`: as many as `buffer` holds, or as the file has.
    fn read<'b>(&self, buffer: &'b mut [u8], offset: u64) -> io::Result<&'b [u8]> {
        let mut filled = 0;
        while filled < buffer.len()
            && let count @ 1.. = self.file.read_at(&mut buffer[filled..], offset + filled as u64)?
        {
            filled += count;
        }
        Ok(&buffer[..filled])
    }
}
