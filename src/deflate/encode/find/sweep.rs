//! The match finder of levels 2 to 9. It finds a match for every position, and is still faster than
//! searching only where a token starts. Why:
//!
//! - No step waits for a choice, so nothing is mispredicted, and the cache misses of dozens of positions
//!   overlap. Each stage is a short loop over a few thousand positions, and half of them vectorise.
//! - A table gives only the last place that had the same few bytes. Tables for several lengths stand in
//!   for a walk down one long chain.
//! - Each position also inherits its successor's match, if that reaches back to it. So a match is found
//!   whole if any one of its positions finds it, and no compare need be long.

use std::hint::select_unpredictable;

use bytemuck::Zeroable;

use super::table::{Probe, Table};
use crate::deflate::alphabet::{MAX_MATCH, MIN_MATCH, WINDOW, distance_slot};
use crate::deflate::encode::piece::{GROUP, Piece, STRETCH, View};
use crate::deflate::encode::tokens::NO_DISTANCE;
use crate::deflate::kernel::{Kernel, LANE, with_kernel};

/// A probe of this many bytes is for long matches, which one compare cannot tell apart.
const MEASURED_FROM: u8 = 16;
/// No match is inherited from one part of a stretch to the next, which a shorter stretch would feel.
const WORTH_PARTS: usize = 1024;

/// For each position, the end of its best match in the stretch, above the match's offset in the window.
/// So the greater of two is the longer, or else the closer. A position with no match has an end of zero.
type Ranks = [u32; STRETCH];

/// The best match for each position of a stretch.
#[derive(Zeroable)]
pub struct Matches {
    ranks: Ranks,
    /// Zero also where there is no match, which `slots` tells. A few more follow the stretch, for looking ahead.
    pub lengths_less_3: [u8; STRETCH + GROUP],
    /// `NO_DISTANCE` where there is no match.
    pub slots: [u8; STRETCH],
}

#[derive(Zeroable)]
struct Candidates {
    positions: [u16; STRETCH],
    /// Where each is in the window that ends at its position.
    offsets: [u16; STRETCH],
    comparisons: [u32; STRETCH],
}

#[derive(Zeroable)]
pub struct Sweep {
    candidates: Candidates,
    matches: Matches,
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
    pub fn prime(&mut self, tables: &mut Vec<Box<Table>>, piece: &Piece, probes: &[Probe]) {
        tables.resize_with(tables.len().max(probes.len()), bytemuck::zeroed_box);
        for (table, &probe) in tables.iter_mut().zip(probes) {
            table.reset(piece, probe);
            for start in (0..piece.start).step_by(STRETCH) {
                table.file(piece.view(start..piece.start), &mut self.candidates.positions);
            }
        }
    }

    /// Files the positions of a stretch, and finds their matches. `None` if there are next to none.
    /// `probes` may be only the first of those that it was primed with.
    pub fn find(&mut self, tables: &mut [Box<Table>], view: View, probes: &[Probe]) -> Option<&Matches> {
        let Sweep { candidates, matches } = self;
        let ranks = &mut matches.ranks;
        for (number, (table, probe)) in tables.iter_mut().zip(probes).enumerate() {
            table.file(view, &mut candidates.positions);
            // If these bytes come again, the first table is enough to find them.
            if number == 0 && candidates.look_like_noise(view) {
                return None;
            }
            for step in 0..probe.depth {
                if step > 0 {
                    table.step_back(&mut candidates.positions[..view.len()]);
                }
                candidates.compare(view);
                match (number, step) {
                    (0, 0) => candidates.rank::<true>(view, ranks),
                    _ => candidates.rank::<false>(view, ranks),
                }
                if probe.bytes >= MEASURED_FROM {
                    candidates.measure_long(view, ranks);
                }
            }
        }
        ranks[view.len()..view.padded_len()].fill(0);
        if view.start == 0 {
            ranks[0] = 0;
        }
        match view.len() {
            STRETCH => inherit::<4, true>(view, ranks),
            WORTH_PARTS.. => inherit::<4, false>(view, ranks),
            _ => inherit::<1, false>(view, ranks),
        }
        matches.unpack(view);
        Some(matches)
    }
}

impl Candidates {
    #[inline(always)]
    fn offset(view: View, position: u16, index: u16) -> u16 {
        position.wrapping_sub(view.start as u16).wrapping_sub(index) % WINDOW as u16
    }

    /// Whether a sample of a long stretch has no match, and bytes as evenly spread as random ones. The first
    /// alone would pass over tables of numbers, whose matches are all of three bytes.
    fn look_like_noise(&self, view: View) -> bool {
        const STRIDE: usize = 13;
        let source =
            |index: usize| index + usize::from(Self::offset(view, self.positions[index], index as u16));
        let is_match = |index: usize| view.bytes::<4>(source(index)) == view.bytes(index + WINDOW);
        let sample = (1..view.len()).step_by(STRIDE);
        if view.len() < STRETCH / 4 || sample.clone().any(is_match) {
            return false;
        }
        let (mut seen, mut equal_pairs, size) = ([0; 256], 0, sample.len());
        for byte in sample.map(|index| usize::from(view.own(index))) {
            equal_pairs += seen[byte];
            seen[byte] += 1;
        }
        // Of random bytes, one pair in 256 is equal.
        equal_pairs < size * size / 2 / 192
    }

