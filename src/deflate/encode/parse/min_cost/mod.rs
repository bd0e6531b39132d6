//! Choosing between its match and a literal, at every position of a segment.
//!
//! zlib's lazy matching decides by the next position's match. This works back from the end, and takes whichever
//! leaves the fewest bits to go. Every position is decided, whether or not the path passes it, so no decision is
//! a branch.
//!
//! Each position waits for the next. So the segment is cut into *parts* that are solved apart, and a vector can hold
//! one position of each. A part is solved from a little way into the next one, its *horizon*, and what lies beyond is
//! taken to cost the same for every byte. That guess has all but stopped mattering by the part's own last position.

#[cfg(target_arch = "x86_64")]
mod avx512;
mod portable;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod vectors;

use std::array::from_fn;

use bytemuck::Zeroable;

use crate::deflate::alphabet::{DISTANCE_SYMBOLS, MIN_MATCH};
use crate::deflate::encode::costs::{BIT_COST, Costs};
use crate::deflate::encode::match_finder::Matches;
use crate::deflate::encode::segment::{BATCH_LEN, SEGMENT_LEN, Segment};
use crate::deflate::encode::tuning::MAX_PER_BYTE_EIGHTHS;
use crate::deflate::kernel::with_kernel;

const PARTS: usize = 32;
const PART_LEN: usize = SEGMENT_LEN / PARTS;
/// The row from which a part is solved backwards. A *row* is an index in a part, and those from `PART_LEN` on are the
/// first of the next part. A match of 258 bytes always ends beyond it.
const HORIZON: usize = 256;
const _: () = assert!(SEGMENT_LEN == PARTS * PART_LEN && PART_LEN.is_multiple_of(8) && PART_LEN < HORIZON);
/// Costs are counted in quarters of a bit here. Then a token's cost fits in a byte, and a part's in an `i16`.
const UNIT: i32 = BIT_COST / 4;
/// The cost of what cannot be written. It is more than four literals can cost, and than any match.
const NEVER: u8 = u8::MAX;

/// The cost model, in `UNIT`s.
struct ByteCosts<const LENGTHS: usize> {
    pub literals: [u8; 256],
    /// By the number of bytes that a match is cut short, and its whole length less 3.
    pub lengths: [[u8; 256]; LENGTHS],
    pub slots: [u8; 64],
    pub per_byte: PerByte,
}

impl<const LENGTHS: usize> ByteCosts<LENGTHS> {
    #[inline(always)]
    pub fn new(costs: &Costs, per_byte: i32) -> Self {
        let round = |cost: i32| ((cost + UNIT / 2) as u32 / UNIT as u32) as u8;
        let whole: [u8; 256] = from_fn(|excess| round(costs.length(excess + MIN_MATCH)));
        ByteCosts {
            literals: from_fn(|byte| round(costs.litlen[byte])),
            lengths: from_fn(|cut| {
                let mut lengths = [NEVER; 256];
                lengths[cut..].copy_from_slice(&whole[..256 - cut]);
                lengths
            }),
            slots: from_fn(|slot| if slot < DISTANCE_SYMBOLS { round(costs.distance[slot]) } else { NEVER }),
            per_byte: PerByte(per_byte.min(MAX_PER_BYTE_EIGHTHS * BIT_COST / 8) as i16),
        }
    }
}

/// What a byte is taken to cost where it is not looked at, in the finer units of `Costs`.
#[derive(Clone, Copy, Zeroable)]
struct PerByte(i16);

impl PerByte {
    const SHIFT: u32 = UNIT.ilog2();

    /// The cost of a row past the end of the segment.
    pub fn padding(self) -> u8 {
        (self.0 >> PerByte::SHIFT) as u8
    }

    /// The cost to the horizon from so many rows beyond it, which is negative.
    #[inline(always)]
    pub fn credit(self, beyond: usize) -> i32 {
        -((beyond as i32 * i32::from(self.0)) >> PerByte::SHIFT)
    }
}

#[derive(Zeroable)]
pub struct Choices {
    /// For each row of each part, the cost to the part's horizon.
    to_horizon: [i16; PARTS * HORIZON],
    /// The length of the token chosen at each position.
    pub steps: [u16; SEGMENT_LEN + BATCH_LEN],
    /// How far apart in `to_horizon` two parts are, and two rows.
    strides: [usize; 2],
    /// For each part, the cost from its horizon to the last part's.
    offsets: [i32; PARTS],
    last_part: usize,
    per_byte: PerByte,
}

impl Choices {
    /// A match may be cut short by fewer than `LENGTHS` bytes. `per_byte` is the mean cost of a byte lately.
    pub fn choose<const LENGTHS: usize>(
        &mut self,
        segment: Segment,
        matches: &Matches,
        costs: &Costs,
        per_byte: i32,
    ) {
        let costs = with_kernel!(wide, |_| ByteCosts::<LENGTHS>::new(costs, per_byte));
        #[cfg(target_arch = "x86_64")]
        if avx512::try_choose(self, segment, matches, &costs) {
            return;
        }
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        if vectors::try_choose(self, segment, matches, &costs) {
            return;
        }
        portable::choose(self, segment, matches, &costs);
    }

    /// Joins the parts, once `to_horizon` has been filled with these strides.
    fn join(&mut self, segment: Segment, per_byte: PerByte, strides: [usize; 2]) {
        (self.strides, self.per_byte) = (strides, per_byte);
        self.last_part = segment.len().saturating_sub(1) / PART_LEN;
        self.offsets[self.last_part] = 0;
        for part in (0..self.last_part).rev() {
            self.offsets[part] = self.cost_from(part + 1, 0) - self.cost_to_horizon(part, PART_LEN);
        }
    }

    /// The cost from an index to the end of the segment, give or take a constant. The index may be past the end.
    #[inline(always)]
    pub fn cost_to_end(&self, index: usize) -> i32 {
        let part = (index / PART_LEN).min(self.last_part);
        UNIT * self.cost_from(part, index - part * PART_LEN)
    }

    #[inline(always)]
    fn cost_from(&self, part: usize, row: usize) -> i32 {
        self.offsets[part % PARTS] + self.cost_to_horizon(part, row)
    }

    #[inline(always)]
    fn cost_to_horizon(&self, part: usize, row: usize) -> i32 {
        match row.checked_sub(HORIZON) {
            Some(beyond) => self.per_byte.credit(beyond),
            None => {
                self.to_horizon[(part * self.strides[0] + row * self.strides[1]) % (PARTS * HORIZON)].into()
            }
        }
    }
}
