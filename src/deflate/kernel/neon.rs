//! The kernel for 64-bit ARM.

use std::arch::aarch64::*;

use bytemuck::cast;

use super::portable::{COMPARE_LEN, Kernel};
use super::vectors::{Vectors, methods};
use super::width::Width;

/// Proof that the CPU has NEON, and keeps the low byte of a number first.
#[derive(Clone, Copy)]
pub struct Neon(());

impl Neon {
    pub fn detect() -> Option<Neon> {
        (cfg!(all(target_feature = "neon", target_endian = "little")) && Width::allowed() >= Width::Narrow)
            .then_some(Neon(()))
    }

    /// Four bits for each pair of bytes, set if they are equal. NEON cannot gather one bit from each byte, but a
    /// narrowing shift keeps half of each.
    #[inline(always)]
    fn equal_nibbles(self, a: &[u8; 16], b: &[u8; 16]) -> u64 {
        // SAFETY: `self` exists only if the CPU has NEON, and each load reads exactly its array.
        unsafe {
            let equal = vreinterpretq_u16_u8(vceqq_u8(vld1q_u8(a.as_ptr()), vld1q_u8(b.as_ptr())));
            vget_lane_u64::<0>(vreinterpret_u64_u8(vshrn_n_u16::<4>(equal)))
        }
    }
}

impl Kernel for Neon {
    #[inline(always)]
    fn common_prefix(self, a: &[u8; COMPARE_LEN], b: &[u8; COMPARE_LEN]) -> usize {
        let (a, b) = (a.as_chunks().0, b.as_chunks().0);
        let (first, second) = (self.equal_nibbles(&a[0], &b[0]), self.equal_nibbles(&a[1], &b[1]));
        (u128::from(second) << 64 | u128::from(first)).trailing_ones() as usize / 4
    }

    #[inline(always)]
    fn common_prefix_16(self, a: &[u8; 16], b: &[u8; 16]) -> usize {
        self.equal_nibbles(a, b).trailing_ones() as usize / 4
    }
}

type V = uint8x16_t;

impl Vectors for Neon {
    type Vector = V;

    methods! {
        fn splat32(value: u32) -> V = cast(vdupq_n_u32(value));
        fn zip8(a: V, b: V) -> [V; 2] = [vzip1q_u8(a, b), vzip2q_u8(a, b)];
        fn zip16(a: V, b: V) -> [V; 2] = cast([vzip1q_u16(cast(a), cast(b)), vzip2q_u16(cast(a), cast(b))]);
        fn select(mask: V, if_set: V, if_clear: V) -> V = vbslq_u8(mask, if_set, if_clear);
        fn select_by_bit(bytes: V, bit: u32, if_set: V, if_clear: V) -> V =
            vbslq_u8(vtstq_u8(bytes, vdupq_n_u8(1 << bit)), if_set, if_clear);
        fn is_zero(a: V) -> bool = vmaxvq_u32(cast(a)) == 0;
        fn and(a: V, b: V) -> V = vandq_u8(a, b);
        fn or(a: V, b: V) -> V = vorrq_u8(a, b);
        fn saturating_add8(a: V, b: V) -> V = vqaddq_u8(a, b);
        fn add16(a: V, b: V) -> V = cast(vaddq_u16(cast(a), cast(b)));
        fn sub16(a: V, b: V) -> V = cast(vsubq_u16(cast(a), cast(b)));
        fn mul16(a: V, b: V) -> V = cast(vmulq_u16(cast(a), cast(b)));
        fn min16(a: V, b: V) -> V = cast(vminq_s16(cast(a), cast(b)));
        fn greater16(a: V, b: V) -> V = cast(vcgtq_s16(cast(a), cast(b)));
        fn add32(a: V, b: V) -> V = cast(vaddq_u32(cast(a), cast(b)));
        fn shl32(a: V, counts: V) -> V = cast(vshlq_u32(cast(a), cast(counts)));
        fn shl64(a: V, counts: V) -> V = cast(vshlq_u64(cast(a), cast(counts)));
        fn shr16(a: V, count: u32) -> V = cast(vshlq_u16(cast(a), vdupq_n_s16(-(count as i16))));
        fn shr32(a: V, count: u32) -> V = cast(vshlq_u32(cast(a), vdupq_n_s32(-(count as i32))));
        fn split64(a: V) -> [V; 2] = cast([vtrn1q_u32(cast(a), vdupq_n_u32(0)), vtrn2q_u32(cast(a), vdupq_n_u32(0))]);
    }

    #[inline(always)]
    fn load<'a>(self, half: impl Fn(usize) -> &'a [u8; 16]) -> V {
        cast(*half(0))
    }

    #[inline(always)]
    fn gather32(self, lane: impl Fn(usize) -> u32) -> V {
        cast([lane(0), lane(1), lane(2), lane(3)])
    }

    #[inline(always)]
    fn look_up8<const N: usize>(self, table: &[u8; N], mut indices: V) -> V {
        let mut found = indices;
        // An index beyond the 32 entries leaves its lane as it was.
        for &entries in table.as_chunks::<32>().0 {
            // SAFETY: `self` exists only if the CPU has NEON.
            unsafe {
                (found, indices) =
                    (vqtbx2q_u8(found, cast(entries), indices), vsubq_u8(indices, vdupq_n_u8(32)))
            };
        }
        found
    }

    #[inline(always)]
    fn look_up32(self, table: &[u32; 32], indices: V) -> V {
        let [low, high]: [uint8x16x4_t; 2] = cast(*table);
        // SAFETY: as in `look_up8`.
        unsafe {
            let entries = vandq_u32(cast(indices), vdupq_n_u32(31));
            let bytes: V = cast(vmlaq_n_u32(vdupq_n_u32(0x0302_0100), entries, 0x0404_0404));
            vqtbx4q_u8(vqtbl4q_u8(low, bytes), high, vsubq_u8(bytes, vdupq_n_u8(64)))
        }
    }
}
