//! A dynamic block's header (RFC 1951 §3.2.7): its code lengths, run-length coded, in a Huffman code of their
//! own, the precode.

use super::bit_writer::BitWriter;
use super::code_lengths::CodeLengths;
use crate::deflate::alphabet::*;
use crate::deflate::huffman::{canonical_codes, code_lengths};

/// How hard to work on a dynamic block's header.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    Quick,
    Thorough,
}

/// A precode symbol, and how many code lengths it stands for.
#[derive(Clone, Copy, Default)]
struct Run {
    symbol: u8,
    count: u8,
}

pub struct Header {
    /// How many code lengths are sent for each code: HLIT + 257, HDIST + 1 and HCLEN + 4.
    litlens: usize,
    distances: usize,
    precodes: usize,
    precode: [u8; PRECODE_SYMBOLS],
    runs: Vec<Run>,
    pub bits: usize,
}

impl Header {
    pub fn new(lengths: &CodeLengths, effort: Effort) -> Header {
        let used = |lengths: &[u8]| lengths.iter().rposition(|&length| length > 0).map_or(1, |last| last + 1);
        let (litlens, distances) = (used(&lengths.litlen), used(&lengths.distance));
        // The two lists are one sequence, so a run may cross from one to the other (RFC 1951 §3.2.7).
        let all = [&lengths.litlen[..litlens], &lengths.distance[..distances]].concat();
        let mut best = Header::with_runs(litlens, distances, longest_runs(&all));
        if effort == Effort::Quick {
            return best;
        }
        // The best runs depend on the precode, and the precode on the runs.
        loop {
            let next = Header::with_runs(litlens, distances, cheapest_runs(&all, &best.precode));
            if next.bits >= best.bits {
                return best;
            }
            best = next;
        }
    }

    fn with_runs(litlens: usize, distances: usize, runs: Vec<Run>) -> Header {
        let mut counts = [0; PRECODE_SYMBOLS];
        runs.iter().for_each(|run| counts[usize::from(run.symbol)] += 1);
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
        let codes: Vec<u16> = canonical_codes(&self.precode).collect();
        out.put_all(self.runs.iter().map(|run| {
            let symbol = usize::from(run.symbol);
            let (slot, width) = (run_slot(symbol), u32::from(self.precode[symbol]));
            let extra = u32::from(run.count) - slot.base;
            (u64::from(u32::from(codes[symbol]) | extra << width), width + slot.extra_bits)
        }));
    }
}

/// The symbols that can start at `index`, each with the longest run it can cover, in order of preference.
fn choices(lengths: &[u8], index: usize) -> impl Iterator<Item = Run> {
    let length = lengths[index];
    let equal = lengths[index..].iter().take(138).take_while(|&&other| other == length).count() as u32;
    let repeats = index > 0 && lengths[index - 1] == length;
    let symbols = [(LONG_ZERO_RUN, length == 0), (SHORT_ZERO_RUN, length == 0), (REPEAT_PREVIOUS, repeats)];
    symbols
        .into_iter()
        .filter(move |&(symbol, applies)| applies && equal >= run_slot(symbol).base)
        .map(move |(symbol, _)| Run { symbol: symbol as u8, count: equal.min(run_slot(symbol).last()) as u8 })
        .chain([Run { symbol: length, count: 1 }])
}

/// Covers `total` code lengths, taking the run that `run_at` gives wherever the last one ended.
fn follow(total: usize, run_at: impl Fn(usize) -> Run) -> Vec<Run> {
    let mut runs = Vec::with_capacity(total);
    let mut index = 0;
    while index < total {
        index += usize::from(runs.push_mut(run_at(index)).count);
    }
    runs
}

fn longest_runs(lengths: &[u8]) -> Vec<Run> {
    follow(lengths.len(), |index| choices(lengths, index).next().unwrap_or_default())
}

/// The runs that cost least in the given precode.
fn cheapest_runs(lengths: &[u8], precode: &[u8; PRECODE_SYMBOLS]) -> Vec<Run> {
    let mut best = vec![(0, Run::default()); lengths.len() + 1];
    for index in (0..lengths.len()).rev() {
        best[index].0 = u32::MAX;
        for Run { symbol, count: max } in choices(lengths, index) {
            let slot = run_slot(symbol.into());
            let code_bits = Some(precode[usize::from(symbol)]).filter(|&bits| bits > 0).unwrap_or(8);
            for count in slot.base as u8..=max {
                let bits = u32::from(code_bits) + slot.extra_bits + best[index + usize::from(count)].0;
                if bits <= best[index].0 {
                    best[index] = (bits, Run { symbol, count });
                }
            }
        }
    }
    follow(lengths.len(), |index| best[index].1)
}
