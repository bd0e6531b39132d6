//! Making and updating a zip from files.
//!
//! `walk` turns paths into items. `plan` merges them with the entries of an old archive into steps. Those go
//! through the pipeline: `jobs` cuts them up, `compress` does that work on all cores, and `assemble`
//! writes the results in order. They go to a `draft`, which takes the archive's name once it is complete. Only
//! then may `archive::guard` remove the originals.
//!
//! `edit` renames the entries that are copied and sets modes. `normalise` turns them into items instead.

mod assemble;
mod compress;
mod draft;
mod edit;
mod event;
mod ignore;
mod item;
mod jobs;
mod list;
mod names;
mod normalise;
mod old;
mod parts;
mod plan;
mod read_back;
mod reader;
mod select;
mod settings;
mod text;
mod walk;

pub use assemble::create;
pub use draft::{Destination, Draft, DraftError, Durability, Inspection};
pub use edit::{EditError, Editor, ModeRule, Names};
pub use event::{Added, CreateError, Event};
pub use item::Item;
pub use list::{names_in_list, paths_in_list};
pub use names::{Naming, Roots, path_pattern};
pub use normalise::{Locked, Normalised};
pub use old::{Merged, OldArchive, Source};
pub use plan::{Merge, Plan, Step};
pub use read_back::{BadEntry, bad_entries};
pub use select::{
    Dates, Resolve, Selection, TailPatterns, files_of_entries, folder_left_in, folders_with_other_entries,
    resolver_for, select_entries, shorten_unknown_names,
};
pub use settings::{Compression, Encryption, ExtraFields, Settings, Times, usual_stored_suffixes};
pub use text::LineEnds;
pub use walk::{Found, NameConflict, Omission, Scope, Walk};
