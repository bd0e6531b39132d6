//! Reduce, methods 2 to 5 (APPNOTE 5.2). It has two layers.
//!
//! The outer one codes each byte by the byte before it. Every byte value has a "follower set" of up to 32
//! likely successors, and a byte in that set is written as its index there.
//!
//! The inner one is LZ77. The byte 144 starts a match. The next byte holds the length in its low bits, and the
//! distance's high bits in the rest. The method's "factor", 1 to 4, is how many bits the distance gets there.

use super::codec::{CodecError, CodecResult, Declared, Decode, Input, Scratch, take_bits};
use super::history;
use crate::io::{BitReader, HeldBits};

/// The APPNOTE's DLE.
const ESCAPE: usize = 144;
const MAX_FOLLOWERS: usize = 32;
const MIN_MATCH: usize = 3;

pub fn open<const FACTOR: u32>(
    input: &mut Input,
    declared: Declared,
    _: &mut Scratch,
) -> CodecResult<Box<dyn Decode>> {
    let mut held = HeldBits::default();
    let mut bytes = Followers::read(&mut BitReader::new(input, &mut held))?;
    let length_mask = 0xff >> FACTOR;
    history::decoder(held, declared, move |bits, history| {
        let byte = bytes.next(bits)?;
        let packed = if byte == ESCAPE { bytes.next(bits)? } else { 0 };
        if packed == 0 {
            history.literal(byte as u8);
            return Ok(());
        }
        let mut length = packed & length_mask;
        if length == length_mask {
            length += bytes.next(bits)?;
        }
        let distance = (packed >> (8 - FACTOR) << 8) + bytes.next(bits)? + 1;
        history.copy(distance, length + MIN_MATCH);
        Ok(())
    })
}

/// The outer layer.
struct Followers {
    sets: Vec<Vec<u8>>,
    previous: usize,
}

impl Followers {
    fn read(bits: &mut BitReader<Input>) -> CodecResult<Self> {
        let mut sets = vec![Vec::new(); 256];
        for set in sets.iter_mut().rev() {
            let (at, count) = (bits.position(), take_bits(bits, 6)?);
            if count > MAX_FOLLOWERS {
                return Err(CodecError::Expected(at, "a follower set of at most 32 bytes").into());
            }
            *set = (0..count).map(|_| Ok(take_bits(bits, 8)? as u8)).collect::<CodecResult<_>>()?;
        }
        Ok(Followers { sets, previous: 0 })
    }

    fn next(&mut self, bits: &mut BitReader<Input>) -> CodecResult<usize> {
        let count = self.sets[self.previous].len();
        self.previous = if count == 0 || take_bits(bits, 1)? == 1 {
            take_bits(bits, 8)?
        } else {
            // An index takes a bit even when the set has one member.
            let index = take_bits(bits, count.next_power_of_two().ilog2().max(1))?;
            let outside = || CodecError::Expected(bits.position(), "an index within the follower set");
            (*self.sets[self.previous].get(index).ok_or_else(outside)?).into()
        };
        Ok(self.previous)
    }
}
