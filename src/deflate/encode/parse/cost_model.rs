//! Symbol costs that adapt to the data: each segment is parsed with the frequencies of the segments before it.

use crate::deflate::alphabet::{DISTANCE_SYMBOLS, FIRST_LENGTH, LENGTH_SLOTS};
use crate::deflate::encode::codewords::CodeLengths;
use crate::deflate::encode::costs::{BIT_COST, Costs, entropy_bits};
use crate::deflate::encode::segment::SEGMENT_LEN;
use crate::deflate::encode::tokens::{Frequencies, Span};
use crate::deflate::encode::tuning::{SAMPLE_STRIDE, cost_model::*};
use crate::deflate::kernel::with_kernel;

pub struct CostModel {
    are_fixed: bool,
    /// A moving sum of the frequencies: each segment counts less than the one after it.
    recent: Frequencies,
    /// The mean cost of an input byte in the last segment that was parsed by these costs.
    per_byte: i32,
}

impl CostModel {
    /// Before any token: literals as frequent as in the first segment, and all lengths and distances alike.
    pub fn new(first: &[u8], are_fixed: bool) -> CostModel {
        let mut recent = Frequencies::ZERO;
        // An odd stride does not fall in step with an array of numbers.
        let first = &first[..first.len().min(SEGMENT_LEN)];
        let sample = first.iter().step_by((first.len() / FIRST_SAMPLE_LEN) | 1);
        sample.clone().for_each(|&byte| recent.litlen[usize::from(byte)] += 1);
        // Most of a very common byte will be inside matches. If it seemed cheap as a literal, they would not be taken.
        let most = sample.len() as u32 / FIRST_LITERAL_RARITY + 1;
        recent.litlen.iter_mut().for_each(|count| *count = most.min(*count));
        recent.litlen[FIRST_LENGTH..][..LENGTH_SLOTS.len()].fill(sample.len() as u32 / FIRST_LENGTH_RARITY);
        recent.distance[..DISTANCE_SYMBOLS].fill(1);
        CostModel { are_fixed, recent, per_byte: FIRST_BITS_PER_BYTE * BIT_COST }
    }

    /// The costs for the next segment. Its bytes are given if they are text, which may be in a small alphabet.
    pub fn costs(&self, text: Option<&[u8]>) -> Costs {
        if self.are_fixed {
            return Costs::from_code_lengths(&CodeLengths::FIXED);
        }
        if let Some(text) = text {
            let mut sample = [0u32; 256];
            text.iter().step_by(SAMPLE_STRIDE).for_each(|&byte| sample[usize::from(byte)] += 1);
            let sample_len = text.len().div_ceil(SAMPLE_STRIDE).max(1);
            let entropy = (with_kernel!(wide, |_| entropy_bits(&sample)) / sample_len as f32).max(1.0);
            let matches_gain_little = self.per_byte as f32 > LITTLE_GAIN * entropy * BIT_COST as f32;
            if entropy < SMALL_ALPHABET_BITS && matches_gain_little {
                return small_alphabet_costs(&self.recent, &sample);
            }
        }
        with_kernel!(wide, |_| Costs::from_frequencies(&self.recent))
    }

    pub fn per_byte(&self) -> i32 {
        self.per_byte
    }

    /// Takes in tokens that were chosen by these costs, and returns what they cost.
    pub fn update_by_cost(&mut self, span: &Span, costs: &Costs) -> i32 {
        let cost = with_kernel!(|_| costs.total(&span.counts));
        self.per_byte = cost / span.bytes.len().max(1) as i32;
        self.update(span);
        cost
    }

    /// Takes in the tokens that were parsed last.
    pub fn update(&mut self, span: &Span) {
        let recent = &mut self.recent;
        with_kernel!(|_, recent| recent.combine(&span.counts, |old, new| old - old / MEMORY + new));
    }
}

/// In a small alphabet, short matches turn up everywhere by chance. Once a parse takes them, literals get rare
/// and so seem dear, and the next parse takes them too. Counting the sampled bytes as literals breaks that circle.
///
/// With so few symbols, codeword lengths are also far from entropies. Four letters and a rare match cannot all
/// have two bits, and the letter that gets three leaves cheap codewords for matches. So literals and lengths cost
/// what they would in a real code.
fn small_alphabet_costs(recent: &Frequencies, sample: &[u32; 256]) -> Costs {
    let mut expected = recent.clone();
    expected
        .litlen
        .iter_mut()
        .zip(sample)
        .for_each(|(count, sampled)| *count += SAMPLE_STRIDE as u32 * sampled);
    let litlen = Costs::from_code_lengths(&CodeLengths::best_for(&expected)).litlen;
    Costs { litlen, ..Costs::from_frequencies(&expected) }
}
