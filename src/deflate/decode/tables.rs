//! The fast loop's decode tables.
//!
//! The fast loop works in steps of two lookups, and one step decodes up to three symbols:
//!
//! | the first lookup (11 bits) gives | the second (9 bits) is in | and gives |
//! |---|---|---|
//! | one or two literals | the table of literals | one more literal, if that is what follows |
//! | a length, or a literal and a length | the table of distances | the distance |
//!
//! The first entry says where the second table is, so the loop does not branch on which row applies. There are
//! no subtables: a codeword too long for its table gets an `EXCEPTIONAL` entry, and is left to the checked loop.

use std::mem::offset_of;

use super::code::{Codeword, HuffmanCode};
use super::header::Codes;
use crate::deflate::alphabet::{Dialect, END_OF_BLOCK, MAX_MATCH};

pub const FIRST_BITS: usize = 11;
pub const SECOND_BITS: usize = 9;
/// A step with no match still makes a copy, of length zero, to save a branch. It reads this far ahead of the
/// output: no recent store has touched that memory, so the load does not stall.
pub const DUMMY_COPY_OFFSET: usize = 64;

#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub struct FirstEntry {
    pub literals: [u8; 2],
    pub literal_count: u8,
    /// The bits of the codewords, which come before the length's extra bits.
    pub code_bits: u8,
    pub length_base: u16,
    /// Where the table for the second lookup is, in bytes from the start of `DecodeTables`.
    pub second_table: u16,
}

impl FirstEntry {
    const EMPTY: FirstEntry = FirstEntry {
        literals: [0; 2],
        literal_count: 0,
        code_bits: 0,
        length_base: 0,
        second_table: offset_of!(DecodeTables, literals) as u16,
    };
    /// A long codeword, the end of the block, or an invalid codeword. Its length sends the fast loop down its slow branch.
    pub const EXCEPTIONAL: FirstEntry = FirstEntry { length_base: u16::MAX, ..FirstEntry::EMPTY };
}

#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub struct SecondEntry {
    pub literal: u8,
    pub literal_count: u8,
    /// The bits of the codeword, which come before the distance's extra bits.
    pub code_bits: u8,
    pub distance_base: i32,
}

impl SecondEntry {
    const EMPTY: SecondEntry = SecondEntry {
        literal: 0,
        literal_count: 0,
        code_bits: 0,
        distance_base: -(DUMMY_COPY_OFFSET as i32),
    };
    const EXCEPTIONAL: SecondEntry = SecondEntry { distance_base: 0, ..SecondEntry::EMPTY };
}

/// A decode table, indexed by the next bits of the stream.
#[repr(C)]
pub struct Table<Entry, const N: usize> {
    /// How many bits each entry consumes, extra bits included: always below 32. The next lookup waits for this
    /// number, so it has an array of its own: a load from an array of bytes is a cycle quicker.
    pub bits: [u8; N],
    pub entries: [Entry; N],
}

pub type SecondTable = Table<SecondEntry, { 1 << SECOND_BITS }>;

#[repr(C)]
pub struct DecodeTables {
    pub first: Table<FirstEntry, { 1 << FIRST_BITS }>,
    literals: SecondTable,
    distances: SecondTable,
    /// No distance in the tables is greater.
    pub max_distance: usize,
}

impl<Entry: Copy, const N: usize> Table<Entry, N> {
    const fn of(entry: Entry) -> Self {
        Table { bits: [0; N], entries: [entry; N] }
    }

    /// Grows by doubling: the entries so far hold for both values of one more bit, and then `add` writes in
    /// the codes of exactly that many bits. So no entry is written twice over.
    #[inline(always)]
    fn build(&mut self, otherwise: Entry, mut add: impl FnMut(&mut Self, usize)) {
        self.set(0, 0, otherwise);
        for width in 1..=N.ilog2() as usize {
            let half = 1 << (width - 1);
            self.bits.copy_within(..half, half);
            self.entries.copy_within(..half, half);
            add(self, width);
        }
    }

