//! Level 1: lazy matching with one candidate for each position (two with `trigrams.rs`), and no hash chains.
//!
//! `lane.rs` has the step, which seldom branches but cannot start until the step before it has ended. So the two
//! halves of a long piece are parsed in turns, each in a *lane* with its own hash tables, and the CPU overlaps them.

mod lane;
mod trigrams;

use bytemuck::zeroed_box;

use crate::deflate::alphabet::WINDOW;
use crate::deflate::encode::piece::Piece;
use crate::deflate::encode::tokens::Tokens;
use crate::deflate::kernel::with_kernel;
use lane::{Lane, MAX_HASH_BITS, Parser};

/// A second lane has to hash a window of history first, which does not pay in a shorter piece.
const MIN_SPLIT_LEN: usize = 4 * WINDOW;

pub struct Fast {
    lanes: Box<[Lane; 2]>,
    second_half: Tokens,
}

impl Default for Fast {
    fn default() -> Fast {
        Fast { lanes: zeroed_box(), second_half: Tokens::default() }
    }
}

impl Fast {
    pub fn parse(&mut self, piece: &Piece, is_binary: bool, tokens: &mut Tokens) {
        let Fast { lanes, second_half } = self;
        let parser = Parser::new(piece, piece.hash_bits().min(MAX_HASH_BITS));
        let begin = if is_binary { Parser::begin::<true> } else { Parser::begin::<false> };
        let is_split = piece.content().len() >= MIN_SPLIT_LEN;
        let middle = if is_split { piece.start.midpoint(piece.end) } else { piece.end };
        second_half.reset(middle);
        begin(parser, &mut lanes[0], middle, tokens);
        if is_split {
            begin(parser, &mut lanes[1], piece.end, second_half);
            while lanes.iter().all(Lane::is_far_from_end) {
                // The lanes share one loop, so both use trigrams if either wants them.
                match lanes.iter().any(Lane::uses_trigrams) {
                    true => parse_both::<true>(piece, lanes),
                    false => parse_both::<false>(piece, lanes),
                }
                parser.end_span(&mut lanes[0], tokens);
                parser.end_span(&mut lanes[1], second_half);
            }
            parser.finish(&mut lanes[1], second_half);
        }
        parser.finish(&mut lanes[0], tokens);
        tokens.append(second_half);
    }
}

/// Takes steps in both lanes, until either has a full span or is near its end.
fn parse_both<const TRIGRAMS: bool>(piece: &Piece, lanes: &mut [Lane; 2]) {
    with_kernel!(|kernel, lanes, piece| {
        // A piece this long has full-sized tables, and a constant frees a register.
        let parser = Parser::new(piece, MAX_HASH_BITS);
        let [mut first, mut second] = [lanes[0].cursor, lanes[1].cursor];
        while first.can_step() && second.can_step() {
            parser.step::<TRIGRAMS, false>(kernel, &mut lanes[0], &mut first);
            parser.step::<TRIGRAMS, false>(kernel, &mut lanes[1], &mut second);
        }
        [lanes[0].cursor, lanes[1].cursor] = [first, second];
    })
}
