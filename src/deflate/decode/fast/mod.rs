//! The fast loop. Why it is fast:
//!
//! - It does not branch on literal against match, which no CPU can predict. Every step stores three bytes
//!   as literals and copies 32 as a match; the tables say how much of that counts.
//! - The pace is set by one chain: mask, load, shift, for each of a step's two lookups. Nothing else is on
//!   it, not even the refill, and a step takes up to three symbols.
//! - One rarely taken branch covers long matches, overlapping ones, long codes and the end of the block.
//! - Bounds are checked once per step, against margins. Anything odd is left to the careful loop.
#![allow(unsafe_code)]

mod batch;
mod bits;
mod copy;

pub use batch::Batch;

use std::hint::black_box;

use super::reader::BitReader;
use super::steps::{IDLE_LEAD, Tables};
use super::window::{SLACK, Window};
use crate::deflate::alphabet::MAX_MATCH;
use crate::deflate::kernel::with_kernel;
use bits::BitBuffer;
use copy::{COPY, copy, copy_long, is_short};

/// How far past the end of its output a step may touch the window.
const OVERSHOOT: usize = IDLE_LEAD + 2 * COPY;
/// A step yields up to three literals, or one and a match.
const LONGEST_STEP: usize = 1 + MAX_MATCH;
const _: () = assert!(LONGEST_STEP + OVERSHOOT <= SLACK);

/// Decodes until the input runs low, the window fills, or the next symbol needs the careful loop.
pub fn decode(tables: &Tables, reader: &mut BitReader, window: &mut Window) {
    if window.end - window.floor < tables.farthest {
        with_kernel!(|_, tables, reader, window| run::<true>(tables, reader, window));
    } else {
        with_kernel!(|_, tables, reader, window| run::<false>(tables, reader, window));
    }
}

/// Only `NEAR_START` of a stream can a distance reach too far.
#[inline(always)]
fn run<const NEAR_START: bool>(tables: &Tables, reader: &mut BitReader, window: &mut Window) {
    let Some(mut bits) = BitBuffer::new(reader).filter(|_| !window.is_full()) else { return };
    assert!(window.floor <= window.end && (NEAR_START || window.end - window.floor >= tables.farthest));
    let limit = if NEAR_START { window.limit().min(window.floor + tables.farthest) } else { window.limit() };
    let output = window.bytes.as_mut_ptr();
    // SAFETY: each lookup follows `has_input`. A step starts with `out < full`, and `SLACK` covers all it
    // can touch past that. A copy starts at most `IDLE_LEAD` past `out`, and at or after `floor`: that is
    // checked, unless `floor` is at least `farthest` back.
    unsafe {
        // Hidden from the compiler, which would otherwise keep `out` as a base and an index.
        let (floor, full) = black_box((output.add(window.floor), output.add(limit)));
        let mut out = output.add(window.end);
        while bits.has_input() && out < full {
            let step = bits.look_up(tables);
            let (length, distance) = (step.length, step.distance);
            out.cast::<[u8; 2]>().write(step.first.literals);
            let to = out.add(step.first.literal_count.into());
            if NEAR_START && distance as isize > to.offset_from(floor) {
                break;
            }
            debug_assert!(distance as isize <= to.offset_from(floor));
            let from = to.offset((distance as isize).wrapping_neg());
            if is_short(length, distance) {
                copy(from, to);
            } else if step.is_known() {
                debug_assert!(length <= MAX_MATCH && from < to);
                copy_long(from, to, length, distance);
            } else {
                break;
            }
            to.add(length).write(step.second.literal);
            out = to.add(length + usize::from(step.second.literal_count));
            bits.pass(&step);
        }
        window.end = out.offset_from_unsigned(output);
    }
    bits.finish(reader);
}
