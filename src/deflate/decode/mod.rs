//! The DEFLATE decoder (RFC 1951), which also reads Deflate64.
//!
//! | file | job |
//! |---|---|
//! | `blocks` | The state of one stream, and the checked loop. Start here. |
//! | `header`, `code`, `bit_reader` | Block headers, their Huffman codes, and bits read with every check. |
//! | `fast/` | The decode tables, and the fast loop that does the bulk of the work. |
//! | `output` | Where bytes are decoded to, and the history that matches copy from. |
//! | `inflater` | Driving `blocks` from one buffer to another: the state machine of the library. |
//! | `decoder`, `window` | Driving `blocks` from a source to a sink, as the commands do. |
//! | `parallel`, `scheduler` | Decoding one stream on several threads. |
//! | `speculate`, `block_finder` | Huffman decoding ahead of the decoder, from a guessed block start. |
//! | `snapshot` | Saving a paused decoder, for an index. |
//! | `observer`, `error` | What the decoder tells its caller. |

mod bit_reader;
mod block_finder;
mod blocks;
mod code;
mod decoder;
mod error;
mod fast;
mod header;
mod inflater;
mod observer;
mod output;
mod parallel;
mod scheduler;
#[cfg(feature = "cli")]
mod snapshot;
mod speculate;
mod window;

pub use decoder::{Chunk, Decoder};
#[cfg(any(feature = "cli", feature = "libz"))]
pub use error::Alphabet;
pub use error::{DecodeError, ErrorKind};
pub use inflater::Inflater;
pub use observer::Observer;
#[cfg(feature = "cli")]
pub use observer::{Bits, Coded, Event};
#[cfg(test)]
pub use speculate::Speculator;
#[cfg(any(feature = "libz", test))]
pub use {blocks::Within, inflater::Pause, inflater::Position};
