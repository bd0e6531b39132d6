//! Making and updating a zip from files.
//!
//! `walk` turns paths into items. `plan` merges them with the entries of an old archive into steps. Those go
//! through the pipeline: `jobs` cuts them up, `compress` does that work on all cores, and `assemble`
//! writes the results in order. They go to a `draft`, which takes the archive's name once it is complete. Only
//! then may `archive::guard` remove the originals.

mod assemble;
mod check;
mod compress;
mod draft;
mod event;
mod item;
mod jobs;
mod list;
mod names;
mod old;
mod parts;
mod plan;
mod reader;
mod select;
mod settings;
mod text;
mod walk;

pub use assemble::create;
pub use check::{BadEntry, bad_entries};
pub use draft::{Destination, Draft, DraftError, Durability, Inspection};
pub use event::{Added, CreateError, Event};
pub use item::Item;
pub use list::{names_in_list, paths_in_list};
pub use names::{Naming, path_pattern};
pub use old::OldArchive;
pub use plan::{Merge, Plan, Step};
pub use select::{
    Dates, Resolve, Selection, TailPatterns, files_of_entries, folders_with_other_entries, resolver_for,
    select_entries, shorten_unknown_names,
};
pub use settings::{Compression, Encryption, ExtraFields, Settings, Times, usual_stored_suffixes};
pub use text::LineEnds;
pub use walk::{Found, NameConflict, Omission, Scope, Walk};
