//! LZ78's stream of pairs. The encoder reads the longest word that the dictionary knows, writes that word's code and
//! the next byte as a pair, and adds the two together as a new word. The decoder builds the same dictionary from the pairs.
//!
//! Why the encoder is fast:
//!
//! - The dictionary is two flat arrays that fit in L2, and emptying it is one fill.
//! - A word is stored under a hash of its bytes, not of its parent's code. So no lookup waits for the one
//!   before it, and the CPU overlaps them all. The parent's code only confirms a hit.

use std::hash::{BuildHasher, RandomState};
use std::io::Write;

use bytemuck::zeroed_box;

use super::word::{OVERRUN, Words};
use crate::io::{Error, IoError, Sink, Source};

const MAGIC: u32 = 0xbaad_baac;
/// Also accepted when reading.
const OLDER_MAGIC: u32 = 0x8bad_beef;

const STOP: usize = 0;
const EMPTY_WORD: usize = 1;
const FIRST_CODE: usize = 2;
/// When the next code would be this, the dictionary empties.
const CODE_LIMIT: usize = 65_535;

/// The encoder reads, and the decoder writes, about this many bytes at a time.
const CHUNK_SIZE: usize = 256 << 10;

/// How wide codes are while `next` is the next to be defined.
fn code_width(next: usize) -> u32 {
    usize::BITS - next.leading_zeros()
}

/// Four slots for each word keep probes short.
const SLOT_BITS: u32 = 18;

struct Dictionary {
    /// Codes, with 0 in a free slot.
    slots: Box<[u16; 1 << SLOT_BITS]>,
    /// Each code's parent and last symbol.
    pairs: Box<[u32; 1 << 16]>,
    /// The empty word's hash. It is random so that no input can pile words into one slot.
    seed: u64,
}

/// Packs pairs into bytes, and counts the codes that they define.
struct PairWriter {
    bytes: Vec<u8>,
    bit_buffer: u64,
    bit_count: u32,
    /// The code that the next pair defines.
    next: usize,
}

impl PairWriter {
    /// Writes a pair. Returns whether it filled the dictionary, which the caller must then empty.
    #[inline(always)]
    fn put(&mut self, pair: u32) -> bool {
        let width = code_width(self.next);
        self.bit_buffer |= u64::from(pair >> 8 | (pair & 0xff) << width) << self.bit_count;
        self.bit_count += width + 8;
        let whole = self.bytes.len() + self.bit_count as usize / 8;
        self.bytes.extend_from_slice(&self.bit_buffer.to_le_bytes());
        self.bytes.truncate(whole);
        self.bit_buffer >>= self.bit_count & !7;
        self.bit_count %= 8;
        self.next = if self.next + 1 == CODE_LIMIT { FIRST_CODE } else { self.next + 1 };
        self.next == FIRST_CODE
    }
}

/// Writes the header, with `mode`, and the body. Returns the number of bytes written.
pub fn encode(source: &mut impl Source, out: &mut impl Write, mode: u16) -> Result<u64, IoError> {
    let mut dictionary =
        Dictionary { slots: zeroed_box(), pairs: zeroed_box(), seed: RandomState::new().hash_one(0) };
    let header = [&MAGIC.to_le_bytes()[..], &mode.to_le_bytes(), &[0, 0]].concat();
    let mut writer = PairWriter { bytes: header, bit_buffer: 0, bit_count: 0, next: FIRST_CODE };
    let mut word = (EMPTY_WORD as u16, dictionary.seed);
    let mut written = 0;
    loop {
        let symbols = source.peek(1)?;
        let count = symbols.len().min(CHUNK_SIZE);
        word = dictionary.parse(&symbols[..count], word, &mut writer);
        source.consume(count);
        if count == 0 {
            if usize::from(word.0) != EMPTY_WORD {
                writer.put(dictionary.pairs[usize::from(word.0)]);
            }
            writer.put(STOP as u32);
            writer.bytes.extend((writer.bit_count > 0).then_some(writer.bit_buffer as u8));
        }
        out.write_all(&writer.bytes).map_err(IoError::Write)?;
        written += writer.bytes.len() as u64;
        writer.bytes.clear();
        if count == 0 {
            return Ok(written);
        }
    }
}

