//! Shrink, method 1. Its decoder lives with the other forms of LZW.

use std::io::Write;

use super::codec::{CodecError, CodecResult, Declared, Input, Scratch};
use crate::lz78::shrink;

pub fn decode(input: &mut Input, declared: Declared, _: &mut Scratch, out: &mut dyn Write) -> CodecResult {
    shrink::decode(input, declared.required_size()?, out).map_err(|error| error.map(CodecError::Shrink))
}
