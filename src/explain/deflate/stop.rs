//! Damage, and what an encoder's author is likely to have got wrong.

use crate::deflate::decode::{DecodeError, ErrorKind};
use crate::gzip;

/// Where an explanation has to end, and why.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Stop {
    pub(super) bit: u64,
    pub(super) message: String,
    pub(super) hint: Option<&'static str>,
    /// The file's next bytes, from the one that has the first bit that was not explained.
    pub(super) next: Vec<u8>,
}

impl Stop {
    pub(super) fn new(bit: u64, message: String) -> Stop {
        Stop { bit, message, hint: None, next: Vec::new() }
    }
}

impl From<DecodeError> for Stop {
    fn from(error: DecodeError) -> Stop {
        Stop { hint: Some(hint(error.kind)), ..Stop::new(error.bit, error.to_string()) }
    }
}

impl From<gzip::FormatError> for Stop {
    fn from(error: gzip::FormatError) -> Stop {
        use gzip::FormatError::*;
        let hint = match error {
            Deflate(error) => return error.into(),
            Mismatch { recorded, computed, .. } if recorded == computed.swap_bytes() => Some(
                "the bytes are in the wrong order: gzip puts a number's lowest byte first, zlib its highest",
            ),
            _ => None,
        };
        Stop { hint, ..Stop::new(8 * error.offset(), error.to_string()) }
    }
}

fn hint(kind: ErrorKind) -> &'static str {
    use ErrorKind::*;
    match kind {
        EarlyEnd("a block header" | "a block type") => "the last block must have BFINAL set to 1",
        EarlyEnd("the rest of a stored block" | "a stored block's length") => {
            "a stored block has LEN and NLEN, two bytes each, and then LEN bytes"
        }
        EarlyEnd(_) => {
            "if the file is whole, its encoder may have left out the end-of-block code or its last, partly filled byte"
        }
        ReservedBlockType => {
            "in stream order, BTYPE is 00 for stored, 10 for fixed and 01 for dynamic; bits fill a byte from its lowest"
        }
        StoredLength { .. } => {
            "LEN and NLEN start at a byte boundary, lowest byte first; \
             if no stored block was meant, check the order of the bits"
        }
        TooManyCodes { .. } => {
            "HLIT is the count less 257 and HDIST the count less 1, each written lowest bit first"
        }
        Oversubscribed(_) | Incomplete(_) => {
            "over the symbols in use, 1/2^length must add up to exactly 1; cutting long codes to the limit breaks that"
        }
        NothingToRepeat => "symbol 16 repeats the length before it, so it cannot come first",
        RunTooLong { .. } => {
            "the lengths of both codes are one list of HLIT+257 and HDIST+1 items; extra bits count from 3, 3 and 11"
        }
        NoMemory => "the stream itself may be sound",
        NoEndOfBlock => "count symbol 256 once when building the code",
        UnknownCode(_) | ReservedSymbol(..) => {
            "Huffman codes are written highest bit first, but their extra bits lowest bit first"
        }
        DistanceTooFar { .. } => {
            "a distance's code is written highest bit first and its extra bits lowest bit first; symbol 0 is distance 1"
        }
    }
}
