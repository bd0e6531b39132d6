//! The fast loop in two halves. Reading symbols needs no history, so it can be done ahead of the decoder;
//! making their copies is the smaller half, and has no chain of lookups to wait for.

use std::ops::Range;

use super::bits::BitBuffer;
use super::copy::{copy, copy_long, is_short};
use super::{LONGEST_STEP, OVERSHOOT};
use crate::deflate::alphabet::Dialect;
use crate::deflate::decode::Outcome;
use crate::deflate::decode::header::{Codes, MAX_SYMBOL_BYTES, Symbol};
use crate::deflate::decode::reader::BitReader;
use crate::deflate::decode::steps::{IDLE_LEAD, Tables};
use crate::deflate::decode::window::{SLACK, Window};
use crate::deflate::kernel::with_kernel;

/// So few that whatever they yield fits in the window's slack, and replaying checks for room only once.
/// With its other fields, a batch is then 2 KiB.
const STEPS: usize = 252;
const _: () = assert!(STEPS * LONGEST_STEP + OVERSHOOT <= SLACK);

/// Literals and then a match, `LONGEST_STEP` bytes at most.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
struct Note {
    /// Three literals, and how many of them count.
    literals: [u8; 4],
    length: u16,
    /// Where the match is copied from: before it or, if it has no length, `IDLE_LEAD` ahead.
    offset: i16,
}

impl Note {
    const NOTHING: Note = Note { literals: [0; 4], length: 0, offset: IDLE_LEAD as i16 };
}

/// A run of one block's symbols, read but not yet turned into bytes.
pub struct Batch {
    /// The bit offset of the block's header.
    pub header: u64,
    pub bits: Range<u64>,
    count: usize,
    notes: [Note; STEPS],
}

impl Batch {
    /// A view of this many bytes is enough to fill a batch.
    pub const MAX_BYTES: usize = STEPS * MAX_SYMBOL_BYTES;

    pub fn new() -> Batch {
        Batch { header: 0, bits: 0..0, count: 0, notes: [Note::NOTHING; STEPS] }
    }

    /// Reads symbols until the batch is full, and returns whether the block ended first. The end, and any
    /// damage, is left out of the batch for the decoder to read.
    pub fn fill(&mut self, codes: &Codes, tables: &Tables, reader: &mut BitReader) -> Outcome<bool> {
        // Deflate64's distances would not fit in a note.
        assert!(tables.farthest == Dialect::Deflate.window());
        (self.bits.start, self.count) = (reader.offset(), 0);
        let batch = self;
        with_kernel!(|_, batch, tables, reader| loop {
            batch.read_steps(tables, reader);
            batch.bits.end = reader.offset();
            if batch.count == STEPS {
                break Ok(false);
            }
            batch.notes[batch.count] = match codes.read_symbol(reader, Dialect::Deflate) {
                Ok(Symbol::Literal(_, byte)) => Note { literals: [byte, 0, 0, 1], ..Note::NOTHING },
                Ok(Symbol::Match { length, distance }) => {
                    let offset = distance.value.wrapping_neg() as i16;
                    Note { length: length.value as u16, offset, ..Note::NOTHING }
                }
                stop => break stop.map(|_| true),
            };
            batch.count += 1;
        })
    }

    #[inline(always)]
    fn read_steps(&mut self, tables: &Tables, reader: &mut BitReader) {
        let Some(mut bits) = BitBuffer::new(reader) else { return };
        let mut count = self.count;
        while bits.has_input() && count < STEPS {
            // SAFETY: there is input.
            let step = unsafe { bits.look_up(tables) };
            if !step.is_known() {
                break;
            }
            let note = &mut self.notes[count];
            note.literals[..2].copy_from_slice(&step.first.literals);
            note.literals[usize::from(step.first.literal_count) % 4] = step.second.literal;
            note.literals[3] = step.first.literal_count + step.second.literal_count;
            (note.length, note.offset) = (step.length as u16, step.distance.wrapping_neg() as i16);
            bits.pass(&step);
            count += 1;
        }
        self.count = count;
        bits.finish(reader);
    }

    /// Adds the batch's bytes to the window. If a match starts before the stream does, it adds none.
    pub fn replay(&self, window: &mut Window) -> bool {
        let notes = &self.notes[..self.count];
        with_kernel!(|_, notes, window| copy_out(notes, window))
    }
}

#[inline(always)]
fn copy_out(notes: &[Note], window: &mut Window) -> bool {
    assert!(!window.is_full() && window.floor <= window.end);
    let output = window.bytes.as_mut_ptr();
    // SAFETY: the window is not full, and its slack covers all that a batch can touch. A copy starts at
    // most `IDLE_LEAD` past `to`, and is checked to start at or after `floor`.
    unsafe {
        let (floor, mut out) = (output.add(window.floor), output.add(window.end));
        for note in notes {
            let (count, length) = (usize::from(note.literals[3]), usize::from(note.length));
            debug_assert!(count + length <= LONGEST_STEP);
            debug_assert!(note.offset < 0 || (length, note.offset) == (0, Note::NOTHING.offset));
            out.cast::<[u8; 4]>().write(note.literals);
            let (to, distance) = (out.add(count), -isize::from(note.offset));
            if distance > to.offset_from(floor) {
                return false;
            }
            let from = to.offset(-distance);
            if is_short(length, distance as usize) {
                copy(from, to);
            } else {
                copy_long(from, to, length, distance as usize);
            }
            out = to.add(length);
        }
        window.end = out.offset_from_unsigned(output);
    }
    true
}
