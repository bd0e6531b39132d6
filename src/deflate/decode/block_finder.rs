//! Finding where a dynamic block may start, in the middle of a stream.
//!
//! DEFLATE has no marker between blocks, and a block may start at any bit. But a dynamic block's header (RFC 1951
//! §3.2.7) must obey so many rules that other bits almost never pass for one. So every bit position is tried, with
//! the cheapest tests first. Why it is fast:
//!
//! - BFINAL, BTYPE, HLIT, HDIST and HCLEN are tested at 48 positions at once, which leaves one position in sixteen.
//! - Five lookups tell whether a position's precode is complete, which leaves one in some thousands.
//! - Those are parsed as headers, and the parse stops as soon as the literal/length code is oversubscribed.
//!
//! Stored and fixed blocks have too little header to be recognised.

use std::io;

use super::bit_reader::BitReader;
use super::error::Alphabet;
use super::header::{HeaderReader, MAX_HEADER_BYTES};
use super::observer::{Event, Observer};
use crate::deflate::alphabet::MAX_CODE_BITS;
use crate::deflate::kernel::with_kernel;

/// The bytes that one call searches.
const STRIDE: usize = 128 * POSITIONS_PER_WORD / 8;
/// The input that one call needs: a header may start at the last bit searched.
pub const SEARCH_BYTES: usize = STRIDE + MAX_HEADER_BYTES;

const POSITIONS_PER_WORD: usize = 48;
/// The candidates of one word that are listed without a branch.
const UNROLL: usize = 5;
/// The type of a dynamic block cannot start at two bits in a row.
const MAX_CANDIDATES: usize = 8 * STRIDE / 2 + UNROLL;
/// The Kraft sum of a complete precode, in units of 2⁻⁷: a codeword of `n` bits adds 2⁻ⁿ, and the total
/// must be 1.
const COMPLETE_PRECODE: u32 = 128;

/// The Kraft sum of four 3-bit precode lengths. It saturates at 255, which is oversubscribed anyway.
static KRAFT_SUMS: [u8; 1 << 12] = {
    let mut sums = [0u8; 1 << 12];
    let mut index = 1;
    while index < sums.len() {
        let lowest = if index % 8 == 0 { 0 } else { (COMPLETE_PRECODE >> (index % 8)) as u8 };
        sums[index] = sums[index / 8].saturating_add(lowest);
        index += 1;
    }
    sums
};

/// Moves `reader` to the next bits that read as a dynamic block's header, and returns true; or past
/// `STRIDE` bytes that have none, or to the end if less than `SEARCH_BYTES` are left. It may take other
/// bits for a header, and it misses the rare kinds of block that `plausible_starts` leaves out.
pub fn find_header(reader: &mut BitReader, headers: &mut HeaderReader) -> bool {
    let (start, first_byte) = (reader.position, reader.position / 8);
    let Some(span) = reader.bytes[first_byte..].first_chunk() else {
        reader.position = 8 * reader.bytes.len();
        return false;
    };
    let mut candidates = [0; MAX_CANDIDATES];
    let list = &mut candidates;
    let count = with_kernel!(|_, span, list| find_candidates(span, list));
    for &bit in &candidates[..count] {
        reader.position = 8 * first_byte + usize::from(bit);
        if reader.position >= start
            && headers.read_whole(&mut reader.clone(), &mut OversubscriptionCheck::default()).is_ok()
        {
            return true;
        }
    }
    reader.position = 8 * (first_byte + STRIDE);
    false
}

/// Lists the bit positions in the first `STRIDE` bytes where a header opens with a complete precode, and returns
/// their number.
#[inline(always)]
fn find_candidates(bytes: &[u8; SEARCH_BYTES], candidates: &mut [u16; MAX_CANDIDATES]) -> usize {
    let bits_at = |bit: usize| {
        u64::from_le_bytes(*bytes[bit / 8..].first_chunk().expect("within SEARCH_BYTES")) >> (bit % 8)
    };
    let mut count = 0;
    for base in (0..8 * STRIDE).step_by(POSITIONS_PER_WORD) {
        let mut left = plausible_starts(bits_at(base));
        loop {
            // Most words have fewer than this, and writing too many costs less than a branch on how many.
            for slot in &mut candidates[count..count + UNROLL] {
                *slot = base as u16 + left.trailing_zeros() as u16;
                count += usize::from(left != 0);
                left &= left.wrapping_sub(1);
            }
            if left == 0 {
                break;
            }
        }
    }
    let mut kept = 0;
    for index in 0..count {
        let bit = candidates[index];
        candidates[kept] = bit;
        let at = usize::from(bit);
        kept += usize::from(has_complete_precode(bits_at(at + 13) % 16, bits_at(at + 17)));
    }
    kept
}

/// A bit for each position where `word` has a dynamic block's BTYPE, and plausible HLIT, HDIST and HCLEN. From a
/// header's start, bit 0 is BFINAL, bits 1 to 2 BTYPE, 3 to 7 HLIT, 8 to 12 HDIST and 13 to 16 HCLEN.
#[inline(always)]
fn plausible_starts(word: u64) -> u64 {
    // BFINAL may be set only on a byte boundary, where the one block of a short gzip member starts.
    const BYTE_STARTS: u64 = u64::from_le_bytes([1; 8]);
    let is_dynamic = (!word | BYTE_STARTS) & !word >> 1 & word >> 2;
    let four_ones = word & word >> 1 & word >> 2 & word >> 3;
    let counts_are_below_30 = !four_ones >> 4 & !four_ones >> 9;
    // A complete code for 30 distances or fewer has a codeword of at most four bits. Lengths of 1 to 4 come
    // twelfth or later in the precode's order, so HCLEN must be 8 or more.
    let hclen_is_8_or_more = word >> 16;
    is_dynamic & counts_are_below_30 & hclen_is_8_or_more & ((1 << POSITIONS_PER_WORD) - 1)
}

#[inline(always)]
fn has_complete_precode(hclen: u64, lengths: u64) -> bool {
    let lengths = lengths & ((1 << (3 * (4 + hclen))) - 1);
    let kraft_sum = |group: u32| u32::from(KRAFT_SUMS[(lengths >> (12 * group)) as usize % (1 << 12)]);
    (0..5).map(kraft_sum).sum::<u32>() == COMPLETE_PRECODE
}

/// Stops the parse of a header as soon as its literal/length code is oversubscribed.
#[derive(Default)]
struct OversubscriptionCheck {
    symbols: usize,
    kraft_sum: usize,
}

impl Observer for OversubscriptionCheck {
    const WATCHING: bool = false;

    #[inline(always)]
    fn see(&mut self, event: Event) -> io::Result<()> {
        match event {
            Event::CodeCount(Alphabet::Litlen, _, count) => self.symbols = count,
            Event::CodeLengths { run, first, length: length @ 1.. } => {
                let codewords = run.value.min(self.symbols.saturating_sub(first));
                self.kraft_sum += codewords << (MAX_CODE_BITS - usize::from(length));
            }
            _ => {}
        }
        if self.kraft_sum > 1 << MAX_CODE_BITS { Err(io::ErrorKind::InvalidData.into()) } else { Ok(()) }
    }
}
