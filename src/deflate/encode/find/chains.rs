//! The match finder of levels 2 to 9. Why it is fast:
//!
//! - Positions are linked into hash chains ahead of the parser, in a tight loop with no branch.
//! - There are two chains. A few steps along the 7-byte chain reach long matches that lie dozens of steps
//!   down the 4-byte one, and the two walks overlap in the CPU.
//! - The first candidates are a fixed number, each compared 32 bytes at a time and ranked by arithmetic.
//!   Nothing in that can be mispredicted.
//! - To beat a match, a candidate must also have the byte after it. The links ahead are known, so the search
//!   hops to the chain of the 7 bytes that end there, which is far shorter than the one it started on.
//! - Positions take 16 bits and are never rebased or checked for age.

use super::{Heads, Match, distance_to};
use crate::deflate::alphabet::{MAX_MATCH, WINDOW};
use crate::deflate::encode::piece::Piece;
use crate::deflate::kernel::{Kernel, LANE};
use crate::stream::zeroed;

const LONG: usize = 7;

/// How many candidates to try.
#[derive(Clone, Copy)]
pub struct Search {
    /// From the 4-byte chain.
    pub short: u8,
    /// From the 7-byte chain.
    pub long: u8,
    /// From the chains at the end of the best match.
    pub hops: u16,
}

struct Chain<const BYTES: u32> {
    heads: Heads<u16, BYTES>,
    /// For each position, the one before it with the same hash.
    links: Box<[u16; 1 << 16]>,
    linked: usize,
}

impl<const BYTES: u32> Default for Chain<BYTES> {
    fn default() -> Self {
        Chain { heads: Heads::default(), links: zeroed(), linked: 0 }
    }
}

impl<const BYTES: u32> Chain<BYTES> {
    fn reset(&mut self, piece: &Piece, hash_bits: u32) {
        self.heads.reset(piece, hash_bits);
        self.linked = 0;
    }

    #[inline(always)]
    fn link_to(&mut self, piece: &Piece, end: usize) {
        Self::link(&mut self.heads, &mut self.links, piece, self.linked, end);
        self.linked = self.linked.max(end);
    }

    /// The tables are arguments so that the compiler knows they do not overlap.
    #[inline(never)]
    fn link(
        heads: &mut Heads<u16, BYTES>,
        links: &mut [u16; 1 << 16],
        piece: &Piece,
        start: usize,
        end: usize,
    ) {
        const GROUP: usize = 8;
        for group in (start..end).step_by(GROUP) {
            let bytes = piece.lane(group);
            let links = &mut links[group / GROUP * GROUP % (1 << 16)..][..GROUP];
            for (offset, link) in links.iter_mut().enumerate() {
                let word = u64::from_le_bytes(*bytes[offset..].first_chunk().expect("a lane holds a group"));
                *link = heads.swap(word, (group + offset) as u16);
            }
        }
    }

    #[inline(always)]
    fn before(&self, position: u16) -> u16 {
        self.links[usize::from(position)]
    }
}

#[derive(Default)]
pub struct Chains {
    tiny: Chain<3>,
    short: Chain<4>,
    long: Chain<{ LONG as u32 }>,
}

impl Chains {
    pub fn reset(&mut self, piece: &Piece) {
        self.tiny.reset(piece, 14);
        self.short.reset(piece, 16);
        self.long.reset(piece, 16);
    }

    /// Prepares for searches from `start` to a little past `end`, which must be under 32 KiB apart.
    #[inline(always)]
    pub fn prepare(&mut self, piece: &Piece, start: usize, end: usize, with_tiny: bool) {
        let end = (end + 2 * MAX_MATCH).min(piece.end).next_multiple_of(8);
        self.short.link_to(piece, end);
        self.long.link_to(piece, end);
        if with_tiny {
            self.tiny.linked = self.tiny.linked.max(start.saturating_sub(4096) / 8 * 8);
            self.tiny.link_to(piece, end);
        }
    }

    /// The best of the first candidates for `position`, which is not 0. Its length may be anything from 0.
    #[inline(always)]
    pub fn first(
        &self,
        kernel: impl Kernel,
        piece: &Piece,
        position: usize,
        search: Search,
        with_tiny: bool,
    ) -> Match {
        let here = piece.lane(position);
        let mut best = 0;
        let mut consider = |candidate: u16| {
            let distance = distance_to(candidate, position);
            let length = kernel.common_prefix(here, piece.lane(position - distance));
            best = best.max(rank(length, distance));
            candidate
        };
        if with_tiny {
            consider(self.tiny.before(position as u16));
        }
        (0..search.short).fold(position as u16, |last, _| consider(self.short.before(last)));
        (0..search.long).fold(position as u16, |last, _| consider(self.long.before(last)));
        let (mut length, distance) = (best as usize >> 16 & 63, best as usize & 0xffff);
        if length == LANE {
            length = piece.extend(kernel, position, position - distance, LANE, MAX_MATCH);
        }
        Match { length: length.min(piece.room(position)), distance }
    }

    /// Looks for a longer match than `best`.
    #[inline(always)]
    pub fn improve(
        &self,
        kernel: impl Kernel,
        piece: &Piece,
        position: usize,
        mut best: Match,
        mut hops: u16,
    ) -> Match {
        let room = piece.room(position);
        'longer: while (LONG - 1..room).contains(&best.length) {
            let anchor = position + best.length + 1 - LONG;
            let (mut candidate, mut reached) = (anchor as u16, 0);
            while hops > 0 {
                hops -= 1;
                candidate = self.long.before(candidate);
                let distance = distance_to(candidate, anchor);
                if distance <= reached || distance > position {
                    break;
                }
                reached = distance;
                let length = piece.extend(kernel, position, position - distance, 0, room);
                if length > best.length && merit(length, distance) > merit(best.length, best.distance) {
                    best = Match { length, distance };
                    continue 'longer;
                }
            }
            break;
        }
        best
    }
}

/// About the bits a match saves: a byte is worth four, and each doubling of the distance costs one.
#[inline(always)]
fn merit(length: usize, distance: usize) -> u32 {
    4 * length as u32 + (distance as u32).leading_zeros()
}

/// A match of at most `LANE` bytes as one number, greater for a better match.
#[inline(always)]
fn rank(length: usize, distance: usize) -> u32 {
    debug_assert!(length <= LANE && distance <= WINDOW);
    merit(length, distance) << 22 | (length as u32) << 16 | distance as u32
}
