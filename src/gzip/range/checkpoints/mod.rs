//! Our own index, for any gzip or zlib file: the decoder's whole state, saved every few megabytes of content.
//!
//! Decoding is deterministic, so a checkpoint is right for any file that has the same bytes before it. Each one
//! records the CRC-32 of those bytes, and that is how a stale or foreign index is noticed.

mod build;
mod format;
mod locate;

pub use build::{SPACING, build};
pub use format::FileStamp;
pub use locate::locate;
