//! What the decoders of the methods other than DEFLATE share: their input, their errors and their memory.

use std::io::{self, Read};

use ruzstd::decoding::FrameDecoder;

use crate::io::{BitReader, Error, IoError, Source};
use crate::lz78::shrink;

/// The largest dictionary or window that a header may ask for. The presets of 7-Zip, xz and zstd stay
/// within a quarter of this. Memory is only touched as content fills it.
pub const MAX_DICTIONARY: u64 = 1 << 30;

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
    #[error("it asks for more memory than the limit of {0} bytes")]
    OverMemoryLimit(u64),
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
        use CodecError::{DictionaryTooLarge, OverMemoryLimit, SizeUnknown, Unsupported};
        matches!(self, DictionaryTooLarge | OverMemoryLimit(_) | Unsupported(_) | SizeUnknown)
    }
}

impl From<CodecError> for Error<CodecError> {
    fn from(error: CodecError) -> Self {
        Error::Data(error)
    }
}

pub type CodecResult<T = ()> = Result<T, Error<CodecError>>;

/// Reads any header of an entry's data, and makes its decoder.
pub type OpenFn = fn(&mut Input, Declared, &mut Scratch) -> CodecResult<Box<dyn Decode>>;

/// The decoder of one entry. It borrows the input only during a call, so a reader can keep it between its own calls.
pub trait Decode: Send + Sync {
    /// Puts the next content in `out`, which is not empty. Returns 0 at the end, and is then not called again.
    fn read(&mut self, input: &mut Input, out: &mut [u8]) -> CodecResult<usize>;

    /// After the end, gives back what the next entry can use.
    fn recycle(self: Box<Self>, _scratch: &mut Scratch) {}
}

/// What a decoder is told: by the entry's header, and by whoever reads it.
#[derive(Clone, Copy, Debug)]
pub struct Declared {
    /// Of the content. `None` in a stream, if it only follows the data.
    pub size: Option<u64>,
    /// The general purpose flags.
    pub flags: u16,
    /// The largest dictionary, window or model that the reader allows.
    pub max_memory: u64,
}

impl Declared {
    /// With no limit on memory but zipkit's own.
    #[cfg(feature = "cli")]
    pub fn new(size: Option<u64>, flags: u16) -> Declared {
        Declared { size, flags, max_memory: MAX_DICTIONARY }
    }

    /// For the methods that do not mark their end.
    pub(super) fn required_size(self) -> Result<u64, CodecError> {
        self.size.ok_or(CodecError::SizeUnknown)
    }

    pub(super) fn memory_limit(self) -> u64 {
        self.max_memory.min(MAX_DICTIONARY)
    }

    pub(super) fn over_memory_limit(self) -> CodecError {
        match self.max_memory {
            limit @ ..MAX_DICTIONARY => CodecError::OverMemoryLimit(limit),
            _ => CodecError::DictionaryTooLarge,
        }
    }

    /// Call before so many bytes are allocated.
    pub(super) fn check_memory(self, bytes: u64) -> Result<(), CodecError> {
        if bytes <= self.memory_limit() { Ok(()) } else { Err(self.over_memory_limit()) }
    }
}

/// Memory that one thread keeps from entry to entry.
#[derive(Default)]
pub struct Scratch {
    pub(super) zstd: Option<Box<FrameDecoder>>,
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
