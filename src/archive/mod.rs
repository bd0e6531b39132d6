//! Zips and gzips on a file system: choosing files, writing them, and extracting them without doing harm.

pub mod create;
pub mod extract;
pub mod filter;
pub mod parts;

pub use filter::{Filter, Patterns};
