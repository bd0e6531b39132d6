//! The kernel for x86-64 CPUs since Haswell and Zen.

use std::arch::x86_64::*;
use std::sync::LazyLock;

use super::portable::{COMPARE_LEN, Kernel};
use super::width::Width;

/// Proof that the CPU has AVX2, BMI1, BMI2 and LZCNT.
#[derive(Clone, Copy)]
pub struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Avx2> {
        static FOUND: LazyLock<bool> = LazyLock::new(|| {
            is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("lzcnt")
        });
        (Width::allowed() >= Width::Narrow && *FOUND).then_some(Avx2(()))
    }
}

impl Kernel for Avx2 {
    #[inline(always)]
    fn common_prefix(self, a: &[u8; COMPARE_LEN], b: &[u8; COMPARE_LEN]) -> usize {
        // SAFETY: `self` exists only if the CPU has AVX2, and each load reads exactly its array.
        unsafe {
            let (a, b) = (_mm256_loadu_si256(a.as_ptr().cast()), _mm256_loadu_si256(b.as_ptr().cast()));
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(a, b)).trailing_ones() as usize
        }
    }

    #[inline(always)]
    fn common_prefix_16(self, a: &[u8; 16], b: &[u8; 16]) -> usize {
        // SAFETY: as in `common_prefix`.
        unsafe {
            let (a, b) = (_mm_loadu_si128(a.as_ptr().cast()), _mm_loadu_si128(b.as_ptr().cast()));
            _mm_movemask_epi8(_mm_cmpeq_epi8(a, b)).trailing_ones() as usize
        }
    }

    #[inline(always)]
    fn map_8(self, numbers: &mut [u16; 8], mut map: impl FnMut(u16) -> u16) {
        // SAFETY: as in `common_prefix`, and the store writes exactly its array.
        unsafe {
            let mut vector = _mm_cvtsi32_si128(map(numbers[0]).into());
            vector = _mm_insert_epi16::<1>(vector, map(numbers[1]).into());
            vector = _mm_insert_epi16::<2>(vector, map(numbers[2]).into());
            vector = _mm_insert_epi16::<3>(vector, map(numbers[3]).into());
            vector = _mm_insert_epi16::<4>(vector, map(numbers[4]).into());
            vector = _mm_insert_epi16::<5>(vector, map(numbers[5]).into());
            vector = _mm_insert_epi16::<6>(vector, map(numbers[6]).into());
            vector = _mm_insert_epi16::<7>(vector, map(numbers[7]).into());
            _mm_storeu_si128(numbers.as_mut_ptr().cast(), vector);
        }
    }
}
