//! The fast loop: from bits straight to bytes.
//!
//! Each step makes two table lookups (see `tables.rs`), which give up to three literals, or a match and the
//! literal before it. It stores those, and consumes their bits. Why it is fast:
//!
//! - It does not branch on literal against match, which no CPU can predict. Every step stores three bytes
//!   as literals and copies 32 as a match; the tables say how many of them count.
//! - Its speed is set by one dependency chain: mask, load and shift, for each of the two lookups. Nothing else
//!   is on that chain, not even the refill of the bit buffer.
//! - One rarely taken branch covers long matches, overlapping ones, long codewords and the end of the block.
//! - Bounds are checked once per step, against margins. Anything unusual is left to the checked loop.

use std::hint::black_box;

use super::bit_buffer::BitBuffer;
use super::copy::{MAX_STEP_OUTPUT, OVERSHOOT, copy, copy_long, is_short};
use crate::deflate::alphabet::MAX_MATCH;
use crate::deflate::decode::bit_reader::BitReader;
use crate::deflate::decode::tables::DecodeTables;
use crate::deflate::decode::window::{SLACK, Window};
use crate::deflate::kernel::with_kernel;

const _: () = assert!(MAX_STEP_OUTPUT + OVERSHOOT <= SLACK);

/// Decodes until the input runs low, the window fills, or the next symbol needs the checked loop.
pub fn decode(tables: &DecodeTables, reader: &mut BitReader, window: &mut Window) {
    if window.end - window.stream_start < tables.max_distance {
        with_kernel!(|_, tables, reader, window| run::<true>(tables, reader, window));
    } else {
        with_kernel!(|_, tables, reader, window| run::<false>(tables, reader, window));
    }
}

/// A distance can reach before the stream only in its first 32 KiB, so only the `NEAR_START` loop checks for it.
#[inline(always)]
fn run<const NEAR_START: bool>(tables: &DecodeTables, reader: &mut BitReader, window: &mut Window) {
    let Some(mut bits) = BitBuffer::new(reader).filter(|_| !window.is_full()) else { return };
    assert!(
        window.stream_start <= window.end
            && (NEAR_START || window.end - window.stream_start >= tables.max_distance)
    );
    let limit = if NEAR_START {
        window.limit().min(window.stream_start + tables.max_distance)
    } else {
        window.limit()
    };
    let output = window.bytes.as_mut_ptr();
    // SAFETY: each lookup follows `has_input`. A step starts with `out < full`, and `SLACK` covers all it
    // can touch past that. A copy starts at most `DUMMY_COPY_OFFSET` past `out`, and at or after
    // `stream_start`: that is checked, unless `stream_start` is at least `max_distance` back.
    unsafe {
        // Hidden from the compiler, which would otherwise keep `out` as a base and an index.
        let (stream_start, full) = black_box((output.add(window.stream_start), output.add(limit)));
        let mut out = output.add(window.end);
        while bits.has_input() && out < full {
            let step = bits.look_up(tables);
            let (length, distance) = (step.length, step.distance);
            out.cast::<[u8; 2]>().write(step.first.literals);
            let to = out.add(step.first.literal_count.into());
            if NEAR_START && distance as isize > to.offset_from(stream_start) {
                break;
            }
            debug_assert!(distance as isize <= to.offset_from(stream_start));
            let from = to.offset((distance as isize).wrapping_neg());
            if is_short(length, distance) {
                copy(from, to);
            } else if step.is_in_tables() {
                debug_assert!(length <= MAX_MATCH && from < to);
                copy_long(from, to, length, distance);
            } else {
                break;
            }
            to.add(length).write(step.second.literal);
            out = to.add(length + usize::from(step.second.literal_count));
            bits.consume(&step);
        }
        window.end = out.offset_from_unsigned(output);
    }
    bits.finish(reader);
}
