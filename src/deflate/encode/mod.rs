//! The DEFLATE encoder. Data goes through five stages:
//!
//! 1. `cutter` cuts the input into *pieces*, which threads compress independently. Each piece comes with the
//!    32 KiB before it, its *history*, so that matches can reach back across a cut.
//! 2. A piece is turned into *tokens*, which are literals and matches, a *segment* of 8 KiB at a time. The level's row
//!    (`level`) gives a `plan`, which picks a match finder (`match_finder/`) and a parser (`parse/`) for each segment.
//!    The tokens are recorded in *spans*, each with its symbol frequencies.
//! 3. `block_split` merges neighbouring spans into blocks.
//! 4. `block` writes each block as stored, fixed or dynamic, whichever is smallest.
//! 5. `join` puts the pieces together.
//!
//! `encoder` takes one piece through stages 2 to 4. This file drives it over a source or a slice, and `deflater` for a
//! caller who pushes input and flushes. Every tuned number is in `level` or `tuning`.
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

#[cfg(feature = "cli")]
pub use cutter::{Cuts, Cutter};
pub use deflater::{Deflater, Flush};
pub use encoder::Encoder;
pub use join::{CompressedPiece, Joiner};
pub use level::{Level, Style};
#[cfg(feature = "cli")]
pub use piece::Piece;
#[cfg(feature = "cli")]
pub use tokens::Symbol;

use std::cell::Cell;
use std::convert::Infallible;
#[cfg(feature = "cli")]
use std::io::Write;

use super::alphabet::WINDOW;
#[cfg(feature = "cli")]
use super::kernel::with_kernel;
#[cfg(feature = "cli")]
use crate::io::{Checksum, IoError, Source};
use crate::parallel::Threads;
use crate::parallel::pipeline::{self, Next};
use piece::Boundary;

/// Compresses all of `source` to `out`, and returns the sizes before and after.
#[cfg(feature = "cli")]
pub fn compress(
    source: &mut (impl Source + Send),
    out: &mut (dyn Write + Send),
    checksum: &mut (impl Checksum + Send),
    (style, cuts): (Style, Cuts),
    threads: Threads,
    encoders: &mut Vec<Encoder>,
) -> Result<Sizes, IoError> {
    let (mut cutter, mut joiner) = (Cutter::new(cuts, style), Joiner::default());
    let (mut original, mut compressed) = (0, 0);
    let take = |Encoder { piece, .. }: &mut Encoder| {
        cutter.load(source, piece)?;
        checksum.update(piece.content());
        original += piece.content().len() as u64;
        Ok(if piece.is_last { Next::Last(()) } else { Next::More(()) })
    };
    let deliver = |piece| {
        let bytes = joiner.push(piece);
        compressed += bytes.len() as u64;
        out.write_all(&bytes).map_err(IoError::Write)
    };
    pipeline::run(threads, encoders, Encoder::default, take, |encoder, ()| encoder.encode(style), deliver)?;
    Ok(Sizes { original, compressed })
}

/// Appends the whole stream for `input` to `out`.
pub fn compress_slice(input: &[u8], out: &mut Vec<u8>, style: Style, threads: Threads) {
    let whole = Stretch {
        parts: [&[], input],
        history_len: 0,
        window: WINDOW,
        boundary: Boundary::Shared,
        is_last: true,
    };
    let mut joiner = Joiner::default();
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

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg(feature = "cli")]
pub struct Sizes {
    pub original: u64,
    pub compressed: u64,
}

#[cfg(feature = "cli")]
impl Sizes {
    pub fn percent_saved(self) -> f64 {
        if self.original == 0 { 0.0 } else { 100.0 * (1.0 - self.compressed as f64 / self.original as f64) }
    }
}

/// Shows `visit` the tokens that `lz77` is defined by, a piece at a time.
#[cfg(feature = "cli")]
fn exact_pieces(
    source: &mut impl Source,
    mut visit: impl FnMut(&mut Encoder) -> std::io::Result<()>,
) -> Result<(), IoError> {
    let mut encoder = Encoder::default();
    let mut cutter = Cutter::new(Cuts::Even, Style::Fixed);
    let mut tree = match_finder::BinaryTree::default();
    loop {
        cutter.load(source, &mut encoder.piece)?;
        let parsed =
            with_kernel!(|kernel| parse::exact(kernel, &mut tree, &encoder.piece, &mut encoder.tokens));
        cutter.resume_at(parsed, &encoder.piece);
        visit(&mut encoder).map_err(IoError::Write)?;
        if encoder.piece.is_last {
            return Ok(());
        }
    }
}

/// At each position, the longest match and, among equals, the closest; else a literal.
#[cfg(feature = "cli")]
pub fn exact_symbols(
    source: &mut impl Source,
    mut visit: impl FnMut(Symbol) -> std::io::Result<()>,
) -> Result<(), IoError> {
    exact_pieces(source, |encoder| encoder.tokens.all().iter().try_for_each(|token| visit(token.symbol())))
}

/// Writes `exact_symbols` as one block of fixed codes.
#[cfg(feature = "cli")]
pub fn compress_baseline(source: &mut impl Source, out: &mut (dyn Write + Send)) -> Result<(), IoError> {
    let mut joiner = Joiner::default();
    exact_pieces(source, |encoder| out.write_all(&joiner.push(encoder.write_fixed())))
}
