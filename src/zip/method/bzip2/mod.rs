//! bzip2, method 12 (APPNOTE 5.7), through the `bzip2` crate.

mod decode;
mod encode;
mod header;

pub use decode::decode;
pub use encode::{Blocks, Encoder};
