//! `lz77`'s parse, which is a format and not a tuning: always the longest match, and the closest of those.

use crate::deflate::alphabet::MAX_MATCH;
use crate::deflate::encode::match_finder::BinaryTree;
use crate::deflate::encode::piece::Piece;
use crate::deflate::encode::tokens::Tokens;
use crate::deflate::kernel::Kernel;

/// Returns where it stopped: short of the piece's end if a match could run on into the next piece.
#[inline(always)]
pub fn exact(kernel: impl Kernel, tree: &mut BinaryTree, piece: &Piece, tokens: &mut Tokens) -> usize {
    let end = if piece.is_last { piece.end } else { piece.end - MAX_MATCH };
    tree.insert_history(kernel, piece, usize::MAX);
    tokens.reset(piece.start);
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
    tokens.position()
}
