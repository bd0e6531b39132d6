//! Reading a zip's entries: to files, to a stream, or only to check them.

mod attributes;
mod clashes;
#[cfg(feature = "cli")]
mod concatenate;
mod destination;
mod entry_writer;
#[cfg(feature = "cli")]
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

#[cfg(feature = "cli")]
pub use concatenate::Concatenation;
pub use destination::Destination;
#[cfg(feature = "cli")]
pub use find::find_archives;
#[cfg(feature = "cli")]
pub use naming::{Lowercase, Naming, Unicode};
pub use options::{Options, Overwrite};
#[cfg(feature = "cli")]
pub use options::{Paths, Times, Wanted};
pub use outcome::{Caveat, Extracted, Problem};
#[cfg(feature = "cli")]
pub use preflight::Preflight;
pub use readers::Readers;
#[cfg(feature = "cli")]
pub use readers::verify_with;
pub use run::{Answer, Extraction, Listener};
pub use safe_path::SafePath;
#[cfg(test)]
pub use safe_path::check_safe_path;
#[cfg(feature = "cli")]
pub use survey::{OwnFolders, Survey, TopLevel};
pub use task::{Task, count_folders};
#[cfg(feature = "cli")]
pub use text::{Text, is_marked_text};
