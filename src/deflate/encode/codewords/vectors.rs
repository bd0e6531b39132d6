//! Writing eight tokens at a time with AVX2, or four with NEON.
//!
//! A vector looks up the tokens' bits and joins those of neighbours. The bit writer, in which each string waits for the one
//! before, then has half as many strings to place.

use bytemuck::{Zeroable, cast_slice, pod_read_unaligned};

use super::Codewords;
use crate::deflate::alphabet::{DISTANCE_SLOTS, DISTANCE_SYMBOLS};
use crate::deflate::encode::bit_writer::{BitWriter, MAX_WIDTH};
use crate::deflate::encode::tokens::{DISTANCE_SHIFT, HEAD_FIELDS, HEADS, SLOT_SHIFT, TokenSlice};
use crate::deflate::encode::tuning::MIN_VECTOR_TOKENS;
use crate::deflate::kernel::{Vectors, with_kernel};

/// The tokens that go through each of the two loops at a time.
const BATCH_LEN: usize = 32;

/// Writes as many of the tokens as suits this CPU, and returns the rest.
pub fn write_most<'a>(codewords: &Codewords, out: &mut BitWriter, tokens: TokenSlice<'a>) -> TokenSlice<'a> {
    let (batches, rest) = tokens.0.as_chunks();
    let is_done = tokens.0.len() >= MIN_VECTOR_TOKENS
        && with_kernel!(vectors, |v, out| write(v, codewords, out, batches)).is_some();
    if is_done { TokenSlice(rest) } else { tokens }
}

#[inline(always)]
fn write<S: Vectors>(v: S, codewords: &Codewords, out: &mut BitWriter, batches: &[[u32; BATCH_LEN]]) {
    // A head's codeword and extra bits, with their number in the top byte.
    let heads = HEAD_FIELDS.map(|head| {
        let codeword = codewords.litlen[usize::from(head.symbol).min(287)];
        codeword.value()
            | u32::from(head.extra) << codeword.width()
            | (codeword.width() + u32::from(head.extra_width)) << 24
    });
    // A slot's codeword, its width in the third byte, and the number of extra bits in the top one.
    let slots: [u32; 32] = std::array::from_fn(|slot| {
        let extra_width = if slot < DISTANCE_SYMBOLS { DISTANCE_SLOTS[slot].extra_bits } else { 0 };
        codewords.distance[slot].value() | codewords.distance[slot].width() << 16 | extra_width << 24
    });
    let lanes = 4 * S::HALVES;
    for batch in batches {
        let (mut values, mut widths) =
            ([S::Vector::zeroed(); BATCH_LEN / 4], [S::Vector::zeroed(); BATCH_LEN / 4]);
        let mut too_wide = S::Vector::zeroed();
        for (index, numbers) in batch.chunks_exact(lanes).enumerate() {
            let (tokens, minus_1) = (pod_read_unaligned(cast_slice(numbers)), v.splat32(u32::MAX));
            let head = v.gather32(|lane| heads[numbers[lane] as usize % HEADS]);
            let slot = v.look_up32(&slots, v.shr32(tokens, SLOT_SHIFT));
            let (head_width, extra_width) = (v.shr32(head, 24), v.shr32(slot, 24));
            let slot_width = v.and(v.shr32(slot, 16), v.splat32(0xff));
            // Each slot starts at 1 more than a multiple of its size.
            let extra_mask = v.add32(v.shl32(v.splat32(1), extra_width), minus_1);
            let extra = v.and(v.add32(v.shr32(tokens, DISTANCE_SHIFT), minus_1), extra_mask);
            let distance = v.split64(v.or(v.and(slot, v.splat32(0xffff)), v.shl32(extra, slot_width)));
            let width = v.split64(v.add32(head_width, v.add32(slot_width, extra_width)));
            let (head, head_width) = (v.split64(v.and(head, v.splat32(0xff_ffff))), v.split64(head_width));
            let even = v.or(head[0], v.shl64(distance[0], head_width[0]));
            let odd = v.or(head[1], v.shl64(distance[1], head_width[1]));
            (values[index], widths[index]) =
                (v.or(even, v.shl64(odd, width[0])), v.add32(width[0], width[1]));
            too_wide = v.or(too_wide, v.greater16(widths[index], v.splat16(MAX_WIDTH as usize)));
        }
        if v.is_zero(too_wide) {
            let pairs =
                cast_slice::<_, u64>(&values).iter().zip(cast_slice::<_, u64>(&widths)).take(BATCH_LEN / 2);
            out.put_all(pairs.map(|(&value, &width)| (value, width as u32)));
        } else {
            codewords.write_each(out, TokenSlice(batch));
        }
    }
}
