//! Zip's shrink.

use crate::io::{BitReader, HeldBits};
use crate::lz78::shrink::{DecodeError, Decoder};
use crate::testing::lzw::{Bits, model_shrink};
use crate::testing::{Trickle, assert_same, error, samples};

fn unshrink(bytes: &[u8], size: usize) -> Result<Vec<u8>, DecodeError> {
    let (source, held) = (&mut Trickle::new(bytes, 1), &mut HeldBits::default());
    let (mut decoder, mut content) = (Decoder::default(), Vec::new());
    while content.len() < size {
        decoder.read_code(&mut BitReader::new(source, held), &mut content).map_err(error)?;
    }
    Ok(content)
}

fn from_codes(codes: &[usize], size: usize) -> Result<Vec<u8>, DecodeError> {
    let mut bits = Bits::default();
    codes.iter().for_each(|&code| bits.put(code, 9));
    unshrink(&bits.bytes, size)
}

#[test]
fn reads_what_the_model_writes() {
    for (content, capacity) in samples(44, 30, 60_000).zip([400, 1000, 8192].into_iter().cycle()) {
        assert_same(&unshrink(&model_shrink(&content, capacity), content.len()).unwrap(), &content, capacity);
    }
}

#[test]
fn a_word_follows_a_prefix_that_is_freed_and_used_again() {
    // The clear frees 257 and 258. Then 257 is defined as 258 and `x`, and only after that 258 as `xy`.
    assert_eq!(from_codes(&[97, 98, 258, 256, 2, 120, 121, 257], 9), Ok(b"abbbxyxyx".into()));
}

#[test]
fn damage_is_named_with_its_place() {
    assert_eq!(from_codes(&[97], 2), Err(DecodeError::EarlyEnd(1)));
    assert_eq!(from_codes(&[97, 258], 9), Err(DecodeError::Undefined(1, 258)));
    assert_eq!(from_codes(&[97, 256, 3], 9), Err(DecodeError::Control(1, 3)));
    // After the clear, 257 is defined as its own prefix.
    assert_eq!(from_codes(&[97, 257, 256, 2, 98, 257], 9), Err(DecodeError::Undefined(5, 257)));
}
