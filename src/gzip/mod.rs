//! The gzip container (RFC 1952), its blocked form BGZF, and the zlib container (RFC 1950).

mod bgzf;
mod compressor;
mod decompressor;
mod error;
mod fields;
mod header;
mod inspect;
pub mod members;
pub mod pack;
pub mod range;
mod read;
mod trailer;
pub mod write;

pub use compressor::{Compressor, compress_slice};
pub use decompressor::Decompressor;
pub use error::FormatError;
pub use header::{Container, Header};
pub use inspect::{HeaderField, Inspector, Part};
pub use members::Summary;
pub use read::Reader;
pub use trailer::Ending;
pub use write::{Format, compress};

#[cfg(test)]
mod tests;
