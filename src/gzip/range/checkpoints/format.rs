//! The bytes of a `.zki` index. Numbers are unsigned, with their lowest byte first, and CRC-32 is gzip's. Change
//! `VERSION` with any field.
//!
//! | bytes | field |
//! |--:|---|
//! | 7 + 1 | `MAGIC`, and `VERSION`. A reader refuses any other version. |
//! | any | The state of each checkpoint, each compressed as one raw DEFLATE stream. |
//! | 32 each | The table: a `Record` for each checkpoint in order, and then one for the end of the file. |
//! | 48 | The file's stamp: its inode, size, modification time and change time, as seconds and nanoseconds. |
//! | 8 | The number of records. |
//! | 4 | The CRC-32 of the table, the stamp and the number of records. |
//!
//! A checkpoint can lie inside a block, since some writers make one block of a whole file. Its state is:
//!
//! | bytes | field |
//! |--:|---|
//! | 1 | The container: 0 for gzip, 1 for zlib. |
//! | 4 | The CRC-32 or Adler-32 of the member's content so far. |
//! | 8 | The length of the member's content so far. |
//! | 1 | How many bits of the file's next byte have been read, 0 to 7. |
//! | 1 | 0 before a block's header, 1 inside a block of Huffman codes, 2 inside such a block that is the final one. |
//! | 288 + 32 | The code lengths of that block's literal/length and distance codes, or zeros. |
//! | up to 32,768 | The end of the member's content so far. |
//!
//! A checkpoint is taken where the decoder first pauses after each 4 MiB of content. That place depends on the threads,
//! so two indexes of one file may differ, and both be right.

use std::ops::Range;

use crate::io::{Crc32, Cursor, IoError, ReadAt, Source};

pub const MAGIC: [u8; 7] = *b"ZKGZIDX";
pub const VERSION: u8 = 1;
pub const HEADER_LEN: u64 = MAGIC.len() as u64 + 1;
pub const RECORD_LEN: usize = 32;
/// The file's stamp, the number of records, and the CRC-32 of the table and of those two.
pub const FOOTER_LEN: u64 = size_of::<FileStamp>() as u64 + 8 + 4;

/// Bytes from the file system that change whenever a file is written to or replaced.
pub type FileStamp = [u8; 48];

/// A checkpoint or, as the last record, the end of the file. Its fields are stored in this order.
#[derive(Clone, Copy, Default)]
pub struct Record {
    pub content_offset: u64,
    /// Of the byte that holds the next bit.
    pub file_offset: u64,
    /// Where its state is in the index. That ends where the next record's starts.
    pub state_offset: u64,
    /// Of the file's bytes before `file_offset`.
    pub file_crc: u32,
    /// Of its state, once that is decompressed. The last record has 0.
    pub state_crc: u32,
}

impl Record {
    pub fn to_bytes(self) -> [u8; RECORD_LEN] {
        let crcs = u64::from(self.file_crc) | u64::from(self.state_crc) << 32;
        bytemuck::cast([self.content_offset, self.file_offset, self.state_offset, crcs].map(u64::to_le_bytes))
    }

    pub fn from_bytes(bytes: [u8; RECORD_LEN]) -> Record {
        let [content_offset, file_offset, state_offset, crcs] =
            bytemuck::cast::<_, [[u8; 8]; 4]>(bytes).map(u64::from_le_bytes);
        Record {
            content_offset,
            file_offset,
            state_offset,
            file_crc: crcs as u32,
            state_crc: (crcs >> 32) as u32,
        }
    }
}

/// The CRC-32 of a file up to the end of `range`, given the CRC-32 up to its start.
pub fn extend_crc(file: &dyn ReadAt, range: Range<u64>, crc: u32) -> Result<u32, IoError> {
    let (mut cursor, mut crc) = (Cursor::new(file), Crc32::new_with_initial(crc));
    cursor.select(range);
    while let next @ [_, ..] = cursor.peek(1)? {
        let count = next.len();
        crc.update(next);
        cursor.consume(count);
    }
    // This gives back the last pages of a map.
    cursor.select(u64::MAX..u64::MAX);
    Ok(crc.finalize())
}
