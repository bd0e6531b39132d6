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

use super::code::{Codeword, HuffmanCode};
use super::header::Codes;
use crate::deflate::alphabet::{Dialect, END_OF_BLOCK, MAX_MATCH};

pub const FIRST_BITS: usize = 11;
pub const SECOND_BITS: usize = 9;
/// The checked loop decodes about this many bytes in the time that the tables take to build.
const MIN_INPUT: usize = 160;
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
    pub length_base: u32,
}

impl FirstEntry {
    const EMPTY: FirstEntry = FirstEntry { literals: [0; 2], literal_count: 0, code_bits: 0, length_base: 0 };
    /// A long codeword, the end of the block, or an invalid codeword. Its length sends the fast loop down its
    /// slow branch.
    pub const EXCEPTIONAL: FirstEntry = FirstEntry { length_base: 1 << 16, ..FirstEntry::EMPTY };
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

/// The part of an entry that the next lookup waits for has an array of its own. An array of bytes stays in the L1
/// cache when the entries do not, and a load from it is a cycle quicker.
#[repr(C)]
pub struct FirstTable {
    /// How many bits each entry consumes, extra bits included: always below 32.
    pub bits: [u8; 1 << FIRST_BITS],
    /// Where each entry's second table is in `DecodeTables::second`, in units of `SECOND_TABLE_UNIT` bytes.
    pub second_table: [u8; 1 << FIRST_BITS],
    pub entries: [FirstEntry; 1 << FIRST_BITS],
}

#[repr(C)]
pub struct SecondTable {
    /// How many bits each entry consumes, extra bits included: always below 32.
    pub bits: [u8; 1 << SECOND_BITS],
    pub entries: [SecondEntry; 1 << SECOND_BITS],
}

pub const SECOND_TABLE_UNIT: usize = 1 << SECOND_BITS;
const LITERAL_TABLE: u8 = 0;
const DISTANCE_TABLE: u8 = (size_of::<SecondTable>() / SECOND_TABLE_UNIT) as u8;
const _: () = assert!(DISTANCE_TABLE as usize * SECOND_TABLE_UNIT == size_of::<SecondTable>());

/// Each table is indexed by the next bits of the stream.
#[repr(C, align(64))]
pub struct DecodeTables {
    /// The table of literals, then that of distances.
    pub second: [SecondTable; 2],
    pub first: FirstTable,
    /// No distance in the tables is greater.
    pub max_distance: usize,
}

impl DecodeTables {
    /// The `pair_bits` that repay their cost on this many bytes of input, or `None` if no tables would.
    pub fn pair_bits_for(input_len: usize) -> Option<usize> {
        (input_len >= MIN_INPUT).then(|| (input_len.ilog2() as usize - 1).min(FIRST_BITS))
    }

    pub fn new() -> Box<DecodeTables> {
        Box::new(DecodeTables {
            second: [const { SecondTable { bits: [0; _], entries: [SecondEntry::EXCEPTIONAL; _] } }; 2],
            first: FirstTable {
                bits: [0; _],
                second_table: [LITERAL_TABLE; _],
                entries: [FirstEntry::EXCEPTIONAL; _],
            },
            max_distance: 0,
        })
    }

    /// Each table grows by doubling: the entries so far hold for both values of one more bit, and then those of
    /// exactly that many bits are written in. So no entry is computed twice.
    ///
    /// Pairs are most of the work, so the first table gets only those of at most `pair_bits` bits.
    pub fn build(&mut self, codes: &Codes, dialect: Dialect, pair_bits: usize) {
        self.max_distance = dialect.window();
        self.first.build(&codes.litlen, dialect, pair_bits);
        let [literal_table, distance_table] = &mut self.second;
        literal_table.build(SecondEntry::EMPTY, |table, width| {
            for word in literals(&codes.litlen, width) {
                let (literal, code_bits) = (word.symbol as u8, width as u8);
                let entry = SecondEntry { literal, literal_count: 1, code_bits, ..SecondEntry::EMPTY };
                table.set(word.code, width, entry);
            }
        });
        distance_table.build(SecondEntry::EXCEPTIONAL, |table, width| {
            for word in codes.distance.codewords_of_length(width) {
                if let Some(slot) = dialect.distance(word.symbol.into()) {
                    let (code_bits, distance_base) = (width as u8, slot.base as i32);
                    let entry = SecondEntry { code_bits, distance_base, ..SecondEntry::EMPTY };
                    table.set(word.code, width + slot.extra_bits as usize, entry);
                }
            }
        });
    }
}

impl SecondTable {
    #[inline(always)]
    fn build(&mut self, otherwise: SecondEntry, mut add: impl FnMut(&mut Self, usize)) {
        self.set(0, 0, otherwise);
        for width in 1..=SECOND_BITS {
            double(&mut self.bits, width);
            double(&mut self.entries, width);
            add(self, width);
        }
    }

