//! The numbers of the LZ78 format, which the encoder and the decoder share.

pub const MAGIC: u32 = 0xbaad_baac;
/// Also accepted when reading.
pub const OLDER_MAGIC: u32 = 0x8bad_beef;

pub const STOP: usize = 0;
pub const EMPTY_WORD: usize = 1;
pub const FIRST_CODE: usize = 2;
/// When the next code would be this, the dictionary empties.
pub const CODE_LIMIT: usize = 65_535;

/// The encoder reads, and the decoder writes, about this many bytes at a time.
pub const CHUNK_SIZE: usize = 256 << 10;

/// How wide codes are while `next` is the next to be defined.
pub fn code_width(next: usize) -> u32 {
    usize::BITS - next.leading_zeros()
}
