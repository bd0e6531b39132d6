//! One candidate for each position of a segment, and how many bytes of it match.

use bytemuck::Zeroable;

use super::hash_tables::Positions;
use crate::deflate::alphabet::WINDOW;
use crate::deflate::encode::segment::{SEGMENT_LEN, Segment};
use crate::deflate::encode::tuning::{MIN_NOISE_LEN, NOISE_PAIR_RARITY, SAMPLE_STRIDE};
use crate::deflate::kernel::{Kernel, with_kernel};

/// How many bytes of a candidate are compared. A match of this length or more may be longer than it seems.
pub const CANDIDATE_LEN: usize = 16;

/// 0, 1, 2 and so on. A loop that reads its index from here vectorises in 16-bit lanes. One that counts
/// would use 64-bit lanes.
pub static INDICES: [u16; SEGMENT_LEN] = {
    let mut indices = [0; SEGMENT_LEN];
    let mut index = 0;
    while index < SEGMENT_LEN {
        indices[index] = index as u16;
        index += 1;
    }
    indices
};

#[derive(Zeroable)]
pub struct Candidates {
    /// Where each candidate is in the window that ends at its position: `WINDOW` less the distance.
    pub window_indices: [u16; SEGMENT_LEN],
    /// After `compare`, the number of bytes that match.
    pub lengths: [u8; SEGMENT_LEN],
    /// After `compare_words`, the first four bytes XOR those of the candidate.
    pub differences: [u32; SEGMENT_LEN],
}

impl Candidates {
    /// Sets `window_indices` and `lengths`.
    pub fn compare(&mut self, segment: Segment, positions: &Positions) {
        self.locate(segment, positions);
        let Candidates { window_indices, lengths, .. } = self;
        with_kernel!(wide, |kernel, lengths| for group in 0..segment.padded_len() / 32 {
            let (first, window_indices) = (32 * group, &window_indices.as_chunks::<32>().0[group]);
            let window: &[u8; (1 << 16) + 64] = segment.bytes(first);
            let source = |member: usize| {
                window[member + usize::from(window_indices[member])..].first_chunk().expect("it fits")
            };
            kernel.common_prefixes(
                segment.bytes(WINDOW + first),
                source,
                &mut lengths.as_chunks_mut().0[group],
            );
        })
    }

    /// Sets `window_indices` and `differences`, which is quicker than `compare`.
    pub fn compare_words(&mut self, segment: Segment, positions: &Positions) {
        self.locate(segment, positions);
        let Candidates { window_indices, differences, .. } = self;
        with_kernel!(|_, differences| for group in 0..segment.padded_len() / 16 {
            for index in (0..16).map(|member| 16 * group + member) {
                let word = |index| u32::from_le_bytes(*segment.bytes(index));
                differences[index] = word(index + usize::from(window_indices[index])) ^ word(WINDOW + index);
            }
        })
    }

    /// This loop vectorises, which leaves those that compare only a few loads and a store for each position.
    fn locate(&mut self, segment: Segment, positions: &Positions) {
        let window_indices = &mut self.window_indices;
        with_kernel!(wide, |_, window_indices| for index in 0..segment.padded_len() {
            window_indices[index] = window_index(segment, positions[index], INDICES[index]);
        })
    }
}

/// Whether a sample of a long segment has no match, and bytes as evenly spread as random ones. The first
/// test alone would pass over tables of numbers, whose matches are all of three bytes.
pub fn looks_incompressible(segment: Segment, positions: &Positions) -> bool {
    let source = |index: usize| index + usize::from(window_index(segment, positions[index], index as u16));
    let is_match = |index: usize| segment.bytes::<4>(source(index)) == segment.bytes(index + WINDOW);
    let sample = (1..segment.len()).step_by(SAMPLE_STRIDE);
    if segment.len() < MIN_NOISE_LEN || sample.clone().any(is_match) {
        return false;
    }
    let (mut seen, mut equal_pairs, size) = ([0; 256], 0, sample.len());
    for byte in sample.map(|index| usize::from(segment.byte(index))) {
        equal_pairs += seen[byte];
        seen[byte] += 1;
    }
    equal_pairs < size * size / 2 / NOISE_PAIR_RARITY
}

/// Where `position` is in the window that ends at an index of the segment.
#[inline(always)]
fn window_index(segment: Segment, position: u16, index: u16) -> u16 {
    position.wrapping_sub(segment.start as u16).wrapping_sub(index) % WINDOW as u16
}
