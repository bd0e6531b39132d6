//! A dynamic block's header (RFC 1951 §3.2.7): its code lengths, run-length coded, in a Huffman code of their
//! own, the precode.

use std::hint::select_unpredictable;

use super::bit_writer::BitWriter;
use super::codewords::CodeLengths;
use crate::deflate::alphabet::*;
use crate::deflate::huffman::{canonical_codes, code_lengths};

/// How hard to work on a dynamic block's header.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// No block is dynamic.
    None,
    Quick,
    Thorough,
}

/// A precode symbol, and how many code lengths it stands for.
#[derive(Clone, Copy, Default)]
struct Run {
    symbol: u8,
    count: u8,
}

const MAX_LENGTHS: usize = LITLEN_SYMBOLS + DISTANCE_SYMBOLS;

/// For each code length, the run that is to be used if the run before ends there.
type Runs = [Run; MAX_LENGTHS];

pub struct Header {
    /// How many code lengths are sent for each code: HLIT + 257, HDIST + 1 and HCLEN + 4.
    litlens: usize,
    distances: usize,
    precodes: usize,
    precode: [u8; PRECODE_SYMBOLS],
    runs: Runs,
    pub bits: usize,
}

impl Header {
    pub fn new(lengths: &CodeLengths, effort: Effort) -> Header {
        let used = |lengths: &[u8]| lengths.iter().rposition(|&length| length > 0).map_or(1, |last| last + 1);
        let (litlens, distances) = (used(&lengths.litlen), used(&lengths.distance));
        // The two lists are one sequence, so a run may cross from one to the other (RFC 1951 §3.2.7).
        let mut all = [0; MAX_LENGTHS];
        all[..litlens].copy_from_slice(&lengths.litlen[..litlens]);
        all[litlens..][..distances].copy_from_slice(&lengths.distance[..distances]);
        let all = &all[..litlens + distances];
        let mut best = Header::with_runs(litlens, distances, longest_runs(all));
        if effort == Effort::Quick {
            return best;
        }
        // The best runs depend on the precode, and the precode on the runs.
        loop {
            let next = Header::with_runs(litlens, distances, cheapest_runs(all, &best.precode));
            if next.bits >= best.bits {
                return best;
            }
            best = next;
        }
    }

    fn with_runs(litlens: usize, distances: usize, runs: Runs) -> Header {
        let mut counts = [0; PRECODE_SYMBOLS];
        follow(&runs[..litlens + distances]).for_each(|run| counts[usize::from(run.symbol)] += 1);
        let precode = code_lengths(&counts, MAX_PRECODE_BITS);
        let precodes =
            PRECODE_ORDER.iter().rposition(|&symbol| precode[symbol] > 0).map_or(4, |last| 4.max(last + 1));
        let symbol_bits =
            |symbol: usize| counts[symbol] * (u32::from(precode[symbol]) + run_slot(symbol).extra_bits);
        let bits = 5 + 5 + 4 + 3 * precodes + (0..PRECODE_SYMBOLS).map(symbol_bits).sum::<u32>() as usize;
        Header { litlens, distances, precodes, precode, runs, bits }
    }

    pub fn write(&self, out: &mut BitWriter) {
        out.put(self.litlens - FIRST_LENGTH, 5);
        out.put(self.distances - 1, 5);
        out.put(self.precodes - 4, 4);
        out.put_all(PRECODE_ORDER[..self.precodes].iter().map(|&symbol| (self.precode[symbol].into(), 3)));
        let mut codes = canonical_codes(&self.precode);
        let codes: [_; PRECODE_SYMBOLS] = std::array::from_fn(|symbol| {
            (codes.next().unwrap_or_default(), self.precode[symbol], run_slot(symbol))
        });
        out.put_all(follow(&self.runs[..self.litlens + self.distances]).map(|run| {
            let (code, width, slot) = codes[usize::from(run.symbol)];
            let extra = u32::from(run.count) - slot.base;
            (u64::from(u32::from(code) | extra << width), u32::from(width) + slot.extra_bits)
        }));
    }
}

