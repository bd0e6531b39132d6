//! Reading a range of a gzip file's content, and the indexes that say where to start. See `docs/ranges.md`.
//!
//! An index only ever gives a `Start`, after it has been checked against the file. `read` does the rest.

pub mod checkpoints;
pub mod gzi;
mod read;

pub use read::{Check, IndexError, Start, read};

#[cfg(test)]
mod tests;
