//! What can be wrong with a DEFLATE stream.

use crate::io::Error;

pub(super) type DecodeResult<T> = Result<T, Error<DecodeError>>;

/// An error in a stream, at a bit offset counted from the start of its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("at byte {}, bit {}: {kind}", bit / 8, bit % 8)]
pub struct DecodeError {
    pub bit: u64,
    pub kind: ErrorKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ErrorKind {
    #[error("expected {0}, but the data ends there")]
    EarlyEnd(&'static str),
    #[error("expected block type 0, 1 or 2, found the reserved type 3")]
    ReservedBlockType,
    #[error("expected NLEN to be the complement of LEN {length:#06x}, found {complement:#06x}")]
    StoredLength { length: u32, complement: u32 },
    #[error("expected at most {most} {alphabet} codes, found {found}")]
    TooManyCodes { alphabet: Alphabet, most: usize, found: usize },
    #[error("expected {0} code lengths that form a prefix code, found too many short codes")]
    Oversubscribed(Alphabet),
    #[error("expected {0} code lengths that form a complete code, found bit patterns left unused")]
    Incomplete(Alphabet),
    #[error("expected a code length, found a repeat with nothing before it")]
    NothingToRepeat,
    #[error("expected at most {left} more code lengths, found a run of {run}")]
    RunTooLong { run: usize, left: usize },
    #[error("expected a code for the end-of-block symbol, found length 0")]
    NoEndOfBlock,
    #[error("expected a {0} code, found bits that match none")]
    UnknownCode(Alphabet),
    #[error("expected a {0} symbol, found the reserved symbol {1}")]
    ReservedSymbol(Alphabet, usize),
    #[error("expected a distance of at most {available} (the bytes so far), found {distance}")]
    DistanceTooFar { distance: usize, available: usize },
    #[error("there is no memory for the stream's window")]
    NoMemory,
}

/// The three alphabets of a dynamic block (RFC 1951 §3.2.5, §3.2.7).
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Alphabet {
    #[error("code-length")]
    Precode,
    #[error("literal/length")]
    Litlen,
    #[error("distance")]
    Distance,
}

impl ErrorKind {
    pub(super) fn at(self, bit: u64) -> Error<DecodeError> {
        Error::Data(DecodeError { bit, kind: self })
    }
}
