//! The one scanner of local headers. It walks a zip from its first byte, so it needs no central directory.

mod data;
mod layout;
mod salvage;
mod signature;

pub use data::Measurement;
pub use layout::{LocalEntry, Region, RegionKind, Scanner};
pub use salvage::{LostEntry, Salvage};
pub use signature::Signature;
