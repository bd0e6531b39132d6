//! Match finders: given a position, they say where its bytes occurred before.

mod sweep;
mod tree;

pub use sweep::{Matches, Probe, Sweep};
pub use tree::Tree;

use std::mem::replace;

use super::piece::{Piece, STRETCH, View};
use crate::deflate::alphabet::WINDOW;
use crate::deflate::kernel::with_kernel;
use crate::stream::zeroed;

#[derive(Clone, Copy)]
pub struct Match {
    pub length: usize,
    pub distance: usize,
}

const MAX_HASH_BITS: u32 = 16;
const MULTIPLIERS: [u64; 2] = [0x9e37_79b1_85eb_ca87, 0xc2b2_ae3d_27d4_eb4f];

/// For each hash of a few bytes, the last position that had it.
pub struct Heads<Position> {
    table: Box<[Position; 1 << MAX_HASH_BITS]>,
    hash: Hash,
}

#[derive(Clone, Copy, Default)]
struct Hash {
    /// For the first and second eight bytes, shifted up so that bytes past the last do not count.
    multipliers: [u64; 2],
    shift: u32,
}

impl Hash {
    #[inline(always)]
    fn of(self, [first, second]: [u64; 2]) -> usize {
        let product =
            first.wrapping_mul(self.multipliers[0]).wrapping_add(second.wrapping_mul(self.multipliers[1]));
        usize::from(product.wrapping_shr(self.shift) as u16)
    }
}

impl<Position: Copy + Default> Default for Heads<Position> {
    fn default() -> Self {
        Heads { table: zeroed(), hash: Hash::default() }
    }
}

impl<Position: Copy + Default> Heads<Position> {
    /// Forgets everything. A small file uses, and so clears, only a small part of the table.
    pub fn reset(&mut self, piece: &Piece, bytes: u8) {
        let bits = (4 * piece.end).next_power_of_two().ilog2().clamp(1, MAX_HASH_BITS);
        self.table[..1 << bits].fill(Position::default());
        let multiplier = |word: usize| {
            MULTIPLIERS[word].unbounded_shl((64 * (word as u32 + 1)).saturating_sub(8 * u32::from(bytes)))
        };
        self.hash = Hash { multipliers: [0, 1].map(multiplier), shift: u64::BITS - bits };
    }

    /// Files `position` under the first bytes of `word`, and returns the position that was there.
    #[inline(always)]
    pub fn swap(&mut self, word: u64, position: Position) -> Position {
        replace(&mut self.table[self.hash.of([word, 0])], position)
    }
}

impl Heads<u16> {
    /// Files each position of a stretch, and notes the position that was there.
    pub fn file(&mut self, view: View, displaced: &mut [u16; STRETCH]) {
        let (table, hash) = (&mut *self.table, self.hash);
        let word = |index: usize| u64::from_le_bytes(*view.bytes(index + WINDOW));
        with_kernel!(|_, table, displaced| {
            let mut file = |index: usize, words| {
                displaced[index] = replace(&mut table[hash.of(words)], (view.start + index) as u16)
            };
            match hash.multipliers {
                [_, 0] => (0..view.len()).for_each(|index| file(index, [word(index), 0])),
                _ => (0..view.len()).for_each(|index| file(index, [word(index), word(index + 8)])),
            }
        })
    }
}
