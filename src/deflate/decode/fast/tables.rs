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
//!
//! Those widths are the greatest. A short block gets narrower tables with fewer pairs, which are quicker to build.

use std::sync::OnceLock;

use bytemuck::{Pod, Zeroable};

use crate::deflate::alphabet::{Dialect, MAX_MATCH};
use crate::deflate::decode::code::{Codeword, double};
use crate::deflate::decode::header::{Codes, LitlenCode};
use crate::deflate::kernel::with_kernel;
use crate::deflate::stream::{Allocator, Heap};

pub const FIRST_BITS: usize = 11;
pub const SECOND_BITS: usize = 9;
/// The checked loop decodes about this many bytes in the time that the smallest tables take to build.
const MIN_INPUT: usize = 40;
/// A step with no match still makes a copy, of length zero, to save a branch. It reads this far ahead of the
/// output: no recent store has touched that memory, so the load does not stall.
pub const DUMMY_COPY_OFFSET: usize = 64;

#[derive(Clone, Copy, Pod, Zeroable)]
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

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(8))]
pub struct SecondEntry {
    pub literal: u8,
    pub literal_count: u8,
    /// The bits of the codeword, which come before the distance's extra bits.
    pub code_bits: u8,
    padding: u8,
    pub distance_base: i32,
}

impl SecondEntry {
    const EMPTY: SecondEntry = SecondEntry {
        literal: 0,
        literal_count: 0,
        code_bits: 0,
        padding: 0,
        distance_base: -(DUMMY_COPY_OFFSET as i32),
    };
    const EXCEPTIONAL: SecondEntry = SecondEntry { distance_base: 0, ..SecondEntry::EMPTY };
}

/// The part of an entry that the next lookup waits for has an array of its own. An array of bytes stays in the L1
/// cache when the entries do not, and a load from it is a cycle quicker.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct FirstTable {
    /// How many bits each entry consumes, extra bits included: always below 32.
    pub bits: [u8; 1 << FIRST_BITS],
    /// Where each entry's second table is in `DecodeTables::second`, in units of `SECOND_TABLE_UNIT` bytes.
    pub second_table: [u8; 1 << FIRST_BITS],
    pub entries: [FirstEntry; 1 << FIRST_BITS],
}

#[derive(Clone, Copy, Pod, Zeroable)]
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

/// The bits of the stream that index the first table, and those that index a second.
#[derive(Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Masks([u32; 2]);

impl Masks {
    pub const FULL: Masks = Masks::of(FIRST_BITS, SECOND_BITS);

    const fn of(first_bits: usize, second_bits: usize) -> Masks {
        Masks([(1 << first_bits) - 1, (1 << second_bits) - 1])
    }

    #[inline(always)]
    pub fn first(self) -> usize {
        self.0[0] as usize % (1 << FIRST_BITS)
    }

    #[inline(always)]
    pub fn second(self) -> usize {
        self.0[1] as usize % (1 << SECOND_BITS)
    }
}

/// How much work goes into the tables: the first gets the pairs of symbols that have at most this many bits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct TableSize(usize);

impl TableSize {
    pub const FULL: TableSize = TableSize(FIRST_BITS);

    /// The size that repays its cost on this many bytes of input, or `None` if no tables would.
    pub fn for_input(len: usize) -> Option<TableSize> {
        (len >= MIN_INPUT).then(|| TableSize((len.ilog2() as usize - 1).min(FIRST_BITS)))
    }
}

/// Each table is indexed by the next bits of the stream. The fast loop trusts every field.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct DecodeTables {
    /// The table of literals, then that of distances.
    pub(super) second: [SecondTable; 2],
    pub(super) first: FirstTable,
    pub(super) masks: Masks,
    max_distance: u32,
    padding: [u32; 13],
}

/// A stream's memory for its tables. It is allocated when the first are built.
pub struct TableBuffer<A: Allocator = Heap> {
    allocator: A,
    bytes: Option<A::Buffer>,
    /// Where the tables are in `bytes`, which may have any alignment.
    offset: usize,
    /// `None` if no tables have been built for the current codes.
    size: Option<TableSize>,
}

/// A copy builds its own tables, if it comes to need them.
impl<A: Allocator> Clone for TableBuffer<A> {
    fn clone(&self) -> Self {
        TableBuffer::new(self.allocator.clone())
    }
}

impl<A: Allocator> TableBuffer<A> {
    pub fn new(allocator: A) -> Self {
        TableBuffer { allocator, bytes: None, offset: 0, size: None }
    }

    /// Forgets the tables, because the codes have changed.
    pub fn clear(&mut self) {
        self.size = None;
    }

