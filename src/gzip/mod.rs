//! The gzip container (RFC 1952), its blocked form BGZF, and the zlib container (RFC 1950).

mod bgzf;
mod compressor;
mod decompressor;
mod error;
mod fields;
mod header;
pub mod members;
pub mod pack;
pub mod range;
mod read;
#[cfg(feature = "cli")]
pub mod rescue;
mod trailer;
pub mod write;

pub use compressor::{Compressor, compress_slice};
pub use decompressor::Decompressor;
pub use error::FormatError;
pub use fields::{Inspector, Part};
pub use header::{Container, Header, HeaderField};
pub use members::{Ending, Summary};
pub use read::Reader;
pub use write::{Format, compress};

#[cfg(test)]
mod tests;
