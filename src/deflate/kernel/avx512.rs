//! The kernel for x86-64 CPUs since Ice Lake and Zen 4. Older ones with AVX-512 lack its byte permutes, and slow
//! their clock to run the rest.

use std::arch::x86_64::*;
use std::array::from_fn;
use std::sync::LazyLock;

use bytemuck::cast;

use super::avx2::Avx2;
use super::portable::{COMPARE_LEN, Kernel};
use super::width::Width;

/// Proof that the CPU has the features that `with_kernel!` enables for it.
#[derive(Clone, Copy)]
pub struct Avx512(Avx2);

impl Avx512 {
    pub fn detect() -> Option<Avx512> {
        static FOUND: LazyLock<bool> = LazyLock::new(|| {
            is_x86_feature_detected!("avx512bitalg")
                && is_x86_feature_detected!("avx512cd")
                && is_x86_feature_detected!("avx512dq")
                && is_x86_feature_detected!("avx512vbmi")
                && is_x86_feature_detected!("avx512vbmi2")
                && is_x86_feature_detected!("avx512vl")
                && is_x86_feature_detected!("popcnt")
        });
        Avx2::detect().filter(|_| Width::allowed() == Width::Wide && *FOUND).map(Avx512)
    }
}

impl Kernel for Avx512 {
    #[inline(always)]
    fn common_prefix(self, a: &[u8; COMPARE_LEN], b: &[u8; COMPARE_LEN]) -> usize {
        self.0.common_prefix(a, b)
    }

    #[inline(always)]
    fn common_suffix(self, a: &[u8; COMPARE_LEN], b: &[u8; COMPARE_LEN]) -> usize {
        self.0.common_suffix(a, b)
    }

    #[inline(always)]
    fn common_prefix_16(self, a: &[u8; 16], b: &[u8; 16]) -> usize {
        self.0.common_prefix_16(a, b)
    }

    #[inline(always)]
    fn map_8(self, numbers: &mut [u16; 8], map: impl FnMut(u16) -> u16) {
        self.0.map_8(numbers, map)
    }

    /// Four pairs share a compare, and all 32 masks are counted at once.
    #[inline(always)]
    fn common_prefixes<'a>(
        self,
        own: &[u8; 64],
        source: impl Fn(usize) -> &'a [u8; 16],
        lengths: &mut [u8; 32],
    ) {
        let mut masks = [0u64; 8];
        // SAFETY: `self` exists only if the CPU has these instructions.
        unsafe {
            for (group, mask) in masks.iter_mut().enumerate() {
                let first = 4 * group;
                let offsets: [u8; 64] = from_fn(|byte| (first + byte / 16 + byte % 16) as u8);
                let own = _mm512_permutexvar_epi8(cast(offsets), cast(*own));
                let mut sources = _mm512_castsi128_si512(cast(*source(first)));
                sources = _mm512_inserti32x4::<1>(sources, cast(*source(first + 1)));
                sources = _mm512_inserti32x4::<2>(sources, cast(*source(first + 2)));
                sources = _mm512_inserti32x4::<3>(sources, cast(*source(first + 3)));
                *mask = _mm512_cmpeq_epi8_mask(own, sources);
            }
            let equal: __m512i = cast(masks);
            let trailing_ones = _mm512_andnot_si512(_mm512_add_epi16(equal, _mm512_set1_epi16(1)), equal);
            *lengths = cast(_mm512_cvtepi16_epi8(_mm512_popcnt_epi16(trailing_ones)));
        }
    }
}
