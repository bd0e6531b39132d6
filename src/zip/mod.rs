//! The zip container, as PKWARE's APPNOTE describes it.

mod content;
pub mod coursework;
mod descriptor;
mod entry;
mod error;
pub mod extra;
mod guess;
mod local;
mod locate;
mod method;
pub mod names;
mod reader;
pub mod records;
pub mod scan;
pub mod time;
mod writer;

pub use content::{ContentReader, Integrity};
pub use descriptor::Descriptor;
pub use entry::{Entry, Kind};
pub use error::{EntryError, FormatError};
pub use local::Local;
pub use locate::Directory;
pub use method::Method;
pub use names::Charset;
pub use reader::Archive;
pub use writer::{CrcAndSize, NewEntry, OpenEntry, Writer};

#[cfg(test)]
mod tests;
