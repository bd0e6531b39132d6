//! Naming the mistake of a student's encoder, by trial.
//!
//! A row of `table` describes a program that gets one thing wrong. A trial reads a damaged file as the output of that
//! program, and the mistake is named only if the whole file then reads correctly. `stream` judges a DEFLATE stream,
//! which `trial` reads, and `records` a zip's records. These have readers of their own, so that the real ones know
//! nothing of this.

mod place;
mod records;
mod stream;
mod table;
mod trial;

pub use records::repairs;
pub use stream::{Verdict, judge};
pub use table::Diagnosis;
pub use trial::{Checksum, MAX_CONTENT_LEN, Original};

/// A file or a stream that is longer than this gets no trials.
pub const MAX_INPUT_LEN: usize = 1 << 20;