    fn compare(&mut self, view: View) {
        let Candidates { positions, offsets, comparisons } = self;
        with_kernel!(|kernel, offsets, comparisons| {
            for index in 0..view.padded_len() {
                offsets[index] = Self::offset(view, positions[index], INDICES[index]);
            }
            for group in 0..view.padded_len() / 16 {
                for index in (0..16).map(|member| 16 * group + member) {
                    let source = view.bytes(index + usize::from(offsets[index]));
                    comparisons[index] = kernel.compare(view.bytes(index + WINDOW), source);
                }
            }
        })
    }

    /// Ranks the candidates that fill a whole compare by their true lengths.
    fn measure_long(&self, view: View, ranks: &mut Ranks) {
        with_kernel!(|kernel, ranks| {
            // The next position's offset and end, if it too fills a compare.
            let mut next = None;
            for index in (0..view.len()).rev() {
                let offset = self.offsets[index];
                next = (self.comparisons[index] == u32::MAX).then(
                    #[inline(always)]
                    || match next {
                        Some((same, end)) if same == offset => (offset, end),
                        _ => (offset, index + view.extend(kernel, index, offset, LANE)),
                    },
                );
                if let Some((_, end)) = next {
                    ranks[index] = ranks[index].max((end as u32) << 16 | u32::from(offset));
                }
            }
        })
    }

    /// Keeps each candidate that is the best so far.
    fn rank<const IS_FIRST: bool>(&self, view: View, ranks: &mut Ranks) {
        with_kernel!(|_, ranks| for index in 0..view.padded_len() {
            let length = trailing_ones(self.comparisons[index]);
            let is_match = 0u32.wrapping_sub((length as i32 >= MIN_MATCH as i32).into());
            let rank =
                ((u32::from(INDICES[index]) + length) & is_match) << 16 | u32::from(self.offsets[index]);
            ranks[index] = if IS_FIRST { rank } else { ranks[index].max(rank) };
        })
    }
}

/// Read from the exponent of the lowest clear bit, since AVX2 converts to floats but does not count bits.
#[inline(always)]
fn trailing_ones(bits: u32) -> u32 {
    let exponent = ((!bits & bits.wrapping_add(1)) as i32 as f32).to_bits() >> 23 & 0xff;
    exponent.wrapping_sub(127).min(u32::BITS)
}

/// Each step waits for the last, so the stretch is done as `PARTS` parts at once. Those of a whole
/// stretch lie at constant offsets, which frees registers.
#[inline(never)]
fn inherit<const PARTS: usize, const IS_WHOLE: bool>(view: View, ranks: &mut Ranks) {
    let mut carried = [0u32; PARTS];
    let part_len = if IS_WHOLE { STRETCH } else { view.padded_len() } / PARTS;
    for group in (0..part_len / 4).rev() {
        for step in (0..4).rev().map(|member| 4 * group + member) {
            for (part, carried) in carried.iter_mut().enumerate() {
                let index = part * part_len + step;
                let window: &[u8; 1 << 16] = view.bytes(index);
                let reaches = window[usize::from(*carried as u16)] == window[WINDOW];
                *carried = ranks[index].max(select_unpredictable(reaches, *carried, 0));
                ranks[index] = *carried;
            }
        }
    }
}

#[inline(always)]
fn distance_in(rank: u32) -> u32 {
    WINDOW as u32 - rank % WINDOW as u32
}

impl Matches {
    #[inline(always)]
    pub fn distance(&self, index: usize) -> usize {
        distance_in(self.ranks[index]) as usize
    }

    /// The arithmetic is in 16 bits, for twice the lanes.
    fn unpack(&mut self, view: View) {
        let Matches { ranks, lengths_less_3, slots } = self;
        lengths_less_3[view.padded_len()..][..GROUP].fill(0);
        let (room, before) = (view.room.min(2 * STRETCH) as i16, view.start.min(WINDOW) as u16);
        with_kernel!(|_, lengths_less_3, slots| for index in 0..view.padded_len() {
            let (end, distance) = ((ranks[index] >> 16) as i16, distance_in(ranks[index]));
            let spare = end.min(room).wrapping_sub(INDICES[index] as i16).wrapping_sub(MIN_MATCH as i16);
            let is_match = (spare >= 0) & (distance as u16 <= before.wrapping_add(INDICES[index]));
            lengths_less_3[index] =
                select_unpredictable(is_match, spare.min((MAX_MATCH - MIN_MATCH) as i16), 0) as u8;
            slots[index] =
                select_unpredictable(is_match, distance_slot(distance as usize) as u8, NO_DISTANCE as u8);
        })
    }
}
