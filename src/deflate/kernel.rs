//! The instruction sets that hot loops are compiled for, chosen at run time behind one CPU check.
//!
//! A hot loop is written once, generic over `Kernel` and inlined whole into `with_kernel!`, so the compiler
//! also gets to use that CPU's shifts, bit counts and wide moves. Every kernel gives the same results.
#![allow(unsafe_code)]

use std::hint::select_unpredictable;

/// How many bytes one compare covers.
pub const COMPARE_LEN: usize = 32;

/// The operations that have a faster form on some CPUs.
pub trait Kernel: Copy {
    /// How many leading bytes are equal.
    fn common_prefix(self, a: &[u8; COMPARE_LEN], b: &[u8; COMPARE_LEN]) -> usize;

    /// The same for 16 bytes.
    fn common_prefix_16(self, a: &[u8; 16], b: &[u8; 16]) -> usize;
}

/// The kernel that runs on any CPU.
#[derive(Clone, Copy)]
pub struct Portable;

impl Kernel for Portable {
    #[inline(always)]
    fn common_prefix(self, a: &[u8; COMPARE_LEN], b: &[u8; COMPARE_LEN]) -> usize {
        let [first, second] =
            [0, 1].map(|half| self.common_prefix_16(&a.as_chunks().0[half], &b.as_chunks().0[half]));
        select_unpredictable(first == 16, 16 + second, first)
    }

    #[inline(always)]
    fn common_prefix_16(self, a: &[u8; 16], b: &[u8; 16]) -> usize {
        (u128::from_le_bytes(*a) ^ u128::from_le_bytes(*b)).trailing_zeros() as usize / 8
    }
}

/// The kernel that this kind of CPU may have.
#[cfg(target_arch = "x86_64")]
pub type Vector = Avx2;
#[cfg(target_arch = "aarch64")]
pub type Vector = Neon;

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn may_use_vectors() -> bool {
    std::env::var_os("ZIPKIT_PORTABLE").is_none_or(|value| value.is_empty() || value == "0")
}

/// Proof that the CPU has AVX2, BMI1, BMI2 and LZCNT.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy)]
pub struct Avx2(());

#[cfg(target_arch = "x86_64")]
impl Avx2 {
    pub fn detect() -> Option<Avx2> {
        static FOUND: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
            may_use_vectors()
                && is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("lzcnt")
        });
        FOUND.then_some(Avx2(()))
    }
}

#[cfg(target_arch = "x86_64")]
impl Kernel for Avx2 {
    #[inline(always)]
    fn common_prefix(self, a: &[u8; COMPARE_LEN], b: &[u8; COMPARE_LEN]) -> usize {
        use std::arch::x86_64::{_mm256_cmpeq_epi8, _mm256_loadu_si256, _mm256_movemask_epi8};
        // SAFETY: `self` exists only if the CPU has AVX2, and each load reads exactly its array.
        unsafe {
            let (a, b) = (_mm256_loadu_si256(a.as_ptr().cast()), _mm256_loadu_si256(b.as_ptr().cast()));
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(a, b)).trailing_ones() as usize
        }
    }

    #[inline(always)]
    fn common_prefix_16(self, a: &[u8; 16], b: &[u8; 16]) -> usize {
        use std::arch::x86_64::{_mm_cmpeq_epi8, _mm_loadu_si128, _mm_movemask_epi8};
        // SAFETY: as in `common_prefix`.
        unsafe {
            let (a, b) = (_mm_loadu_si128(a.as_ptr().cast()), _mm_loadu_si128(b.as_ptr().cast()));
            _mm_movemask_epi8(_mm_cmpeq_epi8(a, b)).trailing_ones() as usize
        }
    }
}

/// Proof that the CPU has NEON, and keeps the low byte of a number first.
#[cfg(target_arch = "aarch64")]
#[derive(Clone, Copy)]
pub struct Neon(());

#[cfg(target_arch = "aarch64")]
impl Neon {
    pub fn detect() -> Option<Neon> {
        static ALLOWED: std::sync::LazyLock<bool> = std::sync::LazyLock::new(may_use_vectors);
        (cfg!(all(target_feature = "neon", target_endian = "little")) && *ALLOWED).then_some(Neon(()))
    }

    /// Four bits for each pair of bytes, set if they are equal. NEON cannot gather one bit from each byte, but a
    /// narrowing shift keeps half of each.
    #[inline(always)]
    fn equal_nibbles(self, a: &[u8; 16], b: &[u8; 16]) -> u64 {
        use std::arch::aarch64::*;
        // SAFETY: `self` exists only if the CPU has NEON, and each load reads exactly its array.
        unsafe {
            let equal = vreinterpretq_u16_u8(vceqq_u8(vld1q_u8(a.as_ptr()), vld1q_u8(b.as_ptr())));
            vget_lane_u64::<0>(vreinterpret_u64_u8(vshrn_n_u16::<4>(equal)))
        }
    }
}

#[cfg(target_arch = "aarch64")]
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

/// Evaluates the expression with the best kernel for this CPU. What it calls must be `#[inline(always)]`.
///
/// Name the references that it writes through after the kernel. They become arguments, which tells the
/// compiler that nothing else points to the same memory; without that it neither vectorises nor hoists.
macro_rules! with_kernel {
    (|$kernel:pat_param $(, $written:ident)*| $work:expr) => {
        'chosen: {
            #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
            if let Some(vector) = $crate::deflate::kernel::Vector::detect() {
                #[allow(non_camel_case_types)]
                #[inline(never)]
                #[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2,bmi1,bmi2,lzcnt"))]
                #[cfg_attr(target_arch = "aarch64", target_feature(enable = "neon"))]
                fn with_vectors<T $(, $written)*>($($written: $written,)* work: impl FnOnce($($written),*) -> T) -> T {
                    work($($written),*)
                }
                #[allow(non_camel_case_types, unsafe_code)]
                #[inline(always)]
                fn call_with_vectors<T $(, $written)*>($($written: $written,)* work: impl FnOnce($($written),*) -> T) -> T {
                    // SAFETY: the one call is below, where the CPU has been found to have these features.
                    unsafe { with_vectors($($written,)* work) }
                }
                let $kernel = vector;
                break 'chosen call_with_vectors($($written,)* #[inline(always)] |$($written),*| $work);
            }
            let $kernel = $crate::deflate::kernel::Portable;
            $work
        }
    };
}
pub(super) use with_kernel;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_chosen_kernel_agrees_with_its_portable_twin() {
        let mut random = fastrand::Rng::with_seed(1);
        for equal in (0..=COMPARE_LEN).cycle().take(5000) {
            let a: [u8; COMPARE_LEN] = std::array::from_fn(|_| random.u8(..));
            let mut b = a;
            b.iter_mut()
                .skip(equal)
                .step_by(random.usize(1..20))
                .for_each(|byte| *byte ^= 1 << random.u8(..8));
            let (a_half, b_half) = (a.first_chunk().unwrap(), b.first_chunk().unwrap());
            let expected = (equal, equal.min(16));
            assert_eq!((Portable.common_prefix(&a, &b), Portable.common_prefix_16(a_half, b_half)), expected);
            let chosen = with_kernel!(|kernel| (
                kernel.common_prefix(&a, &b),
                kernel.common_prefix_16(a_half, b_half)
            ));
            assert_eq!(chosen, expected);
        }
    }
}
