//! The DEFLATE decoder (RFC 1951), which also reads Deflate64.
//!
//! | file | job |
//! |---|---|
//! | `decoder` | The state of one stream, and the checked loop. Start here. |
//! | `header`, `code`, `bit_reader` | Block headers, their Huffman codes, and bits read with every check. |
//! | `tables`, `fast/` | The decode tables, and the fast loop that does the bulk of the work. |
//! | `window` | The output buffer, with the history that matches copy from. |
//! | `parallel`, `scheduler` | Decoding one stream on several threads. |
//! | `speculate`, `block_finder` | Huffman decoding ahead of the decoder, from a guessed block start. |
//! | `snapshot` | Saving a paused decoder, for an index. |
//! | `observer`, `error` | What the decoder tells its caller. |

mod bit_reader;
mod block_finder;
mod code;
mod decoder;
mod error;
mod fast;
mod header;
mod observer;
mod parallel;
mod scheduler;
mod snapshot;
mod speculate;
mod tables;
mod window;

pub use decoder::{Chunk, Decoder};
pub use error::{Alphabet, DecodeError, ErrorKind};
pub use observer::{Bits, Coded, Event, Observer};
#[allow(unused_imports, reason = "only the tests and the fuzz targets need it")]
pub use speculate::Speculator;
