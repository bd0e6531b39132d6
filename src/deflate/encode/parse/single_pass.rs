//! Levels 2 to 9: a segment at a time, find a match for every position and choose a path through them.

use super::cost_model::CostModel;
use super::path::Path;
use crate::deflate::alphabet::{MAX_MATCH, WINDOW};
use crate::deflate::encode::costs::BIT_COST;
use crate::deflate::encode::match_finder::{AllPositionsFinder, HashTable, TableParams};
use crate::deflate::encode::piece::{Piece, SEGMENT_LEN, Segment};
use crate::deflate::encode::tokens::{Symbol, Tokens};

// More tables, or a minimum-cost path, take the same time on any data, and save about 2% of the output. So
// `PathChoice::AdaptiveMinCost` uses them only where an input byte costs at least this much.
const MIN_COST_FOR_ALL_TABLES: i32 = 2 * BIT_COST;
const MIN_COST_FOR_MIN_COST_PATH: i32 = 7 * BIT_COST / 8;

#[derive(Clone, Copy)]
pub struct SinglePassParams {
    /// The first hashes at least four bytes, and may be used alone.
    pub table_params: &'static [TableParams],
    pub choice: PathChoice,
}

/// How to choose among the matches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PathChoice {
    /// Each match, unless the next position has a longer one.
    Lazy,
    /// Like `MinCost`, with less effort on data that compresses very well.
    AdaptiveMinCost,
    /// The path of fewest bits.
    MinCost,
    /// The same, and a match may be cut short by a byte or two.
    MinCostShortening,
    /// The path of fewest bits in the fixed codes.
    Fixed,
}

pub struct SinglePass {
    tables: Vec<Box<HashTable>>,
    /// One allocation, so large that it is mapped, and a small file touches few of its pages.
    scratch: Box<(AllPositionsFinder, Path)>,
}

impl Default for SinglePass {
    fn default() -> SinglePass {
        SinglePass { tables: Vec::new(), scratch: bytemuck::zeroed_box() }
    }
}

impl SinglePass {
    pub fn parse(
        &mut self,
        piece: &Piece,
        SinglePassParams { table_params, choice }: SinglePassParams,
        tokens: &mut Tokens,
    ) {
        let (tables, (finder, path)) = (&mut self.tables, &mut *self.scratch);
        finder.insert_history(tables, piece, table_params);
        let needs_costs = choice != PathChoice::Lazy;
        let mut model = needs_costs.then(|| CostModel::initial(piece, choice == PathChoice::Fixed));
        for start in (piece.start..piece.end.max(piece.start + 1)).step_by(SEGMENT_LEN) {
            let segment = piece.segment(start..piece.end);
            if continue_run(piece, segment, tokens) {
                continue;
            }
            let costs_under = |cost| {
                choice == PathChoice::AdaptiveMinCost
                    && model.as_ref().is_some_and(|model| model.per_byte < cost)
            };
            let table_params =
                if costs_under(MIN_COST_FOR_ALL_TABLES) { &table_params[..1] } else { table_params };
            let Some(matches) = finder.find(tables, segment, table_params) else {
                tokens.record_literals(piece.slice(tokens.position()..start + segment.len()));
                continue;
            };
            match model.as_ref().filter(|_| !costs_under(MIN_COST_FOR_MIN_COST_PATH)) {
                Some(model) if choice == PathChoice::MinCostShortening => {
                    path.choose_min_cost::<2>(segment, matches, model)
                }
                Some(model) => path.choose_min_cost::<0>(segment, matches, model),
                None => path.choose_lazy(segment, matches),
            }
            let span = path.follow(piece, segment, matches, tokens);
            model.iter_mut().for_each(|model| model.update(span));
        }
    }
}

/// Covers the segment with no search, if the last match goes on right through it.
fn continue_run(piece: &Piece, segment: Segment, tokens: &mut Tokens) -> bool {
    let Some(Symbol::Match { length: MAX_MATCH, distance }) =
        tokens.all().iter().next_back().map(|last| last.symbol())
    else {
        return false;
    };
    let start = tokens.position();
    let count = (segment.start + segment.len()).saturating_sub(start).div_ceil(MAX_MATCH);
    let end = start + count * MAX_MATCH;
    // A far distance costs enough bits to be worth a search for a closer one.
    let goes_on = distance <= WINDOW / 64
        && end <= piece.end
        && piece.slice(start..end) == piece.slice(start - distance..end - distance);
    if goes_on {
        tokens.record(|out| (0..count).for_each(|_| out.push_match(MAX_MATCH, distance)));
    }
    goes_on
}
