//! Telling from level 1's tokens whether a piece of binary data is of a kind that another parser does better on.
//!
//! Without this, such pieces come out larger than `gzip -1` makes them. With it they take about twice as long.

use super::hash_lens::has_few_lengths;
use crate::deflate::encode::costs::entropy_bits;
use crate::deflate::encode::tokens::{Frequencies, Span};
use crate::deflate::kernel::with_kernel;

/// Bits for each byte, above which data has shrunk poorly, barely, and not at all.
const POORLY_SHRUNK_BITS: f32 = 3.0;
const BARELY_SHRUNK_BITS: f32 = 4.8;
const RANDOM_BITS: f32 = 7.999;
/// Literals that take this many bits are dear: then even a far match of three bytes pays.
const DEAR_LITERAL_BITS: f32 = 7.6;

/// The parser to try.
pub enum Retry {
    /// For a table of numbers, where lazy matching can fall out of step with the rows, and stay so.
    SinglePass,
    Greedy,
}

impl Retry {
    /// For a piece with these spans, which took so many bits.
    pub fn after(spans: &[Span], bits: usize) -> Option<Retry> {
        let len: usize = spans.iter().map(|span| span.bytes.len()).sum();
        let is_mostly = |is_kind: fn(&Frequencies) -> bool| {
            2 * spans.iter().filter(|span| is_kind(&span.counts)).map(|span| span.bytes.len()).sum::<usize>()
                > len
        };
        match bits as f32 / len as f32 {
            RANDOM_BITS.. => None,
            _ if is_mostly(is_table) => Some(Retry::SinglePass),
            BARELY_SHRUNK_BITS.. => Some(Retry::Greedy),
            POORLY_SHRUNK_BITS.. if is_mostly(has_few_lengths) => Some(Retry::SinglePass),
            _ => is_mostly(has_dear_literals).then_some(Retry::Greedy),
        }
    }
}

/// Whether most matches have one short length, and each comes with about one literal.
fn is_table(counts: &Frequencies) -> bool {
    let lengths = counts.lengths();
    let (literals, matches) = (counts.literals().iter().sum::<u32>(), lengths.iter().sum::<u32>());
    2 * literals.abs_diff(matches) < matches && lengths[1..=8].iter().any(|&count| 4 * count > 3 * matches)
}

fn has_dear_literals(counts: &Frequencies) -> bool {
    let literals = counts.literals();
    with_kernel!(|_| entropy_bits(literals)) > DEAR_LITERAL_BITS * literals.iter().sum::<u32>() as f32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::deflate::alphabet::FIRST_LENGTH;

    #[test]
    fn numbers_with_a_few_match_lengths_are_parsed_again_if_they_shrank_poorly() {
        let mut counts = Frequencies::ZERO;
        counts.litlen[..64].fill(10);
        counts.litlen[FIRST_LENGTH..][..3].copy_from_slice(&[400, 400, 200]);
        let spans = [Span { tokens: 0..1640, bytes: 0..4440, counts }];
        assert!(matches!(Retry::after(&spans, 4 * 4440), Some(Retry::SinglePass)));
        assert!(Retry::after(&spans, 2 * 4440).is_none());
    }
}
