//! The decoder for `.z` files, which System V's `pack` writes: one Huffman code over bytes.
//!
//! After the magic number come the content's length in four bytes, high byte first; the longest code's
//! length; how many codes have each length; and the bytes that they stand for, shortest codes first. The last
//! of the longest codes marks the end, and is not listed. Codes are read high bit first. Among the bit strings
//! of one length, the lowest lead on to longer codes, and the highest are codes. The format has no
//! specification or checksum; GNU gzip is the reference.

use std::io::Write;

use crate::io::{Error, IoError, Source};

pub const MAGIC: [u8; 2] = [0x1f, 0x1e];

/// `pack` writes at most 24 bits, and gzip reads 25.
const MAX_LENGTH: usize = 25;
/// Codes of up to this length take one lookup.
const TABLE_BITS: usize = 12;
/// The symbol after the 256 bytes.
const END: u16 = 256;
const FLUSH_SIZE: usize = 64 << 10;

/// Offsets are in bytes from the start of the file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DecodeError {
    #[error("not in pack format")]
    Magic,
    #[error("at byte {0}: expected {1}, but the data ends there")]
    EarlyEnd(u64, &'static str),
    #[error("at byte {0}: expected the lengths of a complete Huffman code")]
    Code(u64),
    #[error("the length is recorded as {recorded}, but the data gives {found}")]
    Length { recorded: u32, found: u64 },
}

type Decoded<T> = Result<T, Error<DecodeError>>;

/// Decodes from the magic number to the end code, and returns the length of the content.
pub fn decode(source: &mut impl Source, out: &mut impl Write) -> Decoded<u64> {
    if !source.peek(MAGIC.len())?.starts_with(&MAGIC) {
        return Err(Error::Data(DecodeError::Magic));
    }
    let header = header_bytes(source, 6)?;
    let recorded = u32::from_be_bytes([header[2], header[3], header[4], header[5]]);
    let code = Code::read(source)?;
    let (mut buffer, mut found, mut bit) = (Vec::new(), 0, 0);
    loop {
        let origin = source.position();
        let input = source.peek(8)?;
        // A code is read from the four bytes where it starts. Only the file's last bytes are padded to that.
        let stop = if input.len() < 8 { usize::MAX } else { 8 * (input.len() - 3) };
        let mut has_ended = false;
        while bit < stop && buffer.len() < FLUSH_SIZE && !has_ended {
            let (symbol, length) = code.decode(high_bits_first(&input[bit / 8..]) << (bit % 8));
            bit += usize::from(length);
            if bit > 8 * input.len() {
                return Err(Error::Data(DecodeError::EarlyEnd(origin + input.len() as u64, "the end code")));
            }
            match u8::try_from(symbol) {
                Ok(byte) => buffer.push(byte),
                Err(_) => has_ended = true,
            }
        }
        source.consume(if has_ended { bit.div_ceil(8) } else { bit / 8 });
        bit %= 8;
        if has_ended || buffer.len() >= FLUSH_SIZE {
            out.write_all(&buffer).map_err(IoError::Write)?;
            found += buffer.len() as u64;
            buffer.clear();
        }
        if has_ended {
            let mismatch = Error::Data(DecodeError::Length { recorded, found });
            return if found as u32 == recorded { Ok(found) } else { Err(mismatch) };
        }
    }
}

/// The first 32 bits of `bytes`, with zeros for any that are missing.
fn high_bits_first(bytes: &[u8]) -> u32 {
    let padded = || std::array::from_fn(|index| bytes.get(index).copied().unwrap_or(0));
    u32::from_be_bytes(bytes.first_chunk().copied().unwrap_or_else(padded))
}

fn header_bytes(source: &mut impl Source, count: usize) -> Decoded<Vec<u8>> {
    let mut bytes = vec![0; count];
    if source.read_into(&mut bytes)? < count {
        return Err(Error::Data(DecodeError::EarlyEnd(source.position(), "the rest of the header")));
    }
    Ok(bytes)
}

/// The codes of one length.
struct Level {
    /// The lowest code. Lower bit strings lead on to longer codes.
    first_code: u32,
    symbols: Vec<u16>,
}

struct Code {
    /// For each length, from 1.
    levels: Vec<Level>,
    /// The symbol and the length for each value of the first `TABLE_BITS` bits, if they hold a whole code.
    table: Vec<Option<(u16, u8)>>,
}

