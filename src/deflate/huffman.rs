//! Huffman codes: optimal length-limited code lengths, and the canonical codes that lengths imply.

use super::alphabet::MAX_CODE_BITS;
use super::kernel::with_kernel;

const MAX_SYMBOLS: usize = 288;
/// A leaf is a frequency with its symbol in these low bits, so that sorting numbers sorts symbols.
const SYMBOL_BITS: u32 = 9;
/// The weight that stands after the last of a queue.
const ABSENT: u32 = u32::MAX;
/// Loops that are to vectorise take this many symbols at a time.
const LANES: usize = 16;

/// The canonical code of each symbol, with its first bit lowest, as the stream holds it
/// (RFC 1951 §3.2.2 and §3.1.1).
pub fn canonical_codes(lengths: &[u8]) -> impl Iterator<Item = u16> {
    let counts = count_lengths(lengths);
    let mut next = [0u32; MAX_CODE_BITS + 1];
    for length in 2..=MAX_CODE_BITS {
        next[length] = (next[length - 1] + u32::from(counts[length - 1])) << 1;
    }
    lengths.iter().map(move |&length| {
        let code = &mut next[usize::from(length)];
        *code += 1;
        reverse(*code - 1, length.into()) as u16
    })
}

/// How many symbols have each code length.
pub fn count_lengths(lengths: &[u8]) -> [u16; MAX_CODE_BITS + 1] {
    let mut counts = [0; MAX_CODE_BITS + 1];
    for &length in lengths {
        counts[usize::from(length) & MAX_CODE_BITS] += 1;
    }
    counts
}

/// The low `width` bits of `code`, in the opposite order.
#[inline]
pub fn reverse(code: u32, width: u32) -> u32 {
    static REVERSED: [u8; 256] = {
        let mut table = [0; 256];
        let mut byte = 0;
        while byte < 256 {
            table[byte] = (byte as u8).reverse_bits();
            byte += 1;
        }
        table
    };
    let [low, high, ..] = code.to_le_bytes().map(|byte| u32::from(REVERSED[usize::from(byte)]));
    (low << 8 | high) >> (16 - width)
}

/// The cheapest code lengths of at most `limit` bits for symbols that occur `counts` times, each below 2²².
/// The code is always complete, since some decoders refuse any other: it has at least two symbols.
pub fn code_lengths<const N: usize>(counts: &[u32; N], limit: usize) -> [u8; N] {
    let mut leaves = [i32::MAX; MAX_SYMBOLS + LANES];
    let mut used = 0;
    for (group, counts) in counts
        .chunks(LANES)
        .enumerate()
        .filter(|(_, counts)| counts.iter().fold(0, |any, count| any | count) > 0)
    {
        for (symbol, &count) in (group * LANES..).zip(counts) {
            debug_assert!(count < 1 << (31 - SYMBOL_BITS));
            leaves[used] = (count << SYMBOL_BITS) as i32 | symbol as i32;
            used += usize::from(count > 0);
        }
    }
    let symbol_of = |leaf: i32| (leaf & ((1 << SYMBOL_BITS) - 1)) as usize;
    let mut lengths = [0; N];
    if used < 2 {
        let only = if used == 1 { symbol_of(leaves[0]) } else { 0 };
        lengths[only] = 1;
        lengths[usize::from(only == 0)] = 1;
        return lengths;
    }
    let (mut weights, mut symbols) = ([ABSENT; MAX_SYMBOLS + 2], [0u16; MAX_SYMBOLS]);
    for (&leaf, rank) in leaves[..used].iter().zip(ranks(&leaves, used)) {
        (weights[rank as usize], symbols[rank as usize]) =
            (leaf as u32 >> SYMBOL_BITS, symbol_of(leaf) as u16);
    }
    let mut depths = tree_depths(&weights, used);
    if usize::from(depths[0]) > limit {
        depths = package_merge(&weights[..used], limit);
    }
    for (&symbol, depth) in symbols[..used].iter().zip(depths) {
        lengths[usize::from(symbol)] = depth;
    }
    lengths
}

/// For each of the first `used` numbers, which all differ, how many are less. This takes more steps than a sort, but
/// they vectorise and never branch.
fn ranks(numbers: &[i32; MAX_SYMBOLS + LANES], used: usize) -> [i32; MAX_SYMBOLS] {
    let mut ranks = [0; MAX_SYMBOLS];
    let groups = &mut ranks.as_chunks_mut::<LANES>().0[..used.div_ceil(LANES)];
    with_kernel!(
        wide,
        |_, groups| for (group, own) in groups.iter_mut().zip(numbers.as_chunks::<LANES>().0) {
            let mut counts = [0; LANES];
            for other in &numbers[..used] {
                counts = std::array::from_fn(|lane| counts[lane] + i32::from(*other < own[lane]));
            }
            *group = counts;
        }
    );
    ranks
}

