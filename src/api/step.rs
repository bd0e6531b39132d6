//! What a call of a state machine reports.

use crate::deflate::stream;

/// What one call of a state machine, such as [`Decompress`](crate::Decompress), did.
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
