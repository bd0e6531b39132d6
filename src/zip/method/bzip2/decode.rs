//! Reading bzip2. Parallel writers join several streams in one entry.

use std::io::Write;

use bzip2::{Decompress, Status};

use super::header::{MAGIC, units_to_hold};
use crate::io::{IoError, Source};
use crate::zip::method::codec::{CodecError, CodecResult, Declared, Input, Scratch};

pub fn decode(
    input: &mut Input,
    declared: Declared,
    scratch: &mut Scratch,
    out: &mut dyn Write,
) -> CodecResult {
    loop {
        stream(input, declared, scratch.buffer(), out)?;
        if !input.peek(MAGIC.len())?.starts_with(&MAGIC) {
            return Ok(());
        }
    }
}

fn stream(input: &mut Input, declared: Declared, buffer: &mut [u8], out: &mut dyn Write) -> CodecResult {
    let at = input.position();
    let [b, z, h, digit] = input.header()?;
    let mut decoder = Decompress::new(false);
    let header = [b, z, h, digit.min(b'0' + units_to_hold(declared.size.unwrap_or(u64::MAX)))];
    if digit > b'9' || decoder.decompress(&header, buffer).is_err() {
        return Err(CodecError::Expected(at, "the header of a bzip2 stream").into());
    }
    loop {
        let (read, written) = (decoder.total_in(), decoder.total_out());
        let status = decoder.decompress(input.peek(1)?, buffer);
        let (read, written) = (decoder.total_in() - read, decoder.total_out() - written);
        input.consume(read as usize);
        let status = status.map_err(|_| CodecError::Damaged(input.position()))?;
        out.write_all(&buffer[..written as usize]).map_err(IoError::Write)?;
        if status == Status::StreamEnd {
            return Ok(());
        } else if read == 0 && written == 0 {
            return Err(CodecError::EarlyEnd(input.position()).into());
        }
    }
}
