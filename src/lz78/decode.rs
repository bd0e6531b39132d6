//! The LZ78 decoder. Each pair of the input names a known word and one more byte. Together they are the next
//! word of the output, and the next entry of the dictionary.

use super::format::*;
use super::word::{OVERRUN, Words};
use crate::io::{Error, IoError, Sink, Source};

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