impl Dictionary {
    /// Splits `symbols` into words. Takes and returns the unfinished word, as its code and its hash.
    fn parse(
        &mut self,
        symbols: &[u8],
        (mut code, mut hash): (u16, u64),
        writer: &mut PairWriter,
    ) -> (u16, u64) {
        let (slots, pairs) = (&mut *self.slots, &mut *self.pairs);
        for &symbol in symbols {
            let pair = u32::from(code) << 8 | u32::from(symbol);
            hash = (hash.rotate_left(23) ^ u64::from(symbol)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let mut slot = (hash >> (u64::BITS - SLOT_BITS)) as usize;
            loop {
                code = slots[slot];
                // A free slot cannot match: the pair of code 0 is zero, and no word has that pair.
                if pairs[usize::from(code)] == pair {
                    break;
                }
                if code == 0 {
                    (slots[slot], pairs[writer.next % (1 << 16)]) = (writer.next as u16, pair);
                    if writer.put(pair) {
                        slots.fill(0);
                    }
                    (code, hash) = (EMPTY_WORD as u16, self.seed);
                    break;
                }
                slot = (slot + 1) % slots.len();
            }
        }
        (code, hash)
    }
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum DecodeError {
    #[error("not an LZ78 file: expected the magic number {MAGIC:#x}, found {0:#010x}")]
    Magic(u32),
    #[error("at byte {0}: expected {1}, but the data ends there")]
    EarlyEnd(u64, &'static str),
    #[error(
        "at byte {}, bit {}: expected a code below {next}, found {code}, which is not yet defined",
        bit / 8, bit % 8
    )]
    Undefined { bit: u64, code: usize, next: usize },
}

/// Returns the mode that the header records.
pub fn read_header(source: &mut impl Source) -> Result<u16, Error<DecodeError>> {
    let end = source.position() + source.peek(8)?.len() as u64;
    let cut = || Error::Data(DecodeError::EarlyEnd(end, "the rest of the header"));
    let magic = u32::from_le_bytes(source.read_array()?.ok_or_else(cut)?);
    if magic != MAGIC && magic != OLDER_MAGIC {
        return Err(Error::Data(DecodeError::Magic(magic)));
    }
    let [low, high, _, _] = source.read_array()?.ok_or_else(cut)?;
    Ok(u16::from_le_bytes([low, high]))
}

/// Decodes the body, and returns the length of the content. Leaves `source` after the stop code's pair, whose
/// symbol may be missing.
pub fn decode(source: &mut impl Source, sink: &mut impl Sink) -> Result<u64, Error<DecodeError>> {
    let mut words: Box<Words> = bytemuck::zeroed_box();
    let mut out = vec![0; CHUNK_SIZE + CODE_LIMIT + OVERRUN];
    let (mut filled, mut total) = (0, 0);
    let (mut next, mut bit) = (FIRST_CODE, 0);
    loop {
        let origin = source.position();
        let view = source.peek(16)?;
        let is_last_view = view.len() < 16;
        let mut has_stopped = false;
        while filled < CHUNK_SIZE {
            let width = code_width(next) as usize;
            let rest = &view[bit / 8..];
            let (bits, available) = match rest.first_chunk() {
                Some(bytes) => (u32::from_le_bytes(*bytes), usize::MAX),
                None if !is_last_view => break,
                None => (
                    rest.iter().rev().fold(0, |bits, &byte| bits << 8 | u32::from(byte)),
                    rest.len() * 8 - bit % 8,
                ),
            };
            let pair = bits as usize >> (bit % 8);
            let code = pair % (1 << width);
            has_stopped = code == STOP && available >= width;
            if has_stopped {
                bit = (bit + width + 8).next_multiple_of(8).min(8 * view.len());
                break;
            } else if available < width + 8 {
                return Err(Error::Data(DecodeError::EarlyEnd(
                    origin + view.len() as u64,
                    "a pair or the stop code",
                )));
            } else if code >= next {
                return Err(Error::Data(DecodeError::Undefined { bit: origin * 8 + bit as u64, code, next }));
            }
            words[next] = words[code].followed_by((pair >> width) as u8, code);
            filled += words[next].write(&words, &mut out[filled..]).0;
            next = if next + 1 == CODE_LIMIT { FIRST_CODE } else { next + 1 };
            bit += width + 8;
        }
        source.consume(bit / 8);
        bit %= 8;
        if has_stopped || filled >= CHUNK_SIZE {
            sink.accept(&mut out, 0..filled).map_err(IoError::Write)?;
            total += std::mem::take(&mut filled) as u64;
        }
        if has_stopped {
            return Ok(total);
        }
    }
}
