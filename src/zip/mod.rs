//! The zip container, as PKWARE's APPNOTE describes it.

mod chain;
mod charset;
mod coding;
mod content;
#[cfg(feature = "cli")]
pub mod coursework;
pub mod crypto;
mod descriptor;
mod entry;
mod error;
mod extent;
pub mod extra;
mod fallback;
mod limit;
mod local;
mod locate;
pub mod method;
pub mod names;
mod pull;
mod reader;
pub mod records;
#[cfg(feature = "cli")]
pub mod scan;
mod stream;
mod streamed;
pub mod time;
pub mod writer;

pub use chain::Integrity;
pub use charset::Charset;
#[cfg(feature = "cli")]
pub use coding::Coding;
pub use content::{ContentReader, EntryReader};
pub use descriptor::Descriptor;
pub use entry::{Entry, Kind};
pub use error::{EntryError, FormatError};
#[cfg(feature = "cli")]
pub use fallback::Fallback;
pub use limit::Allowance;
pub use local::Local;
pub use locate::Directory;
#[cfg(feature = "cli")]
pub use locate::has_local_header;
pub use method::Method;
pub use reader::Archive;
#[cfg(feature = "cli")]
pub use reader::Form;
pub use stream::{Limits, Seen, Stream, StreamError};
#[cfg(feature = "cli")]
pub use streamed::StreamedEntry;
pub use writer::{CrcAndSize, NewEntry, OpenEntry, Writer};

#[cfg(test)]
mod tests;
