//! Sources and sinks of bytes: mapped, piped or in memory, and output that is whole or absent.

mod bytes;
mod cursor;
mod file;
mod read_at;
mod seekable;
mod spool;
mod target;
mod buffer;
mod checksum;
mod error;
mod input;
mod meter;
mod output;
mod sink;
mod source;
mod staged;
#[cfg(test)]
mod tests;

pub use bytes::Bytes;
pub use cursor::Cursor;
pub use meter::Meter;
pub use read_at::ReadAt;
pub use seekable::SeekableInput;
pub use spool::Spool;
pub use target::{Stream, Target};
pub use checksum::{Adler32, Checksum, Crc32};
pub use error::{Error, IoError};
pub use input::Input;

pub use output::{Output, write_link, write_new_file};
pub use sink::Sink;
pub use source::{Lookahead, Source};
pub use staged::Existing;
