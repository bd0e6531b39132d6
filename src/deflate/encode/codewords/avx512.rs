//! Writing sixteen tokens at a time, one in each 32-bit lane of an AVX-512 vector.
//!
//! A plain bit writer cannot place a token until it has placed the one before. Here, a running sum across the lanes
//! gives each token its bit offset, and a running join gives it the earlier bits that share its first byte. Each lane
//! then makes the bytes that its token completes, and one instruction packs those together.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::array::from_fn;
use std::mem::replace;

use bytemuck::cast;

use super::{Codeword, Codewords};
use crate::deflate::alphabet::*;
use crate::deflate::encode::bit_writer::BitWriter;
use crate::deflate::encode::tokens::{DISTANCE_SHIFT, FIRST_MATCH_HEAD, SLOT_SHIFT, TokenSlice};
use crate::deflate::kernel::Avx512;

const LANES: usize = 16;
/// Fewer tokens are written sooner than the tables are made.
const MIN_TOKENS: usize = 2 * LANES;

/// Writes as many of the tokens as suits this CPU, and returns the rest.
pub fn write_most<'a>(codewords: &Codewords, out: &mut BitWriter, tokens: TokenSlice<'a>) -> TokenSlice<'a> {
    if tokens.0.len() < MIN_TOKENS || Avx512::detect().is_none() {
        return tokens;
    }
    let (vectors, rest) = tokens.0.as_chunks();
    // SAFETY: the CPU has just been found to have these features.
    unsafe { write(codewords, out, vectors) };
    TokenSlice(rest)
}

/// Codewords with a 1 above them, whose place tells their width. That makes the tables small enough for registers.
struct Tables {
    literals: [[__m512i; 2]; 4],
    lengths: [__m512i; 2],
    distances: [__m512i; 2],
}

impl Tables {
    #[inline]
    #[target_feature(enable = "avx512bw")]
    fn new(Codewords { litlen, distance }: &Codewords) -> Tables {
        let marked = |codeword: Codeword| 1 << codeword.width() | codeword.value();
        Tables {
            literals: cast::<[u16; 256], _>(from_fn(|byte| marked(litlen[byte]) as u16)),
            lengths: cast::<[u32; 32], _>(from_fn(|slot| marked(litlen[(FIRST_LENGTH + slot).min(287)]))),
            distances: cast(distance.map(marked)),
        }
    }
}

/// A string of bits in each lane. The last bit is the lane's highest, and any that do not fit are lost.
#[derive(Clone, Copy)]
struct Bits {
    top: __m512i,
    width: __m512i,
}

impl Bits {
    /// A codeword from the tables, and then the low `extra_width` bits of `extra`.
    #[inline]
    #[target_feature(enable = "avx512cd,avx512vbmi2")]
    fn new(marked: __m512i, extra: __m512i, extra_width: __m512i) -> Bits {
        let unused = _mm512_add_epi32(_mm512_lzcnt_epi32(marked), splat(1));
        Bits {
            top: _mm512_shrdv_epi32(_mm512_sllv_epi32(marked, unused), extra, extra_width),
            width: _mm512_add_epi32(_mm512_sub_epi32(splat(32), unused), extra_width),
        }
    }

    #[inline]
    #[target_feature(enable = "avx512f")]
    fn then(self, next: Bits) -> Bits {
        let top = _mm512_or_si512(_mm512_srlv_epi32(self.top, next.width), next.top);
        Bits { top, width: _mm512_add_epi32(self.width, next.width) }
    }

    /// Each lane gets the bits of the one `LANES - KEPT` before it. The first lanes get theirs from `last_vector`,
    /// which is then updated.
    #[inline]
    #[target_feature(enable = "avx512f")]
    fn earlier<const KEPT: i32>(self, last_vector: &mut Bits) -> Bits {
        let last = replace(last_vector, self);
        let width = _mm512_alignr_epi32::<KEPT>(self.width, last.width);
        Bits { top: _mm512_alignr_epi32::<KEPT>(self.top, last.top), width }
    }

    /// The bits as a number.
    #[inline]
    #[target_feature(enable = "avx512f")]
    fn value(self) -> __m512i {
        _mm512_srlv_epi32(self.top, _mm512_sub_epi32(splat(32), self.width))
    }
}

#[inline]
#[target_feature(enable = "avx512f")]
fn splat(value: u32) -> __m512i {
    _mm512_set1_epi32(value as i32)
}