/// The runs that cover the code lengths, each starting where the last ended.
fn follow(runs: &[Run]) -> impl Iterator<Item = Run> {
    let mut index = 0;
    std::iter::from_fn(move || runs.get(index).copied().inspect(|run| index += usize::from(run.count)))
}

/// For each code length, how many from there on are equal to it, up to 255.
fn equal_counts(lengths: &[u8]) -> [u8; MAX_LENGTHS] {
    let (mut counts, mut count, mut next) = ([0; MAX_LENGTHS], 0u8, u8::MAX);
    for (equal, &length) in counts.iter_mut().zip(lengths).rev() {
        count = select_unpredictable(length == next, count, 0).saturating_add(1);
        (*equal, next) = (count, length);
    }
    counts
}

/// The repeat symbols, least preferred first. Each comes with whether it can stand for a `length` that follows `previous`.
#[inline(always)]
fn repeats(previous: u8, length: u8) -> [(usize, bool); 3] {
    [(REPEAT_PREVIOUS, length == previous), (SHORT_ZERO_RUN, length == 0), (LONG_ZERO_RUN, length == 0)]
}

/// Each code length with the one before it, and its count from `equal_counts`.
fn with_neighbours(lengths: &[u8]) -> [[u8; MAX_LENGTHS]; 3] {
    let (mut previous, mut own) = ([u8::MAX; MAX_LENGTHS], [0; MAX_LENGTHS]);
    previous[1..lengths.len()].copy_from_slice(&lengths[..lengths.len() - 1]);
    own[..lengths.len()].copy_from_slice(lengths);
    [previous, own, equal_counts(lengths)]
}

/// The longest run at every index. That is more than is needed, but it takes no branch, and vectorises.
fn longest_runs(lengths: &[u8]) -> Runs {
    let [previous, lengths, equal] = with_neighbours(lengths);
    let mut runs = [Run::default(); MAX_LENGTHS];
    for (index, run) in runs.iter_mut().enumerate() {
        let (mut best, mut count) = (lengths[index], 1);
        for (symbol, applies) in repeats(previous[index], lengths[index]) {
            let fits = applies & (equal[index] >= run_slot(symbol).base as u8);
            best = select_unpredictable(fits, symbol as u8, best);
            count = select_unpredictable(fits, equal[index].min(run_slot(symbol).last() as u8), count);
        }
        *run = Run { symbol: best, count };
    }
    runs
}

/// The runs that cost least in the given precode.
fn cheapest_runs(lengths: &[u8], precode: &[u8; PRECODE_SYMBOLS]) -> Runs {
    let (total, [previous, lengths, equal]) = (lengths.len(), with_neighbours(lengths));
    let (mut runs, mut bits_from) = ([Run::default(); MAX_LENGTHS], [0; MAX_LENGTHS + 1]);
    // The count of the cheapest long run of zeros from the index after this one.
    let mut long_count = 0;
    for index in (0..total).rev() {
        bits_from[index] = u32::MAX;
        let choices = repeats(previous[index], lengths[index]).into_iter().rev().filter(|choice| choice.1);
        for symbol in choices.map(|choice| choice.0).chain([lengths[index].into()]) {
            let slot = run_slot(symbol);
            let code_bits =
                Some(precode[symbol]).filter(|&bits| bits > 0).unwrap_or(MAX_PRECODE_BITS as u8 + 1);
            let (least, most) = (slot.base as u8, equal[index].min(slot.last() as u8));
            // A long run may end wherever one from the next index may, and at one place more. Trying every count would
            // take time in the square of the run's length.
            let is_like_next = symbol == LONG_ZERO_RUN && most > least && most == equal[index];
            let (most, step) =
                if is_like_next { (long_count + 1, long_count + 1 - least) } else { (most, 1) };
            for count in (least..=most).step_by(step.into()) {
                let bits = u32::from(code_bits) + slot.extra_bits + bits_from[index + usize::from(count)];
                if bits <= bits_from[index] {
                    (bits_from[index], runs[index]) = (bits, Run { symbol: symbol as u8, count });
                }
            }
            if symbol == LONG_ZERO_RUN {
                long_count = runs[index].count;
            }
        }
    }
    runs
}
