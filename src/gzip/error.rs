//! What can be wrong with a gzip or zlib file.

use crate::deflate::decode;

/// Offsets are in bytes from the start of the file.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum FormatError {
    #[error("not in gzip format")]
    NotGzip,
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
    Deflate(decode::DecodeError),
}

pub(super) type ReadResult<T> = Result<T, crate::io::Error<FormatError>>;

impl From<FormatError> for crate::io::Error<FormatError> {
    fn from(error: FormatError) -> Self {
        Self::Data(error)
    }
}
