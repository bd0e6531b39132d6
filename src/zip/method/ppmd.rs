//! PPMd variant I revision 1, method 98 (APPNOTE 5.10), through `ppmd-rust`.

use std::io::{self, BufReader, Read, Take};

use ppmd_rust::{PPMD8_MIN_ORDER, Ppmd8Decoder, RestoreMethod};

use super::codec::{CodecError, CodecResult, Declared, Decode, Input, Scratch};
use super::feed::{self, Feed};
use crate::io::Source;

pub fn open(input: &mut Input, declared: Declared, _: &mut Scratch) -> CodecResult<Box<dyn Decode>> {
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
    declared.check_memory(model_size.into())?;
    feed::decoder(input, declared, feed::USUAL_LEAD, |feed| {
        // The decoder reads a byte at a time.
        let decoder = Ppmd8Decoder::new(BufReader::new(feed), order, model_size, when_full);
        let decoder =
            decoder.map_err(|_| io::ErrorKind::InvalidData)?.take(declared.size.unwrap_or(u64::MAX));
        Ok(Content { decoder, has_size: declared.size.is_some() })
    })
}

/// A decoder that fails unless its stream ends where the content does.
struct Content {
    decoder: Take<Ppmd8Decoder<BufReader<Feed>>>,
    has_size: bool,
}

impl Read for Content {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(out)?;
        let is_short = self.has_size && self.decoder.limit() > 0;
        let is_sound = count > 0 || !is_short && ends_here(self.decoder.get_mut());
        if is_sound { Ok(count) } else { Err(io::ErrorKind::InvalidData.into()) }
    }
}

/// Whether the stream ends, with or without an end marker.
fn ends_here(decoder: &mut Ppmd8Decoder<impl Read>) -> bool {
    decoder.is_finished_ok() || matches!(decoder.read(&mut [0]), Ok(0)) && decoder.is_finished_ok()
}
