//! Why an index cannot be used.

use std::io;

use crate::io::IoError;

#[derive(Debug, thiserror::Error)]
pub enum IndexError {
    #[error("the index is damaged")]
    Damaged,
    #[error("the index is of version {0}, which this zipkit cannot read")]
    Version(u8),
    /// The index is stale or another file's, or one of the two is damaged.
    #[error("the index does not match the file")]
    Mismatch,
    #[error("{0}")]
    Unreadable(#[from] io::Error),
}

impl From<IoError> for IndexError {
    fn from(error: IoError) -> IndexError {
        error.into_error().into()
    }
}
