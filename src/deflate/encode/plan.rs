//! Choosing a parser for each segment of a piece, at levels 2 to 9. This file has the policy, and `parse/` has none.
//!
//! The first of these that applies parses the segment:
//!
//! 1. A run that goes on through all of it is continued, with no search.
//! 2. If the last segment had long matches, the *lazy* parser, which searches only where a token starts, is quickest. Its
//!    tokens are taken back if the matches turn out short, or while `path_trial` finds that step 4 does much better. A
//!    trial starts on, so a piece's first such segments are parsed both ways. A window under 32 KiB always gets this parser.
//! 3. Bytes that look random become literals.
//! 4. Otherwise a match is found for every position, and the *path* of fewest bits is taken through those. Along the path,
//!    hash chains are searched for longer matches, for as long as `search_trial` finds that this pays.

use bytemuck::Zeroable;

use super::costs::{BIT_COST, bits_per_byte};
use super::match_finder::{HashTables, LiveTables, MAX_HASH_LEN, Matches, looks_incompressible};
use super::parse::{Choices, CostModel, Greedy, Lazy, Path, continue_run};
use super::piece::Piece;
use super::segment::Segment;
use super::tokens::Tokens;
use super::trial::Trial;
use super::tuning::{NEAREST_HASH_LEN, plan::*};
use crate::deflate::alphabet::{MIN_MATCH, WINDOW};

/// How much work a level does on each kind of segment.
#[derive(Clone, Copy)]
pub struct Plan {
    /// For each table that is searched at every position, how many bytes it hashes.
    pub text_tables: &'static [usize],
    /// The same for binary data, which is full of matches of three bytes.
    pub binary_tables: &'static [usize],
    /// The same for a short piece. So little has come before that many matches have three bytes, and few have a rival.
    pub short_tables: &'static [usize],
    /// Whether a position may take over the match of the next one.
    pub extends_backwards: bool,
    /// Whether the path may cut a match short by a byte or two.
    pub shortens: bool,
    /// How far the search for a longer match goes: see `Path::depth`. With 0, there is none.
    pub search_depth: usize,
    /// What the level asks in return for the time of a `Trial`'s work, in thousandths of the output.
    pub min_saving: i32,
    /// The lazy parser takes over once the matches of a segment of text have this mean length.
    pub long_match_len: usize,
    /// How many candidates the lazy parser takes from a chain.
    pub lazy_depth: usize,
    /// Whether a stream's first segment is parsed once beforehand, only to learn its costs.
    pub primes_costs: bool,
}

/// A thread's tables and arrays. They hold nothing from one piece to the next.
#[derive(Zeroable)]
pub struct Scratch {
    tables: HashTables,
    matches: Matches,
    choices: Choices,
    pub greedy: Greedy,
}

impl Plan {
    /// The same plan, with one list of tables for all data.
    pub const fn with_tables(self, tables: &'static [usize]) -> Plan {
        Plan { text_tables: tables, binary_tables: tables, short_tables: tables, ..self }
    }

    /// Whether every table exists. A list's first table must tell data from noise, in which three bytes match by chance.
    pub const fn has_valid_tables(self) -> bool {
        const fn are_valid(tables: &[usize], least: usize) -> bool {
            match *tables {
                [] => least == MIN_MATCH,
                [len, ref rest @ ..] => least <= len && len <= MAX_HASH_LEN && are_valid(rest, MIN_MATCH),
            }
        }
        are_valid(self.text_tables, 4) && are_valid(self.binary_tables, 4) && are_valid(self.short_tables, 4)
    }

    /// Fills `tokens` with those of a piece, chosen for the fixed codes or else for dynamic ones.
    pub fn parse(self, piece: &Piece, codes_are_fixed: bool, scratch: &mut Scratch, tokens: &mut Tokens) {
        let mut parser = Parser {
            plan: self,
            piece,
            scratch,
            tokens,
            model: CostModel::new(piece.content(), codes_are_fixed),
            search_trial: Trial::new(self.min_saving),
            path_trial: Trial::new(self.min_saving * PATH_TIME),
            tries_lazy: false,
        };
        if self.primes_costs && piece.start == 0 {
            parser.parse_all(piece.segments(0..piece.end).take(1));
            parser.model.update(&parser.tokens.spans()[0]);
        }
        parser.parse_all(piece.segments(piece.start..piece.end));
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
                let (nearest, chains, depth) = (&scratch.tables.nearest, &live.chains, self.lazy_depth);
                Lazy { segment, nearest, chains, window, depth }.parse(tokens);
            }
        }
        tokens.end_last_span();
    }
}

/// What is carried from one segment of a piece to the next.
struct Parser<'a> {
    plan: Plan,
    piece: &'a Piece,
    scratch: &'a mut Scratch,
    tokens: &'a mut Tokens,
    model: CostModel,
    /// Whether the search for longer matches pays.
    search_trial: Trial,
    /// Whether it pays to parse at all positions though the matches are long.
    path_trial: Trial,
    /// Whether the last segment had long matches, so that the lazy parser is tried on the next.
    tries_lazy: bool,
}

