//! What can be wrong with a gzip or zlib file.

use super::header::Container;
use crate::deflate::decode::DecodeError;
#[cfg(feature = "cli")]
use crate::deflate::decode::ErrorKind;

/// Offsets are in bytes from the start of the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FormatError {
    #[error("not in gzip format")]
    NotGzip,
    #[error("at byte {0}: not in {1} format")]
    NotHeader(u64, Container),
    #[error("at byte {offset}: expected a window of at most {most} bytes, found {found}")]
    Window { offset: u64, most: usize, found: usize },
    #[error("at byte {0}: expected {1}, but the data ends there")]
    EarlyEnd(u64, &'static str),
    #[error("at byte {0}: expected compression method 8, found {1}")]
    Method(u64, u8),
    #[error("at byte {0}: expected the reserved flags to be clear, found {1:#04x}")]
    ReservedFlags(u64, u8),
    #[error("at byte {0}: the stream needs a preset dictionary, which only the program that wrote it has")]
    PresetDictionary(u64),
    #[error("at byte {offset}: the {name} is recorded as {recorded:#x}, but the data gives {computed:#x}")]
    Mismatch { offset: u64, name: &'static str, recorded: u32, computed: u32 },
    #[error(transparent)]
    Deflate(DecodeError),
}

impl FormatError {
    /// What a `Mismatch` calls ISIZE and CRC16.
    pub const LENGTH: &str = "length";
    pub const HEADER_CRC: &str = "header's CRC";

    /// The byte at which the data is wrong.
    pub fn offset(&self) -> u64 {
        use FormatError::*;
        match *self {
            NotGzip => 0,
            NotHeader(offset, _) | EarlyEnd(offset, _) | Method(offset, _) | ReservedFlags(offset, _) => {
                offset
            }
            PresetDictionary(offset) | Window { offset, .. } | Mismatch { offset, .. } => offset,
            Deflate(error) => error.bit / 8,
        }
    }

    /// Whether the data is only cut short.
    #[cfg(feature = "cli")]
    pub fn is_early_end(&self) -> bool {
        matches!(self, Self::EarlyEnd(..) | Self::Deflate(DecodeError { kind: ErrorKind::EarlyEnd(_), .. }))
    }

    /// What GNU gzip says of this error, since scripts search for its words. `None` if it adds nothing to ours.
    #[cfg(feature = "cli")]
    pub fn gnu_phrase(&self) -> Option<&'static str> {
        use FormatError::*;
        match self {
            _ if self.is_early_end() => Some("unexpected end of file"),
            Deflate(_) => Some("invalid compressed data--format violated"),
            Mismatch { name: Self::LENGTH, .. } => Some("invalid compressed data--length error"),
            Mismatch { .. } => Some("invalid compressed data--crc error"),
            _ => None,
        }
    }
}

pub type ReadResult<T> = Result<T, crate::io::Error<FormatError>>;

impl From<FormatError> for crate::io::Error<FormatError> {
    fn from(error: FormatError) -> Self {
        Self::Data(error)
    }
}

/// Why a dictionary was not taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DictionaryError {
    #[error("gzip has no preset dictionaries")]
    Gzip,
    #[error("a zlib stream takes its dictionary before its data")]
    TooLate,
    #[error("the input so far must be flushed before a dictionary is set")]
    NotFlushed,
    #[error("the stream was written with another dictionary")]
    Wrong,
    #[error("there is no memory for the dictionary")]
    NoMemory,
}
