//! Hash tables and hash chains, filled a whole segment at a time.
//!
//! A table holds, for each hash, the last position that had it. Inserting a position gives its *candidate*: the position
//! that it replaces. Chains, as in zlib, keep each position's candidate as its link. They hash longer strings than zlib's
//! three bytes, which keeps them short. A segment is inserted before any of it is parsed, so a parser can look at the
//! candidates of positions that it has not reached yet.
//!
//! Hashes take 16 bits, so that a vector computes many at once. The three bytes at each position are hashed
//! once, and the hash of any longer string is mixed from those of the three-byte strings that cover it.
//!
//! Positions take 16 bits too, and are never rebased or checked for age. One that has left the window is
//! taken for some place inside it. That is harmless, since the bytes are compared.

use std::array::from_fn;
use std::mem::replace;

use bytemuck::{Pod, Zeroable};

use crate::deflate::alphabet::{MIN_MATCH, WINDOW};
use crate::deflate::encode::piece::Piece;
use crate::deflate::encode::segment::{BATCH_LEN, SEGMENT_LEN, Segment};
use crate::deflate::encode::tuning::{CHAIN_HASH_LEN, LIVE_HASH_BITS, NEAREST_HASH_LEN};
use crate::deflate::kernel::{Kernel, with_kernel};

/// For each position of a segment, the low 16 bits of an earlier position.
pub type Positions = [u16; SEGMENT_LEN];

/// The most bytes that a table of the all-positions finder may hash.
pub const MAX_HASH_LEN: usize = 8;
const _: () = assert!(CHAIN_HASH_LEN > MAX_HASH_LEN, "the chains' table is told from the others by this");

/// The distance from a position back to a candidate. It is within the window, but may be before the start of the data.
#[inline(always)]
pub fn distance_to(candidate: u16, position: usize) -> usize {
    position.wrapping_sub(usize::from(candidate) + 1) % WINDOW + 1
}

/// The hash of the three bytes at each position of a segment, and of one batch of positions after it.
#[derive(Zeroable)]
struct TrigramHashes([u16; SEGMENT_LEN + BATCH_LEN]);

#[inline(always)]
fn mix(hash: u16, next: u16) -> u16 {
    (hash ^ next).wrapping_mul(0x9e3b)
}