impl<'a> Parser<'a> {
    fn parse_all(&mut self, segments: impl Iterator<Item = Segment<'a>>) {
        self.scratch.tables.reset();
        self.tokens.reset(self.piece.start);
        // The lazy parser is tried first, unless the piece has no history to give long matches.
        self.tries_lazy = self.piece.start > 0;
        segments.for_each(|segment| self.parse(segment));
        self.tokens.end_last_span();
    }

    fn parse(&mut self, segment: Segment) {
        if continue_run(self.piece, segment, self.tokens) {
            return;
        }
        // Only the lazy parser can keep to a window that is smaller than the format's.
        if self.piece.window < WINDOW {
            self.parse_lazily(segment);
            return self.end_span(MIN_SPAN_TOKENS);
        }
        let (start, is_text) = (self.tokens.mark(), !is_binary(segment.bytes_from(segment.start)));
        let factor = if is_text { 1 } else { BINARY_LONG_MATCH_FACTOR };
        let long_len = (self.plan.long_match_len * factor).min(MAX_LONG_MATCH_LEN);
        let mut lazy_bits = None;
        if self.tries_lazy {
            self.parse_lazily(segment);
            // Less is asked now, so that data near the limit does not go back and forth.
            if self.tokens.mean_match_len(start) * 100 >= long_len * KEEP_LAZY_PERCENT {
                // Before there is a whole window, the two parsers would not differ as they will later.
                if !self.path_trial.is_on() || segment.start < WINDOW {
                    return self.end_span(MIN_SPAN_TOKENS);
                }
                lazy_bits = Some(bits_per_byte(&self.tokens.span_since(start)));
            }
            self.tokens.rewind(start);
        }
        self.end_span(1);
        self.parse_at_all_positions(segment, is_text);
        let is_last = segment.end() == self.piece.end;
        self.tries_lazy = !is_last && (lazy_bits.is_some() || self.tokens.mean_match_len(start) >= long_len);
        if let (Some(lazy_bits), Some(span)) = (lazy_bits, self.tokens.spans().last()) {
            let [cost, lazy_cost] =
                [bits_per_byte(span), lazy_bits].map(|bits| (bits * segment.len() as f32) as i32 * BIT_COST);
            self.path_trial.score(segment, cost, lazy_cost - cost);
        }
    }

    /// Ends the open span if it has this many tokens, and learns from it.
    fn end_span(&mut self, min_tokens: usize) {
        if self.tokens.open_len() >= min_tokens {
            self.model.update(self.tokens.end_span());
        }
    }

    fn parse_lazily(&mut self, segment: Segment) {
        let Parser { plan, piece, scratch: Scratch { tables, .. }, tokens, .. } = self;
        tables.insert_nearest(piece, segment, NEAREST_HASH_LEN);
        tables.insert_into_chains(piece, segment);
        let (nearest, chains) = (&tables.nearest, &tables.chains);
        Lazy { segment, nearest, chains, window: piece.window, depth: plan.lazy_depth }.parse(tokens);
    }

    fn parse_at_all_positions(&mut self, segment: Segment, is_text: bool) {
        let Parser { plan, piece, scratch, tokens, model, search_trial, .. } = self;
        let Scratch { tables, matches, choices, .. } = scratch;
        let usual_lens = if is_text { plan.text_tables } else { plan.binary_tables };
        let hash_lens = if piece.end < SHORT_PIECE_LEN { plan.short_tables } else { usual_lens };
        tables.insert_nearest(piece, segment, hash_lens[0]);
        if looks_incompressible(segment, &tables.nearest) {
            return tokens.record_literals(segment.bytes_from(tokens.position()));
        }
        matches.find(tables, (piece, segment), &hash_lens[1..], plan.extends_backwards);
        let costs = model.costs(is_text.then(|| segment.bytes_from(segment.start)));
        match plan.shortens {
            true => choices.choose::<3>(segment, matches, &costs, model.per_byte()),
            false => choices.choose::<1>(segment, matches, &costs, model.per_byte()),
        }
        let searches = plan.search_depth > 0 && search_trial.is_on();
        if searches {
            tables.insert_into_chains(piece, segment);
        }
        let path = Path { segment, chains: &tables.chains, depth: plan.search_depth, costs: &costs, choices };
        let follow = if searches { Path::follow::<true> } else { Path::follow::<false> };
        let saved = follow(path, matches, tokens);
        let span = tokens.end_span();
        if segment.end() < piece.end {
            let cost = model.update_by_cost(span, &costs);
            if searches {
                search_trial.score(segment, cost, saved);
            }
        }
    }
}

/// Whether much of a sample is not ASCII text.
pub fn is_binary(bytes: &[u8]) -> bool {
    let sample = bytes.iter().step_by((bytes.len() / BINARY_SAMPLE_LEN) | 1);
    let is_text = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    sample.clone().filter(|byte| !is_text(byte)).count() * BINARY_BYTE_RARITY > sample.len()
}
