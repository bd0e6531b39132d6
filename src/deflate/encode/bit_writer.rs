//! Packing bits into bytes, least significant first (RFC 1951 §3.1.1), and joining pieces that end inside a byte.

use std::io::Write;

use bytemuck::zeroed_box;

use super::piece::PIECE_CAPACITY;
use crate::io::IoError;

/// No piece grows to twice its size: a literal's fixed code has at most 9 bits.
const CAPACITY: usize = 2 * PIECE_CAPACITY;
/// The most bytes that one store writes, whether or not they are all wanted.
const OVERWRITE: usize = 64;

/// What a `BitWriter` wrote. It fills whole bytes, unless it is part of a single fixed block.
pub struct Packed {
    pub bytes: Vec<u8>,
    bits: usize,
}

impl From<Vec<u8>> for Packed {
    fn from(bytes: Vec<u8>) -> Packed {
        Packed { bits: 8 * bytes.len(), bytes }
    }
}

/// Collects the output of one piece.
pub struct BitWriter {
    bytes: Box<[u8; CAPACITY + OVERWRITE]>,
    cursor: Cursor,
}

#[derive(Clone, Copy, Default)]
struct Cursor {
    whole_bytes: usize,
    /// The fewer than 8 bits that follow the whole bytes.
    word: u64,
    count: u32,
}

impl Cursor {
    #[inline(always)]
    fn put(&mut self, bytes: &mut [u8; CAPACITY + OVERWRITE], value: u64, width: u32) {
        debug_assert!(width <= 56 && value >> width == 0 && self.whole_bytes < CAPACITY);
        // All 8 bytes are stored every time, so there is no branch on whether the word is full.
        self.word |= value << self.count;
        self.count += width;
        bytes[self.whole_bytes % CAPACITY..][..8].copy_from_slice(&self.word.to_le_bytes());
        self.whole_bytes += self.count as usize / 8;
        self.word >>= self.count & 56;
        self.count %= 8;
    }
}

impl Default for BitWriter {
    fn default() -> BitWriter {
        BitWriter { bytes: zeroed_box(), cursor: Cursor::default() }
    }
}

impl BitWriter {
    pub fn put(&mut self, value: usize, width: u32) {
        self.cursor.put(&mut self.bytes, value as u64, width);
    }

    /// Writes values of at most 56 bits each.
    #[inline(always)]
    pub fn put_all(&mut self, values: impl Iterator<Item = (u64, u32)>) {
        // A copy, so that it stays in registers.
        let mut cursor = self.cursor;
        let bytes = &mut *self.bytes;
        for (value, width) in values {
            cursor.put(bytes, value, width);
        }
        self.cursor = cursor;
    }

    /// Takes back the bits that do not fill a byte, and returns them with their count.
    #[cfg(target_arch = "x86_64")]
    pub fn take_partial(&mut self) -> (u32, u32) {
        (std::mem::take(&mut self.cursor.word) as u32, std::mem::take(&mut self.cursor.count))
    }

    /// Writes the first `count` bytes of a vector, with no branch on the count.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub fn put_vector(&mut self, vector: [u8; OVERWRITE], count: usize) {
        debug_assert!(self.is_aligned() && self.cursor.whole_bytes < CAPACITY);
        self.bytes[self.cursor.whole_bytes % CAPACITY..][..OVERWRITE].copy_from_slice(&vector);
        self.cursor.whole_bytes += count;
    }

    pub fn put_bytes(&mut self, bytes: &[u8]) {
        debug_assert!(self.is_aligned());
        self.bytes[self.cursor.whole_bytes..][..bytes.len()].copy_from_slice(bytes);
        self.cursor.whole_bytes += bytes.len();
    }

    pub fn is_aligned(&self) -> bool {
        self.cursor.count == 0
    }

    pub fn align(&mut self) {
        self.put(0, self.cursor.count.wrapping_neg() % 8);
    }

    pub fn bit_len(&self) -> usize {
        self.cursor.whole_bytes * 8 + self.cursor.count as usize
    }

    pub fn clear(&mut self) {
        self.cursor = Cursor::default();
    }

    pub fn take(&mut self) -> Packed {
        let bits = self.bit_len();
        self.align();
        self.clear();
        Packed { bytes: self.bytes[..bits.div_ceil(8)].to_vec(), bits }
    }
}

/// Writes pieces one after another with no gap between their bits.
pub struct BitJoiner<'a> {
    out: &'a mut (dyn Write + Send),
    written: u64,
    /// The last `count` bits, which do not fill a byte yet.
    partial: u8,
    count: usize,
}

impl<'a> BitJoiner<'a> {
    pub fn new(out: &'a mut (dyn Write + Send)) -> Self {
        BitJoiner { out, written: 0, partial: 0, count: 0 }
    }

    pub fn append(&mut self, Packed { mut bytes, bits }: Packed) -> Result<(), IoError> {
        let bits = bits + self.count;
        if self.count > 0 {
            bytes.resize(bits.div_ceil(64) * 8, 0);
            let mut carry = u64::from(self.partial);
            for chunk in bytes.as_chunks_mut().0 {
                let word = u64::from_le_bytes(*chunk);
                *chunk = (word << self.count | carry).to_le_bytes();
                carry = word >> (64 - self.count);
            }
        }
        (self.partial, self.count) = (bytes.get(bits / 8).copied().unwrap_or(0), bits % 8);
        self.write(&bytes[..bits / 8])
    }

    /// Pads the last byte, and returns the number of bytes written.
    pub fn finish(mut self) -> Result<u64, IoError> {
        self.write(&[self.partial][..self.count.min(1)])?;
        Ok(self.written)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), IoError> {
        self.written += bytes.len() as u64;
        self.out.write_all(bytes).map_err(IoError::Write)
    }
}
