//! LZ78 with variable-width codes. `docs/formats.md` defines the format.
//!
//! Its descendant LZW lives here too: `lzw` reads `.Z` files, and `shrink` reads zip's first method.

pub mod lzw;
mod pairs;
pub mod shrink;
mod word;

pub use pairs::{DecodeError, decode, encode, read_header};

#[cfg(test)]
mod tests;
