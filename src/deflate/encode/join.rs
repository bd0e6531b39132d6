//! Joining compressed pieces into one stream.
//!
//! Most pieces start a block and end on a byte, so they are simply put one after another. That takes 15 to 50 bytes a
//! piece, which for half a megabyte of zeros is 3% of the output. So a piece that has very few tokens comes as tokens, and
//! is written here. Its last block is left open, and the next such piece goes on in the same codes if they suit it.

use std::cell::RefCell;

use super::bit_writer::{BitWriter, Packed, PartialByte};
use super::block::{self, CodedBlock};
use super::codewords::{CodeLengths, Codewords};
use super::header::Effort;
use super::tokens::{Frequencies, Span, TokenSlice};
use crate::parallel::pipeline::HeapSize;

/// A piece, compressed.
#[derive(Default)]
pub struct CompressedPiece {
    pub(super) form: Form,
    pub(super) is_last: bool,
}

pub(super) enum Form {
    /// Whole blocks. Some may be stored, so they must start on a byte.
    Blocks(Packed),
    /// Part of a block, which can start at any bit.
    Codewords(Packed),
    Tokens {
        tokens: Vec<u32>,
        blocks: Vec<Span>,
        effort: Effort,
    },
}

impl Default for Form {
    fn default() -> Form {
        Form::Codewords(Packed::default())
    }
}

#[cfg(feature = "cli")]
impl CompressedPiece {
    /// The stream, if this is its only piece.
    pub fn into_stream(self) -> Vec<u8> {
        Joiner::default().push(self)
    }
}

impl HeapSize for CompressedPiece {
    fn heap_bytes(&self) -> usize {
        match &self.form {
            Form::Blocks(packed) | Form::Codewords(packed) => packed.bytes.heap_bytes(),
            Form::Tokens { tokens, blocks, .. } => tokens.heap_bytes() + blocks.heap_bytes(),
        }
    }
}

/// Takes the pieces of a stream in order. After the last, it is ready for another stream.
#[derive(Clone, Default)]
pub struct Joiner {
    /// The bits that have not filled a byte yet.
    pub(super) partial: PartialByte,
    /// The codes of a block that has not been ended.
    open_block: Option<CodeLengths>,
}

impl Joiner {
    /// Returns the whole bytes that the piece adds to the stream.
    pub fn push(&mut self, CompressedPiece { form, is_last }: CompressedPiece) -> Vec<u8> {
        let Packed { mut bytes, rest } = match form {
            Form::Codewords(packed) => packed.after(self.partial),
            Form::Blocks(packed) if self.partial.width == 0 && self.open_block.is_none() => packed,
            Form::Blocks(Packed { bytes, rest }) => {
                let gap = self.write(|joiner, out| {
                    joiner.end_block(out);
                    block::align_by_stored_block(out);
                });
                Packed { bytes: [gap.bytes, bytes].concat(), rest }
            }
            Form::Tokens { tokens, blocks, effort } => self.write(|joiner, out| {
                for (index, span) in blocks.iter().enumerate() {
                    let tokens = TokenSlice(&tokens[span.tokens.clone()]);
                    let is_final = is_last && index + 1 == blocks.len();
                    joiner.write_block(out, tokens, &span.counts, effort, is_final);
                }
            }),
        };
        self.partial = rest;
        if is_last && std::mem::take(&mut self.partial).width > 0 {
            bytes.push(rest.value);
        }
        bytes
    }

    /// Lets `write` go on from where the stream is, in a buffer that the thread lends.
    fn write(&mut self, mut write: impl FnMut(&mut Joiner, &mut BitWriter)) -> Packed {
        thread_local! {
            static OUT: RefCell<BitWriter> = RefCell::default();
        }
        let mut write_to = |out: &mut BitWriter| {
            out.restart(self.partial);
            write(self, out);
            out.to_packed()
        };
        // A thread that is ending has no buffer to lend.
        OUT.try_with(|out| write_to(&mut out.borrow_mut()))
            .unwrap_or_else(|_| write_to(&mut BitWriter::default()))
    }

    fn write_block(
        &mut self,
        out: &mut BitWriter,
        tokens: TokenSlice,
        counts: &Frequencies,
        effort: Effort,
        is_final: bool,
    ) {
        let own = CodedBlock::new(counts, effort);
        let suits = |open: &&CodeLengths| open.covers(counts) && open.body_bits(counts) < own.bits();
        match self.open_block.as_ref().filter(suits) {
            Some(open) => Codewords::new(open).write(out, tokens, is_final),
            None => {
                self.end_block(out);
                own.write(out, tokens, is_final, is_final);
                self.open_block = (!is_final).then(|| own.into_lengths());
            }
        }
        // A block that began in an earlier piece could not say that it is the last.
        if is_final && self.open_block.take().is_some() {
            block::write_empty_fixed(out, true);
        }
    }

    pub(super) fn end_block(&mut self, out: &mut BitWriter) {
        if let Some(lengths) = self.open_block.take() {
            Codewords::new(&lengths).write(out, TokenSlice(&[]), true);
        }
    }
}
