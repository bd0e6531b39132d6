//! DEFLATE (RFC 1951).

pub mod alphabet;
pub mod decode;
pub mod encode;
pub mod huffman;
mod kernel;
#[cfg(any(feature = "libz", test))]
pub mod settings;
pub mod stream;

#[cfg(test)]
mod tests;
