//! LZ78 with variable-width codes. `docs/formats.md` defines the format.
//!
//! Its descendant LZW lives here too: `lzw` reads `.Z` files, and `shrink` reads zip's first method.

#[cfg(feature = "cli")]
pub mod lzw;
#[cfg(feature = "cli")]
mod pairs;
pub mod shrink;
#[cfg(feature = "cli")]
mod word;

#[cfg(feature = "cli")]
pub use pairs::{DecodeError, decode, encode, read_header};

#[cfg(test)]
mod tests;
