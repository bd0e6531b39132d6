//! The fast loop's tables. One lookup gives a whole step: up to two literals, or a literal and a length.

use super::codebook::Word;
use super::header::Codes;
use crate::deflate::alphabet::{Dialect, END_OF_BLOCK, MAX_MATCH};

pub const STEP_BITS: usize = 11;
pub const DISTANCE_BITS: usize = 9;
/// A literal step still makes a copy, of no length, from this far ahead: memory that no recent store touched.
pub const IDLE_LEAD: usize = 64;

#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub struct Step {
    /// The bits to consume: the codes, and the length's extra bits.
    pub bits: u8,
    /// The codes alone.
    pub code_bits: u8,
    pub literals: [u8; 2],
    pub literal_count: u8,
    /// 1 if a distance follows, else 0: which of `Tables::distances` to look in.
    pub has_match: u8,
    pub length_base: u16,
}

impl Step {
    /// A long code, the end of the block, or damage. Its length sends the fast loop down its slow branch.
    pub const UNUSUAL: Step = Step {
        bits: 0,
        code_bits: 0,
        literals: [0; 2],
        literal_count: 0,
        has_match: 0,
        length_base: u16::MAX,
    };
}

#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub struct Distance {
    pub bits: u8,
    pub code_bits: u8,
    pub base: i32,
}

impl Distance {
    const IDLE: Distance = Distance { bits: 0, code_bits: 0, base: -(IDLE_LEAD as i32) };
    const UNUSUAL: Distance = Distance { bits: 0, code_bits: 0, base: 0 };
}

pub struct Tables {
    pub steps: [Step; 1 << STEP_BITS],
    /// The first table is all `IDLE`, so that a step without a match needs no branch.
    pub distances: [[Distance; 1 << DISTANCE_BITS]; 2],
}

impl Tables {
    pub fn new() -> Box<Tables> {
        Box::new(Tables { steps: [Step::UNUSUAL; _], distances: [[Distance::IDLE; _]; 2] })
    }

    /// Each table grows by doubling: the entries so far hold for both values of one more bit, and then
    /// the codes of exactly that many bits are written in. So no entry is written twice over.
    #[inline(always)]
    pub fn build(&mut self, codes: &Codes, dialect: Dialect) {
        let steps = &mut self.steps;
        steps[0] = Step::UNUSUAL;
        for width in 1..=STEP_BITS {
            steps.copy_within(..1 << (width - 1), 1 << (width - 1));
            for word in codes.litlen.words_of_length(width) {
                steps[usize::from(word.code)] = single(word, width, dialect);
            }
            for first_width in 1..width {
                let words = codes.litlen.words_of_length(first_width);
                let literals =
                    &words[..words.partition_point(|word| usize::from(word.symbol) < END_OF_BLOCK)];
                if literals.is_empty() {
                    continue;
                }
                for second in codes.litlen.words_of_length(width - first_width) {
                    let Some(pair) = after_literal(single(second, width - first_width, dialect), first_width)
                    else {
                        continue;
                    };
                    for first in literals {
                        let index = usize::from(first.code | second.code << first_width) % steps.len();
                        steps[index] = Step { literals: [first.symbol as u8, pair.literals[1]], ..pair };
                    }
                }
            }
        }

        let distances = &mut self.distances[1];
        distances[0] = Distance::UNUSUAL;
        for width in 1..=DISTANCE_BITS {
            distances.copy_within(..1 << (width - 1), 1 << (width - 1));
            for word in codes.distance.words_of_length(width) {
                if let Some(slot) = dialect.distance(word.symbol.into()) {
                    let (code_bits, base) = (width as u8, slot.base as i32);
                    distances[usize::from(word.code)] =
                        Distance { bits: code_bits + slot.extra_bits as u8, code_bits, base };
                }
            }
        }
    }
}

#[inline(always)]
fn single(word: &Word, width: usize, dialect: Dialect) -> Step {
    let step = Step { bits: width as u8, code_bits: width as u8, length_base: 0, ..Step::UNUSUAL };
    if let Ok(byte) = u8::try_from(word.symbol) {
        return Step { literals: [byte, 0], literal_count: 1, ..step };
    }
    match dialect.length(word.symbol.into()) {
        Some(slot) if slot.last() as usize <= MAX_MATCH => Step {
            bits: step.bits + slot.extra_bits as u8,
            has_match: 1,
            length_base: slot.base as u16,
            ..step
        },
        _ => Step::UNUSUAL,
    }
}

/// `step`, moved back to make room for a literal of `width` bits.
#[inline(always)]
fn after_literal(step: Step, width: usize) -> Option<Step> {
    (step.bits != 0).then_some(Step {
        bits: step.bits + width as u8,
        code_bits: step.code_bits + width as u8,
        literals: [0, step.literals[0]],
        literal_count: step.literal_count + 1,
        ..step
    })
}
