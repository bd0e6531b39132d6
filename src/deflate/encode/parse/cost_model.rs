//! Symbol costs that adapt to the data: each segment is parsed with the frequencies of the segments before it.

use crate::deflate::alphabet::FIRST_LENGTH;
use crate::deflate::encode::code_lengths::CodeLengths;
use crate::deflate::encode::costs::{BIT_COST, Costs, entropy_bits};
use crate::deflate::encode::piece::{Piece, SEGMENT_LEN};
use crate::deflate::encode::tokens::{Frequencies, Span};
use crate::deflate::kernel::with_kernel;

/// One byte in this many is sampled. It is prime, so that it does not fall in step with records.
const SAMPLE_STRIDE: usize = 17;
/// Text of less entropy than this is from a small alphabet, such as DNA or decimal digits.
const SMALL_ALPHABET_BITS: f32 = 3.5;
/// A little more than a hex digit costs at first, when half of the symbols are expected to be matches.
const VERY_CHEAP_LITERAL: i32 = 16 * BIT_COST / 3;
/// Each length from 4 to 12 is expected for at least one match in this many. Otherwise, once a table of numbers had
/// made one of them dear, a match a byte shorter and a literal would always seem cheaper, and it would stay dear.
const MAX_LENGTH_RARITY: u32 = 256;

#[derive(Clone)]
pub struct CostModel {
    are_fixed: bool,
    /// A moving sum of the frequencies: each segment counts half as much as the one after it.
    pub recent: Frequencies,
    pub costs: Costs,
    /// The mean cost of an input byte in the last segment.
    pub per_byte: i32,
}

impl CostModel {
    /// Before any token: literals as frequent as in the first segment, and a typical spread of matches.
    pub fn initial(piece: &Piece, are_fixed: bool) -> CostModel {
        let mut recent = Frequencies::ZERO;
        let first = &piece.content()[..piece.content().len().min(SEGMENT_LEN)];
        // An odd stride does not fall in step with an array of numbers.
        let sample = first.iter().step_by((first.len() / 1024) | 1);
        sample.clone().for_each(|&byte| recent.litlen[usize::from(byte)] += 1);
        for (slot, count) in recent.litlen[FIRST_LENGTH..].iter_mut().take(29).enumerate() {
            *count = (sample.len() / (6 + slot * slot / 2)) as u32;
        }
        recent.distance[..30].fill(8);
        let costs = match are_fixed {
            false => with_kernel!(|_| Costs::from_frequencies(&recent)),
            true => Costs::from_code_lengths(&CodeLengths::FIXED),
        };
        CostModel { are_fixed, recent, costs, per_byte: 3 * BIT_COST }
    }

    /// Whether the costs may change, and a span is long enough to judge them by.
    pub fn can_adapt(&self, span: &Span) -> bool {
        !self.are_fixed && span.bytes.len() >= SEGMENT_LEN / 2
    }

    /// Whether the literals of a span cost less than `limit` on average.
    pub fn has_literals_under(&self, limit: i32, span: &Span) -> bool {
        let literals = span.counts.literals().iter().zip(self.costs.litlen);
        literals.map(|(&count, cost)| count as i32 * (cost - limit)).sum::<i32>() < 0
    }

    /// The first costs are a guess, which is far off where literals are very cheap. If `span` is a piece's first and
    /// has such literals, goes by its frequencies and returns true.
    pub fn correct_guess(&mut self, span: &Span) -> bool {
        let is_off = span.tokens.start == 0
            && self.can_adapt(span)
            && self.has_literals_under(VERY_CHEAP_LITERAL, span);
        if is_off {
            self.recent = span.counts.clone();
            self.update(span);
        }
        is_off
    }

    /// Sets the costs for the next segment.
    pub fn prepare(&mut self) {
        if self.are_fixed {
            return;
        }
        let (mut expected, costs) = (self.recent.clone(), &mut self.costs);
        with_kernel!(|_, costs| {
            let least = expected.lengths().iter().sum::<u32>() / MAX_LENGTH_RARITY;
            expected.litlen[FIRST_LENGTH + 1..][..8].iter_mut().for_each(|count| *count = least.max(*count));
            *costs = Costs::from_frequencies(&expected);
        });
    }

    /// The same for a segment of text, which may be in a small alphabet.
    pub fn prepare_for_text(&mut self, text: &[u8]) {
        let mut sample = [0u32; 256];
        text.iter().step_by(SAMPLE_STRIDE).for_each(|&byte| sample[usize::from(byte)] += 1);
        let sample_len = text.len().div_ceil(SAMPLE_STRIDE).max(1);
        let entropy = (with_kernel!(|_| entropy_bits(&sample)) / sample_len as f32).max(1.0);
        let matches_gain_little = self.per_byte as f32 > 0.85 * entropy * BIT_COST as f32;
        match !self.are_fixed && entropy < SMALL_ALPHABET_BITS && matches_gain_little {
            true => self.costs = small_alphabet_costs(&self.recent, &sample),
            false => self.prepare(),
        }
    }

    /// Takes in the tokens of the segment that was parsed last, and returns their cost.
    pub fn update(&mut self, span: &Span) -> i32 {
        let CostModel { recent, costs, per_byte, .. } = self;
        let cost = with_kernel!(|_, recent| {
            recent.combine(&span.counts, |old, new| old - old / 2 + new);
            costs.total(&span.counts)
        });
        *per_byte = cost / span.bytes.len().max(1) as i32;
        cost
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_length_that_a_table_lacked_costs_less_than_a_shorter_one_and_a_literal() {
        let mut model = CostModel::initial(&Piece::default(), false);
        model.recent.litlen[..256].fill(20);
        model.recent.litlen[FIRST_LENGTH] = 5000;
        model.prepare();
        assert!(model.costs.length(4) < model.costs.length(3) + model.costs.literal(0));
    }
}
