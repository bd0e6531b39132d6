//! Choosing a parser for each segment of a piece, at levels 1 to 9. This file has the policy, and `parse/` has none.
//!
//! The first of these that applies parses the segment:
//!
//! 1. A run that goes on through all of it is continued, with no search.
//! 2. If the last segment had long tokens, a parser that searches only where a token starts is quickest. If its tokens
//!    turn out short, they are taken back.
//! 3. Bytes that look random become literals.
//! 4. Otherwise a match is found for every position, and the path of fewest bits is taken through those. Along the path,
//!    hash chains are searched for longer matches, for as long as a `Trial` finds that this pays.

use bytemuck::Zeroable;

use super::match_finder::{HashTables, LiveTables, Matches, looks_incompressible};
use super::parse::{Choices, CostModel, Greedy, Lazy, LongerMatchSearch, continue_run, follow};
use super::piece::Piece;
use super::segment::Segment;
use super::tokens::Tokens;
use super::trial::Trial;
use super::tuning::{BINARY_STRIDE, MIN_SPAN_TOKENS, NEAREST_HASH_LEN, SHORT_TEXT_LEN, lazy::LITERAL_BITS};
use crate::deflate::alphabet::WINDOW;

/// How much work a level does on each kind of segment.
#[derive(Clone, Copy)]
pub struct Plan {
    /// For each table that is searched at every position, how many bytes it hashes.
    pub text_tables: &'static [usize],
    /// The same for binary data and for short texts, which are both full of matches of three bytes.
    pub binary_tables: &'static [usize],
    /// Whether a position may take over the match of the next one.
    pub extends_backwards: bool,
    /// Whether the path may cut a match short by a byte or two.
    pub shortens: bool,
    /// How far the search for a longer match goes: see `LongerMatchSearch::depth`. With 0, there is none.
    pub search_depth: usize,
    /// What the level asks in return for that search's time, in thousandths of the output.
    pub min_saving: i32,
    /// Tokens are long if they stand for this many bytes on average.
    pub long_token_len: usize,
    pub long_tokens: LongTokens,
}

/// The parser for long tokens.
#[derive(Clone, Copy)]
pub enum LongTokens {
    Greedy,
    Lazy { depth: usize },
}

/// A thread's tables and arrays. They hold nothing from one piece to the next.
#[derive(Zeroable)]
pub struct Scratch {
    tables: HashTables,
    matches: Matches,
    choices: Choices,
    greedy: Greedy,
}

impl Plan {
    /// Fills `tokens` with those of a piece, chosen for the fixed codes or else for dynamic ones.
    pub fn parse(self, piece: &Piece, codes_are_fixed: bool, scratch: &mut Scratch, tokens: &mut Tokens) {
        scratch.tables.reset();
        scratch.greedy.reset();
        tokens.reset(piece.start);
        let model = CostModel::new(piece.content(), codes_are_fixed);
        let trial = Trial::new(self.min_saving);
        // A stream's first segment has nothing before it to give long matches.
        let has_long_tokens = piece.start > 0;
        let mut parser = Parser { plan: self, piece, scratch, tokens, model, trial, has_long_tokens };
        piece.segments(piece.start..piece.end).for_each(|segment| parser.parse(segment));
        tokens.end_last_span();
    }

    /// Adds the tokens for what a stream has taken since its last flush. The stream's own tables have the window already,
    /// so the time goes only by what was added.
    pub fn parse_live<'a>(
        self,
        segments: impl Iterator<Item = Segment<'a>>,
        window: usize,
        (live, scratch): (&mut LiveTables, &mut Scratch),
        tokens: &mut Tokens,
    ) {
        for segment in segments {
            scratch.tables.insert_live(segment, live);
            // A segment of history that the tables lacked is only inserted.
            if segment.end() > tokens.position() {
                let (nearest, chains, depth) = (&scratch.tables.nearest, &live.chains, self.lazy_depth());
                Lazy { segment, nearest, chains, window, depth, literal_bits: LITERAL_BITS }.parse(tokens);
            }
        }
        tokens.end_last_span();
    }

    fn lazy_depth(self) -> usize {
        if let LongTokens::Lazy { depth } = self.long_tokens { depth } else { 0 }
    }
}

