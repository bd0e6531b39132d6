//! Levels 2 to 9: a segment at a time, find a match for every position and choose a path through them.

use super::cost_model::CostModel;
use super::longer_match::LongerMatchSearch;
use super::path::Path;
use super::run::continue_run;
use super::throttle::Throttle;
use crate::deflate::encode::match_finder::{AllPositionsFinder, SearchParams};
use crate::deflate::encode::piece::Piece;
use crate::deflate::encode::tokens::Tokens;

#[derive(Clone, Copy)]
pub struct SinglePassParams {
    pub search: SearchParams,
    pub choice: PathChoice,
    /// How far the search for a longer match may go: see `LongerMatchSearch::depth`.
    pub depth: usize,
    /// That search is paused while it saves less than this many thousandths of the output.
    pub min_saving: i32,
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
        for segment in piece.content_segments() {
            if continue_run(piece, segment, tokens) {
                continue;
            }
            if !finder.find(segment, params.search, throttle.is_on()) {
                tokens.record_literals(piece.slice(tokens.position()..segment.end()));
                continue;
            }
            let AllPositionsFinder { matches, chains, .. } = &*finder;
            model.prepare(piece.slice(segment.start..segment.end()));
            match params.choice {
                PathChoice::MinCostShortening => path.choose_min_cost::<2>(segment, matches, &model),
                _ => path.choose_min_cost::<0>(segment, matches, &model),
            }
            let (depth, costs, cost_to_end) = (params.depth, &model.costs, path.cost_to_end());
            let (span, saved) = if throttle.is_on() {
                let search = LongerMatchSearch { piece, segment, chains, depth, costs, cost_to_end };
                path.follow(piece, segment, matches, Some(search), tokens)
            } else {
                path.follow(piece, segment, matches, None, tokens)
            };
            let cost = model.update(span);
            throttle.update(cost, saved);
        }
    }
}