    /// Tables of at least this size, which are built if need be. No distance in them is over `window`. Without
    /// memory there are none, and the checked loop does all the work.
    #[inline(always)]
    pub fn at_least(
        &mut self,
        size: Option<TableSize>,
        codes: &Codes,
        dialect: Dialect,
        window: usize,
    ) -> Option<&DecodeTables> {
        if let Some(size) = size.filter(|_| size > self.size) {
            self.build(size, codes, dialect, window);
        }
        self.built()
    }

    #[inline(always)]
    fn built(&self) -> Option<&DecodeTables> {
        let bytes = self.size.and(self.bytes.as_ref())?;
        Some(bytemuck::from_bytes(&bytes[self.offset..][..size_of::<DecodeTables>()]))
    }

    #[inline(never)]
    fn build(&mut self, size: TableSize, codes: &Codes, dialect: Dialect, window: usize) {
        if self.bytes.is_none() {
            self.bytes = self.allocator.zeroed(size_of::<DecodeTables>() + align_of::<DecodeTables>()).ok();
        }
        self.size = Some(size);
        let Some(bytes) = &mut self.bytes else { return };
        self.offset = bytes.as_ptr().addr().wrapping_neg() % align_of::<DecodeTables>();
        let tables: &mut DecodeTables =
            bytemuck::from_bytes_mut(&mut bytes[self.offset..][..size_of::<DecodeTables>()]);
        tables.build(codes, dialect, window, size);
    }
}

impl DecodeTables {
    /// The tables of the fixed codes, which every stream with this window shares. Only Deflate64 has 64 KiB.
    pub fn fixed(dialect: Dialect, window: usize) -> Option<&'static DecodeTables> {
        static BY_WINDOW_BITS: [OnceLock<TableBuffer>; 17] = [const { OnceLock::new() }; _];
        let build = || {
            let mut buffer = TableBuffer::new(Heap);
            buffer.build(TableSize::FULL, Codes::fixed(), dialect, window);
            buffer
        };
        BY_WINDOW_BITS[window.ilog2() as usize].get_or_init(build).built()
    }

    /// No distance in the tables is greater.
    pub(super) fn max_distance(&self) -> usize {
        self.max_distance as usize
    }

    /// Each table grows by doubling: the entries so far hold for both values of one more bit, and then those of
    /// exactly that many bits are written in. So no entry is computed twice.
    fn build(&mut self, codes: &Codes, dialect: Dialect, window: usize, TableSize(pair_bits): TableSize) {
        let first_bits = codes.litlen.longest().clamp(pair_bits, FIRST_BITS);
        let second_bits = codes.distance.longest().clamp(first_bits - 2, SECOND_BITS);
        (self.masks, self.max_distance) = (Masks::of(first_bits, second_bits), window as u32);
        let (first, [literal_table, distance_table]) = (&mut self.first, &mut self.second);
        with_kernel!(|_, first, literal_table, distance_table| {
            first.build(&codes.litlen, dialect, first_bits, pair_bits);
            literal_table.set(0, 0, SecondEntry::EMPTY);
            distance_table.set(0, 0, SecondEntry::EXCEPTIONAL);
            for width in 1..=second_bits {
                literal_table.double(width);
                distance_table.double(width);
                let code_bits = width as u8;
                for word in codes.litlen.literals_of_length(width) {
                    let entry = SecondEntry {
                        literal: word.symbol as u8,
                        literal_count: 1,
                        code_bits,
                        ..SecondEntry::EMPTY
                    };
                    literal_table.set(word.code, width, entry);
                }
                for word in codes.distance.codewords_of_length(width) {
                    let slot = dialect.distance(word.symbol.into());
                    if let Some(slot) = slot.filter(|slot| slot.last() as usize <= window) {
                        let entry =
                            SecondEntry { code_bits, distance_base: slot.base as i32, ..SecondEntry::EMPTY };
                        distance_table.set(word.code, width + slot.extra_bits as usize, entry);
                    }
                }
            }
        });
    }
}

impl SecondTable {
    #[inline(always)]
    fn double(&mut self, width: usize) {
        double(&mut self.bits, width);
        double(&mut self.entries, width);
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
    #[inline(always)]
    fn build(&mut self, code: &LitlenCode, dialect: Dialect, first_bits: usize, pair_bits: usize) {
        self.set(0, Row::EXCEPTIONAL);
        for width in 1..=first_bits {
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
            for lead in (1..width).filter(|&lead| !code.literals_of_length(lead).is_empty()) {
                for second in code.codewords_of_length(width - lead) {
                    let Some(alone) = Row::of(second, width - lead, dialect) else { continue };
                    let mut pair = alone.after_literal(lead);
                    for first in code.literals_of_length(lead) {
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
