//! Reading a zip's entries: to files, to a stream, or only to check them.

mod attributes;
mod clashes;
mod concatenate;
mod destination;
mod entry_writer;
mod find;
mod links;
mod naming;
mod options;
mod outcome;
mod preflight;
mod readers;
mod run;
mod safe_path;
#[cfg(feature = "cli")]
mod survey;
mod task;
mod text;

pub use concatenate::Concatenation;
pub use destination::Destination;
pub use find::find_archives;
pub use naming::{Lowercase, Naming, Unicode};
pub use options::{Options, Overwrite, Paths, Times, Wanted};
pub use outcome::{Caveat, Extracted, Problem};
pub use preflight::Preflight;
pub use readers::{Readers, verify_with};
pub use run::{Answer, Extraction, Listener};
pub use safe_path::SafePath;
#[cfg(test)]
pub use safe_path::check_safe_path;
#[cfg(feature = "cli")]
pub use survey::{OwnFolders, Survey, TopLevel};
pub use task::Task;
pub use text::{Text, is_marked_text};
