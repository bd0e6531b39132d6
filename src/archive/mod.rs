//! Zips and gzips on a file system: choosing files, writing them, and extracting them without doing harm.

pub mod create;
pub mod extract;
pub mod filter;
pub mod gunzip_ahead;
pub mod gzip;
pub mod parts;
pub mod range;
pub mod recompress;
