//! Levels 2 to 9: a segment at a time, find a match for every position and choose a path through them.

use super::cost_model::CostModel;
use super::hash_lens::{DataKind, SearchParams};
use super::lazy::parse_lazily;
use super::longer_match::LongerMatchSearch;
use super::min_cost::Choices;
use super::path::follow;
use super::rival::Rival;
use super::run::continue_run;
use super::throttle::{Outcome, Throttle};
use crate::deflate::encode::costs::{BIT_COST, bits_per_byte};
use crate::deflate::encode::match_finder::AllPositionsFinder;
use crate::deflate::encode::piece::{Piece, Segment};
use crate::deflate::encode::tokens::Tokens;

/// Matches are long if a token stands for this many bytes on average. With shorter ones, lazy parsing can lose
/// several per cent.
const LONG_TOKEN_LEN: usize = 24;
/// A lazy parse relies on the search for longer matches, so that must have been saving this much. It is little on
/// purpose: if only the deeper searches saved it, only their levels would turn lazy, and be larger than those below.
const LAZY_SAVING_PERCENT: i32 = 1;
/// A lazy parse is thrown away if its tokens turn out to be no longer than this.
const SHORT_TOKEN_LEN: usize = 10;

#[derive(Clone, Copy)]
pub struct SinglePassParams {
    pub search: SearchParams,
    pub choice: PathChoice,
    /// How far the search for a longer match may go: see `LongerMatchSearch::depth`.
    pub depth: usize,
    /// That search is paused while it saves less than this many thousandths of the output.
    pub min_saving: i32,
    /// Whether segments of long matches are parsed only lazily, which is quicker. Otherwise they are parsed both ways.
    pub only_lazy_on_long_matches: bool,
}

/// How to choose among the matches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PathChoice {
    /// The path of fewest bits. In an array of numbers, it is like `MinCostShortening`.
    MinCost,
    /// The same, and a match may be cut short by a byte or two.
    MinCostShortening,
    /// The path of fewest bits in the fixed codes.
    Fixed,
}

/// One allocation, so large that it is mapped, and a small file touches few of its pages.
pub struct SinglePass(Box<(AllPositionsFinder, Choices)>);

impl Default for SinglePass {
    fn default() -> SinglePass {
        SinglePass(bytemuck::zeroed_box())
    }
}

impl SinglePass {
    pub fn parse(&mut self, piece: &Piece, params: SinglePassParams, tokens: &mut Tokens) {
        let (finder, choices) = &mut *self.0;
        let model = CostModel::initial(piece, params.choice == PathChoice::Fixed);
        let kind = DataKind::of_next(piece, tokens, &model.recent);
        finder.insert_history(piece, params.search.hash_lens(kind), params.search.chain_hash_len);
        let (throttle, rival) = (Throttle::new(piece, params.min_saving), Rival::default());
        let mut parser = Parser {
            piece,
            params,
            finder,
            choices,
            tokens,
            model,
            throttle,
            rival,
            kind,
            has_long_matches: false,
        };
        piece.content_segments().for_each(|segment| parser.parse(segment));
    }
}

/// The state of a parse between the segments of a piece.
struct Parser<'a> {
    piece: &'a Piece,
    params: SinglePassParams,
    finder: &'a mut AllPositionsFinder,
    choices: &'a mut Choices,
    tokens: &'a mut Tokens,
    model: CostModel,
    throttle: Throttle,
    rival: Rival,
    kind: DataKind,
    /// Whether the last segment had them. The next is expected to be the same.
    has_long_matches: bool,
}

