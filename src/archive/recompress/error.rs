//! Why a file is not recompressed.

use std::ops::Range;

use crate::archive::open::OpenError;
use crate::io::Error;
use crate::{gzip, zip};

pub enum Problem {
    /// The file does not start as gzip or zlib does. These are its first bytes.
    NotGzip(Vec<u8>),
    Gzip(gzip::FormatError),
    /// The zip cannot be opened.
    Zip(OpenError),
    /// It is a part of a split archive, or its file holds more than the one zip.
    NotWhole(zip::Form),
    Entry {
        name: Vec<u8>,
        error: zip::EntryError,
    },
    /// It has this signature or index, which holds only for the compressed bytes as they are.
    Protected(&'static str),
    /// It has this, which we do not understand, and which may be a signature or an index too.
    Unexplained(Unexplained),
    /// Its entries do not simply lie one after another, before the central directory.
    Layout,
    /// It is a pipe or a device, and so cannot be replaced.
    Special,
    /// The result did not decode to the same content.
    Mismatch,
}

pub enum Unexplained {
    /// Bytes that belong to no record, entry or member.
    Bytes(Range<u64>),
    /// The extra field of the gzip member at this offset.
    ExtraField(u64),
    /// The entry of this name holds the offsets of the others.
    Offsets(Vec<u8>),
}

impl From<Unexplained> for Error<Problem> {
    fn from(unexplained: Unexplained) -> Self {
        Error::Data(Problem::Unexplained(unexplained))
    }
}

pub(super) type RewriteResult<T> = Result<T, Error<Problem>>;

impl From<Problem> for Error<Problem> {
    fn from(problem: Problem) -> Self {
        Error::Data(problem)
    }
}
