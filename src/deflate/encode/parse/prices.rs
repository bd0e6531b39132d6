//! Prices that follow the data: each stretch is parsed with what the stretches before it suggest.

use crate::deflate::alphabet::FIRST_LENGTH;
use crate::deflate::encode::block::Lengths;
use crate::deflate::encode::costs::{BIT, Costs};
use crate::deflate::encode::piece::Piece;
use crate::deflate::encode::tokens::{Counts, Span};
use crate::deflate::kernel::with_kernel;

pub struct Prices {
    are_fixed: bool,
    /// Counts in which each stretch weighs a little less than the next.
    recent: Counts,
    pub costs: Costs,
    /// What covering one more byte is worth.
    pub per_byte: i32,
}

impl Prices {
    /// Before any token: literals as frequent as the first bytes, and a typical spread of matches.
    pub fn guess(piece: &Piece, are_fixed: bool) -> Prices {
        let mut recent = Counts::ZERO;
        let sample = &piece.content()[..piece.content().len().min(1024)];
        sample.iter().for_each(|&byte| recent.litlen[usize::from(byte)] += 1);
        for (slot, count) in recent.litlen[FIRST_LENGTH..].iter_mut().take(29).enumerate() {
            *count = (sample.len() / (6 + slot * slot / 2)) as u32;
        }
        recent.distance[..30].fill(8);
        let costs = match are_fixed {
            false => with_kernel!(|_| Costs::fitting(&recent)),
            true => Costs::of_code(&Lengths::FIXED),
        };
        Prices { are_fixed, recent, costs, per_byte: 3 * BIT }
    }

    pub fn learn(&mut self, span: &Span) {
        let Prices { are_fixed, recent, costs, per_byte } = self;
        *per_byte = with_kernel!(|_, recent, costs| {
            if !*are_fixed {
                recent.combine(&span.counts, |old, new| old - old / 4 + new);
                *costs = Costs::fitting(recent);
            }
            costs.total(&span.counts) / span.bytes.len().max(1) as i32
        });
    }
}
