//! LZMA, method 14 (APPNOTE 5.8), through `lzma-rust2`.

use std::io::Write;

use lzma_rust2::LzmaReader;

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
