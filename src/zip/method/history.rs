//! What shrink, reduce and implode share. Each reads a token at a time, adds its bytes to those before, and has no mark
//! for its end.

use super::codec::{CodecResult, Declared, Decode, Input};
use crate::io::{BitReader, HeldBits};

/// Implode's longest distance. Reduce's is half of it.
const WINDOW_SIZE: usize = 8 << 10;
/// The most that is decoded at a time.
const STEP: usize = 64 << 10;

/// A decoder that calls `token` until it has the declared size. The last token may run past that.
pub(super) fn decoder(
    held: HeldBits,
    declared: Declared,
    token: impl FnMut(&mut BitReader<Input>, &mut History) -> CodecResult + Send + Sync + 'static,
) -> CodecResult<Box<dyn Decode>> {
    let (history, left) = (History { bytes: vec![0; WINDOW_SIZE] }, declared.required_size()?);
    Ok(Box::new(Tokens { token, held, history, given: WINDOW_SIZE, left }))
}

struct Tokens<F> {
    token: F,
    held: HeldBits,
    history: History,
    /// The bytes of the history before this have been read.
    given: usize,
    /// How much of the declared size is still to be decoded.
    left: u64,
}

impl<F: FnMut(&mut BitReader<Input>, &mut History) -> CodecResult + Send + Sync> Decode for Tokens<F> {
    fn read(&mut self, input: &mut Input, out: &mut [u8]) -> CodecResult<usize> {
        if self.given == self.history.bytes.len() {
            self.history.bytes.drain(..self.given - WINDOW_SIZE);
            self.given = WINDOW_SIZE;
            let bits = &mut BitReader::new(input, &mut self.held);
            while self.history.bytes.len() < WINDOW_SIZE + self.left.min(STEP as u64) as usize {
                (self.token)(bits, &mut self.history)?;
            }
            self.left = self.left.saturating_sub((self.history.bytes.len() - WINDOW_SIZE) as u64);
        }
        let count = out.len().min(self.history.bytes.len() - self.given);
        out[..count].copy_from_slice(&self.history.bytes[self.given..][..count]);
        self.given += count;
        Ok(count)
    }
}

/// The recent bytes that matches copy from, and then the new ones.
pub(super) struct History {
    /// The first window is zeros: PKZIP lets a match start before the content does (APPNOTE 5.2.5, 5.3.8).
    bytes: Vec<u8>,
}

impl History {
    /// For a decoder that appends its own words.
    pub fn bytes(&mut self) -> &mut Vec<u8> {
        &mut self.bytes
    }

    pub fn literal(&mut self, byte: u8) {
        self.bytes.push(byte);
    }

    /// `distance` is from 1 to the window's size.
    pub fn copy(&mut self, distance: usize, length: usize) {
        let (from, end) = (self.bytes.len() - distance, self.bytes.len() + length);
        while self.bytes.len() < end {
            let count = (end - self.bytes.len()).min(self.bytes.len() - from);
            self.bytes.extend_from_within(from..from + count);
        }
    }
}
