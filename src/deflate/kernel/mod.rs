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
mod portable;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod vectors;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64", test))]
mod width;

#[cfg(target_arch = "aarch64")]
pub use neon::Neon;
pub use portable::{COMPARE_LEN, Kernel, Portable};
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub use vectors::Vectors;
#[cfg(test)]
pub use width::{MAX_WIDTH, Width};
#[cfg(target_arch = "x86_64")]
pub use {avx2::Avx2, avx512::Avx512};

/// Evaluates the expression with the best kernel for this CPU. What it calls must be `#[inline(always)]`.
///
/// Name the references that it writes through after the kernel. They become arguments, which tells the
/// compiler that nothing else points to the same memory; without that it neither vectorises nor hoists.
///
/// AVX-512 is used only where `wide` comes first. Elsewhere it gains nothing, or tempts the compiler into gathers,
/// which are slower than plain loads. Where `vectors` comes first, the kernel implements `Vectors`, and the result is
/// `None` if the CPU has no such kernel.
macro_rules! with_kernel {
    (wide, |$kernel:pat_param $(, $written:ident)*| $work:expr) => {
        cfg_select! {
            target_arch = "x86_64" => 'wide: {
                with_kernel!(
                    @try 'wide,
                    Avx512,
                    "avx512bitalg,avx512cd,avx512dq,avx512vbmi,avx512vbmi2,avx512vl,bmi1,bmi2,lzcnt,popcnt",
                    |$kernel $(, $written)*| $work
                );
                with_kernel!(|$kernel $(, $written)*| $work)
            },
            _ => with_kernel!(|$kernel $(, $written)*| $work),
        }
    };
    (vectors, |$kernel:pat_param $(, $written:ident)*| $work:expr) => {
        'chosen: {
            #[cfg(target_arch = "x86_64")]
            with_kernel!(@try 'chosen, Avx2, "avx2,bmi1,bmi2,lzcnt", |$kernel $(, $written)*| { $work; Some(()) });
            #[cfg(target_arch = "aarch64")]
            with_kernel!(@try 'chosen, Neon, "neon", |$kernel $(, $written)*| { $work; Some(()) });
            None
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

/// The widths other than `Portable` that a test can compare here. It says which it has to skip.
#[cfg(test)]
pub fn vector_widths() -> Vec<Width> {
    use std::io::Write;
    let found = cfg_select! {
        target_arch = "x86_64" => [(Width::Narrow, Avx2::detect().is_some()), (Width::Wide, Avx512::detect().is_some())],
        target_arch = "aarch64" => [(Width::Narrow, Neon::detect().is_some())],
        _ => [(Width::Narrow, false)],
    };
    for (width, _) in found.iter().filter(|(_, is_found)| !is_found) {
        // The test harness would hide what `eprintln!` writes.
        writeln!(std::io::stderr(), "skipped: the {width:?} kernel, which cannot run here").unwrap();
    }
    found.into_iter().filter_map(|(width, is_found)| is_found.then_some(width)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_chosen_kernel_agrees_with_its_portable_twin() {
        let mut random = fastrand::Rng::with_seed(1);
        for (width, equal) in vector_widths().repeat(5000).into_iter().zip((0..=COMPARE_LEN).cycle()) {
            MAX_WIDTH.set(width);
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

            let [a, b] = [a, b].map(|bytes| std::array::from_fn(|index| bytes[COMPARE_LEN - 1 - index]));
            assert_eq!(Portable.common_suffix(&a, &b), equal);
            assert_eq!(with_kernel!(|kernel| kernel.common_suffix(&a, &b)), equal);
        }
    }

    #[test]
    fn mapping_agrees_with_its_portable_twin() {
        let mut random = fastrand::Rng::with_seed(3);
        for width in vector_widths().repeat(100) {
            MAX_WIDTH.set(width);
            // Each result depends on the call before, as in a hash table.
            let chained = || {
                let mut last = 0;
                move |number: u16| std::mem::replace(&mut last, number) ^ number.rotate_left(3)
            };
            let mut expected: [u16; 8] = std::array::from_fn(|_| random.u16(..));
            let mut chosen = expected;
            Portable.map_8(&mut expected, chained());
            with_kernel!(wide, |kernel| kernel.map_8(&mut chosen, chained()));
            assert_eq!(chosen, expected);
        }
    }

    #[test]
    fn a_batch_of_compares_agrees_with_its_portable_twin() {
        let mut random = fastrand::Rng::with_seed(2);
        for (width, rarity) in vector_widths().repeat(2000).into_iter().zip((2..40).cycle()) {
            MAX_WIDTH.set(width);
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
