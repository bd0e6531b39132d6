//! The match finder of levels 1 to 9. It finds a match for every position, and is still faster than
//! searching only where a token starts. Why:
//!
//! - No step waits for a choice, so nothing is mispredicted, and the cache misses of dozens of positions
//!   overlap. Each stage is a short loop over a few thousand positions, and most of them vectorise.
//! - A table gives only the last place that had the same few bytes. Tables for several lengths stand in
//!   for a walk down one long chain.
//! - Each position also inherits its successor's match, if that reaches back to it. So a match is found
//!   whole if any one of its positions finds it, and no compare need be long.
//! - Positions take 16 bits and are never rebased or checked for age.

use std::hint::select_unpredictable;

use super::Heads;
use crate::deflate::alphabet::{MAX_MATCH, MIN_MATCH, WINDOW};
use crate::deflate::encode::piece::{GROUP, Piece, STRETCH, View};
use crate::deflate::encode::tokens::Token;
use crate::deflate::kernel::{Kernel, with_kernel};
use crate::stream::zeroed;

/// One table: how many bytes it hashes, and how many earlier places it offers.
#[derive(Clone, Copy)]
pub struct Probe {
    pub bytes: u8,
    pub depth: u8,
}

struct Table {
    heads: Heads<u16>,
    /// For each position, the one before it with the same hash. Only a deep probe touches it.
    links: Box<[u16; 1 << 16]>,
}

struct Candidates {
    positions: [u16; STRETCH],
    /// Where each is in the window that ends at its position.
    offsets: [u16; STRETCH],
    comparisons: [u32; STRETCH],
}

/// For each position, the end of its best match in the stretch, above the match's offset in the window.
/// So the greater of two is the longer, or else the closer. A position with no match has an end of zero.
type Ranks = [u32; STRETCH];

/// A match for each position of a stretch, or else its literal.
pub struct Matches {
    pub tokens: [Token; STRETCH],
    /// How many bytes each token stands for. A few more follow the stretch, for looking ahead.
    pub lengths: [u16; STRETCH + GROUP],
}

pub struct Sweep {
    tables: Vec<Table>,
    candidates: Box<Candidates>,
    ranks: Box<Ranks>,
    matches: Box<Matches>,
}

impl Default for Sweep {
    fn default() -> Sweep {
        Sweep {
            tables: Vec::new(),
            candidates: Box::new(Candidates { positions: [0; _], offsets: [0; _], comparisons: [0; _] }),
            ranks: zeroed(),
            matches: Box::new(Matches { tokens: [Token::default(); _], lengths: [0; _] }),
        }
    }
}

/// A loop that reads its index from here vectorises in narrow lanes; one that counts does so in wide ones.
static INDICES: [u16; STRETCH] = {
    let mut indices = [0; STRETCH];
    let mut index = 0;
    while index < STRETCH {
        indices[index] = index as u16;
        index += 1;
    }
    indices
};

impl Sweep {
    /// Starts on a piece by filing its history.
    pub fn prime(&mut self, piece: &Piece, probes: &[Probe]) {
        let new_table = || Table { heads: Heads::default(), links: zeroed() };
        self.tables.resize_with(self.tables.len().max(probes.len()), new_table);
        for (table, &probe) in self.tables.iter_mut().zip(probes) {
            table.heads.reset(piece, probe.bytes);
            for start in (0..piece.start).step_by(STRETCH) {
                table.file(piece.view(start..piece.start), probe, &mut self.candidates.positions);
            }
        }
    }

    /// Files the positions of a stretch, and finds their matches. `None` if there are next to none.
    pub fn find(&mut self, view: View, probes: &[Probe], inherits: bool) -> Option<&Matches> {
        let Sweep { tables, candidates, ranks, matches } = self;
        ranks[..view.padded_len()].fill(0);
        for (number, (table, &probe)) in tables.iter_mut().zip(probes).enumerate() {
            table.file(view, probe, &mut candidates.positions);
            candidates.compare(view);
            let matched = candidates.rank(view, ranks);
            // Random bytes have a match of three at one position in 500. If these bytes come again, the
            // first table is enough to find them.
            if number == 0 && matched * 64 <= STRETCH && view.len() == STRETCH {
                return None;
            }
            for _ in 1..probe.depth {
                follow(&table.links, &mut candidates.positions[..view.len()]);
                candidates.compare(view);
                candidates.rank(view, ranks);
            }
        }
        ranks[view.len()..view.padded_len()].fill(0);
        if view.start == 0 {
            ranks[0] = 0;
        }
        if inherits {
            inherit(view, ranks);
        }
        matches.unpack(view, ranks);
        Some(matches)
    }
}

