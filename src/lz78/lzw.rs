//! The decoder for `.Z` files, which `compress` writes with LZW.
//!
//! LZW is LZ78 without the symbols. The dictionary starts with the 256 bytes, and the input is only codes.
//! Each code but the first defines a word: the previous word, and the first byte of this one. So a code may
//! name the very word that it defines, whose first byte is then the previous word's. `aaa` is the codes 97
//! and 257, where 257 is `a` and its own first byte.
//!
//! Codes start at 9 bits and widen as the dictionary grows. `compress` writes them in groups of eight, which
//! fill whole bytes, and leaves the rest of a group unused when the width changes. So this decoder loads a
//! group at a time. The format has no specification, length or checksum; GNU gzip is the reference.

use std::io::Write;

use bytemuck::zeroed_box;

use super::word::{OVERRUN, Word, Words};
use crate::io::{Error, IoError, Source};

pub const MAGIC: [u8; 2] = [0x1f, 0x9d];

/// In the header's third byte: code 256 empties the dictionary.
const BLOCK_MODE: u8 = 0x80;
const RESERVED_FLAGS: u8 = 0x60;
const MAX_WIDTH_MASK: u8 = 0x1f;

const CLEAR: usize = 256;
const MIN_WIDTH: usize = 9;
const MAX_WIDTH: usize = 16;
const GROUP_CODES: usize = 8;
/// Output is written once it is this long. It shares the L2 cache with the dictionary.
const FLUSH_SIZE: usize = 128 << 10;
/// A word has fewer bytes than the dictionary has words.
const MAX_GROUP_OUTPUT: usize = (GROUP_CODES << MAX_WIDTH) + OVERRUN;

/// Offsets are in bytes from the start of the file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DecodeError {
    #[error("not in .Z format")]
    Magic,
    #[error("at byte {0}: expected the rest of the header, but the data ends there")]
    EarlyEnd(u64),
    #[error("at byte {0}: expected the reserved flags to be clear, found {1:#04x}")]
    ReservedFlags(u64, u8),
    #[error("at byte {0}: expected codes of {MIN_WIDTH} to {MAX_WIDTH} bits, found {1}")]
    Width(u64, usize),
    #[error("at byte {0}: found the code {1}, which is not yet defined")]
    Undefined(u64, usize),
}

/// Decodes a file from its magic number to the end of `source`, and returns the length of the content.
pub fn decode(source: &mut impl Source, out: &mut impl Write) -> Result<u64, Error<DecodeError>> {
    let mut decoder = Decoder::new(source)?;
    let mut total = 0;
    loop {
        if decoder.filled > 0 && !source.is_ready(MAX_WIDTH)? {
            out.write_all(&decoder.buffer[..decoder.filled]).map_err(IoError::Write)?;
            total += std::mem::take(&mut decoder.filled) as u64;
        }
        let origin = source.position();
        let input = source.peek(MAX_WIDTH)?;
        let is_last = input.len() < MAX_WIDTH;
        let outcome = if is_last { decoder.last_group(input) } else { decoder.groups(input) };
        let has_ended = input.is_empty();
        // What came before any damage is still written, as in gzip.
        if decoder.filled >= FLUSH_SIZE || has_ended || outcome.is_err() {
            out.write_all(&decoder.buffer[..decoder.filled]).map_err(IoError::Write)?;
            total += std::mem::take(&mut decoder.filled) as u64;
        }
        match outcome {
            Ok(_) if has_ended => return Ok(total),
            Ok(used) => source.consume(used),
            Err(Undefined { at, code }) => {
                return Err(Error::Data(DecodeError::Undefined(origin + at as u64, code)));
            }
        }
    }
}

/// A bad code, and the index of its first byte in the input.
struct Undefined {
    at: usize,
    code: usize,
}

struct Decoder {
    words: Box<Words>,
    buffer: Vec<u8>,
    filled: usize,
    is_block_mode: bool,
    max_width: usize,
    width: usize,
    /// The code that the next word gets.
    next: usize,
    /// The last code, and the first byte of its word. `None` at the start and after a clear.
    previous: Option<(usize, u8)>,
}

