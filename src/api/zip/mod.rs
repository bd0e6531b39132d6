//! The public items for zips.

mod archive;
mod content;
mod entry_writer;
mod extract;
mod file;
mod file_options;
mod input;
mod metadata;
mod output;
mod stream;
mod writer;

pub use archive::ZipArchive;
pub use file::ZipFile;
pub use file_options::FileOptions;
pub use input::ZipInput;
pub use metadata::ZipMethod;
pub use stream::{ZipStreamFile, ZipStreamReader};
pub use writer::ZipWriter;
