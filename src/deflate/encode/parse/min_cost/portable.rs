//! Solving one part after another, a position at a time.

use std::array::from_fn;
use std::hint::select_unpredictable;

use super::{ByteCosts, Choices, HORIZON, NEVER, PART_LEN};
use crate::deflate::alphabet::{MAX_MATCH, MIN_MATCH};
use crate::deflate::encode::match_finder::Matches;
use crate::deflate::encode::segment::Segment;
use crate::deflate::kernel::with_kernel;

/// The rows that a loop takes at a time. It divides `PART_LEN` and a segment's padded length.
const GROUP_LEN: usize = 8;

pub fn choose<const LENGTHS: usize>(
    choices: &mut Choices,
    segment: Segment,
    matches: &Matches,
    costs: &ByteCosts<LENGTHS>,
) {
    with_kernel!(|_, choices, segment, matches, costs| {
        // Tables of whole words can be added from memory, and those with 256 entries need no bounds check.
        let [literal_costs, slot_costs]: [[i32; 256]; 2] = [&costs.literals[..], &costs.slots]
            .map(|costs| from_fn(|index| costs.get(index).copied().unwrap_or(NEVER).into()));
        let length_costs = costs.lengths.map(|costs| costs.map(i32::from));
        let mut to_horizon: [i32; HORIZON + MAX_MATCH] =
            from_fn(|row| costs.per_byte.credit(row.saturating_sub(HORIZON)));
        for (part, start) in (0..segment.len().max(1)).step_by(PART_LEN).enumerate() {
            let rows = (segment.padded_len() - start).min(HORIZON);
            let mut next = 0;
            for cost in to_horizon[rows..HORIZON].iter_mut().rev() {
                next += i32::from(costs.per_byte.padding());
                *cost = next;
            }
            let [lengths_less_3, slots, bytes] = matches.rows::<HORIZON>(segment, start);
            let steps: &mut [u16; HORIZON] = choices.steps[start..].first_chunk_mut().expect("it is padded");
            for group in (0..rows / GROUP_LEN).rev() {
                for row in (0..GROUP_LEN).rev().map(|member| GROUP_LEN * group + member) {
                    let (excess, slot_cost) =
                        (usize::from(lengths_less_3[row]), slot_costs[usize::from(slots[row])]);
                    let cut_by = |cut: usize| {
                        let length = excess + MIN_MATCH - cut;
                        (length_costs[cut][excess] + slot_cost + to_horizon[row + length], length)
                    };
                    let best = (1..LENGTHS).fold(cut_by(0), |best, cut| cheaper(best, cut_by(cut)));
                    let (cost, step) = cheaper(best, (next + literal_costs[usize::from(bytes[row])], 1));
                    (next, to_horizon[row], steps[row]) = (cost, cost, step as u16);
                }
            }
            choices.to_horizon.as_chunks_mut::<HORIZON>().0[part] = from_fn(|row| to_horizon[row] as i16);
        }
        choices.join(segment, costs.per_byte, [HORIZON, 1]);
    })
}

/// Of two costs, each with its step. The second wins a tie. Written as `min`, this would be compiled to a branch.
#[inline(always)]
fn cheaper(a: (i32, usize), b: (i32, usize)) -> (i32, usize) {
    let is_first = a.0.wrapping_sub(b.0) < 0;
    (select_unpredictable(is_first, a.0, b.0), select_unpredictable(is_first, a.1, b.1))
}
