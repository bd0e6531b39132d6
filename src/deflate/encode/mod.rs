//! The DEFLATE encoder. Data goes through four stages:
//!
//! 1. `cutter` cuts the input into *pieces*, which threads compress independently. Each piece comes with the
//!    32 KiB before it, its *history*, so that matches can reach back across a cut.
//! 2. A match finder (`match_finder/`) and a parser (`parse/`) turn a piece into *tokens*: literals and matches.
//!    The tokens are recorded in *spans* of a few kilobytes, each with its symbol frequencies.
//! 3. `block_split` merges neighbouring spans into blocks.
//! 4. `block` writes each block as stored, fixed or dynamic, whichever is smallest.
//!
//! Pieces that come out tiny are then written again as one (`stitch`).
//!
//! The output depends only on the input and the level: never on the threads, the CPU or how the input arrives.

mod bit_writer;
mod block;
mod block_split;
mod code_lengths;
mod codewords;
mod costs;
mod cutter;
mod header;
mod level;
mod match_finder;
mod parse;
mod piece;
mod stitch;
mod tokens;

pub use cutter::{Cuts, Cutter};
pub use level::{Level, Style};
pub use piece::Piece;
pub use stitch::{CompressedPiece, Stitcher};
pub use tokens::Symbol;

use std::io::Write;

use super::kernel::with_kernel;
use crate::io::{Checksum, IoError, Source};
use crate::parallel::Threads;
use crate::parallel::pipeline::{self, Next};
use bit_writer::{BitJoiner, BitWriter};
use codewords::Codewords;
use header::Effort;
use level::Strategy;
use parse::{Fast, Greedy, NearOptimal, Retry, SinglePass};
use piece::Boundary;
use stitch::Parse;
use tokens::{Span, Tokens};

/// One thread's working memory. A parser's tables are made when it is first used.
#[derive(Default)]
pub struct Encoder {
    pub piece: Piece,
    tokens: Tokens,
    out: BitWriter,
    /// Set along with `out`, for a piece that came out tiny.
    parse: Option<Box<Parse>>,
    fast: Option<Fast>,
    greedy: Option<Greedy>,
    single_pass: Option<SinglePass>,
    near_optimal: Option<NearOptimal>,
}

impl Encoder {
    /// Compresses `self.piece`. The result depends on nothing else.
    pub fn encode(&mut self, style: Style) -> CompressedPiece {
        let Encoder { piece, tokens, .. } = self;
        tokens.reset(piece.start);
        match style {
            Style::Blocks(level) if piece.boundary == Boundary::Separate => {
                self.encode_at(level.for_separate_streams())
            }
            Style::Blocks(level) => self.encode_at(level),
            Style::Fixed => {
                self.single_pass.get_or_insert_default().parse(piece, level::FIXED, tokens);
                self.write_fixed();
            }
            Style::FixedLiterals => {
                tokens.record_literals(piece.content());
                self.write_fixed();
            }
            Style::HuffmanOnly => {
                piece
                    .content_segments()
                    .for_each(|segment| tokens.record_literals(piece.slice(segment.start..segment.end())));
                self.write_spans();
            }
            Style::Rle => {
                parse::parse_rle(piece, tokens);
                self.write_spans();
            }
        }
        CompressedPiece { packed: self.out.take(), parse: self.parse.take() }
    }

    fn encode_at(&mut self, level: Level) {
        let Encoder { piece, tokens, .. } = self;
        match level.strategy() {
            Strategy::Store => self.write_stored(),
            Strategy::Fast => {
                let is_binary = piece.is_binary();
                self.fast.get_or_insert_default().parse(piece, is_binary, tokens);
                self.write_spans();
                if is_binary && let Some(retry) = Retry::after(self.tokens.spans(), self.out.bit_len()) {
                    self.retry(retry);
                }
            }
            Strategy::SinglePass(params) => {
                self.single_pass.get_or_insert_default().parse(piece, params, tokens);
                self.write_spans();
            }
            Strategy::NearOptimal(params) => {
                self.single_pass.get_or_insert_default().parse(piece, level::FIRST_PASS, tokens);
                let blocks = self.near_optimal.get_or_insert_default().parse(piece, params, tokens);
                self.write_blocks(blocks, Effort::Thorough);
            }
        }
    }

    /// Parses the piece again, and keeps the smaller result.
    fn retry(&mut self, retry: Retry) {
        let first = self.out.take();
        let Encoder { piece, tokens, .. } = self;
        tokens.reset(piece.start);
        match retry {
            Retry::SinglePass => {
                self.single_pass.get_or_insert_default().parse(piece, level::LEVEL_2, tokens)
            }
            Retry::Greedy => self.greedy.get_or_insert_default().parse(piece, tokens),
        }
        self.write_spans();
        if 8 * first.bytes.len() < self.out.bit_len() {
            self.out.clear();
            self.out.put_bytes(&first.bytes);
        }
    }

