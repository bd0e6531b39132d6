//! The zip container, as PKWARE's APPNOTE describes it.

mod content;
pub mod coursework;
mod damage;
mod entry;
pub mod extra;
mod guess;
mod locate;
pub mod names;
mod reader;
pub mod records;
pub mod time;
mod writer;

pub use content::{ContentReader, Verdict};
pub use damage::{Damage, EntryDamage};
pub use entry::{Descriptor, Entry, Kind, Local};
pub use locate::Directory;
pub use names::Charset;
pub use reader::Archive;
pub use writer::{NewEntry, OpenEntry, Sums, Target, Writer};

#[cfg(test)]
mod tests;
