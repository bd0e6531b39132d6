//! Reading bits with bounds checks, for headers and the checked loop. A byte's lowest bit is first (RFC 1951 §3.1.1).

use super::code::HuffmanCode;
use super::error::{Alphabet, DecodeResult, ErrorKind};
use super::observer::{Bits, Coded};
use crate::deflate::alphabet::Slot;
use crate::io::Source;

/// How many bits of a source's next byte have been read. A `Source` itself counts only whole bytes.
#[derive(Clone, Copy, Default)]
pub struct BitOffset(pub usize);

impl BitOffset {
    /// The offset of the next bit in its file.
    pub fn position(self, source: &impl Source) -> u64 {
        source.position() * 8 + self.0 as u64
    }

    /// Runs `read` on at least `wanted` bytes, unless the source has fewer, and consumes what it read.
    #[inline(always)]
    pub fn read<T>(
        &mut self,
        source: &mut impl Source,
        wanted: usize,
        read: impl FnOnce(&mut BitReader) -> DecodeResult<T>,
    ) -> DecodeResult<T> {
        let origin = source.position() * 8;
        let bytes = source.peek(wanted.max(self.0.div_ceil(8)))?;
        let mut reader = BitReader { bytes, position: self.0, origin };
        let result = read(&mut reader)?;
        let position = reader.position;
        source.consume(position / 8);
        self.0 = position % 8;
        Ok(result)
    }
}

/// A cursor over the input that is at hand.
#[derive(Clone)]
pub struct BitReader<'a> {
    pub bytes: &'a [u8],
    /// In bits, from the start of `bytes`.
    pub position: usize,
    /// The bit offset of `bytes` in the file.
    pub origin: u64,
}

impl BitReader<'_> {
    pub fn offset(&self) -> u64 {
        self.origin + self.position as u64
    }

    pub fn bits_left(&self) -> usize {
        (self.bytes.len() * 8).saturating_sub(self.position)
    }

    pub fn bytes_left(&self) -> usize {
        self.bits_left() / 8
    }

    /// At least 56 bits, padded with zeros past the end.
    #[inline(always)]
    pub fn peek(&self) -> u64 {
        let rest = &self.bytes[self.position / 8..];
        let word = match (rest.first_chunk(), self.bytes.last_chunk()) {
            (Some(word), _) => u64::from_le_bytes(*word),
            (None, Some(last)) => u64::from_le_bytes(*last).unbounded_shr(64 - 8 * rest.len() as u32),
            (None, None) => rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
        };
        word >> (self.position % 8)
    }

    /// Reads `width` bits. `what` names them if the data ends first.
    #[inline(always)]
    pub fn take(&mut self, width: u32, what: &'static str) -> DecodeResult<Bits> {
        self.advance(self.peek(), width, what)
    }

    #[inline(always)]
    pub fn advance(&mut self, peeked: u64, width: u32, what: &'static str) -> DecodeResult<Bits> {
        let offset = self.offset();
        if self.position + width as usize > self.bytes.len() * 8 {
            return Err(ErrorKind::EarlyEnd(what).at(offset));
        }
        self.position += width as usize;
        Ok(Bits { offset, width, value: peeked as u32 & ((1 << width) - 1) })
    }

    /// Reads up to the next byte boundary.
    pub fn align(&mut self) -> DecodeResult<Bits> {
        self.take(self.position.wrapping_neg() as u32 % 8, "padding")
    }

    /// Reads one codeword, and returns its symbol and its bits.
    #[inline(always)]
    pub fn symbol<const N: usize>(
        &mut self,
        code: &HuffmanCode<N>,
        alphabet: Alphabet,
    ) -> DecodeResult<(usize, Bits)> {
        let peeked = self.peek();
        let what = match alphabet {
            Alphabet::Precode => "a code length",
            Alphabet::Litlen => "a literal, a length or the end of the block",
            Alphabet::Distance => "a distance",
        };
        match code.decode(peeked as u32) {
            Some((symbol, width)) => Ok((symbol, self.advance(peeked, width, what)?)),
            None => Err(ErrorKind::UnknownCode(alphabet).at(self.take(1, what)?.offset)),
        }
    }

    /// Reads the extra bits that follow a symbol.
    #[inline(always)]
    pub fn extra_bits(&mut self, (symbol, code): (usize, Bits), slot: Slot) -> DecodeResult<Coded> {
        let extra = self.take(slot.extra_bits, "extra bits")?;
        Ok(Coded { symbol, code, extra, value: (slot.base + extra.value) as usize })
    }
}
