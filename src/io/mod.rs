//! Sources and sinks of bytes: mapped, piped or in memory, and output that is whole or absent.

mod blob;
mod buffer;
mod checksum;
mod error;
mod input;
mod lookahead;
pub mod meter;
mod output;
mod sink;
mod source;
mod staged;
#[cfg(test)]
mod tests;

pub use blob::{Blob, Cursor};
pub use checksum::{Adler32, Checksum, Crc32};
pub use error::{Error, IoError};
pub use input::Input;
pub use lookahead::Lookahead;
pub use output::{Output, Spool, write_link, write_new_file};
pub use sink::Sink;
pub use source::{Bytes, Source};
pub use staged::Existing;
