//! The decoder's hot loops, and all of its unsafe code.
//!
//! `direct` turns bits straight into bytes. `batch` does the same in two passes, so that threads can share the
//! work. Both read with `bit_buffer` and `tables`, and write with `copy`.
#![allow(unsafe_code)]

mod batch;
mod bit_buffer;
mod copy;
mod direct;
mod tables;

pub use batch::Batch;
pub use direct::{HISTORY_SLACK, can_start, decode};
pub use tables::{DecodeTables, TableBuffer, TableSize};
