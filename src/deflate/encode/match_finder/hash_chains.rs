//! Hash chains, as in zlib: each position links to the one before it with the same hash.
//!
//! The strings hashed are longer than zlib's three bytes, which keeps the chains short. A whole segment is inserted
//! before any of it is parsed, so a parser can walk the chain of a position that it has not reached yet.

use bytemuck::Zeroable;

use super::hash_table::{HashTable, Positions, TrigramHashes};
use crate::deflate::alphabet::WINDOW;
use crate::deflate::encode::piece::{Piece, Segment};

#[derive(Zeroable)]
#[repr(C)]
pub struct HashChains {
    table: HashTable,
    /// Indexed by the low 16 bits of a position.
    links: [u16; 1 << 16],
}

impl HashChains {
    pub fn reset(&mut self, piece: &Piece, hash_len: usize) {
        self.table.reset(piece.hash_bits(), hash_len);
        // An empty slot leads to position 0, which may never be inserted. Its link must not be an old piece's.
        self.links[0] = 0;
    }

    /// How many bytes are hashed.
    #[inline(always)]
    pub fn hash_len(&self) -> usize {
        self.table.hash_len
    }

    pub fn insert(&mut self, segment: Segment, trigrams: &TrigramHashes, scratch: &mut Positions) {
        self.table.insert(segment, trigrams, scratch);
        let (early, late) = self.links.split_at_mut(segment.start % (1 << 16));
        let (before_wrap, after_wrap) = scratch[..segment.len()].split_at(segment.len().min(late.len()));
        late[..before_wrap.len()].copy_from_slice(before_wrap);
        early[..after_wrap.len()].copy_from_slice(after_wrap);
    }

    /// The distances from an inserted position to the first `N` on its chain. Any may be 0, or outside the window.
    #[inline(always)]
    pub fn first_distances<const N: usize>(&self, position: usize) -> [usize; N] {
        let mut link = position as u16;
        std::array::from_fn(|_| {
            link = self.links[usize::from(link)];
            (position as u16).wrapping_sub(link).into()
        })
    }

    /// The distances from an inserted position to those on its chain, nearest first, within the window.
    #[inline(always)]
    pub fn distances(&self, position: usize) -> impl Iterator<Item = usize> {
        let (mut link, mut last) = (position as u16, 0);
        std::iter::from_fn(
            #[inline(always)]
            move || {
                link = self.links[usize::from(link)];
                let distance = usize::from((position as u16).wrapping_sub(link));
                // A distance that does not grow has wrapped round.
                (distance > std::mem::replace(&mut last, distance) && distance <= WINDOW).then_some(distance)
            },
        )
    }
}
