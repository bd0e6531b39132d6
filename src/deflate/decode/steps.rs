//! The fast loop's tables. A step is two lookups. The first gives up to two literals, or a length and up to
//! one literal before it. The second gives the length's distance or, after literals, one literal more.

use std::mem::offset_of;

use super::codebook::{Arg, Codebook};
use super::header::Codes;
use crate::deflate::alphabet::{Dialect, END_OF_BLOCK, MAX_MATCH};

pub const FIRST_BITS: usize = 11;
pub const SECOND_BITS: usize = 9;
/// A step of literals still makes a copy, of no length, from this far ahead: memory that no recent store touched.
pub const IDLE_LEAD: usize = 64;

#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub struct First {
    pub literals: [u8; 2],
    pub literal_count: u8,
    /// The bits before the length's extra bits.
    pub code_bits: u8,
    pub length_base: u16,
    /// Where the table for the second lookup is, in bytes from the start of `Tables`.
    pub then: u16,
}

impl First {
    const NOTHING: First = First {
        literals: [0; 2],
        literal_count: 0,
        code_bits: 0,
        length_base: 0,
        then: offset_of!(Tables, literals) as u16,
    };
    /// A long code, the end of the block, or damage. Its length sends the fast loop down its slow branch.
    pub const UNUSUAL: First = First { length_base: u16::MAX, ..First::NOTHING };
}

#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub struct Second {
    pub literal: u8,
    pub literal_count: u8,
    /// The bits before the distance's extra bits.
    pub code_bits: u8,
    pub distance_base: i32,
}

impl Second {
    const NOTHING: Second =
        Second { literal: 0, literal_count: 0, code_bits: 0, distance_base: -(IDLE_LEAD as i32) };
    const UNUSUAL: Second = Second { distance_base: 0, ..Second::NOTHING };
}

/// Entries by the next bits of the stream.
#[repr(C)]
pub struct Table<Entry, const N: usize> {
    /// How many bits each entry takes, which is below 32. The next lookup waits for this, and a load from an
    /// array of bytes is a cycle quicker.
    pub bits: [u8; N],
    pub entries: [Entry; N],
}

pub type SecondTable = Table<Second, { 1 << SECOND_BITS }>;

#[repr(C)]
pub struct Tables {
    pub first: Table<First, { 1 << FIRST_BITS }>,
    literals: SecondTable,
    distances: SecondTable,
    /// No distance in the tables is greater.
    pub farthest: usize,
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

impl Tables {
    pub fn new() -> Box<Tables> {
        Box::new(Tables {
            first: Table::of(First::UNUSUAL),
            literals: Table::of(Second::NOTHING),
            distances: Table::of(Second::UNUSUAL),
            farthest: 0,
        })
    }

    pub fn build(&mut self, codes: &Codes, dialect: Dialect) {
        self.farthest = dialect.window();
        self.first.build(First::UNUSUAL, |table, width| {
            for word in codes.litlen.words_of_length(width) {
                single(word, width, dialect)
                    .into_iter()
                    .for_each(|(bits, entry)| table.set(word.code, bits, entry));
            }
            (1..width).for_each(|lead| add_pairs(table, &codes.litlen, lead, width - lead, dialect));
        });
        self.literals.build(Second::NOTHING, |table, width| {
            for word in literals(&codes.litlen, width) {
                let entry = Second {
                    literal: word.symbol as u8,
                    literal_count: 1,
                    code_bits: width as u8,
                    ..Second::NOTHING
                };
                table.set(word.code, width, entry);
            }
        });
        self.distances.build(Second::UNUSUAL, |table, width| {
            for word in codes.distance.words_of_length(width) {
                if let Some(slot) = dialect.distance(word.symbol.into()) {
                    let entry =
                        Second { code_bits: width as u8, distance_base: slot.base as i32, ..Second::NOTHING };
                    table.set(word.code, width + slot.extra_bits as usize, entry);
                }
            }
        });
    }
}

fn literals(code: &Codebook, width: usize) -> &[Arg] {
    let words = code.words_of_length(width);
    &words[..words.partition_point(|word| usize::from(word.symbol) < END_OF_BLOCK)]
}

/// The entry for one literal or length, and the bits that it takes.
#[inline(always)]
fn single(word: &Arg, width: usize, dialect: Dialect) -> Option<(usize, First)> {
    let entry = First { code_bits: width as u8, ..First::NOTHING };
    if let Ok(byte) = u8::try_from(word.symbol) {
        return Some((width, First { literals: [byte, 0], literal_count: 1, ..entry }));
    }
    let slot = dialect.length(word.symbol.into()).filter(|slot| slot.last() as usize <= MAX_MATCH)?;
    let then = offset_of!(Tables, distances) as u16;
    Some((width + slot.extra_bits as usize, First { length_base: slot.base as u16, then, ..entry }))
}

/// Adds each literal of `lead` bits followed by each symbol of `width` bits.
#[inline(always)]
fn add_pairs(
    table: &mut Table<First, { 1 << FIRST_BITS }>,
    code: &Codebook,
    lead: usize,
    width: usize,
    dialect: Dialect,
) {
    let followers = code.words_of_length(width);
    let leaders = if followers.is_empty() { &[] } else { literals(code, lead) };
    for follower in if leaders.is_empty() { &[] } else { followers } {
        let Some((bits, alone)) = single(follower, width, dialect) else { continue };
        let pair = First { code_bits: (lead + width) as u8, literal_count: alone.literal_count + 1, ..alone };
        for leader in leaders {
            let entry = First { literals: [leader.symbol as u8, alone.literals[0]], ..pair };
            table.set(leader.code | follower.code << lead, lead + bits, entry);
        }
    }
}
