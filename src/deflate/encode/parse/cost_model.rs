//! Symbol costs that adapt to the data: each segment is parsed with the frequencies of the segments before it.

use crate::deflate::alphabet::FIRST_LENGTH;
use crate::deflate::encode::code_lengths::CodeLengths;
use crate::deflate::encode::costs::{BIT_COST, Costs};
use crate::deflate::encode::piece::Piece;
use crate::deflate::encode::tokens::{Frequencies, Span};
use crate::deflate::kernel::with_kernel;

pub struct CostModel {
    are_fixed: bool,
    /// A moving sum of the frequencies: each segment counts a quarter less than the one after it.
    recent: Frequencies,
    pub costs: Costs,
    /// The mean cost of an input byte in the last segment.
    pub per_byte: i32,
}

impl CostModel {
    /// Before any token: literals as frequent as the first bytes, and a typical spread of matches.
    pub fn initial(piece: &Piece, are_fixed: bool) -> CostModel {
        let mut recent = Frequencies::ZERO;
        let sample = &piece.content()[..piece.content().len().min(1024)];
        sample.iter().for_each(|&byte| recent.litlen[usize::from(byte)] += 1);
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

    pub fn update(&mut self, span: &Span) {
        let CostModel { are_fixed, recent, costs, per_byte } = self;
        *per_byte = with_kernel!(|_, recent, costs| {
            if !*are_fixed {
                recent.combine(&span.counts, |old, new| old - old / 4 + new);
                *costs = Costs::from_frequencies(recent);
            }
            costs.total(&span.counts) / span.bytes.len().max(1) as i32
        });
    }
}
