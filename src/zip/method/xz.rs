//! xz, method 95, through `lzma-rust2`. The data is a whole `.xz` file, with checks of its own.

use std::io::{ErrorKind, Write};

use lzma_rust2::{XzReader, lzma2_get_memory_usage};

use super::codec::{CodecError, CodecResult, Declared, Input, MAX_DICTIONARY, Scratch};

pub fn decode(input: &mut Input, _: Declared, scratch: &mut Scratch, out: &mut dyn Write) -> CodecResult {
    let (allows_several_streams, limit) = (true, lzma2_get_memory_usage(MAX_DICTIONARY as u32));
    let decoded =
        scratch.pump(&mut XzReader::new_mem_limit(&mut *input, allows_several_streams, limit), out)?;
    decoded.map_err(|error| match error.kind() {
        ErrorKind::OutOfMemory => CodecError::DictionaryTooLarge.into(),
        _ => input.explain_failure(),
    })
}
