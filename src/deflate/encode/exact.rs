//! `lz77`'s parse, which is a format and not a tuning: always the longest match, and the closest of those.

use std::io::{self, Write};

use super::cutter::{Cuts, Cutter};
use super::encoder::Encoder;
use super::join::Joiner;
use super::level::Style;
use super::match_finder::BinaryTree;
use super::tokens::Symbol;
use crate::deflate::alphabet::MAX_MATCH;
use crate::deflate::kernel::with_kernel;
use crate::io::{IoError, Source};

/// Shows `visit` each symbol.
pub fn exact_symbols(
    source: &mut impl Source,
    mut visit: impl FnMut(Symbol) -> io::Result<()>,
) -> Result<(), IoError> {
    parse(source, |encoder| encoder.tokens.all().iter().try_for_each(|token| visit(token.symbol())))
}

/// Writes the symbols as one block of fixed codes.
pub fn compress_baseline(source: &mut impl Source, out: &mut (dyn Write + Send)) -> Result<(), IoError> {
    let mut joiner = Joiner::default();
    parse(source, |encoder| out.write_all(&joiner.push(encoder.write_fixed())))
}

/// Shows `visit` the tokens, a piece at a time.
fn parse(
    source: &mut impl Source,
    mut visit: impl FnMut(&mut Encoder) -> io::Result<()>,
) -> Result<(), IoError> {
    let (mut encoder, mut tree) = (Encoder::default(), BinaryTree::default());
    let mut cutter = Cutter::new(Cuts::Even, Style::Fixed);
    loop {
        let Encoder { piece, tokens, .. } = &mut encoder;
        cutter.load(source, piece)?;
        // A match could run on into the next piece, so the last positions are left to that one.
        let end = if piece.is_last { piece.end } else { piece.end - MAX_MATCH };
        tokens.reset(piece.start);
        with_kernel!(|kernel| {
            tree.insert_history(kernel, piece, usize::MAX);
            tokens.record(
                #[inline(always)]
                |out| {
                    for position in piece.start..end {
                        let mut longest = None;
                        tree.insert(kernel, piece, position, usize::MAX, |found| longest = Some(found));
                        match longest {
                            _ if position < out.position => {}
                            Some(found) => out.push_match(found.length, found.distance),
                            None => out.push_literal(piece.byte(position)),
                        }
                    }
                },
            );
        });
        cutter.resume_at(tokens.position(), piece);
        visit(&mut encoder).map_err(IoError::Write)?;
        if encoder.piece.is_last {
            return Ok(());
        }
    }
}
