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

use std::hint::{black_box, select_unpredictable};

use super::bit_buffer::BitBuffer;
use super::copy::{COPY_LEN, copy, copy_long, is_short};
use super::tables::{DUMMY_COPY_OFFSET, DecodeTables, Masks};
use crate::deflate::alphabet::MAX_MATCH;
use crate::deflate::decode::bit_reader::BitReader;
use crate::deflate::decode::output::Output;
use crate::deflate::kernel::with_kernel;

/// A copy from `Output::history` may read this far past its end.
pub const HISTORY_SLACK: usize = 2 * COPY_LEN;
/// A step with a short match writes this far: two literals, a copy, and a literal.
const EDGE_MARGIN: usize = 2 + COPY_LEN + 1;
/// Away from the edges, a step with no match also reads ahead.
const MARGIN: usize = EDGE_MARGIN + DUMMY_COPY_OFFSET;

/// Whether there is enough input and room for the fast loop.
#[inline(always)]
pub fn can_start(reader: &BitReader, output: &Output) -> bool {
    output.room() > EDGE_MARGIN && BitBuffer::can_start(reader)
}

/// Decodes until the input or the room runs low, or the next symbol needs the checked loop. `can_start` must hold.
#[inline(always)]
pub fn decode(tables: &DecodeTables, reader: &mut BitReader, output: &mut Output) {
    let (room, is_near_start) = (output.room(), output.end - output.start < tables.max_distance());
    if is_near_start && output.history_len > 0 {
        with_kernel!(|_, tables, reader, output| run::<true, true>(tables, reader, output));
    } else if is_near_start || room <= MARGIN || tables.masks != Masks::FULL {
        with_kernel!(|_, tables, reader, output| run::<true, false>(tables, reader, output));
    } else {
        with_kernel!(|_, tables, reader, output| run::<false, false>(tables, reader, output));
    }
}

/// The plain loop serves the middle of a long output, where no distance can reach before the buffer. The `EDGE` loop
/// checks each distance, goes closer to the end of the buffer, and takes tables of any size. With `HISTORY` it
/// also copies from the output of earlier calls, and chooses between the two buffers without a branch.
#[inline(always)]
fn run<const EDGE: bool, const HISTORY: bool>(
    tables: &DecodeTables,
    reader: &mut BitReader,
    output: &mut Output,
) {
    let Some(mut bits) = BitBuffer::new(reader) else { return };
    let (margin, masks) = if EDGE { (EDGE_MARGIN, tables.masks) } else { (MARGIN, Masks::FULL) };
    let (len, middle) = (output.bytes.len(), output.start + tables.max_distance());
    assert!(output.start <= output.end && output.end + margin < len && masks == tables.masks);
    assert!(EDGE || output.end >= middle);
    assert!(!HISTORY || output.history_len + HISTORY_SLACK <= output.history.len());
    let mut limit = output.limit.min(len - margin);
    if output.end < middle {
        limit = limit.min(middle);
    }
    let (buffer, history_len) = (output.bytes.as_mut_ptr(), if HISTORY { output.history_len } else { 0 });
    // SAFETY: each lookup follows `has_input`. A step starts with `out < full`, and the margin covers all that a
    // short one can touch past that; a long one checks its room. A copy starts at or after `start`, or within the
    // history: that is checked, unless `start` is at least `max_distance` back. A copy from the history stays
    // within its slack.
    unsafe {
        // Hidden from the compiler, which would otherwise keep `out` as a base and an index.
        let (start, full) = black_box((buffer.add(output.start), buffer.add(limit)));
        let last_copy = buffer.add(len - COPY_LEN).cast_const();
        let history_end = output.history.as_ptr().add(history_len);
        let mut out = buffer.add(output.end);
        while bits.has_input() && out < full {
            let step = bits.look_up(tables, masks);
            let (length, distance) = (step.length, step.distance);
            out.cast::<[u8; 2]>().write(step.first.literals);
            let to = out.add(step.first.literal_count.into());
            // How far the match starts before `start`, if this is positive.
            let before = distance as isize - to.offset_from(start);
            if EDGE && before > history_len as isize {
                break;
            }
            debug_assert!(before <= history_len as isize);
            let (mut from, mut readable) = (to.wrapping_sub(distance).cast_const(), distance);
            if EDGE {
                // Only the dummy copy of a step with no match is ever moved by this.
                from = from.min(last_copy);
            }
            let is_in_history = HISTORY && before > 0;
            if HISTORY {
                from = select_unpredictable(is_in_history, history_end.wrapping_offset(-before), from);
                readable = select_unpredictable(is_in_history, before as usize, distance);
            }
            if is_short(length, readable) {
                copy(from, to);
            } else if step.is_in_tables()
                && to.addr() + length + COPY_LEN < full.addr()
                && !(is_in_history && length > readable)
            {
                debug_assert!(length <= MAX_MATCH && (is_in_history || from < to));
                copy_long(from, to, length, distance);
            } else {
                break;
            }
            to.add(length).write(step.second.literal);
            out = to.add(length + usize::from(step.second.literal_count));
            bits.consume(&step);
        }
        output.end = out.offset_from_unsigned(buffer);
    }
    bits.finish(reader);
}
