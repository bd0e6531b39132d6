//! Zips on a file system: choosing files, writing them, and extracting entries without doing harm.

mod batch;
mod concatenate;
mod create;
mod deliver;
mod destination;
mod entry_writer;
mod extract;
mod filter;
mod plan;
mod safe_path;
mod verify;
mod walk;

pub use concatenate::concatenate;
pub use create::{Added, CreateError, Progress, Settings, Times, create};
pub use destination::Destination;
pub use entry_writer::Task;
pub use extract::{Answer, Extracted, Extraction, Listener, Problem};
pub use filter::{Filter, Patterns};
pub use plan::{Step, plan};
pub use verify::verify;
pub use walk::{Clash, Item, Omission, Walk};