/// What is carried from one segment of a piece to the next.
struct Parser<'a> {
    plan: Plan,
    piece: &'a Piece,
    scratch: &'a mut Scratch,
    tokens: &'a mut Tokens,
    model: CostModel,
    /// Of the search for longer matches.
    trial: Trial,
    /// Whether the last segment had them.
    has_long_tokens: bool,
}

impl Parser<'_> {
    fn parse(&mut self, segment: Segment) {
        if continue_run(self.piece, segment, self.tokens) {
            return;
        }
        // Only the lazy parser can keep to a window that is smaller than the format's.
        let is_window_small = self.piece.window < WINDOW;
        if self.has_long_tokens || is_window_small {
            let start = self.tokens.mark();
            self.parse_at_token_starts(segment, is_window_small);
            // Less is asked here than below, so that data near the limit does not go back and forth.
            let are_long =
                4 * segment.len() >= 3 * self.plan.long_token_len * (self.tokens.mark().len - start.len);
            if are_long || is_window_small {
                return self.end_span(MIN_SPAN_TOKENS);
            }
            self.tokens.rewind(start);
        }
        self.end_span(1);
        self.parse_at_all_positions(segment);
        let last = self.tokens.spans().last();
        self.has_long_tokens =
            last.is_some_and(|span| span.bytes.len() >= self.plan.long_token_len * span.tokens.len());
    }

    /// Ends the open span if it has this many tokens, and learns from it.
    fn end_span(&mut self, min_tokens: usize) {
        if self.tokens.open_len() >= min_tokens {
            self.model.update(self.tokens.end_span());
        }
    }

    fn parse_at_token_starts(&mut self, segment: Segment, is_window_small: bool) {
        let Parser { plan, piece, scratch: Scratch { tables, greedy, .. }, tokens, model, .. } = self;
        if matches!(plan.long_tokens, LongTokens::Greedy) && !is_window_small {
            return greedy.parse(piece, segment, tokens);
        }
        tables.insert_nearest(piece, segment, NEAREST_HASH_LEN);
        tables.insert_into_chains(piece, segment);
        let (nearest, chains, window, depth) =
            (&tables.nearest, &tables.chains, piece.window, plan.lazy_depth());
        Lazy { segment, nearest, chains, window, depth, literal_bits: model.literal_bits() }.parse(tokens);
    }

    fn parse_at_all_positions(&mut self, segment: Segment) {
        let Parser {
            plan,
            piece,
            scratch: Scratch { tables, matches, choices, .. },
            tokens,
            model,
            trial,
            ..
        } = self;
        let bytes = segment.bytes_from(segment.start);
        let is_text = !is_binary(bytes);
        let hash_lens =
            if is_text && piece.end >= SHORT_TEXT_LEN { plan.text_tables } else { plan.binary_tables };
        tables.insert_nearest(piece, segment, hash_lens[0]);
        if looks_incompressible(segment, &tables.nearest) {
            return tokens.record_literals(segment.bytes_from(tokens.position()));
        }
        matches.find(tables, (piece, segment), &hash_lens[1..], plan.extends_backwards);
        let costs = model.costs(is_text.then_some(bytes));
        match plan.shortens {
            true => choices.choose::<3>(segment, matches, &costs, model.per_byte()),
            false => choices.choose::<1>(segment, matches, &costs, model.per_byte()),
        }
        let searches = plan.search_depth > 0 && trial.is_on(segment);
        if searches {
            tables.insert_into_chains(piece, segment);
        }
        let search = LongerMatchSearch {
            segment,
            chains: &tables.chains,
            depth: plan.search_depth,
            costs: &costs,
            choices,
        };
        let saved = if searches {
            follow::<true>(matches, search, tokens)
        } else {
            follow::<false>(matches, search, tokens)
        };
        let span = tokens.end_span();
        if segment.end() < piece.end {
            let cost = model.update_by_cost(span, &costs);
            if searches {
                trial.score(segment, cost, saved);
            }
        }
    }
}

/// Whether over a quarter of a sample is not ASCII text.
fn is_binary(bytes: &[u8]) -> bool {
    let sample = bytes.iter().step_by(BINARY_STRIDE);
    let is_text = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    sample.clone().filter(|byte| !is_text(byte)).count() * 4 > sample.len()
}
