//! LZ78 with variable-width codes. `docs/formats.md` defines the format.
//!
//! Its descendant LZW lives here too: `lzw` reads `.Z` files, and `shrink` reads zip's first method.

mod decode;
mod encode;
pub mod lzw;
pub mod shrink;
mod word;

pub use decode::{DecodeError, decode, read_header};
pub use encode::encode;

const MAGIC: u32 = 0xbaad_baac;
/// Also accepted when reading.
const OLDER_MAGIC: u32 = 0x8bad_beef;

const STOP: usize = 0;
const EMPTY_WORD: usize = 1;
const FIRST_CODE: usize = 2;
/// When the next code would be this, the dictionary empties.
const CODE_LIMIT: usize = 65_535;

/// The encoder reads, and the decoder writes, about this many bytes at a time.
const CHUNK_SIZE: usize = 256 << 10;

/// How wide codes are while `next` is the next to be defined.
fn code_width(next: usize) -> u32 {
    usize::BITS - next.leading_zeros()
}

#[cfg(test)]
mod tests;
