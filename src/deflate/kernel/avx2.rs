//! The kernel for x86-64 CPUs since Haswell and Zen.

use std::arch::x86_64::*;
use std::sync::LazyLock;

use bytemuck::cast;

use super::portable::{COMPARE_LEN, Kernel};
use super::vectors::{Vectors, methods};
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

    /// A bit for each pair of bytes, set if they are equal.
    #[inline(always)]
    fn equal_bits(self, a: &[u8; COMPARE_LEN], b: &[u8; COMPARE_LEN]) -> i32 {
        // SAFETY: `self` exists only if the CPU has AVX2, and each load reads exactly its array.
        unsafe {
            let (a, b) = (_mm256_loadu_si256(a.as_ptr().cast()), _mm256_loadu_si256(b.as_ptr().cast()));
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(a, b))
        }
    }
}

impl Kernel for Avx2 {
    #[inline(always)]
    fn common_prefix(self, a: &[u8; COMPARE_LEN], b: &[u8; COMPARE_LEN]) -> usize {
        self.equal_bits(a, b).trailing_ones() as usize
    }

    #[inline(always)]
    fn common_suffix(self, a: &[u8; COMPARE_LEN], b: &[u8; COMPARE_LEN]) -> usize {
        self.equal_bits(a, b).leading_ones() as usize
    }

    #[inline(always)]
    fn common_prefix_16(self, a: &[u8; 16], b: &[u8; 16]) -> usize {
        // SAFETY: as in `equal_bits`.
        unsafe {
            let (a, b) = (_mm_loadu_si128(a.as_ptr().cast()), _mm_loadu_si128(b.as_ptr().cast()));
            _mm_movemask_epi8(_mm_cmpeq_epi8(a, b)).trailing_ones() as usize
        }
    }

    #[inline(always)]
    fn map_8(self, numbers: &mut [u16; 8], mut map: impl FnMut(u16) -> u16) {
        // SAFETY: as in `equal_bits`, and the store writes exactly its array.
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

type V = __m256i;

impl Vectors for Avx2 {
    type Vector = V;

    methods! {
        fn splat32(value: u32) -> V = _mm256_set1_epi32(value as i32);
        fn zip8(a: V, b: V) -> [V; 2] = [_mm256_unpacklo_epi8(a, b), _mm256_unpackhi_epi8(a, b)];
        fn zip16(a: V, b: V) -> [V; 2] = [_mm256_unpacklo_epi16(a, b), _mm256_unpackhi_epi16(a, b)];
        fn select(mask: V, if_set: V, if_clear: V) -> V = _mm256_blendv_epi8(if_clear, if_set, mask);
        fn select_by_bit(bytes: V, bit: u32, if_set: V, if_clear: V) -> V =
            _mm256_blendv_epi8(if_clear, if_set, _mm256_sll_epi16(bytes, _mm_cvtsi32_si128(7 - bit as i32)));
        fn is_zero(a: V) -> bool = _mm256_testz_si256(a, a) != 0;
        fn and(a: V, b: V) -> V = _mm256_and_si256(a, b);
        fn or(a: V, b: V) -> V = _mm256_or_si256(a, b);
        fn saturating_add8(a: V, b: V) -> V = _mm256_adds_epu8(a, b);
        fn add16(a: V, b: V) -> V = _mm256_add_epi16(a, b);
        fn sub16(a: V, b: V) -> V = _mm256_sub_epi16(a, b);
        fn mul16(a: V, b: V) -> V = _mm256_mullo_epi16(a, b);
        fn min16(a: V, b: V) -> V = _mm256_min_epi16(a, b);
        fn greater16(a: V, b: V) -> V = _mm256_cmpgt_epi16(a, b);
        fn add32(a: V, b: V) -> V = _mm256_add_epi32(a, b);
        fn shl32(a: V, counts: V) -> V = _mm256_sllv_epi32(a, counts);
        fn shl64(a: V, counts: V) -> V = _mm256_sllv_epi64(a, counts);
        fn shr16(a: V, count: u32) -> V = _mm256_srl_epi16(a, _mm_cvtsi32_si128(count as i32));
        fn shr32(a: V, count: u32) -> V = _mm256_srl_epi32(a, _mm_cvtsi32_si128(count as i32));
        fn split64(a: V) -> [V; 2] = [_mm256_blend_epi32::<0xaa>(a, _mm256_setzero_si256()), _mm256_srli_epi64::<32>(a)];
    }

    #[inline(always)]
    fn load<'a>(self, half: impl Fn(usize) -> &'a [u8; 16]) -> V {
        // SAFETY: `self` exists only if the CPU has AVX2.
        unsafe { _mm256_set_m128i(cast(*half(1)), cast(*half(0))) }
    }

    #[inline(always)]
    fn gather32(self, lane: impl Fn(usize) -> u32) -> V {
        // Plain loads are as quick as the gather instruction, and on some CPUs far quicker.
        cast([lane(0), lane(1), lane(2), lane(3), lane(4), lane(5), lane(6), lane(7)])
    }

    #[inline(always)]
    fn look_up8<const N: usize>(self, table: &[u8; N], indices: V) -> V {
        let rows = table.as_chunks().0;
        if N == 32 {
            return self.look_up_rows::<2>(rows, indices);
        }
        let (low, top_bits) = (self.look_up_rows::<8>(rows, indices), self.splat32(0x8080_8080));
        if self.is_zero(self.and(indices, top_bits)) {
            return low;
        }
        // SAFETY: as in `load`.
        self.or(low, self.look_up_rows::<8>(&rows[8..], unsafe { _mm256_xor_si256(indices, top_bits) }))
    }

    #[inline(always)]
    fn look_up32(self, table: &[u32; 32], indices: V) -> V {
        let [a, b, c, d]: [__m256; 4] = cast(*table);
        // SAFETY: as in `load`.
        unsafe {
            let (bit_3, bit_4) =
                (cast(_mm256_slli_epi32::<28>(indices)), cast(_mm256_slli_epi32::<27>(indices)));
            let low = _mm256_blendv_ps(
                _mm256_permutevar8x32_ps(a, indices),
                _mm256_permutevar8x32_ps(b, indices),
                bit_3,
            );
            let high = _mm256_blendv_ps(
                _mm256_permutevar8x32_ps(c, indices),
                _mm256_permutevar8x32_ps(d, indices),
                bit_3,
            );
            cast(_mm256_blendv_ps(low, high, bit_4))
        }
    }
}

impl Avx2 {
    /// A shuffle chooses within each row by an index's low four bits, and a tree of blends among the rows. An index of 128
    /// or more gives zero.
    #[inline(always)]
    fn look_up_rows<const ROWS: usize>(self, rows: &[[u8; 16]], indices: V) -> V {
        let mut found = [indices; ROWS];
        for (row, found) in found.iter_mut().enumerate() {
            // SAFETY: as in `load`.
            *found = unsafe { _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(cast(rows[row])), indices) };
        }
        for level in 0..ROWS.ilog2() {
            for pair in 0..ROWS >> (level + 1) {
                found[pair] = self.select_by_bit(indices, 4 + level, found[2 * pair + 1], found[2 * pair]);
            }
        }
        found[0]
    }
}
