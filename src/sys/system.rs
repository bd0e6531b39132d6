//! The folder of the system that this is built for.

#[cfg(unix)]
pub use super::unix::*;
#[cfg(windows)]
pub use super::windows::*;
