//! Compressing one piece: parsing it as its style says, and writing the tokens as blocks.

use std::cell::Cell;

use bytemuck::zeroed_box;

use super::bit_writer::{BitWriter, PartialByte};
use super::codewords::Codewords;
use super::header::Effort;
use super::join::{CompressedPiece, Form};
use super::level::{self, Level, Strategy, Style};
use super::parse::{NearOptimal, parse_rle};
use super::piece::{Boundary, Piece};
use super::plan::{Scratch, is_binary};
use super::tokens::{Span, Tokens};
use super::tuning::MIN_JOINED_TOKEN_LEN;
use super::{block, block_split};
use crate::deflate::alphabet::{BlockKind, WINDOW};

/// One thread's working memory. The system hands it over untouched, so a small input pays only for the pages it uses.
pub struct Encoder {
    pub piece: Piece,
    pub(super) tokens: Tokens,
    pub(super) out: BitWriter,
    pub(super) scratch: Box<Scratch>,
    /// It grows by tens of megabytes, so it is made only when needed.
    pub(super) near_optimal: Option<NearOptimal>,
}

impl Default for Encoder {
    fn default() -> Encoder {
        let (piece, tokens, out) = Default::default();
        Encoder { piece, tokens, out, scratch: zeroed_box(), near_optimal: None }
    }
}

impl Encoder {
    /// Compresses `self.piece`. The result depends on nothing else.
    pub fn encode(&mut self, style: Style) -> CompressedPiece {
        let Encoder { piece, tokens, scratch, .. } = self;
        let segments = || piece.segments(piece.start..piece.end);
        tokens.reset(piece.start);
        match style {
            Style::Blocks(level) => return self.encode_at(level),
            Style::Fixed | Style::FixedBlocks(_) => {
                style.lazy_plan().unwrap_or(level::FIXED).parse(piece, true, scratch, tokens)
            }
            Style::Rle => segments().for_each(|segment| parse_rle(segment, tokens)),
            Style::FixedLiterals | Style::HuffmanOnly => {
                segments().for_each(|segment| tokens.record_literals(segment.bytes_from(segment.start)))
            }
        }
        match style {
            Style::Fixed | Style::FixedLiterals => self.write_fixed(),
            _ => self.write_blocks(block_split::merge(self.tokens.spans()), style.effort()),
        }
    }

    fn encode_at(&mut self, level: Level) -> CompressedPiece {
        let Encoder { piece, tokens, scratch, .. } = self;
        let level = if piece.boundary == Boundary::Separate { level.for_separate_streams() } else { level };
        let strategy = match level.lazy_plan() {
            Some(plan) if piece.window < WINDOW => Strategy::Plan(plan),
            _ => level.strategy(),
        };
        match strategy {
            Strategy::Store => return self.write_stored(),
            Strategy::Greedy if is_binary(piece.content()) => scratch.greedy.parse::<true>(piece, tokens),
            Strategy::Greedy => scratch.greedy.parse::<false>(piece, tokens),
            Strategy::Plan(plan) => plan.parse(piece, false, scratch, tokens),
            Strategy::NearOptimal(params) => {
                level::LEVEL_9.parse(piece, false, scratch, tokens);
                let blocks = self.near_optimal.get_or_insert_default().parse(piece, params, tokens);
                return self.write_blocks(blocks, Effort::Thorough);
            }
        }
        self.write_blocks(block_split::merge(self.tokens.spans()), Effort::Quick)
    }

    fn write_blocks(&mut self, blocks: Vec<Span>, effort: Effort) -> CompressedPiece {
        let Encoder { piece, tokens, out, .. } = self;
        let has_neighbour = piece.boundary == Boundary::Shared && (piece.start > 0 || !piece.is_last);
        if has_neighbour && tokens.mark().len * MIN_JOINED_TOKEN_LEN < piece.content().len() {
            let form = Form::Tokens { tokens: tokens.all().0.to_vec(), blocks, effort };
            return CompressedPiece { form, is_last: piece.is_last };
        }
        out.restart(PartialByte::default());
        block::write_all(out, &blocks, (tokens, piece.data()), effort, piece.is_last);
        // No piece takes more than it would stored, with the empty block that may end it.
        let end_bits =
            if piece.is_last || out.is_aligned() { 0 } else { block::stored_bits(0, out.bit_len()) };
        if out.bit_len() + end_bits > block::stored_bits(piece.content().len(), 0) {
            return self.write_stored();
        }
        self.end_piece()
    }

    fn write_stored(&mut self) -> CompressedPiece {
        self.out.restart(PartialByte::default());
        block::write_stored(&mut self.out, self.piece.content(), self.piece.is_last);
        self.end_piece()
    }

    fn end_piece(&mut self) -> CompressedPiece {
        let Encoder { piece, out, .. } = self;
        match piece.boundary {
            _ if piece.is_last => {}
            Boundary::Flush => {}
            // This is how pigz marks a place where decoding can start.
            Boundary::Independent => (0..2).for_each(|_| block::write_stored(out, &[], false)),
            _ => block::align_by_stored_block(out),
        }
        CompressedPiece { form: Form::Blocks(out.to_packed()), is_last: piece.is_last }
    }

    /// Writes the tokens as part of the stream's one block.
    pub(super) fn write_fixed(&mut self) -> CompressedPiece {
        let Encoder { piece, tokens, out, .. } = self;
        out.restart(PartialByte::default());
        if piece.start == 0 {
            block::write_start(out, BlockKind::Fixed, true);
        }
        Codewords::fixed().write(out, tokens.all(), piece.is_last);
        CompressedPiece { form: Form::Codewords(out.to_packed()), is_last: piece.is_last }
    }
}

/// Lends `work` the thread's encoder, since making one costs more than a small job does. It may add more for other threads.
pub fn with_encoders<T>(work: impl FnOnce(&mut Vec<Encoder>) -> T) -> T {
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
