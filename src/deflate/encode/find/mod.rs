//! Match finders: given a position, they say where its bytes occurred before.

mod sweep;
mod table;
mod tree;

pub use sweep::{Matches, Sweep};
pub use table::{Probe, Table};
pub use tree::Tree;

use super::piece::Piece;

/// A small file uses, and so clears, only a small part of a hash table.
pub fn hash_bits(piece: &Piece) -> u32 {
    (4 * piece.end).next_power_of_two().ilog2().clamp(1, u16::BITS)
}
