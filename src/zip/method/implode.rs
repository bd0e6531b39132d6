//! Implode, method 6 (APPNOTE 5.3): LZ77 with two or three prefix codes that serve the whole entry.
//!
//! A token starts with a bit: 1 for a literal, 0 for a match. A match has the low bits of its distance as they
//! are, then the high six bits and the length through their codes. The APPNOTE calls the codes Shannon-Fano
//! trees. They are DEFLATE's canonical codes (RFC 1951 §3.2.2) with every bit inverted.

use super::codec::{CodecError, CodecResult, Declared, Decode, Input, Scratch, take_bits};
use super::history;
use crate::io::{BitReader, HeldBits};

/// In the general purpose flags (APPNOTE 4.4.4): the window is 8 KiB rather than 4.
const LARGE_WINDOW: u16 = 1 << 1;
/// Literals have a code too, and the shortest match is 3 bytes rather than 2.
const LITERAL_CODE: u16 = 1 << 2;

const MAX_CODE_LENGTH: usize = 16;
/// The length code and the distance code have this many symbols.
const MATCH_SYMBOLS: usize = 64;

/// The size of the window in KiB, and the number of codes.
#[cfg(feature = "cli")]
pub fn variant(flags: u16) -> (u32, u32) {
    (if flags & LARGE_WINDOW != 0 { 8 } else { 4 }, if flags & LITERAL_CODE != 0 { 3 } else { 2 })
}

pub fn open(input: &mut Input, declared: Declared, _: &mut Scratch) -> CodecResult<Box<dyn Decode>> {
    let mut held = HeldBits::default();
    let bits = &mut BitReader::new(input, &mut held);
    let literals = (declared.flags & LITERAL_CODE != 0).then(|| Code::read(bits, 256)).transpose()?;
    let (lengths, distances) = (Code::read(bits, MATCH_SYMBOLS)?, Code::read(bits, MATCH_SYMBOLS)?);
    let low_width = if declared.flags & LARGE_WINDOW != 0 { 7 } else { 6 };
    let min_match = if literals.is_some() { 3 } else { 2 };
    history::decoder(held, declared, move |bits, history| {
        if take_bits(bits, 1)? == 1 {
            let byte = match &literals {
                Some(code) => code.decode(bits)?,
                None => take_bits(bits, 8)?,
            };
            history.literal(byte as u8);
            return Ok(());
        }
        let distance = take_bits(bits, low_width)? + (distances.decode(bits)? << low_width) + 1;
        let mut length = lengths.decode(bits)?;
        if length == MATCH_SYMBOLS - 1 {
            length += take_bits(bits, 8)?;
        }
        history.copy(distance, length + min_match);
        Ok(())
    })
}

struct Code {
    /// In the order of their codes: by length, then by value.
    symbols: Vec<u8>,
    /// How many codes have each length, from 1.
    counts: [usize; MAX_CODE_LENGTH],
}

impl Code {
    /// The lengths are stored as runs, a byte each, after the number of runs (APPNOTE 5.3.7).
    fn read(bits: &mut BitReader<Input>, symbol_count: usize) -> CodecResult<Code> {
        let at = bits.position();
        let (mut lengths, mut counts) = (Vec::new(), [0; MAX_CODE_LENGTH]);
        for _ in 0..=take_bits(bits, 8)? {
            let (length_less_one, run) = (take_bits(bits, 4)?, take_bits(bits, 4)? + 1);
            lengths.extend(std::iter::repeat_n(length_less_one, run));
            counts[length_less_one] += run;
        }
        let code_space = counts.iter().fold(0, |used, count| 2 * used + count);
        if lengths.len() != symbol_count || code_space != 1 << MAX_CODE_LENGTH {
            return Err(CodecError::Expected(at, "the lengths of a complete prefix code").into());
        }
        let mut symbols: Vec<u8> = (0..=u8::MAX).take(symbol_count).collect();
        symbols.sort_by_key(|&symbol| lengths[usize::from(symbol)]);
        Ok(Code { symbols, counts })
    }

    fn decode(&self, bits: &mut BitReader<Input>) -> CodecResult<usize> {
        let mut next = usize::from(!bits.peek()?);
        // `rank` is the code's place among the bit strings of its length that no shorter code has taken.
        let (mut rank, mut shorter) = (0, 0);
        for (count, length) in self.counts.iter().zip(1..) {
            (rank, next) = (2 * rank + next % 2, next / 2);
            if rank < *count {
                take_bits(bits, length)?;
                return Ok(self.symbols[shorter + rank].into());
            }
            (rank, shorter) = (rank - count, shorter + count);
        }
        unreachable!("the code is complete")
    }
}
