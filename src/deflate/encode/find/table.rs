//! A hash table of the last position that had the same few bytes, filled a stretch at a time.
//!
//! Hashes take 16 bits, so that a vector computes many at once. Positions do too, and are never rebased
//! or checked for age: one that has left the window stands for some place inside it, and fails its compare.

use std::mem::replace;

use bytemuck::Zeroable;

use super::hash_bits;
use crate::deflate::alphabet::WINDOW;
use crate::deflate::encode::piece::{GROUP, Piece, STRETCH, View};
use crate::deflate::kernel::with_kernel;

const MULTIPLIER: u16 = 0x9e3b;

/// How a table is used.
#[derive(Clone, Copy)]
pub struct Probe {
    /// How many bytes are hashed.
    pub bytes: u8,
    /// How many earlier places each position is offered.
    pub depth: u8,
}

/// One allocation, so large that it is mapped, and a small file touches few of its pages.
#[derive(Zeroable)]
#[repr(C)]
pub struct Table {
    is_linked: bool,
    bytes: u8,
    shift: u32,
    heads: [u16; 1 << 16],
    /// For each position, the one before it with the same hash. Only a deep probe keeps them.
    links: [u16; 1 << 16],
}

impl Table {
    pub fn reset(&mut self, piece: &Piece, probe: Probe) {
        let bits = hash_bits(piece);
        self.heads[..1 << bits].fill(0);
        (self.is_linked, self.bytes, self.shift) = (probe.depth > 1, probe.bytes, u16::BITS - bits);
        if self.is_linked {
            // An empty slot leads to position 0, which this table may never file.
            self.links[0] = 0;
        }
    }

    /// Files each position of the stretch, and notes the one that it displaces.
    pub fn file(&mut self, view: View, displaced: &mut [u16; STRETCH]) {
        let (heads, slots, bytes, shift) = (&mut self.heads, &mut *displaced, self.bytes, self.shift);
        with_kernel!(|_, heads, slots| {
            for (hashes, group) in slots.as_chunks_mut().0.iter_mut().zip(0..view.padded_len() / GROUP) {
                let mut sums = [0u16; GROUP];
                for offset in 0..usize::from(bytes) {
                    let next: &[u8; GROUP] = view.bytes(WINDOW + GROUP * group + offset);
                    sums = std::array::from_fn(|lane| {
                        (sums[lane] ^ u16::from(next[lane])).wrapping_mul(MULTIPLIER)
                    });
                }
                *hashes = sums.map(|sum| sum.wrapping_shr(shift));
            }
            let mut position = view.start as u16;
            let mut swap = |hash: u16| {
                let earlier = replace(&mut heads[usize::from(hash)], position);
                position = position.wrapping_add(1);
                earlier
            };
            // Eight slots are read, then swapped, then stored. Storing to two arrays by turns is much slower.
            let (groups, rest) = slots[..view.len()].as_chunks_mut::<8>();
            groups.iter_mut().for_each(|group| *group = group.map(&mut swap));
            rest.iter_mut().for_each(|slot| *slot = swap(*slot));
        });
        if self.is_linked {
            let (early, late) = self.links.split_at_mut(view.start % (1 << 16));
            let (before_wrap, after_wrap) = displaced[..view.len()].split_at(view.len().min(late.len()));
            late[..before_wrap.len()].copy_from_slice(before_wrap);
            early[..after_wrap.len()].copy_from_slice(after_wrap);
        }
    }

    /// Moves each position to the one before it with the same hash.
    #[inline(never)]
    pub fn step_back(&self, positions: &mut [u16]) {
        positions.iter_mut().for_each(|position| *position = self.links[usize::from(*position)]);
    }
}
