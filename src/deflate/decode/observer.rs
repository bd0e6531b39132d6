//! A callback that sees every field and symbol as the checked loop reads it. `deflatesplain` is built on it.

use std::io;

use super::error::{Alphabet, DecodeResult};
use crate::deflate::alphabet::BlockKind;
use crate::io::IoError;

/// A run of bits in the stream. The first bit is the lowest of `value`.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "the command uses the rest"))]
pub struct Bits {
    pub offset: u64,
    pub width: u32,
    pub value: u32,
}

/// A Huffman code, the extra bits after it, and the number that they stand for together.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "the command uses the rest"))]
pub struct Coded {
    pub symbol: usize,
    pub code: Bits,
    pub extra: Bits,
    pub value: usize,
}

/// Events come in stream order and cover every bit once.
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "the command uses the rest"))]
pub enum Event<'a> {
    /// BFINAL.
    Final(Bits),
    /// BTYPE.
    Kind(Bits, BlockKind),
    /// Up to the next byte boundary.
    Padding(Bits),
    /// LEN.
    StoredLength(Bits),
    /// NLEN.
    StoredComplement(Bits),
    StoredBytes {
        offset: u64,
        bytes: &'a [u8],
    },
    /// HLIT, HDIST or HCLEN, and the number of code lengths that it announces.
    CodeCount(Alphabet, Bits, usize),
    PrecodeLength {
        symbol: usize,
        bits: Bits,
    },
    /// `run.value` symbols from `first` get `length`. Distance symbols are numbered after the others.
    CodeLengths {
        run: Coded,
        first: usize,
        length: u8,
    },
    /// A dynamic code is complete. This event covers no bits.
    Code(Alphabet, &'a [u8]),
    Literal(Bits, u8),
    Match {
        length: Coded,
        distance: Coded,
        text: &'a [u8],
    },
    EndOfBlock(Bits),
}

pub trait Observer {
    /// Whether every symbol must be shown, which rules out the fast loop.
    const WATCHING: bool = true;

    fn see(&mut self, event: Event) -> io::Result<()>;
}

/// No observer. The compiler removes every event.
impl Observer for () {
    const WATCHING: bool = false;

    #[inline(always)]
    fn see(&mut self, _: Event) -> io::Result<()> {
        Ok(())
    }
}

/// Shows `event` to the observer. If the observer fails, decoding stops with a write error.
#[inline(always)]
pub(super) fn notify(observer: &mut impl Observer, event: Event) -> DecodeResult<()> {
    observer.see(event).map_err(|error| IoError::Write(error).into())
}
