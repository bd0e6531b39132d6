//! What a kernel does, and the one that does it in plain Rust.

use std::hint::select_unpredictable;

/// How many bytes one compare covers.
pub const COMPARE_LEN: usize = 32;

/// The operations that have a faster form on some CPUs.
pub trait Kernel: Copy {
    /// How many leading bytes are equal.
    fn common_prefix(self, a: &[u8; COMPARE_LEN], b: &[u8; COMPARE_LEN]) -> usize;

    /// The same for 16 bytes.
    fn common_prefix_16(self, a: &[u8; 16], b: &[u8; 16]) -> usize;

    /// How many trailing bytes are equal.
    #[inline(always)]
    fn common_suffix(self, a: &[u8; COMPARE_LEN], b: &[u8; COMPARE_LEN]) -> usize {
        a.as_chunks().0.iter().zip(b.as_chunks().0).fold(0, |equal, (a, b)| {
            let differences = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
            select_unpredictable(differences == 0, equal + 8, differences.leading_zeros() as usize / 8)
        })
    }

    /// Maps eight numbers in order, and stores none until it has them all. A vector can then do with one store.
    #[inline(always)]
    fn map_8(self, numbers: &mut [u16; 8], map: impl FnMut(u16) -> u16) {
        *numbers = numbers.map(map);
    }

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
