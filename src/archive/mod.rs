//! Zips and gzips on a file system: choosing files, writing them, and extracting them without doing harm.

#[cfg(feature = "cli")]
pub mod compare;
#[cfg(feature = "cli")]
pub mod create;
pub mod extract;
#[cfg(feature = "cli")]
pub mod filter;
#[cfg(feature = "cli")]
pub mod guard;
#[cfg(feature = "cli")]
pub mod gzip;
#[cfg(feature = "cli")]
pub mod kind;
#[cfg(feature = "cli")]
pub mod open;
#[cfg(feature = "cli")]
pub mod parts;
#[cfg(feature = "cli")]
pub mod range;
#[cfg(feature = "cli")]
pub mod recompress;
pub mod rename;
#[cfg(feature = "cli")]
pub mod repair;
