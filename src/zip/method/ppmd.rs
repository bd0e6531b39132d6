//! PPMd variant I revision 1, method 98 (APPNOTE 5.10), through `ppmd-rust`.

use std::io::{BufReader, Read, Write};

use ppmd_rust::{PPMD8_MIN_ORDER, Ppmd8Decoder, RestoreMethod};

use super::codec::{CodecError, CodecResult, Declared, Input, Scratch};
use crate::io::Source;

pub fn decode(
    input: &mut Input,
    declared: Declared,
    scratch: &mut Scratch,
    out: &mut dyn Write,
) -> CodecResult {
    let at = input.position();
    let parameters = u32::from(u16::from_le_bytes(input.header()?));
    // The model's size has eight bits of MiB, so the format itself limits it to 256 MiB (APPNOTE 5.10.4).
    let (order, model_size) = (parameters % 16 + 1, ((parameters >> 4) % 256 + 1) << 20);
    let when_full = match parameters >> 12 {
        0 => RestoreMethod::Restart,
        1 => RestoreMethod::CutOff,
        2 => return Err(CodecError::Unsupported("a PPMd model that freezes when it is full").into()),
        _ => return Err(CodecError::Expected(at, "a PPMd restoration method of 0 to 2").into()),
    };
    if order < PPMD8_MIN_ORDER {
        return Err(CodecError::Expected(at, "a PPMd order of 2 to 16").into());
    }
    // The decoder reads a byte at a time.
    let is_sound = match Ppmd8Decoder::new(BufReader::new(&mut *input), order, model_size, when_full) {
        Ok(decoder) => {
            let mut content = decoder.take(declared.size.unwrap_or(u64::MAX));
            scratch.pump(&mut content, out)?.is_ok()
                && (content.limit() == 0 || declared.size.is_none())
                && ends_here(content.into_inner())
        }
        Err(_) => false,
    };
    if is_sound { Ok(()) } else { Err(input.explain_failure()) }
}

/// Whether the stream ends, with or without an end marker.
fn ends_here(mut decoder: Ppmd8Decoder<impl Read>) -> bool {
    decoder.is_finished_ok() || matches!(decoder.read(&mut [0]), Ok(0)) && decoder.is_finished_ok()
}