impl Decoder {
    fn new(source: &mut impl Source) -> Result<Decoder, Error<DecodeError>> {
        let at = source.position() + MAGIC.len() as u64;
        if !source.peek(MAGIC.len())?.starts_with(&MAGIC) {
            return Err(Error::Data(DecodeError::Magic));
        }
        let [_, _, flags] = source.read_array()?.ok_or(Error::Data(DecodeError::EarlyEnd(at)))?;
        let max_width = usize::from(flags & MAX_WIDTH_MASK);
        if flags & RESERVED_FLAGS != 0 {
            return Err(Error::Data(DecodeError::ReservedFlags(at, flags & RESERVED_FLAGS)));
        } else if !(MIN_WIDTH..=MAX_WIDTH).contains(&max_width) {
            return Err(Error::Data(DecodeError::Width(at, max_width)));
        }
        let mut words: Box<Words> = zeroed_box();
        for byte in 0..=u8::MAX {
            words[usize::from(byte)] = Word::default().followed_by(byte, 0);
        }
        let is_block_mode = flags & BLOCK_MODE != 0;
        let (buffer, next) = (vec![0; FLUSH_SIZE + MAX_GROUP_OUTPUT], CLEAR + usize::from(is_block_mode));
        Ok(Decoder {
            words,
            buffer,
            filled: 0,
            is_block_mode,
            max_width,
            width: MIN_WIDTH,
            next,
            previous: None,
        })
    }

    /// Decodes whole groups until the input is short or the buffer is full. Returns the bytes used.
    fn groups(&mut self, input: &[u8]) -> Result<usize, Undefined> {
        let mut used = 0;
        while self.filled < FLUSH_SIZE
            && let Some(bytes) = input[used..].first_chunk()
        {
            let width = self.width;
            self.group(u128::from_le_bytes(*bytes), GROUP_CODES, used)?;
            used += width;
        }
        Ok(used)
    }

    /// Decodes one group, which may be cut short, from the last bytes of the file. Returns the bytes used.
    fn last_group(&mut self, input: &[u8]) -> Result<usize, Undefined> {
        let (mut bytes, used) = ([0; MAX_WIDTH], input.len().min(self.width));
        bytes[..used].copy_from_slice(&input[..used]);
        self.group(u128::from_le_bytes(bytes), 8 * used / self.width, 0)?;
        Ok(used)
    }

    /// Decodes `count` codes of `bits`, or up to a change of width. `at` is the group's index in the input.
    #[inline(always)]
    fn group(&mut self, mut bits: u128, count: usize, at: usize) -> Result<(), Undefined> {
        let (words, buffer, width) = (&mut *self.words, &mut self.buffer[..], self.width % 32);
        let (mut next, mut filled, mut previous) = (self.next, self.filled, self.previous);
        let capacity = 1 << self.max_width;
        // The original `compress` goes on to 10 bits even when told to stop at 9, and gzip expects that.
        let widen_at = if width < self.max_width.max(MIN_WIDTH + 1) { 1 << width } else { usize::MAX };
        let mut outcome = Ok(());
        for index in 0..count {
            let code = usize::from(bits as u16) % (1 << width);
            bits >>= width;
            if code == CLEAR && self.is_block_mode {
                (next, previous, self.width) = (CLEAR + 1, None, MIN_WIDTH);
                break;
            }
            let growing = previous.filter(|_| next < capacity);
            if code >= next {
                let Some((previous, first)) = growing.filter(|_| code == next) else {
                    outcome = Err(Undefined { at: at + index * width / 8, code });
                    break;
                };
                words[code] = words[previous].followed_by(first, previous);
            }
            let (length, first) = words[code].write(words, &mut buffer[filled..]);
            filled += length;
            previous = Some((code, first));
            if let Some((previous, _)) = growing {
                words[next] = words[previous].followed_by(first, previous);
                next += 1;
                if next == widen_at {
                    self.width += 1;
                    break;
                }
            }
        }
        (self.next, self.filled, self.previous) = (next, filled, previous);
        outcome
    }
}