impl Table {
    /// Files each position, and notes the one that it displaces.
    fn file(&mut self, view: View, probe: Probe, displaced: &mut [u16; STRETCH]) {
        self.heads.file(view, displaced);
        if probe.depth > 1 {
            let (early, late) = self.links.split_at_mut(view.start % (1 << 16));
            let (before_wrap, after_wrap) = displaced[..view.len()].split_at(view.len().min(late.len()));
            late[..before_wrap.len()].copy_from_slice(before_wrap);
            early[..after_wrap.len()].copy_from_slice(after_wrap);
        }
    }
}

#[inline(never)]
fn follow(links: &[u16; 1 << 16], positions: &mut [u16]) {
    positions.iter_mut().for_each(|position| *position = links[usize::from(*position)]);
}

impl Candidates {
    /// A candidate that has left the window comes out as some place inside it, and fails like any other.
    fn compare(&mut self, view: View) {
        let Candidates { positions, offsets, comparisons } = self;
        with_kernel!(|kernel, offsets, comparisons| {
            for index in 0..view.padded_len() {
                offsets[index] =
                    positions[index].wrapping_sub(view.start as u16).wrapping_sub(INDICES[index])
                        % WINDOW as u16;
            }
            for group in 0..view.padded_len() / 4 {
                for index in (0..4).map(|member| 4 * group + member) {
                    let source = view.bytes(index + usize::from(offsets[index]));
                    comparisons[index] = kernel.compare(view.bytes(index + WINDOW), source);
                }
            }
        })
    }

    /// Keeps each candidate that is the best so far, and returns the sum of the matches' lengths.
    fn rank(&self, view: View, ranks: &mut Ranks) -> usize {
        with_kernel!(|_, ranks| {
            let mut sum = 0;
            for index in 0..view.padded_len() {
                let length = trailing_ones(self.comparisons[index]);
                let is_match = 0u32.wrapping_sub((length >= MIN_MATCH as u32).into());
                let end = (u32::from(INDICES[index]) + length) & is_match;
                ranks[index] = ranks[index].max(end << 16 | u32::from(self.offsets[index]));
                sum += length & is_match;
            }
            sum as usize
        })
    }
}

/// Read from the exponent of the lowest clear bit, since AVX2 converts to floats but does not count bits.
#[inline(always)]
fn trailing_ones(bits: u32) -> u32 {
    let exponent = ((!bits & bits.wrapping_add(1)) as i32 as f32).to_bits() >> 23 & 0xff;
    exponent.wrapping_sub(127).min(u32::BITS)
}

/// Each step waits for the last, so the stretch is done as several parts at once.
#[inline(never)]
fn inherit(view: View, ranks: &mut Ranks) {
    const PARTS: usize = 4;
    let part = view.padded_len() / PARTS;
    let mut carried = [0u32; PARTS];
    for step in (0..part).rev() {
        for (number, carried) in carried.iter_mut().enumerate() {
            let index = number * part + step;
            let reaches = *view.bytes(index + usize::from(*carried as u16)) == [view.own(index)];
            *carried = ranks[index].max(select_unpredictable(reaches, *carried, 0));
            ranks[index] = *carried;
        }
    }
}

impl Matches {
    fn unpack(&mut self, view: View, ranks: &Ranks) {
        let Matches { tokens, lengths } = self;
        lengths[view.padded_len()..][..GROUP].fill(1);
        with_kernel!(|_, tokens, lengths| for index in 0..view.padded_len() {
            let (end, at) = (ranks[index] as i32 >> 16, i32::from(INDICES[index]));
            let distance = WINDOW as u32 - ranks[index] % WINDOW as u32;
            let length = (end.min(view.room as i32) - at).min(MAX_MATCH as i32);
            let is_match = (length >= MIN_MATCH as i32) & (distance as i32 <= view.start as i32 + at);
            let repeat = Token::repeat(length.max(0) as u32, distance);
            tokens[index] = select_unpredictable(is_match, repeat, Token::literal(view.own(index)));
            lengths[index] = select_unpredictable(is_match, length, 1) as u16;
        })
    }
}
