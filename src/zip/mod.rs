//! The zip container, as PKWARE's APPNOTE describes it.

mod content;
pub mod coursework;
mod descriptor;
mod entry;
mod local;
mod method;
pub mod scan;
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
pub use descriptor::Descriptor;
pub use entry::{Entry, Kind};
pub use local::Local;
pub use method::Method;
pub use error::{EntryError, FormatError};
pub use locate::Directory;
pub use names::Charset;
pub use reader::Archive;
pub use writer::{CrcAndSize, NewEntry, OpenEntry,  Writer};

#[cfg(test)]
mod tests;
