//! Reading a range of a gzip file's content, and the indexes that say where to start. See `docs/ranges.md`.
//!
//! An index only ever gives a `Start`, after it has been checked against the file. `read` does the rest.

pub mod checkpoints;
mod error;
pub mod gzi;
mod read;

pub use error::IndexError;
pub use read::{Check, Start, read};

#[cfg(test)]
mod tests;
