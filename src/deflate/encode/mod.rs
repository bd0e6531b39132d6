//! The DEFLATE encoder. Data goes through four stages:
//!
//! 1. `cutter` cuts the input into *pieces*, which threads compress independently. Each piece comes with the
//!    32 KiB before it, its *history*, so that matches can reach back across a cut.
//! 2. A match finder (`match_finder/`) and a parser (`parse/`) turn a piece into *tokens*: literals and matches.
//!    The tokens are recorded in *spans* of a few kilobytes, each with its symbol frequencies.
//! 3. `block_split` merges neighbouring spans into blocks.
//! 4. `block` writes each block as stored, fixed or dynamic, whichever is smallest.
//!
//! The output depends only on the input and the level: never on the threads, the CPU or how the input arrives.

mod bit_writer;
mod block;
mod block_split;
mod code_lengths;
mod costs;
mod cutter;
mod header;
mod level;
mod match_finder;
mod parse;
mod piece;
mod tokens;

pub use cutter::{Cuts, Cutter};
pub use level::{Level, Style};
pub use piece::Piece;
pub use tokens::Symbol;

use std::io::Write;

use super::kernel::with_kernel;
use crate::io::{Checksum, IoError, Source};
use crate::parallel::Threads;
use crate::parallel::pipeline::{self, Next};
use bit_writer::{BitJoiner, BitWriter, CompressedPiece};
use block::Codewords;
use header::Effort;
use level::Strategy;
use parse::{Greedy, NearOptimal, SinglePass};
use tokens::Tokens;

/// One thread's working memory. A parser's tables are made when it is first used.
#[derive(Default)]
pub struct Encoder {
    pub piece: Piece,
    tokens: Tokens,
    out: BitWriter,
    greedy: Option<Greedy>,
    single_pass: Option<SinglePass>,
    near_optimal: Option<NearOptimal>,
}

impl Encoder {
    /// Compresses `self.piece`. The result depends on nothing else.
    pub fn encode(&mut self, style: Style) -> CompressedPiece {
        self.tokens.reset(self.piece.start);
        match style {
            Style::Blocks(level) => self.write_blocks(level),
            Style::Fixed => {
                self.single_pass.get_or_insert_default().parse(&self.piece, level::FIXED, &mut self.tokens);
                self.write_fixed();
            }
            Style::FixedLiterals => {
                self.tokens.record_literals(self.piece.content());
                self.write_fixed();
            }
        }
        self.out.take()
    }

    fn write_blocks(&mut self, level: Level) {
        let Encoder { piece, tokens, out, .. } = self;
        let mut effort = Effort::Quick;
        let blocks = match level.strategy() {
            Strategy::Store => return block::write_stored(out, piece.content(), piece.is_last),
            Strategy::Greedy => {
                self.greedy.get_or_insert_default().parse(piece, tokens);
                block_split::merge(tokens.spans())
            }
            Strategy::SinglePass(single_pass) => {
                self.single_pass.get_or_insert_default().parse(piece, single_pass, tokens);
                block_split::merge(tokens.spans())
            }
            Strategy::NearOptimal(passes) => {
                effort = Effort::Thorough;
                self.single_pass.get_or_insert_default().parse(piece, level::FIRST_PASS, tokens);
                self.near_optimal.get_or_insert_default().parse(piece, passes, tokens)
            }
        };
        for (index, span) in blocks.iter().enumerate() {
            let is_final = piece.is_last && index + 1 == blocks.len();
            block::write(out, span, tokens.of(span), piece.slice(span.bytes.clone()), effort, is_final);
        }
        if !piece.is_last && !out.is_aligned() {
            // An empty stored block ends on a byte boundary, so pieces join without shifting. This is
            // zlib's sync flush.
            block::write_stored(out, &[], false);
        }
        out.align();
        if out.bit_len() > block::stored_bits(piece.content().len(), 0) {
            out.clear();
            block::write_stored(out, piece.content(), piece.is_last);
        }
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
    pipeline::run(threads, encoders, Encoder::default, take, encode, |packed| joiner.append(packed))?;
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
