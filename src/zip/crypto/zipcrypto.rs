//! PKWARE's traditional cipher (APPNOTE 6.1). It is weak: a dozen known bytes of content give away its keys.
//!
//! Three 32-bit keys take in the password, then each byte of plain text. The data starts with 12 encrypted
//! bytes: 11 are random, and the last lets a reader turn down 255 of 256 wrong passwords.

use zeroize::Zeroize;

use super::password::Password;

pub const HEADER_SIZE: usize = 12;

/// One step of CRC-32 for each byte. The cipher uses the bare step, which `crc32fast` does not offer.
const CRC_TABLE: [u32; 256] = {
    let mut table = [0; 256];
    let mut index = 0;
    while index < table.len() {
        let (mut crc, mut bit) = (index as u32, 0);
        while bit < 8 {
            (crc, bit) = (crc >> 1 ^ ((crc & 1) * 0xedb8_8320), bit + 1);
        }
        (table[index], index) = (crc, index + 1);
    }
    table
};

#[derive(Clone)]
pub struct Keys([u32; 3]);

impl Keys {
    pub fn new(password: &Password) -> Keys {
        let initial = [0x1234_5678, 0x2345_6789, 0x3456_7890];
        Keys(password.bytes().iter().fold(initial, |keys, &byte| updated(keys, byte)))
    }

    pub fn decrypt(&mut self, bytes: &mut [u8]) {
        self.0 = bytes.iter_mut().fold(self.0, |keys, byte| {
            *byte ^= key_byte(keys);
            updated(keys, *byte)
        });
    }

    pub fn encrypt(&mut self, bytes: &mut [u8]) {
        self.0 = bytes.iter_mut().fold(self.0, |keys, byte| {
            let plain = *byte;
            *byte ^= key_byte(keys);
            updated(keys, plain)
        });
    }
}

impl Drop for Keys {
    fn drop(&mut self) {
        self.0.zeroize();
    }
}

/// APPNOTE 6.1.5.
#[inline(always)]
fn updated([first, second, third]: [u32; 3], plain: u8) -> [u32; 3] {
    let crc_step = |crc: u32, byte: u8| crc >> 8 ^ CRC_TABLE[usize::from(crc as u8 ^ byte)];
    let first = crc_step(first, plain);
    let second = second.wrapping_add(first & 0xff).wrapping_mul(134_775_813).wrapping_add(1);
    [first, second, crc_step(third, (second >> 24) as u8)]
}

/// APPNOTE 6.1.6.
#[inline(always)]
fn key_byte([_, _, third]: [u32; 3]) -> u8 {
    ((third | 2).wrapping_mul((third | 2) ^ 1) >> 8) as u8
}