/// Huffman's algorithm on `used` ascending weights. Merged nodes come out ascending too, so two queues do for a heap.
fn tree_depths(weights: &[u32; MAX_SYMBOLS + 2], used: usize) -> [u8; MAX_SYMBOLS] {
    let mut merged = [ABSENT; MAX_SYMBOLS + 1];
    // For each merged node, how many others were merged away before it was made.
    let mut taken_before = [0u16; MAX_SYMBOLS];
    let mut taken = 0;
    for node in 0..used - 1 {
        let leaf = 2 * node - taken;
        let (leaves, nodes) = ([weights[leaf], weights[leaf + 1]], [merged[taken], merged[taken + 1]]);
        taken_before[node] = taken as u16;
        merged[node] = leaves[0].min(nodes[1]) + leaves[1].min(nodes[0]);
        taken += usize::from(nodes[1] < leaves[0]) + usize::from(nodes[0] < leaves[1]);
    }
    // The nodes of one depth were made one after another, and so were their children.
    let (mut depths, mut first_node, mut end) = ([0; MAX_SYMBOLS], used - 2, used);
    for depth in 1.. {
        let first_child = usize::from(taken_before[first_node]);
        let first_leaf = 2 * first_node - first_child;
        depths[first_leaf..end].fill(depth);
        if first_node == 0 {
            break;
        }
        (first_node, end) = (first_child, first_leaf);
    }
    depths
}

/// Larmore and Hirschberg's package-merge, for the rare tree that is too deep.
fn package_merge(weights: &[u32], limit: usize) -> [u8; MAX_SYMBOLS] {
    // Each row merges the leaves with the pairs of the row before. The low bit marks a pair.
    let mut rows: Vec<Vec<u64>> = Vec::with_capacity(limit);
    for _ in 0..limit {
        let pairs = rows.last().map_or(&[][..], Vec::as_slice).chunks_exact(2);
        let mut row: Vec<u64> = weights.iter().map(|&weight| u64::from(weight) << 1).collect();
        row.extend(pairs.map(|pair| ((pair[0] >> 1) + (pair[1] >> 1)) << 1 | 1));
        row.sort();
        rows.push(row);
    }
    let mut depths = [0; MAX_SYMBOLS];
    let mut chosen = 2 * weights.len() - 2;
    for row in rows.iter().rev() {
        let pairs = row[..chosen].iter().filter(|&&item| item & 1 == 1).count();
        depths[..chosen - pairs].iter_mut().for_each(|depth| *depth += 1);
        chosen = 2 * pairs;
    }
    depths
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn canonical_codes_are_the_handouts() {
        let lengths = [3, 3, 3, 3, 3, 2, 4, 4];
        let codes =
            canonical_codes(&lengths).zip(lengths).map(|(code, bits)| reverse(code.into(), bits.into()));
        assert_eq!(codes.collect::<Vec<_>>(), [0b010, 0b011, 0b100, 0b101, 0b110, 0b00, 0b1110, 0b1111]);
    }

    /// The least cost over every way to give `counts` lengths of at most `limit` within `room`.
    fn cheapest(counts: &[u32], limit: u32, room: u32) -> Option<u32> {
        let Some((&count, rest)) = counts.split_first() else { return Some(0) };
        let with =
            |bits: u32| Some(count * bits + cheapest(rest, limit, room.checked_sub(1 << (limit - bits))?)?);
        (1..=limit).filter_map(with).min()
    }

    #[test]
    fn lengths_are_complete_limited_and_optimal() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let counts: [u32; 7] = std::array::from_fn(|_| 1 + (random.u32(..5000) >> random.u32(..12)));
            let limit = random.u32(3..=6);
            let lengths = code_lengths(&counts, limit as usize).map(u32::from);
            assert_eq!(lengths.iter().map(|bits| 1 << (limit - bits)).sum::<u32>(), 1 << limit);
            let cost = counts.iter().zip(lengths).map(|(count, bits)| count * bits).sum();
            assert_eq!(Some(cost), cheapest(&counts, limit, 1 << limit), "{counts:?} within {limit}");
        }
    }

    #[test]
    fn one_symbol_or_none_still_gets_a_complete_code() {
        assert_eq!(code_lengths(&[0, 0, 0], 15), [1, 1, 0]);
        assert_eq!(code_lengths(&[9, 0, 0], 15), [1, 1, 0]);
        assert_eq!(code_lengths(&[0, 0, 9], 15), [1, 0, 1]);
    }
}
