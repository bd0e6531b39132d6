//! Packing bits into bytes, least significant first (RFC 1951 §3.1.1).

use bytemuck::zeroed_box;

use super::piece::PIECE_CAPACITY;

/// No piece grows to twice its size: a literal's fixed code has at most 9 bits.
const CAPACITY: usize = 2 * PIECE_CAPACITY;
/// The most bytes that one store writes, whether or not they are all wanted.
const OVERWRITE: usize = 64;

/// The most bits that can be put at once: with a partial byte, they fit in a word.
pub const MAX_WIDTH: u32 = 56;

/// Fewer than eight bits, the first lowest.
#[derive(Clone, Copy, Debug, Default)]
pub struct PartialByte {
    pub value: u8,
    pub width: u8,
}

/// What a `BitWriter` wrote: whole bytes, and the bits after them.
#[derive(Default)]
pub struct Packed {
    pub bytes: Vec<u8>,
    pub rest: PartialByte,
}

impl Packed {
    /// The same bits, behind those of `first`.
    pub fn after(mut self, first: PartialByte) -> Packed {
        let bits = usize::from(first.width) + 8 * self.bytes.len() + usize::from(self.rest.width);
        self.bytes.push(self.rest.value);
        self.bytes.resize((bits / 64 + 1) * 8, 0);
        let mut carry = u64::from(first.value);
        for chunk in self.bytes.as_chunks_mut().0 {
            let word = u64::from_le_bytes(*chunk);
            *chunk = (word << first.width | carry).to_le_bytes();
            carry = word.unbounded_shr(64 - u32::from(first.width));
        }
        let rest = PartialByte { value: self.bytes[bits / 8], width: bits as u8 % 8 };
        self.bytes.truncate(bits / 8);
        Packed { bytes: self.bytes, rest }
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
        debug_assert!(width <= MAX_WIDTH && value >> width == 0 && self.whole_bytes < CAPACITY);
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

    /// Writes values of at most `MAX_WIDTH` bits each.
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

    /// Forgets what was written, and starts again with these bits.
    pub fn restart(&mut self, PartialByte { value, width }: PartialByte) {
        self.cursor = Cursor { whole_bytes: 0, word: value.into(), count: width.into() };
    }

    /// The whole bytes, and the bits after them.
    pub fn written(&self) -> (&[u8], PartialByte) {
        let Cursor { whole_bytes, word, count } = self.cursor;
        (&self.bytes[..whole_bytes], PartialByte { value: word as u8, width: count as u8 })
    }

    pub fn to_packed(&self) -> Packed {
        let (bytes, rest) = self.written();
        // A panic, unlike the abort of `to_vec`, lets zlib's interface return an error. The last bits may take a byte more.
        let mut copy = Vec::new();
        copy.try_reserve_exact(bytes.len() + 1).expect("there is no memory for a compressed piece");
        copy.extend_from_slice(bytes);
        Packed { bytes: copy, rest }
    }
}