    /// Merges the recorded spans into blocks, and writes those.
    fn write_spans(&mut self) {
        self.write_blocks(block_split::merge(self.tokens.spans()), Effort::Quick);
    }

    fn write_blocks(&mut self, blocks: Vec<Span>, effort: Effort) {
        let Encoder { piece, tokens, out, .. } = self;
        for (index, span) in blocks.iter().enumerate() {
            let is_final = piece.is_last && index + 1 == blocks.len();
            block::write(out, span, tokens.of(span), piece.slice(span.bytes.clone()), effort, is_final);
        }
        let flush_bits =
            if piece.is_last || out.is_aligned() { 0 } else { block::stored_bits(0, out.bit_len()) };
        if out.bit_len() + flush_bits > block::stored_bits(piece.content().len(), 0) {
            out.clear();
            return self.write_stored();
        }
        self.parse = Parse::worth_keeping(piece, tokens, blocks, effort, out.bit_len());
        self.end_piece();
    }

    fn write_stored(&mut self) {
        block::write_stored(&mut self.out, self.piece.content(), self.piece.is_last);
        self.end_piece();
    }

    /// An empty stored block ends on a byte boundary, so pieces join without shifting. That is zlib's sync
    /// flush. pigz marks an independent piece with two.
    fn end_piece(&mut self) {
        let empty_blocks = match self.piece.boundary {
            _ if self.piece.is_last => 0,
            Boundary::Independent => 2,
            _ => usize::from(!self.out.is_aligned()),
        };
        (0..empty_blocks).for_each(|_| block::write_stored(&mut self.out, &[], false));
        self.out.align();
    }

    fn write_fixed(&mut self) {
        if self.piece.start == 0 {
            block::write_start(&mut self.out, super::alphabet::BlockKind::Fixed, true);
        }
        Codewords::fixed().write(&mut self.out, self.tokens.all(), self.piece.is_last);
    }
}

/// Compresses all of `source` to `out`, and returns the sizes before and after.
pub fn compress(
    source: &mut (impl Source + Send),
    out: &mut (dyn Write + Send),
    checksum: &mut (impl Checksum + Send),
    (style, cuts): (Style, Cuts),
    threads: Threads,
    encoders: &mut Vec<Encoder>,
) -> Result<Sizes, IoError> {
    let mut cutter = Cutter::new(cuts, style);
    let mut joiner = BitJoiner::new(out);
    let mut original = 0;
    let take = |Encoder { piece, .. }: &mut Encoder| {
        cutter.load(source, piece)?;
        checksum.update(piece.content());
        original += piece.content().len() as u64;
        Ok(if piece.is_last { Next::Last(()) } else { Next::More(()) })
    };
    let encode = |encoder: &mut Encoder, ()| encoder.encode(style);
    // Other cuts are asked for so that pieces stay apart.
    let mut stitcher = Stitcher::default();
    let deliver = |piece: CompressedPiece| {
        joiner.append(if cuts == Cuts::Even { stitcher.push(piece) } else { piece.packed })
    };
    pipeline::run(threads, encoders, Encoder::default, take, encode, deliver)?;
    Ok(Sizes { original, compressed: joiner.finish()? })
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sizes {
    pub original: u64,
    pub compressed: u64,
}

impl Sizes {
    pub fn percent_saved(self) -> f64 {
        if self.original == 0 { 0.0 } else { 100.0 * (1.0 - self.compressed as f64 / self.original as f64) }
    }
}

/// Shows `visit` the tokens that `lz77` is defined by, a piece at a time.
fn exact_pieces(
    source: &mut impl Source,
    mut visit: impl FnMut(&mut Encoder) -> Result<(), IoError>,
) -> Result<(), IoError> {
    let mut encoder = Encoder::default();
    let mut cutter = Cutter::new(Cuts::Even, Style::Fixed);
    let mut tree = match_finder::BinaryTree::default();
    loop {
        cutter.load(source, &mut encoder.piece)?;
        let parsed =
            with_kernel!(|kernel| parse::exact(kernel, &mut tree, &encoder.piece, &mut encoder.tokens));
        cutter.resume_at(parsed, &encoder.piece);
        visit(&mut encoder)?;
        if encoder.piece.is_last {
            return Ok(());
        }
    }
}

/// At each position, the longest match and, among equals, the closest; else a literal.
pub fn exact_symbols(
    source: &mut impl Source,
    mut visit: impl FnMut(Symbol) -> std::io::Result<()>,
) -> Result<(), IoError> {
    exact_pieces(source, |encoder| {
        encoder.tokens.all().iter().try_for_each(|token| visit(token.symbol())).map_err(IoError::Write)
    })
}

/// Writes `exact_symbols` as one block of fixed codes.
pub fn compress_baseline(source: &mut impl Source, out: &mut (dyn Write + Send)) -> Result<(), IoError> {
    let mut joiner = BitJoiner::new(out);
    exact_pieces(source, |encoder| {
        encoder.write_fixed();
        joiner.append(encoder.out.take())
    })?;
    joiner.finish().map(drop)
}
