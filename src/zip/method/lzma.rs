//! LZMA, method 14 (APPNOTE 5.8), and xz, method 95, both through `lzma-rust2`.

use std::io::{ErrorKind, Write};

use lzma_rust2::{LzmaReader, XzReader, lzma2_get_memory_usage};

use super::codec::{CodecError, CodecResult, Declared, Input, MAX_DICTIONARY, Scratch};
use crate::io::Source;

const PROPERTIES_SIZE: u16 = 5;

pub fn decode(
    input: &mut Input,
    declared: Declared,
    scratch: &mut Scratch,
    out: &mut dyn Write,
) -> CodecResult {
    // The first two bytes are the version of the library that wrote it (APPNOTE 5.8.8).
    let at = input.position() + 2;
    let [_, _, low, high, properties, dictionary @ ..] = input.header::<9>()?;
    let dictionary = u32::from_le_bytes(dictionary);
    if u16::from_le_bytes([low, high]) != PROPERTIES_SIZE {
        return Err(CodecError::Expected(at, "five bytes of LZMA properties").into());
    } else if u64::from(dictionary) > MAX_DICTIONARY {
        return Err(CodecError::DictionaryTooLarge.into());
    }
    // To the crate, the largest size means that only an end marker ends the stream.
    let size = declared.size.unwrap_or(u64::MAX);
    let decoded = match LzmaReader::new_with_props(&mut *input, size, properties, dictionary, None) {
        Ok(mut reader) => {
            // The stream must end at the declared size. This takes it with or without an end marker, whatever
            // the entry's flag says.
            reader.set_relaxed_end_condition(false);
            scratch.pump(&mut reader, out)?
        }
        Err(error) => Err(error),
    };
    decoded.map_err(|_| input.explain_failure())
}

/// The data is a whole `.xz` file, with checks of its own.
pub fn decode_xz(input: &mut Input, _: Declared, scratch: &mut Scratch, out: &mut dyn Write) -> CodecResult {
    let (allows_several_streams, limit) = (true, lzma2_get_memory_usage(MAX_DICTIONARY as u32));
    let decoded =
        scratch.pump(&mut XzReader::new_mem_limit(&mut *input, allows_several_streams, limit), out)?;
    decoded.map_err(|error| match error.kind() {
        ErrorKind::OutOfMemory => CodecError::DictionaryTooLarge.into(),
        _ => input.explain_failure(),
    })
}
