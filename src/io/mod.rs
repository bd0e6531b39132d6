//! Sources and sinks of bytes: mapped, piped or in memory, and output that is whole or absent.

mod bits;
mod buffer;
mod cursor;
mod error;
mod file;
mod input;
mod meter;
mod output;
mod printable;
mod read_at;
mod seekable;
mod sink;
mod source;
mod spool;
mod staged;
mod target;
#[cfg(test)]
mod tests;

pub use bits::{BitReader, HeldBits};
pub use cursor::Cursor;
pub use error::{Error, IoError};
pub use input::Input;
pub use meter::Meter;
#[cfg(feature = "cli")]
pub use meter::Sizes;
#[cfg(feature = "cli")]
pub use printable::acts_on_terminal;
pub use printable::printable;
pub use read_at::ReadAt;
pub use seekable::SeekableInput;
pub use spool::Spool;
#[cfg(feature = "cli")]
pub use target::Stream;
pub use target::Target;

pub use output::{Output, write_link, write_new_file};
pub use sink::{Adler32, Checksum, Crc32, Sink};
pub use source::{Bytes, Lookahead, MAX_PEEK, ReadSource, Source};
pub use staged::Existing;
#[cfg(feature = "cli")]
pub use staged::{Lock, is_unchanged};
