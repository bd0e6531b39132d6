//! The encoder. Why it is fast:
//!
//! - The dictionary is two flat arrays that fit in L2, and emptying it is one fill.
//! - A word is filed under a hash of its bytes, not of its parent's code. So no lookup waits for the one
//!   before it, and the CPU overlaps them all. The parent's code only confirms a hit.

use std::hash::{BuildHasher, RandomState};
use std::io::Write;

use bytemuck::zeroed_box;

use super::*;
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
struct Packer {
    bytes: Vec<u8>,
    word: u64,
    count: u32,
    next: usize,
}

impl Packer {
    /// Returns whether the dictionary is full, and starts again.
    #[inline(always)]
    fn put(&mut self, pair: u32) -> bool {
        let width = code_width(self.next);
        self.word |= u64::from(pair >> 8 | (pair & 0xff) << width) << self.count;
        self.count += width + 8;
        let whole = self.bytes.len() + self.count as usize / 8;
        self.bytes.extend_from_slice(&self.word.to_le_bytes());
        self.bytes.truncate(whole);
        self.word >>= self.count & !7;
        self.count %= 8;
        self.next = if self.next + 1 == CODE_LIMIT { FIRST_CODE } else { self.next + 1 };
        self.next == FIRST_CODE
    }
}

/// Writes the header, with `mode`, and the body. Returns the number of bytes written.
pub fn encode(source: &mut impl Source, out: &mut impl Write, mode: u16) -> Result<u64, IoError> {
    let mut dictionary =
        Dictionary { slots: zeroed_box(), pairs: zeroed_box(), seed: RandomState::new().hash_one(0) };
    let header = [&MAGIC.to_le_bytes()[..], &mode.to_le_bytes(), &[0, 0]].concat();
    let mut packer = Packer { bytes: header, word: 0, count: 0, next: FIRST_CODE };
    let mut word = (EMPTY_WORD as u16, dictionary.seed);
    let mut written = 0;
    loop {
        let symbols = source.peek(1)?;
        let count = symbols.len().min(CHUNK);
        word = dictionary.read(&symbols[..count], word, &mut packer);
        source.consume(count);
        if count == 0 {
            if usize::from(word.0) != EMPTY_WORD {
                packer.put(dictionary.pairs[usize::from(word.0)]);
            }
            packer.put(STOP as u32);
            packer.bytes.extend((packer.count > 0).then_some(packer.word as u8));
        }
        out.write_all(&packer.bytes).map_err(IoError::Write)?;
        written += packer.bytes.len() as u64;
        packer.bytes.clear();
        if count == 0 {
            return Ok(written);
        }
    }
}

impl Dictionary {
    /// Takes and returns the word being read, as its code and its hash.
    fn read(&mut self, symbols: &[u8], (mut code, mut hash): (u16, u64), packer: &mut Packer) -> (u16, u64) {
        let (slots, pairs) = (&mut *self.slots, &mut *self.pairs);
        for &symbol in symbols {
            let pair = u32::from(code) << 8 | u32::from(symbol);
            hash = (hash.rotate_left(23) ^ u64::from(symbol)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let mut slot = (hash >> (u64::BITS - SLOT_BITS)) as usize;
            loop {
                code = slots[slot];
                // Code 0's pair is zero, which is no word's.
                if pairs[usize::from(code)] == pair {
                    break;
                }
                if code == 0 {
                    (slots[slot], pairs[packer.next % (1 << 16)]) = (packer.next as u16, pair);
                    if packer.put(pair) {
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
