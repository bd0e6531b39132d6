//! Match finders: given a position, they say where its bytes occurred before.

mod chains;
mod tree;

pub use chains::{Chains, Search};
pub use tree::Tree;

use super::piece::Piece;
use crate::deflate::alphabet::WINDOW;
use crate::stream::zeroed;

#[derive(Clone, Copy)]
pub struct Match {
    pub length: usize,
    pub distance: usize,
}

const MAX_HASH_BITS: u32 = 16;

/// For each hash of `BYTES` bytes, the last position that had it.
pub struct Heads<Position, const BYTES: u32> {
    table: Box<[Position; 1 << MAX_HASH_BITS]>,
    mask: u16,
}

impl<Position: Copy + Default, const BYTES: u32> Default for Heads<Position, BYTES> {
    fn default() -> Self {
        Heads { table: zeroed(), mask: 0 }
    }
}

impl<Position: Copy + Default, const BYTES: u32> Heads<Position, BYTES> {
    /// Forgets everything. A small file uses, and so clears, only a small part of the table.
    pub fn reset(&mut self, piece: &Piece, most_bits: u32) {
        let size = (4 * piece.end).next_power_of_two().min(1 << most_bits);
        self.table[..size].fill(Position::default());
        self.mask = (size - 1) as u16;
    }

    /// Files `position` under the first bytes of `word`, and returns the position that was there.
    #[inline(always)]
    pub fn swap(&mut self, word: u64, position: Position) -> Position {
        let hash = word.wrapping_mul(0x9e37_79b1_85eb_ca87 << (64 - 8 * BYTES)) >> (64 - MAX_HASH_BITS);
        std::mem::replace(&mut self.table[usize::from(hash as u16 & self.mask)], position)
    }
}

/// The distance to a position of which only the low bits were kept. One that has left the window comes out
/// as some other position inside it: a candidate that will fail its compare, so no branch need rule it out.
#[inline(always)]
pub fn distance_to(earlier: u16, position: usize) -> usize {
    position.wrapping_sub(usize::from(earlier) + 1) % WINDOW + 1
}
