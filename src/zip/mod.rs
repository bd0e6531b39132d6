//! The zip container, as PKWARE's APPNOTE describes it.

mod chain;
mod charset;
mod coding;
mod content;
pub mod coursework;
pub mod crypto;
mod descriptor;
mod entry;
mod error;
mod extent;
pub mod extra;
mod fallback;
mod first_entry;
mod limit;
mod local;
mod locate;
pub mod method;
pub mod names;
mod reader;
pub mod records;
pub mod scan;
pub mod time;
pub mod writer;

pub use chain::Integrity;
pub use charset::Charset;
pub use coding::Coding;
pub use content::ContentReader;
pub use descriptor::Descriptor;
pub use entry::{Entry, Kind};
pub use error::{EntryError, FormatError};
pub use fallback::Fallback;
pub use first_entry::FirstEntry;
pub use limit::Allowance;
pub use local::Local;
pub use locate::{Directory, has_local_header};
pub use method::Method;
pub use reader::{Archive, Form};
pub use writer::{CrcAndSize, NewEntry, OpenEntry, Writer};

#[cfg(test)]
mod tests;
