//! The fast loop. Why it is fast:
//!
//! - It does not branch on literal against match, which no CPU can predict. Every step stores three bytes
//!   as literals and copies 32 as a match; the tables say how much of that counts.
//! - The pace is set by one chain: mask, load, shift, for each of a step's two lookups. Nothing else is on
//!   it, not even the refill, and a step takes up to three symbols.
//! - One rarely taken branch covers long matches, overlapping ones, long codes and the end of the block.
//! - Bounds are checked once per step, against margins. Anything odd is left to the careful loop.
#![allow(unsafe_code)]

use std::hint::black_box;

use super::reader::BitReader;
use super::steps::{FIRST_BITS, First, IDLE_LEAD, SECOND_BITS, SecondTable, Tables};
use super::window::{CAPACITY, FULL, Window};
use crate::deflate::alphabet::MAX_MATCH;
use crate::deflate::kernel::with_kernel;

const COPY: usize = 32;
/// The loop needs this much input left: a refill to start, and one per step.
const INPUT_MARGIN: usize = 16;
const _: () = assert!(FULL + 3 + MAX_MATCH + IDLE_LEAD + 2 * COPY <= CAPACITY);
// A refill gives 56 bits: enough for both lookups, their extra bits, and the next lookup.
const _: () = assert!(FIRST_BITS + 5 + SECOND_BITS + 14 + FIRST_BITS <= 56);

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
    if reader.bytes_left() <= INPUT_MARGIN || window.is_full() {
        return;
    }
    assert!(window.bytes.len() == CAPACITY && window.floor <= window.end);
    assert!(NEAR_START || window.end - window.floor >= tables.farthest);
    let input = reader.bytes.as_ptr();
    let output = window.bytes.as_mut_ptr();
    // SAFETY: input. A refill reads 8 bytes at `next` and advances it by at most 7. It happens once at the
    // start, with more than `INPUT_MARGIN` bytes left, and then only after the check `next <= last_refill`.
    // Output. A step starts with `out < full`, and the assertion on `CAPACITY` covers all it can touch past
    // that. A copy starts at most `IDLE_LEAD` past `out`, and at or after `floor`: that is checked, unless
    // `floor` is at least `farthest` back.
    // Tables. Indices are masked, `then` is the offset of a `SecondTable`, and widths are below 32.
    unsafe {
        let last_refill = input.add(reader.bytes.len() - 8);
        let limit = if NEAR_START { FULL.min(window.floor + tables.farthest) } else { FULL };
        // Hidden from the compiler, which would otherwise keep `out` as a base and an index.
        let (floor, full) = black_box((output.add(window.floor), output.add(limit)));
        let mut out = output.add(window.end);
        let mut bits = BitBuffer { next: input.add(reader.position / 8), word: 0, count: 0 };
        bits.refill();
        bits.word >>= reader.position % 8;
        bits.count -= reader.position as u32 % 8;
        while bits.next <= last_refill && out < full {
            let index = bits.word as usize % (1 << FIRST_BITS);
            let (first_bits, first) = (tables.first.bits[index], &tables.first.entries[index]);
            bits.refill();
            let (length_extra, after_first) = split(bits.word, first_bits, first.code_bits);
            debug_assert!(usize::from(first.then) + size_of::<SecondTable>() <= size_of::<Tables>());
            let table = &*std::ptr::from_ref(tables).byte_add(first.then.into()).cast::<SecondTable>();
            let index = after_first as usize % (1 << SECOND_BITS);
            let (second_bits, second) = (table.bits[index], &table.entries[index]);
            let (distance_extra, after_second) = split(after_first, second_bits, second.code_bits);

            debug_assert!(first.literal_count <= 2 && second.literal_count <= 1);
            out.cast::<[u8; 2]>().write(first.literals);
            let to = out.add(first.literal_count.into());
            let length = usize::from(first.length_base) + length_extra;
            let distance = (second.distance_base as usize).wrapping_add(distance_extra);
            if NEAR_START && distance as isize > to.offset_from(floor) {
                break;
            }
            debug_assert!(distance as isize <= to.offset_from(floor));
            let from = to.offset((distance as isize).wrapping_neg());
            if length <= COPY && length <= distance {
                copy(from, to);
            } else if distance != 0 && length < usize::from(First::UNUSUAL.length_base) {
                debug_assert!(length <= MAX_MATCH && from < to);
                copy_long(from, to, length, distance);
            } else {
                break;
            }
            to.add(length).write(second.literal);
            out = to.add(length + usize::from(second.literal_count));
            bits.word = after_second;
            bits.count -= u32::from(first_bits) + u32::from(second_bits);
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
}

/// The number in the bits from `code_bits` up to `bits`, and the bits after those.
///
/// # Safety
/// Both widths must be below 32. Masking them here would lengthen the loop's chain.
#[inline(always)]
unsafe fn split(word: u64, bits: u8, code_bits: u8) -> (usize, u64) {
    debug_assert!(code_bits <= bits && bits < 32);
    // SAFETY: the caller's promise.
    unsafe {
        let taken = word & !u64::MAX.unchecked_shl(bits.into());
        (taken.unchecked_shr(code_bits.into()) as usize, word.unchecked_shr(bits.into()))
    }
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