impl TrigramHashes {
    fn compute(&mut self, segment: Segment) {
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

    /// Inserts each position of the segment into `heads`, by a hash of `len` bytes that is `bits` wide.
    fn insert<const SLOTS: usize>(
        &self,
        segment: Segment,
        heads: &mut [u16; SLOTS],
        (len, bits): (usize, u32),
        candidates: &mut Positions,
    ) {
        with_kernel!(wide, |kernel, heads, candidates| {
            // `candidates` holds each position's hash until the position is inserted.
            for batch in 0..segment.padded_len() / BATCH_LEN {
                let mut hashes = *self.batch(BATCH_LEN * batch);
                let mut covered = MIN_MATCH;
                while covered < len {
                    covered = len.min(covered + MIN_MATCH);
                    let next = self.batch(BATCH_LEN * batch + covered - MIN_MATCH);
                    // A product is best mixed in its high byte, so that is moved down for the next one.
                    hashes = from_fn(|lane| mix(hashes[lane].swap_bytes(), next[lane]));
                }
                candidates.as_chunks_mut().0[batch] = hashes.map(|hash| hash.wrapping_shr(u16::BITS - bits));
            }
            let mut position = segment.start as u16;
            let mut swap = |hash: u16| {
                let earlier = replace(&mut heads[usize::from(hash) % SLOTS], position);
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

/// The links of the hash chains, for the last `WINDOW` positions that were inserted.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct Chains([u16; WINDOW]);

impl Chains {
    fn link(&mut self, segment: Segment, candidates: &Positions) {
        let (early, late) = self.0.split_at_mut(segment.start % WINDOW);
        let (before_wrap, after_wrap) = candidates[..segment.len()].split_at(segment.len().min(late.len()));
        late[..before_wrap.len()].copy_from_slice(before_wrap);
        early[..after_wrap.len()].copy_from_slice(after_wrap);
    }

    /// The position before an inserted one on its chain.
    #[inline(always)]
    pub fn next(&self, position: u16) -> u16 {
        self.0[usize::from(position) % WINDOW]
    }

    /// The distances from an inserted position to those on its chain, nearest first, within the window.
    #[inline(always)]
    pub fn distances(&self, position: usize) -> impl Iterator<Item = usize> {
        let (mut link, mut last) = (position as u16, 0);
        std::iter::from_fn(
            #[inline(always)]
            move || {
                link = self.next(link);
                let distance = usize::from((position as u16).wrapping_sub(link));
                // A distance that does not grow has wrapped round.
                (distance > replace(&mut last, distance) && distance <= WINDOW).then_some(distance)
            },
        )
    }
}

/// The tables that a stream keeps between flushes, which are those that the lazy parser needs. All zeros is empty.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct LiveTables {
    nearest: [u16; 1 << LIVE_HASH_BITS],
    chain_heads: [u16; 1 << LIVE_HASH_BITS],
    pub chains: Chains,
}

/// One for each number of bytes from `MIN_MATCH` to `MAX_HASH_LEN`, and then one for the heads of the chains.
const TABLES: usize = MAX_HASH_LEN - MIN_MATCH + 2;

/// A thread's tables. Each is emptied when a piece first needs it, and then catches up with the window by itself.
#[derive(Zeroable)]
pub struct HashTables {
    trigrams: TrigramHashes,
    /// The positions that `trigrams` has.
    hashed: [usize; 2],
    /// The segment's candidates in the table that every parser starts with, and in the table that was filled last.
    pub nearest: Positions,
    pub latest: Positions,
    pub chains: Chains,
    /// For each table, the end of the last segment that was inserted, or 0 while it holds another piece's positions.
    filled_to: [usize; TABLES],
    tables: [[u16; 1 << 16]; TABLES],
}

impl HashTables {
    /// Starts on another piece.
    pub fn reset(&mut self) {
        (self.filled_to, self.hashed) = Default::default();
        // An empty slot leads to position 0, which may never be inserted. Its link must not be an old piece's.
        self.chains.0[0] = 0;
    }

    /// Sets `nearest`, from the table that hashes this many bytes.
    pub fn insert_nearest(&mut self, piece: &Piece, segment: Segment, hash_len: usize) {
        self.fill(piece, segment, hash_len, true);
    }

    /// Sets `latest`, from the table that hashes this many bytes.
    pub fn insert(&mut self, piece: &Piece, segment: Segment, hash_len: usize) {
        self.fill(piece, segment, hash_len, false);
    }

    pub fn insert_into_chains(&mut self, piece: &Piece, segment: Segment) {
        self.fill(piece, segment, CHAIN_HASH_LEN, false);
    }

    /// Inserts what a table lacks of the window, and then the segment, unless it has that already.
    fn fill(&mut self, piece: &Piece, segment: Segment, hash_len: usize, is_nearest: bool) {
        let table = hash_len.min(MAX_HASH_LEN + 1) - MIN_MATCH;
        let (bits, candidates) =
            (piece.hash_bits(), if is_nearest { &mut self.nearest } else { &mut self.latest });
        let (heads, first) = (&mut self.tables[table], replace(&mut self.filled_to[table], segment.end()));
        if first == 0 {
            heads[..1 << bits].fill(0);
        }
        let lacking =
            piece.segments(first.max(segment.start.saturating_sub(WINDOW)).min(segment.start)..segment.start);
        for segment in lacking.chain([segment]).filter(|segment| segment.end() > first.max(segment.start)) {
            if replace(&mut self.hashed, [segment.start, segment.end()]) != self.hashed {
                self.trigrams.compute(segment);
            }
            self.trigrams.insert(segment, heads, (hash_len, bits), candidates);
            if hash_len == CHAIN_HASH_LEN {
                self.chains.link(segment, candidates);
            }
        }
    }

    /// Inserts a segment into a stream's own tables, and sets `nearest`.
    pub fn insert_live(&mut self, segment: Segment, live: &mut LiveTables) {
        let HashTables { trigrams, nearest, latest, .. } = self;
        trigrams.compute(segment);
        trigrams.insert(segment, &mut live.nearest, (NEAREST_HASH_LEN, LIVE_HASH_BITS), nearest);
        trigrams.insert(segment, &mut live.chain_heads, (CHAIN_HASH_LEN, LIVE_HASH_BITS), latest);
        live.chains.link(segment, latest);
    }
}
