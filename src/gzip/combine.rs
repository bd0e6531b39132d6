//! The checksum of two texts joined, from the checksum of each and the length of the second.

/// Both halves of an Adler-32 are sums modulo this prime (RFC 1950 §2.2).
pub const ADLER_BASE: u32 = 65521;

/// The low half is one plus the sum of the bytes, and the high half adds up the low half after each byte. So the first
/// text's bytes are added once to the second's low half, and `second_len` times to its high half.
pub fn combine_adlers(first: u32, second: u32, second_len: u64) -> u32 {
    let base = u64::from(ADLER_BASE);
    let [(first_low, first_high), (second_low, second_high)] =
        [first, second].map(|adler| (u64::from(adler & 0xffff), u64::from(adler >> 16)));
    let sum = first_low + base - 1;
    let (low, high) = (second_low + sum, first_high + second_high + second_len % base * sum);
    (((high % base) << 16) | (low % base)) as u32
}

/// A CRC-32 is a polynomial over GF(2), whose highest bit is the term x⁰. This is the modulus without its x³² (RFC 1952 §8).
const CRC_MODULUS: u32 = 0xedb8_8320;
const ONE: u32 = 1 << 31;
const X_TO_THE_8: u32 = ONE >> 8;

const fn multiply(mut left: u32, mut right: u32) -> u32 {
    let mut product = 0;
    while left != 0 {
        product ^= right * (left >> 31);
        right = (right >> 1) ^ (CRC_MODULUS * (right & 1));
        left <<= 1;
    }
    product
}

/// What one more byte does to each value of a CRC's low byte.
pub static CRC_TABLE: [u32; 256] = {
    let (mut table, mut byte) = ([0; 256], 0);
    while byte < 256 {
        table[byte] = multiply(X_TO_THE_8, byte as u32);
        byte += 1;
    }
    table
};

/// The factor that moves a CRC-32 past some bytes: x to the power of their bits.
#[derive(Clone, Copy)]
pub struct CrcShift(pub u32);

impl CrcShift {
    pub fn past(len: u64) -> CrcShift {
        /// The factors for 1, 2, 4 and more bytes.
        static BY_BIT: [u32; 64] = {
            let (mut factors, mut bit) = ([X_TO_THE_8; 64], 1);
            while bit < 64 {
                factors[bit] = multiply(factors[bit - 1], factors[bit - 1]);
                bit += 1;
            }
            factors
        };
        CrcShift(
            (0..64).filter(|bit| len >> bit & 1 != 0).fold(ONE, |factor, bit| multiply(factor, BY_BIT[bit])),
        )
    }

    /// `self` must be the shift past the second text.
    pub fn combine(self, first: u32, second: u32) -> u32 {
        multiply(self.0, first) ^ second
    }
}
