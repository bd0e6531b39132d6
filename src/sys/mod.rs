//! The only place that names an operating system. Each system's folder offers the same names.

#[cfg(unix)]
mod unix;

#[cfg(unix)]
pub use unix::*;
