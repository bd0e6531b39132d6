//! What the decoders of the methods other than DEFLATE share: their input, their errors and their memory.

use std::io::{self, Read, Write};

use ruzstd::decoding::FrameDecoder;

use crate::io::{BitReader, Error, IoError, Source};
use crate::lz78::shrink;

/// The largest dictionary or window that a header may ask for. The presets of 7-Zip, xz and zstd stay
/// within a quarter of this. Memory is only touched as content fills it.
pub const MAX_DICTIONARY: u64 = 1 << 30;
const BUFFER_SIZE: usize = 128 << 10;

/// Offsets are in bytes from the start of the file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CodecError {
    #[error("at byte {0}: the data ends before the content does")]
    EarlyEnd(u64),
    #[error("at byte {0}: expected {1}")]
    Expected(u64, &'static str),
    /// A crate's decoder reads ahead, so the damage is at or before the offset.
    #[error("before byte {0}: the data is damaged")]
    Damaged(u64),
    #[error("before byte {0}: the content does not match the checksum in the data")]
    Checksum(u64),
    #[error("it asks for a dictionary of more than {} MiB, which is zipkit's limit", MAX_DICTIONARY >> 20)]
    DictionaryTooLarge,
    #[error("it needs {0}, which zipkit does not support")]
    Unsupported(&'static str),
    #[error(
        "its size is only recorded after its data, so it cannot be read from a pipe; save the archive first"
    )]
    SizeUnknown,
    #[error(transparent)]
    Shrink(shrink::DecodeError),
}

impl CodecError {
    /// Whether the data may be sound, and only beyond this reader.
    pub fn is_unsupported(&self) -> bool {
        matches!(self, CodecError::DictionaryTooLarge | CodecError::Unsupported(_) | CodecError::SizeUnknown)
    }
}

impl From<CodecError> for Error<CodecError> {
    fn from(error: CodecError) -> Self {
        Error::Data(error)
    }
}

pub type CodecResult<T = ()> = Result<T, Error<CodecError>>;

/// Decodes all of one entry's data.
pub type DecodeFn = fn(&mut Input, Declared, &mut Scratch, &mut dyn Write) -> CodecResult;

/// What an entry's header tells its decoder.
#[derive(Clone, Copy, Debug)]
pub struct Declared {
    /// Of the content. `None` in a stream, if it only follows the data.
    pub size: Option<u64>,
    /// The general purpose flags.
    pub flags: u16,
}

impl Declared {
    /// For the methods that do not mark their end.
    pub(super) fn required_size(self) -> Result<u64, CodecError> {
        self.size.ok_or(CodecError::SizeUnknown)
    }
}

/// Memory that one thread keeps from entry to entry. Each part is allocated when it is first used.
#[derive(Default)]
pub struct Scratch {
    buffer: Vec<u8>,
    pub(super) zstd: Option<Box<FrameDecoder>>,
}

impl Scratch {
    pub(super) fn buffer(&mut self) -> &mut [u8] {
        self.buffer.resize(BUFFER_SIZE, 0);
        &mut self.buffer
    }

    /// Copies what `decoder` gives to `out`. The inner result is the decoder's own.
    pub(super) fn pump(
        &mut self,
        decoder: &mut dyn Read,
        out: &mut dyn Write,
    ) -> CodecResult<io::Result<()>> {
        let buffer = self.buffer();
        loop {
            match decoder.read(buffer) {
                Ok(0) => return Ok(Ok(())),
                Ok(count) => out.write_all(&buffer[..count]).map_err(IoError::Write)?,
                Err(error) => return Ok(Err(error)),
            }
        }
    }
}

/// The part of `Source` that can stand behind `dyn`, so that each decoder is compiled once.
trait AnySource {
    fn peek(&mut self, wanted: usize) -> Result<&[u8], IoError>;
    fn consume(&mut self, count: usize);
    fn position(&self) -> u64;
}

impl<S: Source> AnySource for S {
    fn peek(&mut self, wanted: usize) -> Result<&[u8], IoError> {
        Source::peek(self, wanted)
    }

    fn consume(&mut self, count: usize) {
        Source::consume(self, count);
    }

    fn position(&self) -> u64 {
        Source::position(self)
    }
}

/// An entry's data, as a `Source` and as the `Read` that crates want. Their errors do not say whether the system
/// failed or the data is bad, so this remembers.
pub struct Input<'a> {
    source: &'a mut dyn AnySource,
    failure: Option<IoError>,
    is_exhausted: bool,
}

impl<'a> Input<'a> {
    pub fn new(source: &'a mut impl Source) -> Self {
        Input { source, failure: None, is_exhausted: false }
    }

    /// The next `N` bytes, which must be there.
    pub(super) fn header<const N: usize>(&mut self) -> CodecResult<[u8; N]> {
        let mut bytes = [0; N];
        self.read_exact(&mut bytes).map_err(|_| self.explain_failure())?;
        Ok(bytes)
    }

    /// Why a decoder that read from here has failed.
    pub(super) fn explain_failure(&mut self) -> Error<CodecError> {
        match self.failure.take() {
            Some(failure) => failure.into(),
            None if self.is_exhausted => CodecError::EarlyEnd(self.source.position()).into(),
            None => CodecError::Damaged(self.source.position()).into(),
        }
    }
}

impl Source for Input<'_> {
    fn peek(&mut self, wanted: usize) -> Result<&[u8], IoError> {
        self.source.peek(wanted)
    }

    fn consume(&mut self, count: usize) {
        self.source.consume(count);
    }

    fn position(&self) -> u64 {
        self.source.position()
    }
}

impl Read for Input<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.read_into(buffer) {
            Ok(count) => {
                self.is_exhausted |= count == 0 && !buffer.is_empty();
                Ok(count)
            }
            Err(failure) => {
                self.failure = Some(failure);
                Err(io::ErrorKind::Other.into())
            }
        }
    }
}

/// The next `width` bits, which must be there.
#[inline]
pub(super) fn take_bits(bits: &mut BitReader<Input>, width: u32) -> CodecResult<usize> {
    bits.read(width)?.ok_or_else(|| CodecError::EarlyEnd(bits.position()).into())
}
