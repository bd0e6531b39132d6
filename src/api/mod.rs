//! The library's public items. `lib.rs` gives them their names.

mod adapter;
mod compress;
mod decoders;
mod decoding_thread;
mod decompress;
mod encoders;
mod entry_writer;
mod error;
mod file_options;
mod gzip_header;
mod options;
mod step;
mod zip_archive;
mod zip_file;
mod zip_input;
mod zip_output;
mod zip_writer;

pub use compress::{Compress, compress};
pub use decoders::{BufDecoder, Decoder, WriteDecoder};
pub use decompress::{Decompress, decompress};
pub use encoders::{Encoder, ReadEncoder};
pub use error::{Error, ErrorKind, Result};
pub use file_options::FileOptions;
pub use gzip_header::GzipHeader;
pub use options::{Format, Level, Options};
pub use step::{Flush, Status, Step};
pub use zip_archive::ZipArchive;
pub use zip_file::ZipFile;
pub use zip_writer::ZipWriter;

#[cfg(test)]
mod tests;