    #[inline(always)]
    fn set(&mut self, code: u16, bits: usize, entry: SecondEntry) {
        let index = usize::from(code) % (1 << SECOND_BITS);
        (self.bits[index], self.entries[index]) = (bits as u8, entry);
    }
}

/// What the first table holds for one index, across its three arrays.
#[derive(Clone, Copy)]
struct Row {
    bits: u8,
    second_table: u8,
    entry: FirstEntry,
}

impl Row {
    const EXCEPTIONAL: Row = Row { bits: 0, second_table: LITERAL_TABLE, entry: FirstEntry::EXCEPTIONAL };

    /// The row for one literal or length, or `None` if the symbol is left to the checked loop.
    #[inline(always)]
    fn of(word: &Codeword, width: usize, dialect: Dialect) -> Option<Row> {
        let entry = FirstEntry { code_bits: width as u8, ..FirstEntry::EMPTY };
        if let Ok(byte) = u8::try_from(word.symbol) {
            let entry = FirstEntry { literals: [byte, 0], literal_count: 1, ..entry };
            return Some(Row { bits: width as u8, second_table: LITERAL_TABLE, entry });
        }
        let slot = dialect.length(word.symbol.into()).filter(|slot| slot.last() as usize <= MAX_MATCH)?;
        let entry = FirstEntry { length_base: slot.base, ..entry };
        Some(Row { bits: width as u8 + slot.extra_bits as u8, second_table: DISTANCE_TABLE, entry })
    }

    /// This row with a literal of `width` bits before it. The caller fills in `literals[0]`.
    #[inline(always)]
    fn after_literal(mut self, width: usize) -> Row {
        self.bits += width as u8;
        self.entry.code_bits += width as u8;
        self.entry.literal_count += 1;
        self.entry.literals[1] = self.entry.literals[0];
        self
    }
}

impl FirstTable {
    fn build(&mut self, code: &HuffmanCode, dialect: Dialect, pair_bits: usize) {
        let literals: [_; FIRST_BITS + 1] = std::array::from_fn(|width| literals(code, width));
        self.set(0, Row::EXCEPTIONAL);
        for width in 1..=FIRST_BITS {
            double(&mut self.bits, width);
            double(&mut self.second_table, width);
            double(&mut self.entries, width);
            for word in code.codewords_of_length(width) {
                Row::of(word, width, dialect).inspect(|&row| self.set(word.code, row));
            }
            if width > pair_bits {
                continue;
            }
            // Then the pairs: each literal of `lead` bits, followed by each symbol of the bits that are left.
            for lead in (1..width).filter(|&lead| !literals[lead].is_empty()) {
                for second in code.codewords_of_length(width - lead) {
                    let Some(alone) = Row::of(second, width - lead, dialect) else { continue };
                    let mut pair = alone.after_literal(lead);
                    for first in literals[lead] {
                        pair.entry.literals[0] = first.symbol as u8;
                        self.set(first.code | second.code << lead, pair);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn set(&mut self, code: u16, Row { bits, second_table, entry }: Row) {
        let index = usize::from(code) % (1 << FIRST_BITS);
        (self.bits[index], self.second_table[index], self.entries[index]) = (bits, second_table, entry);
    }
}

/// Extends a table of `width - 1` bits to one of `width` bits.
#[inline(always)]
fn double<T: Copy>(table: &mut [T], width: usize) {
    let half = 1 << (width - 1);
    table.copy_within(..half, half);
}

/// The literals whose codewords have `width` bits.
fn literals(code: &HuffmanCode, width: usize) -> &[Codeword] {
    let words = if width == 0 { &[] } else { code.codewords_of_length(width) };
    &words[..words.partition_point(|word| usize::from(word.symbol) < END_OF_BLOCK)]
}
