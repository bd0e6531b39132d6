//! Zstandard, methods 93 and 20 (RFC 8878), through `ruzstd`. That crate reads one frame and computes its
//! checksum. Going from frame to frame and comparing the checksums is left to this file.

use std::io::{self, Read};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::codec::{CodecError, CodecResult, Declared, Decode, Input, Scratch};
use crate::io::Source;

pub fn open(_: &mut Input, declared: Declared, scratch: &mut Scratch) -> CodecResult<Box<dyn Decode>> {
    // After a failure the decoder is dropped, so that the next entry starts clean.
    let mut decoder = scratch.zstd.take().unwrap_or_default();
    decoder.set_max_window_size(declared.memory_limit());
    Ok(Box::new(Frames { decoder, declared, is_in_frame: false }))
}

struct Frames {
    decoder: Box<FrameDecoder>,
    declared: Declared,
    is_in_frame: bool,
}

impl Decode for Frames {
    fn read(&mut self, input: &mut Input, out: &mut [u8]) -> CodecResult<usize> {
        loop {
            if !self.is_in_frame {
                if input.peek(1)?.is_empty() {
                    return Ok(0);
                }
                self.is_in_frame = self.start_frame(input)?;
            } else if let count @ 1.. = self.decoder.read(out).map_err(|_| input.explain_failure())? {
                return Ok(count);
            } else if self.decoder.is_finished() {
                self.check_frame(input)?;
                self.is_in_frame = false;
            } else if self.decoder.decode_blocks(&mut *input, BlockDecodingStrategy::UptoBlocks(1)).is_err() {
                return Err(input.explain_failure());
            }
        }
    }

    fn recycle(self: Box<Self>, scratch: &mut Scratch) {
        scratch.zstd = Some(self.decoder);
    }
}

impl Frames {
    /// Reads a frame's header, or passes over a whole skippable frame (RFC 8878 §3.1.2) and returns false.
    fn start_frame(&mut self, input: &mut Input) -> CodecResult<bool> {
        match self.decoder.reset(&mut *input) {
            Ok(()) => Ok(true),
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length, ..
            })) => {
                let skipped = io::copy(&mut input.take(length.into()), &mut io::sink());
                if skipped.ok() == Some(length.into()) { Ok(false) } else { Err(input.explain_failure()) }
            }
            Err(FrameDecoderError::WindowSizeTooBig { .. }) => Err(self.declared.over_memory_limit().into()),
            Err(FrameDecoderError::DictNotProvided { .. }) => {
                Err(CodecError::Unsupported("a separate zstd dictionary").into())
            }
            Err(_) => Err(input.explain_failure()),
        }
    }

    fn check_frame(&self, input: &Input) -> CodecResult {
        match self.decoder.get_checksum_from_data() {
            Some(recorded) if Some(recorded) != self.decoder.get_calculated_checksum() => {
                Err(CodecError::Checksum(input.position()).into())
            }
            _ => Ok(()),
        }
    }
}
