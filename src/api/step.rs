//! What a call of a state machine is asked to do, and what it reports.

use crate::deflate::{encode, stream};

/// What [`Compress`](crate::Compress) does once it has consumed its input. Each does all that the one before it does.
///
/// A flush costs a few bytes. As in zlib, it adds nothing if one at least as strong has been done since the last input.
///
/// ```
/// use zipkit::{Compress, Flush, Format, Options};
///
/// let (mut compress, mut packed) = (Compress::new(Format::Deflate, Options::new()), Vec::new());
/// compress.compress_to_vec(b"a message", &mut packed, Flush::Sync)?;
/// assert!(packed.ends_with(&[0, 0, 0xff, 0xff]));
/// # Ok::<(), zipkit::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Flush {
    /// Nothing: more input will come.
    None,
    /// Ends the current block. Up to seven of its bits are held back.
    Block,
    /// Gives enough output for a decoder to give all the input so far.
    Partial,
    /// Ends the output at a byte boundary, with the bytes `00 00 ff ff`.
    Sync,
    /// Forgets the window, so that raw DEFLATE can be decoded from here.
    Full,
    /// Ends the stream.
    Finish,
}

impl Flush {
    pub(super) fn into_codec(self) -> encode::Flush {
        match self {
            Flush::None => encode::Flush::None,
            Flush::Block => encode::Flush::Block,
            Flush::Partial => encode::Flush::Partial,
            Flush::Sync => encode::Flush::Sync,
            Flush::Full => encode::Flush::Full,
            Flush::Finish => encode::Flush::Finish,
        }
    }
}

/// What one call of [`Compress`](crate::Compress) or [`Decompress`](crate::Decompress) did.
///
/// ```
/// use zipkit::{Decompress, Format, Options, Status};
///
/// let step = Decompress::new(Format::Deflate, Options::new()).decompress(b"\x4b\x04\x00rest", &mut [0; 9])?;
/// assert_eq!((step.consumed, step.produced, step.status), (3, 1, Status::Finished));
/// # Ok::<(), zipkit::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Step {
    /// The bytes taken from the front of the input. Give the rest again in the next call.
    pub consumed: usize,
    /// The bytes put at the front of the output. Those after them may have been overwritten too.
    pub produced: usize,
    /// Why the call stopped.
    pub status: Status,
}

/// Why a call stopped. See [`Step`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Status {
    /// All the input is consumed, and all the output that is due has been given.
    NeedsInput,
    /// The output is full, and more is waiting. Call again with more room.
    NeedsRoom,
    /// The stream has ended, and all of it has been given.
    Finished,
}

impl Step {
    pub(super) fn new(consumed: usize, produced: usize, status: stream::Status) -> Step {
        let status = match status {
            stream::Status::NeedsInput => Status::NeedsInput,
            stream::Status::NeedsRoom => Status::NeedsRoom,
            stream::Status::Finished => Status::Finished,
        };
        Step { consumed, produced, status }
    }
}
