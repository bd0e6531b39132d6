//! LZMA, method 14 (APPNOTE 5.8), and xz, method 95, both through `lzma-rust2`.

use lzma_rust2::{LzmaReader, XzReader, lzma2_get_memory_usage};

use super::codec::{CodecError, CodecResult, Declared, Decode, Input, MAX_DICTIONARY, Scratch};
use super::feed;
use crate::io::Source;

const PROPERTIES_SIZE: u16 = 5;
/// An xz stream ends with an index of its blocks, which is read in one step. This holds one of 100,000 blocks.
const XZ_LEAD: usize = 1 << 20;

pub fn open(input: &mut Input, declared: Declared, _: &mut Scratch) -> CodecResult<Box<dyn Decode>> {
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
    // The crate makes the dictionary no larger than the content.
    declared.check_memory(size.min(dictionary.into()))?;
    feed::decoder(input, declared, feed::USUAL_LEAD, |feed| {
        let mut reader = LzmaReader::new_with_props(feed, size, properties, dictionary, None)?;
        // The stream must end at the declared size. This takes it with or without an end marker, whatever
        // the entry's flag says.
        reader.set_relaxed_end_condition(false);
        Ok(reader)
    })
}

/// The data is a whole `.xz` file, with checks of its own.
pub fn open_xz(input: &mut Input, declared: Declared, _: &mut Scratch) -> CodecResult<Box<dyn Decode>> {
    let (allows_several_streams, limit) = (true, lzma2_get_memory_usage(declared.memory_limit() as u32));
    feed::decoder(input, declared, XZ_LEAD, |feed| {
        Ok(XzReader::new_mem_limit(feed, allows_several_streams, limit))
    })
}
