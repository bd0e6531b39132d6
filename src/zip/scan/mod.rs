//! The one scanner of local headers. It walks a zip from its first byte, so it needs no central directory.

mod extent;
mod layout;
mod salvage;
mod signature;

pub use extent::Measurement;
pub use layout::{Member, Piece, Scanner, Shape};
pub use salvage::{LostEntry, Salvage};
pub use signature::Signature;
