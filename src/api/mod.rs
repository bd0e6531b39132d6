//! The library's public items. `lib.rs` gives them their names.

mod adapter;
mod compress;
mod decoders;
mod decompress;
mod encoders;
mod error;
mod gzip_header;
mod options;
mod step;
mod zip;

pub use compress::{Compress, compress};
pub use decoders::{BufDecoder, Decoder, WriteDecoder};
pub use decompress::{Decompress, decompress};
pub use encoders::{Encoder, ReadEncoder};
pub use error::{Error, ErrorKind, Result};
pub use gzip_header::GzipHeader;
pub use options::{Format, Level, Options};
pub use step::{Flush, Status, Step};
pub use zip::{
    FileOptions, ZipArchive, ZipFile, ZipInput, ZipMethod, ZipStreamFile, ZipStreamReader, ZipWriter,
};

#[cfg(test)]
mod tests;
