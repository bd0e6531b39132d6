//! Level 1: where a token starts, look at the last position that had the same hash, and take its match if it has one.
//! Binary data is full of matches of three bytes, so it gets a second table for those.
//!
//! Why it is fast:
//!
//! - A step chooses between a literal and a match with no branch. Only a long match takes one.
//! - A step cannot start until the one before has ended, which leaves most of the CPU idle. So the piece is cut into
//!   *lanes*, each with its own tables, and the lanes take their steps in turns.
//! - Of the positions inside a match, only the last few are inserted.
//! - Tokens are written as drafts, which a vector loop completes afterwards.
//! - Data with hardly a match is *noise*, and probably compressed already. It is only sampled, and gets no drafts.

use std::hint::{cold_path, select_unpredictable};
use std::mem::replace;

use bytemuck::Zeroable;

use crate::deflate::alphabet::{MAX_MATCH, MIN_MATCH, WINDOW};
use crate::deflate::encode::piece::{Piece, View};
use crate::deflate::encode::segment::extend;
use crate::deflate::encode::tokens::{Draft, Tokens};
use crate::deflate::encode::tuning::{PIECE_LEN, greedy::*};
use crate::deflate::kernel::{COMPARE_LEN, Kernel, with_kernel};

const LANES: usize = 4;
const _: () = assert!(MIN_LENS_FOR_MORE_LANES[1] <= PIECE_LEN / LANES, "a lane has room for its drafts");

/// For each hash, the low 16 bits of the last position that had it: in the main table, and in that for three bytes.
type Tables = [[u16; 1 << HASH_BITS]; 2];

#[derive(Zeroable)]
struct Lane {
    tables: Tables,
    position: usize,
    end: usize,
    /// How many drafts there are.
    len: usize,
    drafts: [Draft; PIECE_LEN / LANES + 2 * BATCH_LEN],
    /// For each stretch of noise, how many drafts come before it, and where it ends. A whole batch comes before each.
    skips: [(usize, usize); PIECE_LEN / LANES / BATCH_LEN + 2],
    skip_count: usize,
}

#[derive(Zeroable)]
pub struct Greedy([Lane; LANES]);

/// `BITS` is the width of a hash. As a constant, it takes neither a register nor a check.
#[derive(Clone, Copy)]
struct Search<'a, const TRIGRAMS: bool, const BITS: u32> {
    piece: View<'a>,
}

impl Greedy {
    /// Fills `tokens` with those of the piece. `TRIGRAMS` is whether to look for matches of three bytes too.
    pub fn parse<const TRIGRAMS: bool>(&mut self, piece: &Piece, tokens: &mut Tokens) {
        match piece.end {
            ..=MAX_SHORT_LEN => self.parse_with::<TRIGRAMS, SHORT_PIECE_HASH_BITS>(piece, tokens),
            _ => self.parse_with::<TRIGRAMS, HASH_BITS>(piece, tokens),
        }
    }

    fn parse_with<const TRIGRAMS: bool, const BITS: u32>(&mut self, piece: &Piece, tokens: &mut Tokens) {
        let search = Search::<TRIGRAMS, BITS> { piece: piece.view() };
        let count = 1 << MIN_LENS_FOR_MORE_LANES.partition_point(|&len| len <= piece.content().len());
        tokens.reset(piece.start);
        // A step inserts positions before its own, so a stream opens with literals.
        let opening = piece.start..LOOKBEHIND.min(piece.end);
        tokens.write(|out| opening.for_each(|at| out.push_literal(piece.byte(at))));
        let (lanes, first, len) = (&mut self.0[..count], tokens.position(), piece.end - tokens.position());
        for (index, lane) in lanes.iter_mut().enumerate() {
            search.start(lane, [index, index + 1].map(|index| first + len * index / count));
        }
        let mut running: Vec<_> = lanes.iter_mut().collect();
        loop {
            running.retain(|lane| lane.position < lane.end);
            match &mut running[..] {
                [] => break,
                [a] => search.run([a]),
                [a, b] | [a, b, _] => search.run([a, b]),
                [a, b, c, d, ..] => search.run([a, b, c, d]),
            }
        }
        for lane in lanes {
            let Some((last, drafts)) = lane.drafts[..lane.len].split_last() else { continue };
            let mut done = 0;
            for &(len, noise_end) in &lane.skips[..lane.skip_count] {
                tokens.push_drafts(&drafts[replace(&mut done, len)..len], SPAN_TOKENS);
                let noise = &piece.data()[tokens.position()..noise_end];
                noise.chunks(NOISE_SPAN_LEN).for_each(|bytes| tokens.record_literals(bytes));
            }
            tokens.push_drafts(&drafts[done..], SPAN_TOKENS);
            // The last draft may reach past the lane's end.
            tokens.write(|out| match lane.end - out.position {
                length @ MIN_MATCH.. => out.push_match(length, last.distance()),
                _ => (out.position..lane.end).for_each(|position| out.push_literal(piece.byte(position))),
            });
        }
        tokens.end_last_span();
    }
}

