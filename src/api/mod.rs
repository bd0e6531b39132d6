//! The library's public items. `lib.rs` gives them their names.

mod compressor;
mod decode;
mod decoding_thread;
mod encode;
mod entry_writer;
mod error;
mod file_options;
mod options;
mod spare;
mod zip_archive;
mod zip_file;
mod zip_input;
mod zip_output;
mod zip_writer;

pub use decode::{Decoder, decompress};
pub use encode::{Encoder, compress};
pub use error::{Error, ErrorKind, Result};
pub use file_options::FileOptions;
pub use options::{Format, Level, Options};
pub use zip_archive::ZipArchive;
pub use zip_file::ZipFile;
pub use zip_writer::ZipWriter;
