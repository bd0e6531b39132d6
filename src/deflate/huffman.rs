//! Huffman codes: optimal length-limited code lengths, and the canonical codes that lengths imply.

use super::alphabet::MAX_CODE_BITS;

const MAX_SYMBOLS: usize = 288;
/// A leaf is a frequency with its symbol in these low bits, so that sorting numbers sorts symbols.
const SYMBOL_BITS: u32 = 9;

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

/// The cheapest code lengths of at most `limit` bits for symbols that occur `counts` times, each below 2²³.
/// The code is always complete, since some decoders refuse any other: it has at least two symbols.
pub fn code_lengths<const N: usize>(counts: &[u32; N], limit: usize) -> [u8; N] {
    let mut leaves = [0u32; MAX_SYMBOLS];
    let mut used = 0;
    for (symbol, &count) in counts.iter().enumerate() {
        debug_assert!(count < 1 << (32 - SYMBOL_BITS));
        leaves[used] = count << SYMBOL_BITS | symbol as u32;
        used += usize::from(count > 0);
    }
    let symbol_of = |leaf: u32| (leaf & ((1 << SYMBOL_BITS) - 1)) as usize;
    let mut lengths = [0; N];
    if used < 2 {
        let only = if used == 1 { symbol_of(leaves[0]) } else { 0 };
        lengths[only] = 1;
        lengths[usize::from(only == 0)] = 1;
        return lengths;
    }
    leaves[..used].sort_unstable();
    let weights = leaves.map(|leaf| leaf >> SYMBOL_BITS);
    let mut depths = tree_depths(&weights[..used]);
    if usize::from(depths[0]) > limit {
        depths = package_merge(&weights[..used], limit);
    }
    for (&leaf, depth) in leaves[..used].iter().zip(depths) {
        lengths[symbol_of(leaf)] = depth;
    }
    lengths
}

/// Huffman's algorithm on ascending weights. Merged nodes come out ascending too, so two queues do for a heap.
fn tree_depths(weights: &[u32]) -> [u8; MAX_SYMBOLS] {
    let nodes = weights.len() - 1;
    let mut node_weights = [u32::MAX; MAX_SYMBOLS];
    // Leaves first, then merged nodes.
    let mut parents = [0u16; 2 * MAX_SYMBOLS];
    let (mut leaf, mut node) = (0, 0);
    for parent in 0..nodes {
        let mut sum = 0;
        for _ in 0..2 {
            let leaf_weight = weights.get(leaf).copied().unwrap_or(u32::MAX);
            let take_leaf = leaf_weight <= node_weights[node];
            sum += leaf_weight.min(node_weights[node]);
            parents[if take_leaf { leaf } else { MAX_SYMBOLS + node }] = parent as u16;
            leaf += usize::from(take_leaf);
            node += usize::from(!take_leaf);
        }
        node_weights[parent] = sum;
    }
    let mut node_depths = [0u8; MAX_SYMBOLS];
    for node in (0..nodes - 1).rev() {
        node_depths[node] = node_depths[usize::from(parents[MAX_SYMBOLS + node])] + 1;
    }
    let mut depths = [0; MAX_SYMBOLS];
    for (depth, &parent) in depths.iter_mut().zip(&parents[..weights.len()]) {
        *depth = node_depths[usize::from(parent)] + 1;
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
