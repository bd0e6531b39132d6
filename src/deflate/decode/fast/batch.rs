//! The fast loop in two passes, for the parallel decoder.
//!
//! `Batch::fill` Huffman-decodes symbols into sequences: as in zstd, a sequence is some literals and then a match.
//! That needs no history, so any thread can do it ahead of the decoder. `Batch::execute` then turns the sequences
//! into bytes. It is the quicker pass, since no step of it waits for a table lookup.

use std::ops::Range;

use super::bit_buffer::BitBuffer;
use super::copy::{MAX_STEP_OUTPUT, OVERSHOOT, copy, copy_long, is_short};
use super::tables::{DUMMY_COPY_OFFSET, DecodeTables, Masks};
use crate::deflate::alphabet::{Dialect, WINDOW};
use crate::deflate::decode::bit_reader::BitReader;
use crate::deflate::decode::error::DecodeResult;
use crate::deflate::decode::header::{Codes, MAX_SYMBOL_BYTES, Symbol};
use crate::deflate::decode::window::{SLACK, Window};
use crate::deflate::kernel::with_kernel;

/// The sequences in a batch: so few that their output fits in the window's slack, and room is checked only once.
/// With its other fields, a batch is then 2 KiB.
const BATCH_LEN: usize = 252;
const _: () = assert!(BATCH_LEN * MAX_STEP_OUTPUT + OVERSHOOT <= SLACK);

/// Literals and then a match, `MAX_STEP_OUTPUT` bytes at most.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
struct Sequence {
    /// Bytes 0 to 2 are literals, and byte 3 says how many of them count.
    literals: [u8; 4],
    length: u16,
    /// Where the match is copied from: the distance, negated. With no match, it is `DUMMY_COPY_OFFSET` ahead.
    offset: i16,
}

impl Sequence {
    const EMPTY: Sequence = Sequence { literals: [0; 4], length: 0, offset: DUMMY_COPY_OFFSET as i16 };
}

/// A run of one block's symbols, decoded but not yet turned into bytes.
pub struct Batch {
    /// The bit offset of the block's header.
    pub header_offset: u64,
    /// The bit offsets of its symbols in the file.
    pub bits: Range<u64>,
    count: usize,
    sequences: [Sequence; BATCH_LEN],
}

impl Batch {
    /// This many bytes of input are enough to fill a batch.
    pub const MAX_BYTES: usize = BATCH_LEN * MAX_SYMBOL_BYTES;

    pub fn new() -> Batch {
        Batch { header_offset: 0, bits: 0..0, count: 0, sequences: [Sequence::EMPTY; BATCH_LEN] }
    }

    /// Reads symbols until the batch is full, and returns whether the block ended first. The end is left out
    /// of the batch, for the decoder to read. An invalid symbol is an error, and the batch is then of no use.
    pub fn fill(
        &mut self,
        codes: &Codes,
        tables: &DecodeTables,
        reader: &mut BitReader,
    ) -> DecodeResult<bool> {
        // Deflate64's distances would not fit in a sequence.
        assert!(tables.max_distance() == WINDOW && tables.masks == Masks::FULL);
        (self.bits.start, self.count) = (reader.offset(), 0);
        let batch = self;
        with_kernel!(|_, batch, tables, reader| loop {
            batch.read_steps(tables, reader);
            batch.bits.end = reader.offset();
            if batch.count == BATCH_LEN {
                break Ok(false);
            }
            batch.sequences[batch.count] = match codes.read_symbol(reader, Dialect::Deflate) {
                Ok(Symbol::Literal(_, byte)) => Sequence { literals: [byte, 0, 0, 1], ..Sequence::EMPTY },
                Ok(Symbol::Match { length, distance }) => {
                    let offset = distance.value.wrapping_neg() as i16;
                    Sequence { length: length.value as u16, offset, ..Sequence::EMPTY }
                }
                stop => break stop.map(|_| true),
            };
            batch.count += 1;
        })
    }

    /// A function of its own, so that the loop has all the registers.
    #[inline(never)]
    fn read_steps(&mut self, tables: &DecodeTables, reader: &mut BitReader) {
        let free = &mut self.sequences[self.count..];
        self.count += with_kernel!(|_, free, tables, reader| decode_sequences(free, tables, reader));
    }

    /// Adds the batch's bytes to the window. The window must not be full. If a match starts before the stream
    /// does, this returns false and leaves the window as it was.
    pub fn execute(&self, window: &mut Window) -> bool {
        let sequences = &self.sequences[..self.count];
        if window.end - window.stream_start < WINDOW {
            with_kernel!(|_, sequences, window| execute_sequences::<true>(sequences, window))
        } else {
            with_kernel!(|_, sequences, window| execute_sequences::<false>(sequences, window))
        }
    }
}

/// Fills `sequences`, one for each step of two table lookups (`bit_buffer.rs`), until the input runs low or the
/// tables lack the next symbol. Returns how many it filled.
#[inline(always)]
fn decode_sequences(sequences: &mut [Sequence], tables: &DecodeTables, reader: &mut BitReader) -> usize {
    let Some(mut bits) = BitBuffer::new(reader) else { return 0 };
    // With the input checked here, the loop has only one bound.
    let limit = sequences.len().min(bits.steps_left());
    let mut rest = &mut sequences[..limit];
    while let [sequence, after @ ..] = rest {
        // SAFETY: there is input for `limit` steps.
        let step = unsafe { bits.look_up(tables, Masks::FULL) };
        if !step.is_in_tables() {
            bits.finish(reader);
            return limit - after.len() - 1;
        }
        bits.consume(&step);
        sequence.literals[..2].copy_from_slice(&step.first.literals);
        sequence.literals[usize::from(step.first.literal_count) % 4] = step.second.literal;
        sequence.literals[3] = step.first.literal_count + step.second.literal_count;
        (sequence.length, sequence.offset) = (step.length as u16, step.distance.wrapping_neg() as i16);
        rest = after;
    }
    bits.finish(reader);
    limit
}

/// A distance can reach before the stream only in its first 32 KiB, so only the `NEAR_START` loop checks for it.
#[inline(always)]
fn execute_sequences<const NEAR_START: bool>(sequences: &[Sequence], window: &mut Window) -> bool {
    assert!(!window.is_full() && window.stream_start <= window.end);
    assert!(NEAR_START || window.end - window.stream_start >= WINDOW);
    let output = window.bytes.as_mut_ptr();
    // SAFETY: the window is not full, and its slack covers all that a batch can touch. A copy starts at
    // most `DUMMY_COPY_OFFSET` past `to`, and at or after
    // `stream_start`: that is checked, unless `stream_start` is further back than an offset can reach.
    unsafe {
        let (stream_start, mut out) = (output.add(window.stream_start), output.add(window.end));
        for sequence in sequences {
            let (count, length) = (usize::from(sequence.literals[3]), usize::from(sequence.length));
            debug_assert!(count + length <= MAX_STEP_OUTPUT);
            debug_assert!(sequence.offset < 0 || (length, sequence.offset) == (0, Sequence::EMPTY.offset));
            out.cast::<[u8; 4]>().write(sequence.literals);
            let (to, distance) = (out.add(count), -isize::from(sequence.offset));
            if NEAR_START && distance > to.offset_from(stream_start) {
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