    #[inline(always)]
    fn set(&mut self, code: u16, bits: usize, entry: Entry) {
        (self.bits[usize::from(code) % N], self.entries[usize::from(code) % N]) = (bits as u8, entry);
    }
}

impl DecodeTables {
    pub fn new() -> Box<DecodeTables> {
        Box::new(DecodeTables {
            first: Table::of(FirstEntry::EXCEPTIONAL),
            literals: Table::of(SecondEntry::EMPTY),
            distances: Table::of(SecondEntry::EXCEPTIONAL),
            max_distance: 0,
        })
    }

    pub fn build(&mut self, codes: &Codes, dialect: Dialect) {
        self.max_distance = dialect.window();
        self.first.build(FirstEntry::EXCEPTIONAL, |table, width| {
            for word in codes.litlen.codewords_of_length(width) {
                single(word, width, dialect)
                    .into_iter()
                    .for_each(|(bits, entry)| table.set(word.code, bits, entry));
            }
            (1..width).for_each(|first_bits| {
                add_pairs(table, &codes.litlen, first_bits, width - first_bits, dialect)
            });
        });
        self.literals.build(SecondEntry::EMPTY, |table, width| {
            for word in literals(&codes.litlen, width) {
                let entry = SecondEntry {
                    literal: word.symbol as u8,
                    literal_count: 1,
                    code_bits: width as u8,
                    ..SecondEntry::EMPTY
                };
                table.set(word.code, width, entry);
            }
        });
        self.distances.build(SecondEntry::EXCEPTIONAL, |table, width| {
            for word in codes.distance.codewords_of_length(width) {
                if let Some(slot) = dialect.distance(word.symbol.into()) {
                    let entry = SecondEntry {
                        code_bits: width as u8,
                        distance_base: slot.base as i32,
                        ..SecondEntry::EMPTY
                    };
                    table.set(word.code, width + slot.extra_bits as usize, entry);
                }
            }
        });
    }
}

/// The literals whose codewords have `width` bits.
fn literals(code: &HuffmanCode, width: usize) -> &[Codeword] {
    let words = code.codewords_of_length(width);
    &words[..words.partition_point(|word| usize::from(word.symbol) < END_OF_BLOCK)]
}

/// The entry for one literal or length, and the bits that it consumes.
#[inline(always)]
fn single(word: &Codeword, width: usize, dialect: Dialect) -> Option<(usize, FirstEntry)> {
    let entry = FirstEntry { code_bits: width as u8, ..FirstEntry::EMPTY };
    if let Ok(byte) = u8::try_from(word.symbol) {
        return Some((width, FirstEntry { literals: [byte, 0], literal_count: 1, ..entry }));
    }
    let slot = dialect.length(word.symbol.into()).filter(|slot| slot.last() as usize <= MAX_MATCH)?;
    let second_table = offset_of!(DecodeTables, distances) as u16;
    Some((
        width + slot.extra_bits as usize,
        FirstEntry { length_base: slot.base as u16, second_table, ..entry },
    ))
}

/// Adds each literal of `first_bits` bits followed by each symbol of `width` bits.
#[inline(always)]
fn add_pairs(
    table: &mut Table<FirstEntry, { 1 << FIRST_BITS }>,
    code: &HuffmanCode,
    first_bits: usize,
    width: usize,
    dialect: Dialect,
) {
    let seconds = code.codewords_of_length(width);
    let firsts = if seconds.is_empty() { &[] } else { literals(code, first_bits) };
    for second in if firsts.is_empty() { &[] } else { seconds } {
        let Some((bits, alone)) = single(second, width, dialect) else { continue };
        let pair = FirstEntry {
            code_bits: (first_bits + width) as u8,
            literal_count: alone.literal_count + 1,
            ..alone
        };
        for first in firsts {
            let entry = FirstEntry { literals: [first.symbol as u8, alone.literals[0]], ..pair };
            table.set(first.code | second.code << first_bits, first_bits + bits, entry);
        }
    }
}
