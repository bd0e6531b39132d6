//! The zip container, as PKWARE's APPNOTE describes it.

mod content;
pub mod coursework;
mod entry;
mod error;
pub mod extra;
mod guess;
mod locate;
pub mod names;
mod reader;
pub mod records;
pub mod time;
mod writer;

pub use content::{ContentReader, Integrity};
pub use entry::{Descriptor, Entry, Kind, Local};
pub use error::{EntryError, FormatError};
pub use locate::Directory;
pub use names::Charset;
pub use reader::Archive;
pub use writer::{CrcAndSize, NewEntry, OpenEntry, Target, Writer};

#[cfg(test)]
mod tests;
