//! The kernel for 64-bit ARM.

use std::arch::aarch64::*;

use super::portable::{COMPARE_LEN, Kernel};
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
