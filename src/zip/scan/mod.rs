//! The one scanner of local headers. It walks a zip from its first byte, so it needs no central directory.
//!
//! `layout` cuts the file into records, and `data` finds where each entry's data ends. For a repair, `verdict` judges
//! one entry, `walk` goes on past damage, and `salvage` accounts for all that it has met.

mod data;
mod layout;
mod salvage;
mod verdict;
mod walk;

pub use super::records::Signature;
pub use data::Measurement;
pub use layout::{LocalEntry, Region, RegionKind, Scanner};
pub use salvage::{Loss, Salvage};
