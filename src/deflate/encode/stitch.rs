//! Letting pieces share their blocks, where they shrink so far that a block's header counts.
//!
//! A piece starts a block and ends on a byte, which takes 15 to 50 bytes. For half a megabyte of zeros that is 3% of
//! the output. So such a piece brings its few tokens along, and a run of them is written again as one.

use std::mem::take;

use super::bit_writer::{BitWriter, Packed};
use super::block::{self, CodedBlock};
use super::block_split;
use super::cutter::PIECE_LEN;
use super::header::Effort;
use super::piece::{Boundary, Piece};
use super::tokens::{Span, TokenSlice, Tokens};
use crate::parallel::pipeline::HeapSize;

/// Pieces that shrink less than this many times lose under half a per cent.
const MIN_RATIO: usize = 48;
/// A run ends once it has this many tokens, which bounds its memory and how long its output waits.
const MAX_TOKENS: usize = 1 << 16;

/// A piece, compressed.
pub struct CompressedPiece {
    pub packed: Packed,
    /// What a `Stitcher` needs to write it again, if that may be worth it.
    pub(super) parse: Option<Box<Parse>>,
}

impl Default for CompressedPiece {
    fn default() -> CompressedPiece {
        CompressedPiece { packed: Vec::new().into(), parse: None }
    }
}

impl HeapSize for CompressedPiece {
    fn heap_bytes(&self) -> usize {
        let parse_bytes = self.parse.as_ref().map_or(0, |it| it.tokens.heap_bytes() + it.blocks.heap_bytes());
        self.packed.bytes.heap_bytes() + parse_bytes
    }
}

/// The tokens and blocks of a piece, or of a run of them.
pub struct Parse {
    tokens: Vec<u32>,
    blocks: Vec<Span>,
    effort: Effort,
    is_last: bool,
}

impl Parse {
    /// A copy of how `piece` came to take `bits`, if that is few and its stream has other pieces.
    pub(super) fn worth_keeping(
        piece: &Piece,
        tokens: &Tokens,
        blocks: Vec<Span>,
        effort: Effort,
        bits: usize,
    ) -> Option<Box<Parse>> {
        let has_neighbour = piece.boundary == Boundary::Shared && (piece.start > 0 || !piece.is_last);
        // The last piece may be short, and then it is small whatever its ratio.
        let len = if piece.is_last { piece.content().len().max(PIECE_LEN) } else { piece.content().len() };
        (has_neighbour && bits / 8 < len / MIN_RATIO && tokens.all().0.len() < MAX_TOKENS).then(|| {
            Box::new(Parse { tokens: tokens.all().0.to_vec(), blocks, effort, is_last: piece.is_last })
        })
    }

    fn append(&mut self, next: Parse) {
        for Span { tokens, bytes, counts } in next.blocks {
            let last = self.blocks.last().expect("a piece has a block");
            let (token, byte) = (last.tokens.end, last.bytes.end);
            self.blocks.push(Span {
                tokens: token..token + tokens.len(),
                bytes: byte..byte + bytes.len(),
                counts,
            });
        }
        self.tokens.extend(next.tokens);
        self.is_last = next.is_last;
    }

    fn write(&self, out: &mut BitWriter) {
        let blocks = block_split::merge(&self.blocks);
        for (index, Span { tokens, counts, .. }) in blocks.iter().enumerate() {
            let is_final = self.is_last && index + 1 == blocks.len();
            CodedBlock::new(counts, self.effort).write(
                out,
                TokenSlice(&self.tokens[tokens.clone()]),
                is_final,
            );
        }
        if !self.is_last && !out.is_aligned() {
            block::write_stored(out, &[], false);
        }
    }
}

/// Takes the pieces of one stream in order.
#[derive(Default)]
pub struct Stitcher {
    run: Option<Box<Parse>>,
    /// The run as its pieces wrote it.
    separate: Vec<u8>,
    pieces: usize,
    out: Option<BitWriter>,
}

impl Stitcher {
    /// Returns what is ready to be written, which may be nothing. The last piece leaves none waiting.
    pub fn push(&mut self, CompressedPiece { packed, parse }: CompressedPiece) -> Packed {
        let Some(parse) = parse else {
            return if self.run.is_none() { packed } else { [self.flush(), packed.bytes].concat().into() };
        };
        self.separate.extend(packed.bytes);
        self.pieces += 1;
        let run = match &mut self.run {
            Some(run) => {
                run.append(*parse);
                run
            }
            none => none.insert(parse),
        };
        if run.is_last || run.tokens.len() >= MAX_TOKENS { self.flush().into() } else { Vec::new().into() }
    }

    /// Returns the bytes of all the pieces that wait.
    pub fn flush(&mut self) -> Vec<u8> {
        let (separate, pieces) = (take(&mut self.separate), take(&mut self.pieces));
        let Some(run) = self.run.take().filter(|_| pieces > 1) else { return separate };
        let out = self.out.get_or_insert_default();
        run.write(out);
        std::cmp::min_by_key(separate, out.take().bytes, Vec::len)
    }
}