impl<const TRIGRAMS: bool, const BITS: u32> Search<'_, TRIGRAMS, BITS> {
    const MIN_LEN: usize = MIN_MATCH + !TRIGRAMS as usize;

    /// Gives a lane its part of the piece, and the window before that.
    fn start(self, lane: &mut Lane, [start, end]: [usize; 2]) {
        (lane.position, lane.end, lane.len, lane.skip_count) = (start, end, 0, 0);
        let tables = &mut lane.tables;
        tables[..1 + usize::from(TRIGRAMS)].iter_mut().for_each(|table| table[..1 << BITS].fill(0));
        let [far, near, last] =
            [WINDOW, DENSE_HISTORY_LEN, LOOKBEHIND].map(|back| start.saturating_sub(back));
        with_kernel!(|_, tables| {
            (far..near)
                .step_by(HISTORY_STRIDE)
                .for_each(|at| _ = self.insert(tables, self.piece.word(at), at));
            (near..last).for_each(|at| _ = self.insert(tables, self.piece.word(at), at));
        });
    }

    /// Takes a batch of steps in each lane, or fewer if one ends.
    fn run<const N: usize>(self, mut lanes: [&mut Lane; N]) {
        let starts = lanes.each_ref().map(|lane| lane.position);
        let (positions, steps) = with_kernel!(|kernel| {
            let mut parts = lanes.each_mut().map(|Lane { tables, drafts, len, end, .. }| {
                (tables, drafts[*len..].first_chunk_mut::<BATCH_LEN>().expect("it is padded"), *end)
            });
            let (search, mut positions, mut steps) = (self, starts, 0);
            while steps < BATCH_LEN && (0..N).all(|lane| positions[lane] < parts[lane].2) {
                // The compiler does not unroll a loop of this size by itself.
                macro_rules! step {
                    ($($lane:literal)*) => {$(if let Some((tables, drafts, _)) = parts.get_mut($lane) {
                        drafts[steps] = search.step(kernel, tables, &mut positions[$lane % N]);
                    })*};
                }
                step!(0 1 2 3);
                steps += 1;
            }
            (positions, steps)
        });
        for (lane, position) in lanes.into_iter().zip(positions) {
            let is_noise = steps == BATCH_LEN && position - lane.position <= BATCH_LEN + CHANCE_BYTES;
            (lane.position, lane.len) = (position, lane.len + steps);
            if is_noise && position < lane.end {
                // The last byte is left for a step, so that a lane always ends with a draft.
                lane.position = self.skip_noise(&mut lane.tables, position, lane.end - 1);
                lane.skips[lane.skip_count] = (lane.len, lane.position);
                lane.skip_count += 1;
            }
        }
    }

    /// Searches a sample of the positions, and returns the first that has a match, or else `end`. The bytes at each choose
    /// the next, so a repeat soon comes to the same positions as its source did, whatever its distance.
    fn skip_noise(self, tables: &mut Tables, mut at: usize, end: usize) -> usize {
        while at < end {
            let word = self.piece.word(at);
            for &index in &self.insert(tables, word, at)[..1 + usize::from(TRIGRAMS)] {
                let source = at + index - WINDOW;
                if (word ^ self.piece.word(source)).trailing_zeros() as usize >= 8 * Self::MIN_LEN {
                    // The step at this position needs the candidate back.
                    self.insert(tables, word, source);
                    return at;
                }
            }
            at += 1 + Self::hash(word, HASH_LEN) % MAX_NOISE_STRIDE;
        }
        end
    }

    /// The hash of the first `len` bytes of a word. Shifting the multiplier drops the others.
    #[inline(always)]
    fn hash(word: u64, len: usize) -> usize {
        (word.wrapping_mul(0x9e37_79b1_85eb_ca87 << (64 - 8 * len)) >> (64 - BITS)) as usize
    }

    /// Inserts a good candidate for a step after a long match, whose own positions were never inserted. The match often goes
    /// on at its distance, after one byte that differs. What follows a run may have followed the same run before.
    #[inline(always)]
    fn suggest(self, tables: &mut Tables, end: usize, distance: usize, is_cut: bool) {
        let (next, tail) = (end + usize::from(!is_cut), end - LOOKBEHIND);
        let (checked, position, distance) = if distance == 1 && !is_cut {
            let earlier = tables[0][Self::hash(self.piece.word(tail), HASH_LEN)];
            (tail, end, tail.wrapping_sub(earlier.into()) % WINDOW)
        } else {
            (next, next, distance)
        };
        let differences = self.piece.word(checked) ^ self.piece.word(checked - distance);
        // A candidate must lie before every position that is still to be searched.
        if position - distance < end && differences << (64 - 8 * HASH_LEN) == 0 {
            self.insert(tables, self.piece.word(position), position - distance);
        }
    }

    /// Makes `position` the candidate for the bytes that `word` starts with. Returns the candidates before, as indices in
    /// its window. An empty slot leads to position 0, or into the window, so no distance is too long.
    #[inline(always)]
    fn insert(self, [heads, short_heads]: &mut Tables, word: u64, position: usize) -> [usize; 2] {
        let swap = |slot| usize::from(replace(slot, position as u16)).wrapping_sub(position) % WINDOW;
        let candidate = swap(&mut heads[Self::hash(word, HASH_LEN)]);
        [candidate, if TRIGRAMS { swap(&mut short_heads[Self::hash(word, MIN_MATCH)]) } else { 0 }]
    }

    /// Returns the token at `position`, and moves past it. Indices are in the window, and `WINDOW` is the position's own.
    #[inline(always)]
    fn step(self, kernel: impl Kernel, tables: &mut Tables, position: &mut usize) -> Draft {
        let (at, around) = (*position, self.piece.around(*position));
        let word_at = |index: usize| u64::from_le_bytes(*around[index..].first_chunk().expect("it fits"));
        let bytes_at = |index: usize| around[index..].first_chunk().expect("it fits");
        for back in (1..=LOOKBEHIND).rev() {
            self.insert(tables, word_at(WINDOW - back), at - back);
        }
        let word = word_at(WINDOW);
        let [mut index, near] = self.insert(tables, word, at);
        let mut length = kernel.common_prefix(bytes_at(WINDOW), bytes_at(index));
        if length == COMPARE_LEN {
            cold_path();
            length = extend(
                length,
                MAX_MATCH,
                #[inline(always)]
                |known| kernel.common_prefix(bytes_at(WINDOW + known), bytes_at(index + known)),
            );
            self.suggest(tables, at + length, WINDOW - index, length == MAX_MATCH);
        }
        if TRIGRAMS {
            let near_len = ((word ^ word_at(near) | 1 << 63).trailing_zeros() / 8) as usize;
            (length, index) = select_unpredictable(near_len >= length, (near_len, near), (length, index));
        }
        let is_match = length >= Self::MIN_LEN;
        *position += select_unpredictable(is_match, length, 1);
        select_unpredictable(is_match, Draft::new_match(length, index), Draft::literal(word as u8))
    }
}
