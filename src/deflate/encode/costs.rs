//! What symbols cost, for parsers to choose by and for blocks to be split by.
//!
//! The arithmetic is plain IEEE in a fixed order, with no library function, so every CPU agrees on it.

use super::codewords::CodeLengths;
use super::tokens::{Frequencies, Span};
use super::tuning::estimate::*;
use crate::deflate::alphabet::*;
use crate::deflate::kernel::with_kernel;

/// The cost of one bit. Costs are fixed-point numbers, so that they can hold fractions of a bit.
pub const BIT_COST: i32 = 32;

/// Within 0.00002 for numbers from 1. The polynomial is Abramowitz and Stegun's 4.1.43.
#[inline(always)]
fn log2(number: f32) -> f32 {
    let exponent = (number.to_bits() >> 23) as i32 - 127;
    let x = f32::from_bits(number.to_bits() & 0x007f_ffff | 0x3f80_0000) - 1.0;
    let ln =
        x * (0.999_495_6 + x * (-0.491_908_96 + x * (0.289_474_8 + x * (-0.136_062_75 + x * 0.032_158_45))));
    exponent as f32 + ln * std::f32::consts::LOG2_E
}

#[inline(always)]
fn n_log2_n(count: u32) -> f32 {
    let count = count as i32 as f32;
    count * log2(count)
}

/// The entropy of symbols with these counts, for all of them together.
#[inline(always)]
pub fn entropy_bits<const N: usize>(counts: &[u32; N]) -> f32 {
    let mut sums = [0.0f32; 8];
    for chunk in counts.as_chunks::<8>().0 {
        sums.iter_mut().zip(chunk).for_each(|(sum, &count)| *sum += n_log2_n(count));
    }
    n_log2_n(counts.iter().sum()) - sums.iter().sum::<f32>()
}

/// About how many bits symbols with these counts take in a code of their own, with their part of its header.
#[inline(always)]
fn coded_bits<const N: usize>(counts: &[u32; N]) -> f32 {
    let (mut total, mut greatest, mut used) = (0, 0, 0);
    for &count in counts {
        (total, greatest, used) = (total + count, greatest.max(count as i32), used + u32::from(count > 0));
    }
    let greatest = greatest as u32;
    let mut bits = entropy_bits(counts) + HEADER_BITS_PER_SYMBOL * used as f32;
    if 2 * greatest > total {
        // Telling the commonest symbol from the rest takes a whole bit, however little its entropy.
        bits += total as f32 - (n_log2_n(total) - n_log2_n(greatest) - n_log2_n(total - greatest));
    }
    bits
}

/// About the size of a dynamic block.
#[inline(always)]
pub fn estimate_bits(counts: &Frequencies) -> f32 {
    HEADER_BITS + coded_bits(&counts.litlen) + coded_bits(&counts.distance) + counts.extra_bits() as f32
}

/// About what a span takes for each of its bytes, in a code of its own but with no header.
pub fn bits_per_byte(Span { counts, bytes, .. }: &Span) -> f32 {
    let bits = with_kernel!(|_| entropy_bits(&counts.litlen)
        + entropy_bits(&counts.distance)
        + counts.extra_bits() as f32);
    bits / bytes.len().max(1) as f32
}

/// The cost of each symbol, with the extra bits that follow it.
#[derive(Clone)]
pub struct Costs {
    pub litlen: [i32; 288],
    pub distance: [i32; 32],
}

impl Costs {
    /// The costs in a code that fits `counts`.
    #[inline(always)]
    pub fn from_frequencies(counts: &Frequencies) -> Costs {
        #[inline(always)]
        fn costs<const N: usize>(counts: &[u32; N]) -> [i32; N] {
            let (total, greatest) =
                counts.iter().fold((0, 0), |(sum, max), &count| (sum + count, count.max(max)));
            // The commonest symbol takes at least a bit, which leaves half of the code to the others.
            let total = log2(total.min(2 * (total - greatest)).max(N as u32 / 8) as f32);
            let mut costs = [0; N];
            for (cost, &count) in costs.iter_mut().zip(counts) {
                // A symbol not seen yet costs as much as if seen half a time. No code is shorter than a bit.
                let bits = total - log2((count as i32 as f32).max(0.5));
                *cost = (bits.clamp(1.0, MAX_CODE_BITS as f32) * BIT_COST as f32) as i32;
            }
            costs
        }
        Costs { litlen: costs(&counts.litlen), distance: costs(&counts.distance) }.with_extra_bits()
    }

    /// The costs in exactly this code.
    pub fn from_code_lengths(lengths: &CodeLengths) -> Costs {
        let cost = |length: u8| BIT_COST * i32::from(if length == 0 { UNUSED_BITS } else { length });
        Costs { litlen: lengths.litlen.map(cost), distance: lengths.distance.map(cost) }.with_extra_bits()
    }

    #[inline(always)]
    fn with_extra_bits(mut self) -> Costs {
        let add = |(cost, slot): (&mut i32, &Slot)| *cost += BIT_COST * slot.extra_bits as i32;
        self.litlen[FIRST_LENGTH..].iter_mut().zip(&LENGTH_SLOTS).for_each(add);
        self.distance.iter_mut().zip(&DISTANCE_SLOTS).for_each(add);
        self
    }

    /// The cost of all the symbols in `counts`.
    #[inline(always)]
    pub fn total(&self, counts: &Frequencies) -> i32 {
        let sum = |costs: &[i32], counts: &[u32]| -> i32 {
            costs.iter().zip(counts).map(|(cost, &count)| cost * count as i32).sum()
        };
        sum(&self.litlen, &counts.litlen) + sum(&self.distance, &counts.distance)
    }

    #[inline(always)]
    pub fn literal(&self, byte: u8) -> i32 {
        self.litlen[usize::from(byte)]
    }

    #[inline(always)]
    pub fn length(&self, length: usize) -> i32 {
        self.litlen[(FIRST_LENGTH + length_slot(length)).min(287)]
    }

    #[inline(always)]
    pub fn distance_slot(&self, slot: usize) -> i32 {
        self.distance[slot % 32]
    }

    #[inline(always)]
    pub fn of_match(&self, length: usize, distance: usize) -> i32 {
        self.length(length) + self.distance_slot(distance_slot(distance))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn symbols_beside_a_very_common_one_cost_what_their_codewords_do() {
        let mut counts = Frequencies::ZERO;
        counts.distance[..3].copy_from_slice(&[100_000, 16, 16]);
        let costs = Costs::from_frequencies(&counts);
        assert_eq!(costs.distance[..3], [BIT_COST, 2 * BIT_COST, 2 * BIT_COST]);
    }
}
