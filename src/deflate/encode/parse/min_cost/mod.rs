//! Choosing between its match and a literal, at every position of a segment.
//!
//! zlib's lazy matching decides by the next position's match. This works back from the end, and takes whichever
//! leaves the fewest bits to go. Every position is decided, whether or not the path passes it, so no decision is
//! a branch.
//!
//! Each position waits for the next. So the segment is cut into *parts* that are solved apart, and a vector can hold
//! one position of each. A part is solved from a little way into the next one, its *horizon*, and what lies beyond is
//! taken to cost the same for every byte. That guess has all but stopped mattering by the part's own last position.

#[cfg(target_arch = "x86_64")]
mod avx512;
mod choices;
mod portable;

pub use choices::Choices;

use crate::deflate::encode::costs::Costs;
use crate::deflate::encode::match_finder::Matches;
use crate::deflate::encode::segment::Segment;
use crate::deflate::kernel::with_kernel;
use choices::ByteCosts;

impl Choices {
    /// A match may be cut short by fewer than `LENGTHS` bytes. `per_byte` is the mean cost of a byte lately.
    pub fn choose<const LENGTHS: usize>(
        &mut self,
        segment: Segment,
        matches: &Matches,
        costs: &Costs,
        per_byte: i32,
    ) {
        let costs = with_kernel!(wide, |_| ByteCosts::<LENGTHS>::new(costs, per_byte));
        #[cfg(target_arch = "x86_64")]
        if avx512::try_choose(self, segment, matches, &costs) {
            return;
        }
        portable::choose(self, segment, matches, &costs);
    }
}