impl Code {
    fn read(source: &mut impl Source) -> Decoded<Code> {
        let at = source.position();
        let invalid = || Error::Data(DecodeError::Code(at));
        let longest = usize::from(header_bytes(source, 1)?[0]);
        if !(1..=MAX_LENGTH).contains(&longest) {
            return Err(invalid());
        }
        let mut levels = Vec::new();
        // How many bit strings of the current length no shorter code has taken.
        let mut unused = 1_u32;
        for (index, count) in header_bytes(source, longest)?.into_iter().enumerate() {
            let is_longest = index + 1 == longest;
            // At least two codes have the longest length, so their count is stored less two.
            let listed = usize::from(count) + usize::from(is_longest);
            let bytes = header_bytes(source, listed)?;
            let symbols: Vec<u16> =
                bytes.into_iter().map(u16::from).chain(is_longest.then_some(END)).collect();
            unused = (2 * unused).checked_sub(symbols.len() as u32).ok_or_else(invalid)?;
            levels.push(Level { first_code: unused, symbols });
        }
        if unused != 0 {
            return Err(invalid());
        }
        let mut code = Code { levels, table: Vec::new() };
        let short = |start: u32| {
            Some(code.search(start << (32 - TABLE_BITS))).filter(|found| usize::from(found.1) <= TABLE_BITS)
        };
        code.table = (0..1 << TABLE_BITS).map(short).collect();
        Ok(code)
    }

    /// The symbol and the length of the code in the high bits of `bits`.
    #[inline]
    fn decode(&self, bits: u32) -> (u16, u8) {
        self.table[(bits >> (32 - TABLE_BITS)) as usize].unwrap_or_else(|| self.search(bits))
    }

    fn search(&self, bits: u32) -> (u16, u8) {
        let at_length = |(level, length): (&Level, u8)| {
            let index = (bits >> (32 - length)).checked_sub(level.first_code)?;
            Some((level.symbols[index as usize], length))
        };
        self.levels.iter().zip(1..).find_map(at_length).expect("the last level starts at code 0")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::pack::{check_decoder, model_encode};
    use crate::testing::{WHOLE, assert_same, cuts, flips, samples};

    /// `aab`: `a` is 1, `b` is 00, and the end is 01. GNU gzip reads it so.
    const EXAMPLE: &[u8] = b"\x1f\x1e\0\0\0\x03\x02\x01\x00ab\xc4";

    #[test]
    fn a_worked_example() {
        assert_eq!(check_decoder(EXAMPLE, 1), Ok(b"aab".into()));
    }

    #[test]
    fn reads_what_the_model_writes() {
        // With counts that double, the codes are longer than the table's.
        let skewed = (0..18).flat_map(|byte| vec![byte; 1 << byte]).collect();
        for (index, content) in samples(40, 40, 100_000).chain([skewed, vec![]]).enumerate() {
            assert_same(&check_decoder(&model_encode(&content), 1 + index).unwrap(), &content, index);
        }
    }

    #[test]
    fn the_source_is_left_after_the_end_code() {
        let bytes = [EXAMPLE, &[0xff; 20]].concat();
        let mut source = crate::testing::Trickle::new(&bytes, WHOLE);
        assert_eq!(decode(&mut source, &mut Vec::new()).ok(), Some(3));
        assert_eq!(source.position(), EXAMPLE.len() as u64);
    }

    #[test]
    fn damage_is_named() {
        let with = |index: usize, byte| {
            let mut bytes = EXAMPLE.to_vec();
            bytes[index] = byte;
            check_decoder(&bytes, 1)
        };
        assert_eq!(with(5, 4), Err(DecodeError::Length { recorded: 4, found: 3 }));
        for (index, byte) in [(6, 0), (6, 26), (7, 0), (8, 1)] {
            assert_eq!(with(index, byte), Err(DecodeError::Code(6)));
        }
        let bytes = model_encode(b"the quick brown fox jumps over the lazy dog");
        assert!(cuts(&bytes).all(|cut| check_decoder(cut, 1).is_err()));
        assert!(flips(&bytes).filter(|flipped| check_decoder(flipped, 1).is_err()).count() > 100);
    }
}
