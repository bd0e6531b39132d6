//! Levels 2 to 9: a segment at a time, find a match for every position and choose a path through them.

use super::cost_model::CostModel;
use super::lazy::parse_lazily;
use super::longer_match::LongerMatchSearch;
use super::path::Path;
use super::run::continue_run;
use super::throttle::{Outcome, Throttle};
use crate::deflate::encode::costs::BIT_COST;
use crate::deflate::encode::match_finder::{AllPositionsFinder, SearchParams};
use crate::deflate::encode::piece::Piece;
use crate::deflate::encode::tokens::Tokens;

/// Matches are long if a token stands for this many bytes on average. With shorter ones, lazy parsing can lose
/// several per cent.
const LONG_TOKEN_LEN: usize = 24;

#[derive(Clone, Copy)]
pub struct SinglePassParams {
    pub search: SearchParams,
    pub choice: PathChoice,
    /// How far the search for a longer match may go: see `LongerMatchSearch::depth`.
    pub depth: usize,
    /// That search is paused while it saves less than this many thousandths of the output.
    pub min_saving: i32,
    /// Whether segments of long matches are parsed lazily, which is quicker and a little larger.
    pub lazy_on_long_matches: bool,
}

/// How to choose among the matches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PathChoice {
    /// The path of fewest bits.
    MinCost,
    /// The same, and a match may be cut short by a byte or two.
    MinCostShortening,
    /// The path of fewest bits in the fixed codes.
    Fixed,
}

/// One allocation, so large that it is mapped, and a small file touches few of its pages.
pub struct SinglePass(Box<(AllPositionsFinder, Path)>);

impl Default for SinglePass {
    fn default() -> SinglePass {
        SinglePass(bytemuck::zeroed_box())
    }
}

impl SinglePass {
    pub fn parse(&mut self, piece: &Piece, params: SinglePassParams, tokens: &mut Tokens) {
        let (finder, path) = &mut *self.0;
        finder.insert_history(piece, params.search);
        let mut model = CostModel::initial(piece, params.choice == PathChoice::Fixed);
        let mut throttle = Throttle::new(piece, params.min_saving);
        let (mut is_lazy, depth) = (false, params.depth);
        for segment in piece.content_segments() {
            if continue_run(piece, segment, tokens) {
                continue;
            }
            let span = if is_lazy {
                let (candidates, chains) = finder.insert_only(segment);
                model.prepare(&[]);
                let (costs, byte_value) = (&model.costs, 2 * BIT_COST);
                let search =
                    LongerMatchSearch { piece, segment, chains, depth, costs, cost_to_end: None, byte_value };
                let span = parse_lazily(search, candidates, tokens);
                model.update(span);
                span
            } else if finder.find(segment, params.search, throttle.is_on()) {
                let AllPositionsFinder { matches, chains, .. } = &*finder;
                model.prepare(piece.slice(segment.start..segment.end()));
                match params.choice {
                    PathChoice::MinCostShortening => path.choose_min_cost::<2>(segment, matches, &model),
                    _ => path.choose_min_cost::<0>(segment, matches, &model),
                }
                let (span, saved) = if throttle.is_on() {
                    // The path's costs know nothing of the longer matches ahead. Where those are many, the
                    // search does better to lean towards length.
                    let byte_value = if throttle.search_saves_more_than(8) { BIT_COST / 4 } else { 0 };
                    let (costs, cost_to_end) = (&model.costs, Some(path.cost_to_end()));
                    let search =
                        LongerMatchSearch { piece, segment, chains, depth, costs, cost_to_end, byte_value };
                    path.follow(piece, segment, matches, Some(search), tokens)
                } else {
                    path.follow(piece, segment, matches, None, tokens)
                };
                throttle.update(Outcome { counts: &span.counts, cost: model.update(span), saved });
                span
            } else {
                tokens.record_literals(piece.slice(tokens.position()..segment.end()));
                continue;
            };
            // The share is low on purpose. If only the deeper searches saved it, only their levels would turn lazy,
            // and they would come out larger than the levels below.
            is_lazy = params.lazy_on_long_matches
                && throttle.search_saves_more_than(1)
                && span.bytes.len() > span.tokens.len() * LONG_TOKEN_LEN;
        }
    }
}