impl Parser<'_> {
    fn parse(&mut self, segment: Segment) {
        if continue_run(self.piece, segment, self.tokens) {
            return;
        }
        self.kind = DataKind::of_next(self.piece, self.tokens, &self.model.recent);
        let hash_lens = self.params.search.hash_lens(self.kind);
        self.finder.insert_first(self.piece, segment, hash_lens[0]);
        if self.finder.looks_incompressible(segment) {
            // The other tables can do without these bytes: if they come again, the first finds them.
            return self.tokens.record_literals(self.piece.slice(self.tokens.position()..segment.end()));
        }
        if self.throttle.is_on() {
            self.finder.insert_into_chains(segment);
        }
        if self.has_long_matches && self.params.only_lazy_on_long_matches && self.lazy_parse_suffices(segment)
        {
            self.model.update(self.tokens.last_span());
        } else {
            self.finder.find(self.piece, segment, &hash_lens[1..]);
            self.parse_by_cost(segment);
        }
        let span = self.tokens.last_span();
        self.has_long_matches =
            self.throttle.search_saves_more_than(LAZY_SAVING_PERCENT) && span.has_tokens_over(LONG_TOKEN_LEN);
    }

    /// Parses lazily. Returns false, and records nothing, if the matches turn out to be short.
    fn lazy_parse_suffices(&mut self, segment: Segment) -> bool {
        self.parse_lazily(segment);
        let suffices = self.tokens.last_span().has_tokens_over(SHORT_TOKEN_LEN);
        if !suffices {
            self.tokens.pop_span();
        }
        suffices
    }

    fn parse_lazily(&mut self, segment: Segment) {
        let Parser { piece, params, finder, tokens, model, .. } = self;
        model.prepare();
        let search = LongerMatchSearch::new(piece, segment, &finder.chains, params.depth, &model.costs);
        parse_lazily(LongerMatchSearch { byte_value: 2 * BIT_COST, ..search }, finder, tokens);
    }

    fn parse_by_cost(&mut self, segment: Segment) {
        let mut saved = self.follow_path(segment);
        if self.model.correct_guess(self.tokens.last_span()) {
            self.tokens.pop_span();
            saved = self.follow_path(segment);
        }
        if let Some(counts) =
            self.rival.challenge(self.tokens.last_span(), &self.model, segment, &self.finder.matches)
            && let Some(new_saved) = self.try_instead(|parser| {
                parser.model.recent = counts;
                parser.follow_path(segment)
            })
        {
            saved = new_saved;
            self.rival.note_win();
        }
        // The path's costs know nothing of the matches that only the search finds, so a lazy parse can do better.
        if self.has_long_matches && !self.params.only_lazy_on_long_matches {
            self.try_instead(|parser| parser.parse_lazily(segment));
        }
        let span = self.tokens.last_span();
        self.throttle.update(Outcome { counts: &span.counts, cost: self.model.update(span), saved });
    }

    /// Replaces the last span with the one that `parse` records. If that is larger, undoes it and returns `None`.
    fn try_instead<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let (first, model) = (self.tokens.take_span(), self.model.clone());
        let result = parse(self);
        if bits_per_byte(self.tokens.last_span()) <= bits_per_byte(&first.span) {
            return Some(result);
        }
        self.tokens.pop_span();
        self.tokens.put_back(first);
        self.model = model;
        None
    }

    /// Records the cheapest path through the segment, and returns the cost that the search saved.
    fn follow_path(&mut self, segment: Segment) -> i32 {
        let Parser { piece, params, choices, tokens, model, throttle, .. } = self;
        let AllPositionsFinder { matches, chains, .. } = &*self.finder;
        match self.kind {
            DataKind::Binary | DataKind::Numbers => model.prepare(),
            _ => model.prepare_for_text(piece.slice(segment.start..segment.end())),
        }
        match (params.choice, self.kind) {
            (PathChoice::MinCostShortening, _) | (PathChoice::MinCost, DataKind::Numbers) => {
                choices.choose::<3>(segment, matches, model)
            }
            _ => choices.choose::<1>(segment, matches, model),
        }
        let search = LongerMatchSearch {
            choices: Some(choices),
            // The path's costs know nothing of the longer matches ahead. Where those are many, the search does
            // better to lean towards length.
            byte_value: if throttle.search_saves_more_than(8) { BIT_COST / 4 } else { 0 },
            ..LongerMatchSearch::new(piece, segment, chains, params.depth, &model.costs)
        };
        match throttle.is_on() {
            true => follow::<true>(choices, self.finder, search, tokens),
            false => follow::<false>(choices, self.finder, search, tokens),
        }
    }
}