#[target_feature(enable = "avx512cd,avx512vbmi,avx512vbmi2,popcnt")]
fn write(codewords: &Codewords, out: &mut BitWriter, vectors: &[[u32; LANES]]) {
    let tables = &Tables::new(codewords);
    let (partial, partial_width) = out.take_partial();
    // Before the first token, there seem to be empty ones that end with the partial byte.
    let start = Bits { top: splat(partial.unbounded_shl(32 - partial_width)), width: splat(0) };
    let (mut last, mut end) = ([start; 5], splat(partial_width));
    for &tokens in vectors {
        let (head, distance) = (head_bits(tables, cast(tokens)), distance_bits(tables, cast(tokens)));
        let token = head.then(distance);
        // Each lane is joined with those before it, until it has the last 2, 4, 8 and 16 tokens.
        let two = token.earlier::<15>(&mut last[0]).then(token);
        let four = two.earlier::<14>(&mut last[1]).then(two);
        let eight = four.earlier::<12>(&mut last[2]).then(four);
        end = _mm512_add_epi32(end, eight.earlier::<8>(&mut last[3]).then(eight).width);
        // Eight tokens have at least eight bits, so they hold all of a partial byte.
        let width = _mm512_and_si512(_mm512_sub_epi32(end, token.width), splat(7));
        let partial = Bits { width, ..eight.earlier::<15>(&mut last[4]) };
        put_whole_bytes(out, partial.then(head), distance);
    }
    let partial = Bits { top: last[4].top, width: _mm512_and_si512(end, splat(7)) };
    let in_last_lane = |vector| cast::<_, [u32; LANES]>(vector)[LANES - 1];
    out.put(in_last_lane(partial.value()) as usize, in_last_lane(partial.width));
}

/// A literal's codeword, or a length's with its extra bits.
#[inline]
#[target_feature(enable = "avx512cd,avx512vbmi2")]
fn head_bits(tables: &Tables, tokens: __m512i) -> Bits {
    let has_bit = |bit: u32| _mm512_test_epi32_mask(tokens, splat(bit));
    // A permute chooses among 64 literals, and the top two bits among four of those.
    let quarter = |index: usize| {
        let [low, high] = tables.literals[index];
        _mm512_permutex2var_epi16(low, tokens, high)
    };
    let half =
        |index: usize| _mm512_mask_blend_epi32(has_bit(64), quarter(2 * index), quarter(2 * index + 1));
    let literal = _mm512_and_si512(_mm512_mask_blend_epi32(has_bit(128), half(0), half(1)), splat(0xffff));
    // The three highest bits of the length less 3 choose its slot, and the rest are extra. 258 has a slot of its own.
    let (is_match, length) = (has_bit(FIRST_MATCH_HEAD as u32), _mm512_and_si512(tokens, splat(255)));
    let has_extra = _mm512_mask_cmpneq_epi32_mask(is_match, length, splat(255));
    let low_bits = _mm512_sub_epi32(splat(32 - 3), _mm512_lzcnt_epi32(length));
    let extra_width = _mm512_maskz_max_epi32(has_extra, low_bits, splat(0));
    let slot = _mm512_add_epi32(_mm512_slli_epi32::<2>(extra_width), _mm512_srlv_epi32(length, extra_width));
    let slot = _mm512_min_epu32(slot, splat(LENGTH_SLOTS.len() as u32 - 1));
    let marked = _mm512_permutex2var_epi32(tables.lengths[0], slot, tables.lengths[1]);
    Bits::new(_mm512_mask_blend_epi32(is_match, literal, marked), length, extra_width)
}

/// A distance's codeword with its extra bits. A literal has none.
#[inline]
#[target_feature(enable = "avx512cd,avx512vbmi2")]
fn distance_bits(tables: &Tables, tokens: __m512i) -> Bits {
    let extra_widths: [u32; 32] =
        from_fn(|slot| if slot < DISTANCE_SYMBOLS { DISTANCE_SLOTS[slot].extra_bits } else { 0 });
    let slot = _mm512_srli_epi32::<SLOT_SHIFT>(tokens);
    let look_up = |[low, high]: [__m512i; 2]| _mm512_permutex2var_epi32(low, slot, high);
    // Each slot starts at 1 more than a multiple of its size.
    let extra = _mm512_sub_epi32(_mm512_srli_epi32::<DISTANCE_SHIFT>(tokens), splat(1));
    Bits::new(look_up(tables.distances), extra, look_up(cast(extra_widths)))
}

/// Writes the whole bytes that each lane has in `first` and then `second`.
#[inline]
#[target_feature(enable = "avx512vbmi,avx512vbmi2,popcnt")]
fn put_whole_bytes(out: &mut BitWriter, first: Bits, second: Bits) {
    let low = _mm512_or_si512(first.value(), _mm512_sllv_epi32(second.value(), first.width));
    let high = _mm512_srlv_epi32(second.value(), _mm512_sub_epi32(splat(32), first.width));
    let width = _mm512_add_epi32(first.width, second.width);
    // Eight lanes at a time are widened to 64 bits.
    for first_lane in [0, LANES / 2] {
        let halves: [u32; LANES] = from_fn(|index| (first_lane + index / 2 + index % 2 * LANES) as u32);
        let bytes = _mm512_permutex2var_epi32(low, cast(halves), high);
        let width_bytes: [u8; 64] = from_fn(|byte| (4 * (first_lane + byte / 8)) as u8);
        let byte_ends: [u8; 64] = from_fn(|byte| (8 * (byte % 8 + 1)) as u8);
        let whole =
            _mm512_cmpge_epu8_mask(_mm512_permutexvar_epi8(cast(width_bytes), width), cast(byte_ends));
        out.put_vector(cast(_mm512_maskz_compress_epi8(whole, bytes)), whole.count_ones() as usize);
    }
}
