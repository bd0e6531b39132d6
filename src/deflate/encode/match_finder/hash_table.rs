//! A hash table of the last position that had the same few bytes, filled a segment at a time.
//!
//! Hashes take 16 bits, so that a vector computes many at once. Positions do too, and are never rebased
//! or checked for age: one that has left the window stands for some place inside it, and fails its compare.

use std::mem::replace;

use bytemuck::Zeroable;

use crate::deflate::alphabet::WINDOW;
use crate::deflate::encode::piece::{BATCH_LEN, Piece, SEGMENT_LEN, Segment};
use crate::deflate::kernel::with_kernel;

const MULTIPLIER: u16 = 0x9e3b;

/// How a table is used.
#[derive(Clone, Copy)]
pub struct TableParams {
    /// How many bytes are hashed.
    pub bytes: u8,
    /// How many candidates each position gets.
    pub depth: u8,
}

/// One allocation, so large that it is mapped, and a small file touches few of its pages.
#[derive(Zeroable)]
#[repr(C)]
pub struct HashTable {
    has_chain: bool,
    bytes: u8,
    shift: u32,
    heads: [u16; 1 << 16],
    /// For each position, the one before it with the same hash. Kept only if the depth is over 1.
    chain: [u16; 1 << 16],
}

impl HashTable {
    pub fn reset(&mut self, piece: &Piece, params: TableParams) {
        let bits = piece.hash_bits();
        self.heads[..1 << bits].fill(0);
        (self.has_chain, self.bytes, self.shift) = (params.depth > 1, params.bytes, u16::BITS - bits);
        if self.has_chain {
            // An empty slot leads to position 0, which this table may never insert.
            self.chain[0] = 0;
        }
    }

    /// Inserts each position of the segment, and notes in `previous` the last position that had its hash.
    pub fn insert(&mut self, segment: Segment, previous: &mut [u16; SEGMENT_LEN]) {
        let (heads, slots, bytes, shift) = (&mut self.heads, &mut *previous, self.bytes, self.shift);
        with_kernel!(|_, heads, slots| {
            for (hashes, group) in slots.as_chunks_mut().0.iter_mut().zip(0..segment.padded_len() / BATCH_LEN)
            {
                let mut sums = [0u16; BATCH_LEN];
                for offset in 0..usize::from(bytes) {
                    let next: &[u8; BATCH_LEN] = segment.bytes(WINDOW + BATCH_LEN * group + offset);
                    sums = std::array::from_fn(|lane| {
                        (sums[lane] ^ u16::from(next[lane])).wrapping_mul(MULTIPLIER)
                    });
                }
                *hashes = sums.map(|sum| sum.wrapping_shr(shift));
            }
            let mut position = segment.start as u16;
            let mut swap = |hash: u16| {
                let earlier = replace(&mut heads[usize::from(hash)], position);
                position = position.wrapping_add(1);
                earlier
            };
            // Eight slots are read, then swapped, then stored. Storing to two arrays by turns is much slower.
            let (groups, rest) = slots[..segment.len()].as_chunks_mut::<8>();
            groups.iter_mut().for_each(|group| *group = group.map(&mut swap));
            rest.iter_mut().for_each(|slot| *slot = swap(*slot));
        });
        if self.has_chain {
            let (early, late) = self.chain.split_at_mut(segment.start % (1 << 16));
            let (before_wrap, after_wrap) = previous[..segment.len()].split_at(segment.len().min(late.len()));
            late[..before_wrap.len()].copy_from_slice(before_wrap);
            early[..after_wrap.len()].copy_from_slice(after_wrap);
        }
    }

    /// Moves each position to the one before it with the same hash.
    #[inline(never)]
    pub fn follow_chain(&self, positions: &mut [u16]) {
        positions.iter_mut().for_each(|position| *position = self.chain[usize::from(*position)]);
    }
}
