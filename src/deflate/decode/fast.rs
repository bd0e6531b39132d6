//! The fast loop. Why it is fast:
//!
//! - It does not branch on literal against match, which no CPU can predict. Every step stores two literals,
//!   looks up a distance and copies 32 bytes; the tables say how much of that counts.
//! - A step takes up to two symbols and a distance, so there are fewer trips round the chain of dependent
//!   loads that sets the pace.
//! - The next step is looked up before the bit buffer is refilled, which takes the refill off that chain.
//! - One rarely taken branch covers long matches, overlapping ones, long codes and the end of the block.
//! - Bounds are checked once per step, against margins. Anything odd is left to the careful loop.
#![allow(unsafe_code)]

use super::reader::BitReader;
use super::steps::{DISTANCE_BITS, IDLE_LEAD, STEP_BITS, Step, Tables};
use super::window::{CAPACITY, FULL, Window};
use crate::deflate::alphabet::MAX_MATCH;

const COPY: usize = 32;
/// The loop needs this much input left: a refill to start, and one per step.
pub const INPUT_MARGIN: usize = 16;
const _: () = assert!(FULL + 2 + MAX_MATCH + IDLE_LEAD + 2 * COPY <= CAPACITY);
// A refill gives 56 bits: enough for a step, a distance, their extra bits, and the next lookup.
const _: () = assert!(STEP_BITS + 5 + DISTANCE_BITS + 14 + STEP_BITS <= 56);

/// Decodes until the input runs low, the window fills, or the next symbol needs the careful loop.
#[inline(always)]
pub fn decode(tables: &Tables, reader: &mut BitReader, window: &mut Window) {
    if reader.bytes_left() <= INPUT_MARGIN || window.is_full() {
        return;
    }
    assert!(window.bytes.len() == CAPACITY && window.floor <= window.end);
    let input = reader.bytes.as_ptr();
    let output = window.bytes.as_mut_ptr();
    // SAFETY: input. A refill reads 8 bytes at `next` and advances it by at most 7. It happens once at the
    // start, with more than `INPUT_MARGIN` bytes left, and then only after the check `next <= last_refill`.
    // Output. A step starts with `out < full`, and the assertion on `CAPACITY` covers all it can touch past
    // that. A copy starts at or after `floor`, which is checked, and at most `IDLE_LEAD` past `out`.
    // Tables. Indices are masked, and `has_match` is 0 or 1.
    unsafe {
        let last_refill = input.add(reader.bytes.len() - 8);
        let (floor, full) = (output.add(window.floor), output.add(FULL));
        let mut out = output.add(window.end);
        let mut bits = BitBuffer { next: input.add(reader.position / 8), word: 0, count: 0 };
        bits.refill();
        bits.consume(reader.position as u8 % 8);
        let mut step = &tables.steps[bits.word as usize % (1 << STEP_BITS)];
        while bits.next <= last_refill && out < full {
            bits.refill();
            out.cast::<[u8; 2]>().write(step.literals);
            debug_assert!(step.has_match <= 1 && step.literal_count <= 2);
            let distances = tables.distances.get_unchecked(usize::from(step.has_match));
            let after_step = bits.word >> (step.bits % 64);
            let entry = &distances[after_step as usize % (1 << DISTANCE_BITS)];
            let length = usize::from(step.length_base) + extra(bits.word, step.bits, step.code_bits);
            let distance = (entry.base as usize).wrapping_add(extra(after_step, entry.bits, entry.code_bits));
            let to = out.add(step.literal_count.into());
            let from = to.wrapping_sub(distance);
            if (from as isize) < floor as isize {
                break;
            }
            if length <= COPY && length <= distance {
                copy(from, to);
            } else if distance != 0 && length < usize::from(Step::UNUSUAL.length_base) {
                debug_assert!(length <= MAX_MATCH && from < to);
                copy_long(from, to, length, distance);
            } else {
                break;
            }
            out = to.add(length);
            bits.word = after_step;
            bits.count -= u32::from(step.bits);
            bits.consume(entry.bits);
            step = &tables.steps[bits.word as usize % (1 << STEP_BITS)];
        }
        reader.position = bits.next.offset_from_unsigned(input) * 8 - bits.count as usize;
        window.end = out.offset_from_unsigned(output);
    }
}

struct BitBuffer {
    next: *const u8,
    word: u64,
    /// The bits of `word` that lie before `next`. Those above them are also valid.
    count: u32,
}

impl BitBuffer {
    /// # Safety
    /// 8 bytes at `next` must be readable.
    #[inline(always)]
    unsafe fn refill(&mut self) {
        // SAFETY: the caller's promise.
        unsafe {
            self.word |= u64::from_le_bytes(self.next.cast::<[u8; 8]>().read()) << self.count;
            self.next = self.next.add((self.count as usize ^ 63) / 8);
        }
        self.count |= 56;
    }

    #[inline(always)]
    fn consume(&mut self, bits: u8) {
        self.word >>= bits % 64;
        self.count -= u32::from(bits);
    }
}

/// The number in the bits from `code_bits` up to `bits`.
#[inline(always)]
fn extra(word: u64, bits: u8, code_bits: u8) -> usize {
    ((word & !(u64::MAX << (bits % 64))) >> (code_bits % 64)) as usize
}

/// # Safety
/// `COPY` bytes at each pointer must be inside the window. They may overlap.
#[inline(always)]
unsafe fn copy(from: *const u8, to: *mut u8) {
    // SAFETY: the caller's promise. The whole load precedes the store.
    unsafe { std::ptr::copy(from, to, COPY) }
}

/// # Safety
/// `from` is `distance` before `to`, and the window reaches `2 * COPY` past the match.
#[inline(always)]
unsafe fn copy_long(mut from: *const u8, mut to: *mut u8, length: usize, mut distance: usize) {
    // SAFETY: every copy starts before `end`, or within `COPY` of it.
    unsafe {
        let end = to.add(length);
        if distance == 1 {
            let run = [*from; COPY];
            while to < end {
                to.cast::<[u8; COPY]>().write(run);
                to = to.add(COPY);
            }
            return;
        }
        // A short pattern is doubled until a whole copy fits between source and destination.
        while distance < COPY {
            copy(from, to);
            to = to.add(distance);
            distance *= 2;
            if to >= end {
                return;
            }
        }
        while to < end {
            copy(from, to);
            copy(from.add(COPY), to.add(COPY));
            (from, to) = (from.add(2 * COPY), to.add(2 * COPY));
        }
    }
}
