//! LZ78 with variable-width codes. `docs/formats.md` defines the format.
//!
//! Its descendant LZW lives here too: `lzw` reads `.Z` files, and `shrink` reads zip's first method.

mod decode;
mod encode;
mod format;
pub mod lzw;
pub mod shrink;
mod word;

pub use decode::{DecodeError, decode, read_header};
pub use encode::encode;

#[cfg(test)]
mod tests;
