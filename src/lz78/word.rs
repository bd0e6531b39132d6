//! The dictionary of the LZ78 and `.Z` decoders.
//!
//! The textbook entry is a word's last byte and the code of the rest, so writing a word takes a lookup for
//! each byte. This entry holds up to eight last bytes, so most words take one lookup and one store.

/// Has an entry for every 16-bit code, so that a code needs no bounds check.
pub type Words = [Word; 1 << 16];

/// How far past the end of a word `Word::write` may write.
pub const OVERRUN: usize = 7;

/// The default is the empty word.
#[derive(Clone, Copy, Default, bytemuck::Zeroable)]
#[repr(C, packed(4))]
pub struct Word {
    /// The word's last one to eight bytes. The bytes before them are a multiple of eight.
    tail: u64,
    /// The code of the word that is everything before the tail.
    prefix: u16,
    length: u16,
}

impl Word {
    /// This word, whose code is `own_code`, with one more byte.
    #[inline(always)]
    pub fn followed_by(self, symbol: u8, own_code: usize) -> Word {
        let in_tail = self.length % 8;
        let (tail, prefix) = if in_tail == 0 { (0, own_code as u16) } else { (self.tail, self.prefix) };
        Word { tail: tail | u64::from(symbol) << (8 * in_tail), prefix, length: self.length + 1 }
    }

    /// Writes a word that is not empty, last bytes first, and returns its length and its first byte.
    #[inline(always)]
    pub fn write(mut self, words: &Words, out: &mut [u8]) -> (usize, u8) {
        let length = usize::from(self.length);
        loop {
            let start = (usize::from(self.length) - 1) / 8 * 8;
            out[start..start + 8].copy_from_slice(&{ self.tail }.to_le_bytes());
            if start == 0 {
                return (length, self.tail as u8);
            }
            self = words[usize::from(self.prefix)];
        }
    }
}
