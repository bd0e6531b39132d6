//! The gzip container (RFC 1952), its blocked form BGZF, and the zlib container (RFC 1950).

mod bgzf;
#[cfg(any(feature = "libz", test))]
pub mod combine;
mod compressor;
mod decompressor;
mod error;
mod fields;
mod header;
pub mod members;
#[cfg(feature = "cli")]
pub mod pack;
#[cfg(feature = "cli")]
pub mod range;
mod read;
#[cfg(feature = "cli")]
pub mod rescue;
mod trailer;
#[cfg(feature = "cli")]
pub mod write;

pub use compressor::{Compressor, compress_slice};
pub use decompressor::Decompressor;
pub use error::FormatError;
#[cfg(feature = "cli")]
pub use fields::{Inspector, Part};
#[cfg(any(feature = "cli", feature = "libz"))]
pub use header::HeaderField;
pub use header::{Container, Header};
pub use members::Ending;
#[cfg(feature = "cli")]
pub use members::Summary;
pub use read::Reader;
#[cfg(feature = "cli")]
pub use write::{Format, compress};
#[cfg(any(feature = "libz", test))]
pub use {decompressor::FlushSearch, error::DictionaryError, header::flag};

#[cfg(test)]
mod tests;
