//! The LZ78 encoder. It reads the longest word that the dictionary knows, writes that word's code and the next
//! byte as a pair, and adds the two together as a new word.
//!
//! Why it is fast:
//!
//! - The dictionary is two flat arrays that fit in L2, and emptying it is one fill.
//! - A word is stored under a hash of its bytes, not of its parent's code. So no lookup waits for the one
//!   before it, and the CPU overlaps them all. The parent's code only confirms a hit.

use std::hash::{BuildHasher, RandomState};
use std::io::Write;

use bytemuck::zeroed_box;

use super::format::*;
use crate::io::{IoError, Source};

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
