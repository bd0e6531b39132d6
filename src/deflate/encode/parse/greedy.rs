//! Greedy matching that misses next to no match of three bytes, as `gzip -1` does it.
//!
//! It is for data that barely shrinks, such as noisy sound or a grid of floats. There, a match of three bytes costs
//! about as much as its literals, and whether it pays depends on how many others are taken: the more there are, the
//! shorter their codeword. So no choice made one match at a time is sure to be best, and level 1 tries taking all.

use bytemuck::{Zeroable, zeroed_box};

use crate::deflate::alphabet::MIN_MATCH;
use crate::deflate::encode::match_finder::{HashChains, Positions, TrigramHashes};
use crate::deflate::encode::piece::Piece;
use crate::deflate::encode::tokens::Tokens;
use crate::deflate::kernel::with_kernel;

/// Candidates for each position, as in `gzip -1`.
const DEPTH: usize = 4;

#[derive(Zeroable)]
struct Tables {
    hashes: TrigramHashes,
    scratch: Positions,
    chains: HashChains,
}

pub struct Greedy(Box<Tables>);

impl Default for Greedy {
    fn default() -> Greedy {
        Greedy(zeroed_box())
    }
}

impl Greedy {
    pub fn parse(&mut self, piece: &Piece, tokens: &mut Tokens) {
        let Tables { hashes, scratch, chains } = &mut *self.0;
        chains.reset(piece, MIN_MATCH);
        for segment in piece.history_segments().chain(piece.content_segments()) {
            hashes.compute(segment);
            chains.insert(segment, hashes, scratch);
            if segment.start >= piece.start {
                // Spans are short, because a block's place can matter as much as the matches.
                for end in [segment.start.midpoint(segment.end()), segment.end()] {
                    parse_until(end, piece, chains, tokens);
                }
            }
        }
    }
}

fn parse_until(end: usize, piece: &Piece, chains: &HashChains, tokens: &mut Tokens) {
    with_kernel!(|kernel, tokens, piece, chains| tokens.record(
        #[inline(always)]
        |out| while out.position < end {
            let position = out.position;
            let (mut length, mut distance) = (MIN_MATCH - 1, 0);
            if is_promising(piece, chains, position) {
                for candidate in chains.distances(position).take(DEPTH).filter(|&it| it <= position) {
                    let max_len = piece.max_match_len(position);
                    let found = piece.extend(kernel, position, position - candidate, 0, max_len);
                    if found > length {
                        (length, distance) = (found, candidate);
                    }
                }
            }
            match distance {
                0 => out.push_literal(piece.byte(position)),
                _ => out.push_match(length, distance),
            }
        }
    ));
}

/// Whether one of the first candidates has the same three bytes. The table has two slots for each byte of the
/// window, so few matches lie further down. Whether a chain goes on is as good as random, so this takes no branch.
#[inline(always)]
fn is_promising(piece: &Piece, chains: &HashChains, position: usize) -> bool {
    chains.first_distances::<3>(position).into_iter().fold(false, |found, distance| {
        let differences = piece.word(position) ^ piece.word(position.wrapping_sub(distance));
        found | (differences.trailing_zeros() as usize >= 8 * MIN_MATCH)
    })
}
