//! The instruction sets that hot loops are compiled for, chosen at run time behind one CPU check.
//!
//! A hot loop is written once, generic over `Kernel` and inlined whole into `with_kernel!`, so the compiler
//! also gets to use that CPU's shifts, bit counts and wide moves. Every kernel gives the same results.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "aarch64")]
mod neon;

use std::hint::select_unpredictable;

#[cfg(target_arch = "aarch64")]
pub use neon::Neon;
#[cfg(target_arch = "x86_64")]
pub use {avx2::Avx2, avx512::Avx512};

/// How many bytes one compare covers.
pub const COMPARE_LEN: usize = 32;

/// The operations that have a faster form on some CPUs.
pub trait Kernel: Copy {
    /// How many leading bytes are equal.
    fn common_prefix(self, a: &[u8; COMPARE_LEN], b: &[u8; COMPARE_LEN]) -> usize;

    /// The same for 16 bytes.
    fn common_prefix_16(self, a: &[u8; 16], b: &[u8; 16]) -> usize;

    /// Sets each of `lengths` to `common_prefix_16` of `own` from that index on and the `source` for that index.
    #[inline(always)]
    fn common_prefixes<'a>(
        self,
        own: &[u8; 64],
        source: impl Fn(usize) -> &'a [u8; 16],
        lengths: &mut [u8; 32],
    ) {
        for group in 0..4 {
            for index in (0..8).map(|member| 8 * group + member) {
                let own = own[index..].first_chunk().expect("it fits");
                lengths[index] = self.common_prefix_16(own, source(index)) as u8;
            }
        }
    }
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
        let [low, high] = [0, 1].map(|half| {
            u64::from_le_bytes(a.as_chunks().0[half]) ^ u64::from_le_bytes(b.as_chunks().0[half])
        });
        let (equal, differences) = select_unpredictable(low == 0, (8, high), (0, low));
        equal + differences.trailing_zeros() as usize / 8
    }
}

/// Which kernels may be used, if the CPU has them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(dead_code))]
pub enum Width {
    Portable,
    /// AVX2 or NEON.
    Narrow,
    /// AVX-512 too.
    Wide,
}

#[cfg(test)]
thread_local! {
    /// Lets a test try each kernel in turn.
    pub static MAX_WIDTH: std::cell::Cell<Width> = const { std::cell::Cell::new(Width::Wide) };
}

impl Width {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    fn allowed() -> Width {
        static ALLOWED: std::sync::LazyLock<Width> = std::sync::LazyLock::new(|| {
            let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty() && value != "0");
            match () {
                () if is_set("ZIPKIT_PORTABLE") => Width::Portable,
                () if is_set("ZIPKIT_NO_AVX512") => Width::Narrow,
                () => Width::Wide,
            }
        });
        #[cfg(test)]
        return MAX_WIDTH.get().min(*ALLOWED);
        #[cfg(not(test))]
        *ALLOWED
    }
}

/// Evaluates the expression with the best kernel for this CPU. What it calls must be `#[inline(always)]`.
///
/// Name the references that it writes through after the kernel. They become arguments, which tells the
/// compiler that nothing else points to the same memory; without that it neither vectorises nor hoists.
///
/// AVX-512 is used only where `wide` comes first. Elsewhere it gains nothing, or tempts the compiler into gathers,
/// which are slower than plain loads.
macro_rules! with_kernel {
    (wide, |$kernel:pat_param $(, $written:ident)*| $work:expr) => {
        'wide: {
            #[cfg(target_arch = "x86_64")]
            with_kernel!(
                @try 'wide,
                Avx512,
                "avx512bitalg,avx512cd,avx512dq,avx512vbmi,avx512vbmi2,avx512vl,bmi1,bmi2,lzcnt,popcnt",
                |$kernel $(, $written)*| $work
            );
            with_kernel!(|$kernel $(, $written)*| $work)
        }
    };
    (|$kernel:pat_param $(, $written:ident)*| $work:expr) => {
        'chosen: {
            #[cfg(target_arch = "x86_64")]
            with_kernel!(@try 'chosen, Avx2, "avx2,bmi1,bmi2,lzcnt", |$kernel $(, $written)*| $work);
            #[cfg(target_arch = "aarch64")]
            with_kernel!(@try 'chosen, Neon, "neon", |$kernel $(, $written)*| $work);
            #[allow(non_camel_case_types)]
            #[inline(never)]
            fn portably<T $(, $written)*>($($written: $written,)* work: impl FnOnce($($written),*) -> T) -> T {
                work($($written),*)
            }
            let $kernel = $crate::deflate::kernel::Portable;
            portably($($written,)* #[inline(always)] |$($written),*| $work)
        }
    };
    (@try $done:lifetime, $name:ident, $features:literal, |$kernel:pat_param $(, $written:ident)*| $work:expr) => {
        if let Some(found) = $crate::deflate::kernel::$name::detect() {
            #[allow(non_camel_case_types)]
            #[inline(never)]
            #[target_feature(enable = $features)]
            fn with_vectors<T $(, $written)*>($($written: $written,)* work: impl FnOnce($($written),*) -> T) -> T {
                work($($written),*)
            }
            #[allow(non_camel_case_types, unsafe_code)]
            #[inline(always)]
            fn call_with_vectors<T $(, $written)*>($($written: $written,)* work: impl FnOnce($($written),*) -> T) -> T {
                // SAFETY: the one call is below, where the CPU has been found to have these features.
                unsafe { with_vectors($($written,)* work) }
            }
            let $kernel = found;
            break $done call_with_vectors($($written,)* #[inline(always)] |$($written),*| $work);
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

    #[test]
    fn a_batch_of_compares_agrees_with_its_portable_twin() {
        let mut random = fastrand::Rng::with_seed(2);
        for rarity in (2..40).cycle().take(2000) {
            let bytes: [u8; 256] = std::array::from_fn(|_| u8::from(random.u8(..rarity) == 0));
            let starts: [usize; 32] = std::array::from_fn(|_| random.usize(..=256 - 16));
            let source = |index: usize| bytes[starts[index]..].first_chunk().unwrap();
            let (own, mut expected, mut chosen) = (bytes.first_chunk().unwrap(), [0; 32], [0; 32]);
            Portable.common_prefixes(own, source, &mut expected);
            with_kernel!(wide, |kernel| kernel.common_prefixes(own, source, &mut chosen));
            assert_eq!(chosen, expected);
        }
    }
}
