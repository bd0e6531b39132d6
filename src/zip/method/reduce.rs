//! Reduce, methods 2 to 5 (APPNOTE 5.2). It has two layers.
//!
//! The outer one codes each byte by the byte before it. Every byte value has a "follower set" of up to 32
//! likely successors, and a byte in that set is written as its index there.
//!
//! The inner one is LZ77. The byte 144 starts a match. The next byte holds the length in its low bits, and the
//! distance's high bits in the rest. The method's "factor", 1 to 4, is how many bits the distance gets there.

use std::io::Write;

use super::codec::{CodecError, CodecResult, Declared, Input, Scratch, take_bits};
use super::history::History;
use crate::io::BitReader;

/// The APPNOTE's DLE.
const ESCAPE: usize = 144;
const MAX_FOLLOWERS: usize = 32;
const MIN_MATCH: usize = 3;

pub fn decode<const FACTOR: u32>(
    input: &mut Input,
    declared: Declared,
    _: &mut Scratch,
    out: &mut dyn Write,
) -> CodecResult {
    let mut bytes = Followers::read(BitReader::new(input))?;
    let mut history = History::new(declared.required_size()?, out);
    let length_mask = 0xff >> FACTOR;
    while history.wants_more()? {
        let byte = bytes.next()?;
        let packed = if byte == ESCAPE { bytes.next()? } else { 0 };
        if packed == 0 {
            history.literal(byte as u8);
            continue;
        }
        let mut length = packed & length_mask;
        if length == length_mask {
            length += bytes.next()?;
        }
        let distance = (packed >> (8 - FACTOR) << 8) + bytes.next()? + 1;
        history.copy(distance, length + MIN_MATCH);
    }
    Ok(())
}

/// The outer layer.
struct Followers<'a, 's> {
    bits: BitReader<'a, Input<'s>>,
    sets: Vec<Vec<u8>>,
    previous: usize,
}

impl<'a, 's> Followers<'a, 's> {
    fn read(bits: BitReader<'a, Input<'s>>) -> CodecResult<Self> {
        let mut reader = Followers { bits, sets: vec![Vec::new(); 256], previous: 0 };
        for byte in (0..256).rev() {
            let (at, count) = (reader.bits.position(), reader.take(6)?);
            if count > MAX_FOLLOWERS {
                return Err(CodecError::Expected(at, "a follower set of at most 32 bytes").into());
            }
            reader.sets[byte] = (0..count).map(|_| Ok(reader.take(8)? as u8)).collect::<CodecResult<_>>()?;
        }
        Ok(reader)
    }

    fn next(&mut self) -> CodecResult<usize> {
        let count = self.sets[self.previous].len();
        self.previous = if count == 0 || self.take(1)? == 1 {
            self.take(8)?
        } else {
            // An index takes a bit even when the set has one member.
            let index = self.take(count.next_power_of_two().ilog2().max(1))?;
            let outside = || CodecError::Expected(self.bits.position(), "an index within the follower set");
            (*self.sets[self.previous].get(index).ok_or_else(outside)?).into()
        };
        Ok(self.previous)
    }

    fn take(&mut self, width: u32) -> CodecResult<usize> {
        take_bits(&mut self.bits, width)
    }
}
