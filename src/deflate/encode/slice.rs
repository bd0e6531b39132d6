//! Compressing input that is already in memory.

use std::convert::Infallible;

use super::encoder::{Encoder, with_encoders};
use super::join::{CompressedPiece, Joiner};
use super::level::Style;
use super::piece::Boundary;
use crate::deflate::alphabet::WINDOW;
use crate::parallel::Threads;
use crate::parallel::pipeline::{self, Next};

/// Appends the whole stream for `input` to `out`.
pub fn compress_slice(input: &[u8], out: &mut Vec<u8>, style: Style, threads: Threads) {
    let (parts, mut joiner) = ([&[], input], Joiner::default());
    let whole = Stretch { parts, history_len: 0, window: WINDOW, boundary: Boundary::Shared, is_last: true };
    whole.compress(style, threads).into_iter().for_each(|piece| out.extend(joiner.push(piece)));
}

/// Input that is in memory: history and then content, in two parts that need not be adjacent.
pub struct Stretch<'a> {
    pub parts: [&'a [u8]; 2],
    pub history_len: usize,
    pub window: usize,
    /// These two are for its last piece.
    pub boundary: Boundary,
    pub is_last: bool,
}

impl Stretch<'_> {
    pub fn compress(&self, style: Style, threads: Threads) -> Vec<CompressedPiece> {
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
