//! A hash table of the last position that had the same few bytes, filled a segment at a time.
//!
//! Hashes take 16 bits, so that a vector computes many at once. The three bytes at each position are hashed
//! once, and the hash of any longer string is mixed from those of the three-byte strings that cover it.
//!
//! Positions take 16 bits too, and are never rebased or checked for age. One that has left the window is
//! taken for some place inside it. That is harmless, since the bytes are compared.

use std::array::from_fn;
use std::mem::replace;

use bytemuck::Zeroable;

use crate::deflate::alphabet::{MIN_MATCH, WINDOW};
use crate::deflate::encode::piece::{BATCH_LEN, SEGMENT_LEN, Segment};
use crate::deflate::kernel::{Kernel, with_kernel};

/// For each position of a segment, the low 16 bits of an earlier position.
pub type Positions = [u16; SEGMENT_LEN];

#[inline(always)]
fn mix(hash: u16, next: u16) -> u16 {
    (hash ^ next).wrapping_mul(0x9e3b)
}

/// The hash of the three bytes at each position of a segment, and of one batch of positions after it.
#[derive(Zeroable)]
pub struct TrigramHashes([u16; SEGMENT_LEN + BATCH_LEN]);

impl TrigramHashes {
    pub fn compute(&mut self, segment: Segment) {
        let hashes = &mut self.0;
        with_kernel!(wide, |_, hashes| for batch in 0..=segment.padded_len() / BATCH_LEN {
            let bytes: &[u8; BATCH_LEN + 2] = segment.bytes(WINDOW + BATCH_LEN * batch);
            for (lane, hash) in hashes.as_chunks_mut::<BATCH_LEN>().0[batch].iter_mut().enumerate() {
                *hash = mix(mix(mix(0, bytes[lane].into()), bytes[lane + 1].into()), bytes[lane + 2].into());
            }
        })
    }

    #[inline(always)]
    fn batch(&self, index: usize) -> &[u16; BATCH_LEN] {
        self.0[index..].first_chunk().expect("no table hashes more bytes than a batch has")
    }
}

#[derive(Zeroable)]
#[repr(C)]
pub struct HashTable {
    /// How many bytes are hashed.
    pub hash_len: usize,
    /// How many low bits of a hash are dropped.
    shift: u32,
    heads: [u16; 1 << 16],
}

impl HashTable {
    /// Empties the table, and makes its hashes `bits` wide.
    pub fn reset(&mut self, bits: u32, hash_len: usize) {
        self.heads[..1 << bits].fill(0);
        (self.hash_len, self.shift) = (hash_len, u16::BITS - bits);
    }

    /// Inserts each position of the segment, and notes in `candidates` the last position that had its hash.
    pub fn insert(&mut self, segment: Segment, trigrams: &TrigramHashes, candidates: &mut Positions) {
        let HashTable { ref mut heads, hash_len, shift } = *self;
        with_kernel!(wide, |kernel, heads, candidates| {
            // `candidates` holds each position's hash until the position is inserted.
            for batch in 0..segment.padded_len() / BATCH_LEN {
                let mut hashes = *trigrams.batch(BATCH_LEN * batch);
                let mut covered = MIN_MATCH;
                while covered < hash_len {
                    covered = hash_len.min(covered + MIN_MATCH);
                    let next = trigrams.batch(BATCH_LEN * batch + covered - MIN_MATCH);
                    // A product is best mixed in its high byte, so that is moved down for the next one.
                    hashes = from_fn(|lane| mix(hashes[lane].swap_bytes(), next[lane]));
                }
                candidates.as_chunks_mut().0[batch] = hashes.map(|hash| hash.wrapping_shr(shift));
            }
            let mut position = segment.start as u16;
            let mut swap = |hash: u16| {
                let earlier = replace(&mut heads[usize::from(hash)], position);
                position = position.wrapping_add(1);
                earlier
            };
            // Storing to `heads` and `candidates` in turns is much slower.
            let (groups, rest) = candidates[..segment.len()].as_chunks_mut::<8>();
            groups.iter_mut().for_each(|group| kernel.map_8(group, &mut swap));
            rest.iter_mut().for_each(|slot| *slot = swap(*slot));
        });
    }
}
