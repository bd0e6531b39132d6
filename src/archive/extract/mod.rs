//! Reading a zip's entries: to files, to a stream, or only to check them.

mod batch;
mod concatenate;
mod destination;
mod entry_writer;
mod find;
mod outcome;
mod run;
mod safe_path;
mod verify;

pub use concatenate::concatenate;
pub use destination::Destination;
pub use entry_writer::Task;
pub use find::find_archives;
pub use outcome::{Extracted, Problem};
pub use run::{Answer, Extraction, Listener};
pub use verify::verify;
