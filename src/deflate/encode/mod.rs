//! The DEFLATE encoder. Data goes through five stages:
//!
//! 1. `cutter` cuts the input into *pieces*, which threads compress independently. Each piece comes with the
//!    32 KiB before it, its *history*, so that matches can reach back across a cut.
//! 2. A piece is turned into *tokens*, which are literals and matches, a *segment* of 8 KiB at a time. The level's row
//!    (`level`) gives a `plan`, which picks a match finder (`match_finder/`) and a parser (`parse/`) for each segment.
//!    Level 1 has a parser of its own, and levels 10 to 12 improve on level 9's parse. The tokens are recorded in *spans*, each with its symbol frequencies.
//! 3. `block_split` merges neighbouring spans into blocks.
//! 4. `block` writes each block as stored, fixed or dynamic, whichever is smallest.
//! 5. `join` puts the pieces together.
//!
//! `encoder` takes one piece through stages 2 to 4. `cutter` drives it over a source, this file over a slice, and
//! `deflater` for a caller who pushes input and flushes. Every tuned number is in `level` or `tuning`.
//!
//! The output depends only on the input and the level: never on the threads, the CPU or how the input arrives.

mod bit_writer;
mod block;
mod block_split;
mod codewords;
mod costs;
#[cfg(feature = "cli")]
mod cutter;
mod deflater;
mod encoder;
#[cfg(feature = "cli")]
mod exact;
mod header;
mod join;
mod level;
mod match_finder;
mod parse;
mod piece;
mod plan;
mod segment;
mod tokens;
mod trial;
mod tuning;

pub use deflater::{Deflater, Flush};
pub use encoder::Encoder;
pub use join::{CompressedPiece, Joiner};
pub use level::{Level, Style};
#[cfg(feature = "cli")]
pub use {cutter::*, exact::*, tokens::Symbol};

use std::cell::Cell;
use std::convert::Infallible;

use super::alphabet::WINDOW;
use crate::parallel::Threads;
use crate::parallel::pipeline::{self, Next};
use piece::Boundary;

/// Appends the whole stream for `input` to `out`.
pub fn compress_slice(input: &[u8], out: &mut Vec<u8>, style: Style, threads: Threads) {
    let (parts, mut joiner) = ([&[], input], Joiner::default());
    let whole = Stretch { parts, history_len: 0, window: WINDOW, boundary: Boundary::Shared, is_last: true };
    whole.compress(style, threads).into_iter().for_each(|piece| out.extend(joiner.push(piece)));
}

/// Input that is in memory: history and then content, in two parts that need not be adjacent.
struct Stretch<'a> {
    parts: [&'a [u8]; 2],
    history_len: usize,
    window: usize,
    /// These two are for its last piece.
    boundary: Boundary,
    is_last: bool,
}

impl Stretch<'_> {
    fn compress(&self, style: Style, threads: Threads) -> Vec<CompressedPiece> {
        let (len, mut start) = (self.parts[0].len() + self.parts[1].len(), self.history_len);
        let is_one_piece = len - start <= style.piece_len();
        let mut take = |Encoder { piece, .. }: &mut Encoder| {
            let (first, end) = (start.saturating_sub(WINDOW), len.min(start + style.piece_len()));
            let ([early, late], split) = (self.parts, self.parts[0].len());
            let (early, late) = (
                &early[first.min(split)..end.min(split)],
                &late[first.max(split) - split..end.max(split) - split],
            );
            piece.buffer_mut()[..early.len()].copy_from_slice(early);
            piece.buffer_mut()[early.len()..][..late.len()].copy_from_slice(late);
            let boundary = if end == len { self.boundary } else { Boundary::Shared };
            piece.set_content(start - first..end - first, boundary, end == len && self.is_last);
            (piece.window, start) = (self.window, end);
            Ok::<_, Infallible>(if end == len { Next::Last(()) } else { Next::More(()) })
        };
        with_encoders(|encoders| {
            // Setting up a pipeline would be a tenth of a small call.
            if is_one_piece {
                let Ok(_) = take(&mut encoders[0]);
                return vec![encoders[0].encode(style)];
            }
            let mut pieces = Vec::new();
            let (encode, gather) =
                (|encoder: &mut Encoder, ()| encoder.encode(style), |piece| Ok(_ = pieces.push_mut(piece)));
            let Ok(()) = pipeline::run(threads, encoders, Encoder::default, take, encode, gather);
            pieces
        })
    }
}

/// Lends `work` the thread's encoder, since making one costs more than a small job does. It may add more for other threads.
fn with_encoders<T>(work: impl FnOnce(&mut Vec<Encoder>) -> T) -> T {
    thread_local! {
        static SPARE: Cell<Vec<Encoder>> = const { Cell::new(Vec::new()) };
    }
    // `try_with` fails only while the thread is ending, and then there is nothing to keep.
    let mut encoders = SPARE.try_with(Cell::take).unwrap_or_default();
    encoders.resize_with(1, Encoder::default);
    let result = work(&mut encoders);
    encoders.truncate(1);
    encoders[0].near_optimal = None;
    let _ = SPARE.try_with(|spare| spare.set(encoders));
    result
}
