//! Zstandard, methods 93 and 20 (RFC 8878), through `ruzstd`. That crate reads one frame and computes its
//! checksum. Going from frame to frame and comparing the checksums is left to this file.

use std::io::{self, Read, Write};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::codec::{CodecError, CodecResult, Declared, Input, MAX_DICTIONARY, Scratch};
use crate::io::Source;

pub fn decode(input: &mut Input, _: Declared, scratch: &mut Scratch, out: &mut dyn Write) -> CodecResult {
    // After a failure the decoder is dropped, so that the next entry starts clean.
    let mut decoder = scratch.zstd.take().unwrap_or_default();
    decoder.set_max_window_size(MAX_DICTIONARY);
    while !input.peek(1)?.is_empty() {
        match decoder.reset(&mut *input) {
            Ok(()) => frame(&mut decoder, input, scratch, out)?,
            // RFC 8878 §3.1.2.
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length, ..
            })) => {
                if io::copy(&mut input.take(length.into()), &mut io::sink()).ok() != Some(length.into()) {
                    return Err(input.explain_failure());
                }
            }
            Err(FrameDecoderError::WindowSizeTooBig { .. }) => {
                return Err(CodecError::DictionaryTooLarge.into());
            }
            Err(FrameDecoderError::DictNotProvided { .. }) => {
                return Err(CodecError::Unsupported("a separate zstd dictionary").into());
            }
            Err(_) => return Err(input.explain_failure()),
        }
    }
    scratch.zstd = Some(decoder);
    Ok(())
}

fn frame(
    decoder: &mut FrameDecoder,
    input: &mut Input,
    scratch: &mut Scratch,
    out: &mut dyn Write,
) -> CodecResult {
    while !decoder.is_finished() {
        let one_block = BlockDecodingStrategy::UptoBlocks(1);
        if decoder.decode_blocks(&mut *input, one_block).is_err() || scratch.pump(decoder, out)?.is_err() {
            return Err(input.explain_failure());
        }
    }
    match decoder.get_checksum_from_data() {
        Some(recorded) if Some(recorded) != decoder.get_calculated_checksum() => {
            Err(CodecError::Checksum(input.position()).into())
        }
        _ => Ok(()),
    }
}
