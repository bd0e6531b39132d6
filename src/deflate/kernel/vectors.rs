//! The operations that AVX2 and NEON have in common, so that a loop over vectors is written once for both.
//!
//! A vector is one or two *halves* of 16 bytes. The number in a name is the width of the lanes, in bits.

use bytemuck::Pod;

pub trait Vectors: Copy {
    type Vector: Pod;
    const HALVES: usize = size_of::<Self::Vector>() / 16;

    /// Takes each half from the place that `half` gives for its index.
    fn load<'a>(self, half: impl Fn(usize) -> &'a [u8; 16]) -> Self::Vector;
    fn splat32(self, value: u32) -> Self::Vector;
    /// Takes each lane from the function of its index.
    fn gather32(self, lane: impl Fn(usize) -> u32) -> Self::Vector;
    /// For each byte, the entry of the table that it indexes. `N` is 32 or 256.
    fn look_up8<const N: usize>(self, table: &[u8; N], indices: Self::Vector) -> Self::Vector;
    /// For each lane, the entry that its low five bits index.
    fn look_up32(self, table: &[u32; 32], indices: Self::Vector) -> Self::Vector;

    /// Takes lanes from the two in turns, within each half. The first result has the first lanes.
    fn zip8(self, a: Self::Vector, b: Self::Vector) -> [Self::Vector; 2];
    fn zip16(self, a: Self::Vector, b: Self::Vector) -> [Self::Vector; 2];
    /// Each byte of `mask` is all ones, or all zeros.
    fn select(self, mask: Self::Vector, if_set: Self::Vector, if_clear: Self::Vector) -> Self::Vector;
    /// The same, by one bit of each byte.
    fn select_by_bit(
        self,
        bytes: Self::Vector,
        bit: u32,
        if_set: Self::Vector,
        if_clear: Self::Vector,
    ) -> Self::Vector;
    fn is_zero(self, a: Self::Vector) -> bool;

    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn or(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn saturating_add8(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn add16(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub16(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn mul16(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// These two take the lanes as signed.
    fn min16(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn greater16(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn add32(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Each lane is shifted by its own count.
    fn shl32(self, a: Self::Vector, counts: Self::Vector) -> Self::Vector;
    fn shl64(self, a: Self::Vector, counts: Self::Vector) -> Self::Vector;
    /// All lanes are shifted by one count, and zeros come in.
    fn shr16(self, a: Self::Vector, count: u32) -> Self::Vector;
    fn shr32(self, a: Self::Vector, count: u32) -> Self::Vector;
    /// The even and the odd 32-bit lanes, widened to 64 bits.
    fn split64(self, a: Self::Vector) -> [Self::Vector; 2];

    #[inline(always)]
    fn splat16(self, value: usize) -> Self::Vector {
        self.splat32(u32::from(value as u16) * 0x1_0001)
    }
}

/// Implements methods that are each one unsafe expression of intrinsics, with no pointers.
macro_rules! methods {
    ($(fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: $type),*) -> $result {
            // SAFETY: `self` exists only if the CPU has the instructions, and they touch no memory.
            unsafe { $body }
        }
    )*};
}
pub(super) use methods;
