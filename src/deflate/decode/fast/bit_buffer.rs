//! The fast loop's bit buffer, and the two table lookups of one step.
//!
//! The buffer is a 64-bit word. It is refilled once per step without a branch: load 8 bytes, shift them above the
//! bits in hand, and advance by the whole bytes that fitted.

use super::tables::{
    DecodeTables, FIRST_BITS, FirstEntry, Masks, SECOND_BITS, SECOND_TABLE_UNIT, SecondEntry, SecondTable,
};
use crate::deflate::decode::bit_reader::BitReader;

/// A loop needs this much input left: a refill to start, and one per step.
const INPUT_MARGIN: usize = 16;
// A refill gives 56 bits: enough for both lookups, their extra bits, and the next lookup.
const _: () = assert!(FIRST_BITS + 5 + SECOND_BITS + 14 + FIRST_BITS <= 56);

pub struct BitBuffer {
    next: *const u8,
    last_refill: *const u8,
    word: u64,
    /// How many bits of `word` come from before `next`. The bits above those are valid input too, or zero.
    count: u32,
}

/// What two lookups found: `first`'s literals, then a match or `second`'s literal.
pub struct Step<'a> {
    pub first: &'a FirstEntry,
    pub second: &'a SecondEntry,
    pub length: usize,
    /// With no match it is `-DUMMY_COPY_OFFSET`, wrapped.
    pub distance: usize,
    bits: u32,
    word_after: u64,
}

impl Step<'_> {
    /// Whether the tables have the whole step. If not, the checked loop must read its first symbol.
    #[inline(always)]
    pub fn is_in_tables(&self) -> bool {
        self.distance != 0 && self.length < (FirstEntry::EXCEPTIONAL.length_base as usize)
    }
}

impl BitBuffer {
    /// Whether the reader has enough bytes left for the fast loop.
    #[inline(always)]
    pub fn can_start(reader: &BitReader) -> bool {
        reader.bytes_left() > INPUT_MARGIN
    }

    #[inline(always)]
    pub fn new(reader: &BitReader) -> Option<BitBuffer> {
        if !BitBuffer::can_start(reader) {
            return None;
        }
        let input = reader.bytes.as_ptr();
        // SAFETY: more than `INPUT_MARGIN` bytes follow the position.
        unsafe {
            let (next, last_refill) = (input.add(reader.position / 8), input.add(reader.bytes.len() - 8));
            let mut bits = BitBuffer { next, last_refill, word: 0, count: 0 };
            bits.refill();
            bits.word >>= reader.position % 8;
            bits.count -= reader.position as u32 % 8;
            Some(bits)
        }
    }

    #[inline(always)]
    pub fn has_input(&self) -> bool {
        self.next <= self.last_refill
    }

    /// A number of steps for which `has_input` is sure to hold. A refill advances by at most 7 bytes.
    #[inline(always)]
    pub fn steps_left(&self) -> usize {
        self.last_refill.addr().saturating_sub(self.next.addr()) / 7
    }

    /// # Safety
    /// `has_input` must hold, and the reader's bytes must still be borrowed. `masks` must be the tables'.
    #[inline(always)]
    pub unsafe fn look_up<'a>(&mut self, tables: &'a DecodeTables, masks: Masks) -> Step<'a> {
        let index = self.word as usize & masks.first();
        let (first_bits, first) = (tables.first.bits[index], &tables.first.entries[index]);
        let second_table = usize::from(tables.first.second_table[index]) * SECOND_TABLE_UNIT;
        debug_assert!(second_table == 0 || second_table == size_of::<SecondTable>());
        // SAFETY: the caller's promise covers the refill. `second_table` is the offset of one of the two
        // second tables, and widths are below 32.
        unsafe {
            self.refill();
            let (length_extra, after_first) = split(self.word, first_bits, first.code_bits);
            let table = &*tables.second.as_ptr().byte_add(second_table);
            let index = after_first as usize & masks.second();
            let (second_bits, second) = (table.bits[index], &table.entries[index]);
            let (distance_extra, word_after) = split(after_first, second_bits, second.code_bits);
            debug_assert!(first.literal_count <= 2 && second.literal_count <= 1);
            Step {
                first,
                second,
                length: first.length_base as usize + length_extra,
                distance: (second.distance_base as usize).wrapping_add(distance_extra),
                bits: u32::from(first_bits) + u32::from(second_bits),
                word_after,
            }
        }
    }

    #[inline(always)]
    pub fn consume(&mut self, step: &Step) {
        self.word = step.word_after;
        self.count -= step.bits;
    }

    /// Moves the reader that this was made from past the steps that were consumed.
    #[inline(always)]
    pub fn finish(self, reader: &mut BitReader) {
        reader.position = (self.next.addr() - reader.bytes.as_ptr().addr()) * 8 - self.count as usize;
    }

    /// # Safety
    /// 8 bytes at `next` must be readable.
    #[inline(always)]
    unsafe fn refill(&mut self) {
        // SAFETY: the caller's promise. `next` advances by at most 7.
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
/// Both widths must be below 32. Masking them here would lengthen the loop's dependency chain.
#[inline(always)]
unsafe fn split(word: u64, bits: u8, code_bits: u8) -> (usize, u64) {
    debug_assert!(code_bits <= bits && bits < 32);
    // SAFETY: the caller's promise.
    unsafe {
        let taken = word & !u64::MAX.unchecked_shl(bits.into());
        (taken.unchecked_shr(code_bits.into()) as usize, word.unchecked_shr(bits.into()))
    }
}
