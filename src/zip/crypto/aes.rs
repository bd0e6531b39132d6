//! WinZip's AES encryption, as its specification "AE-1 and AE-2" defines it (see APPNOTE appendix E).
//!
//! The data is a salt, two bytes that check the password, the cipher text, and an authentication code: the
//! first ten bytes of the cipher text's HMAC-SHA-1. The header's method is 99, and the true one is in an
//! extra field.

use aes::{Aes128, Aes192, Aes256};
use ctr::Ctr128LE;
use ctr::cipher::{KeyIvInit, StreamCipher};
use hmac::{Hmac, KeyInit, Mac};
use sha1::Sha1;
use zeroize::Zeroizing;

use super::derive::derive;
use super::password::Password;

pub const CHECK_SIZE: usize = 2;
pub const CODE_SIZE: usize = 10;
const VENDOR: [u8; 2] = *b"AE";

/// The numbers are those of the extra field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strength {
    Aes128 = 1,
    Aes192 = 2,
    Aes256 = 3,
}

impl Strength {
    pub fn key_size(self) -> usize {
        8 + 8 * self as usize
    }

    pub fn salt_size(self) -> usize {
        self.key_size() / 2
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AesVersion {
    Ae1 = 1,
    /// The CRC is left out, since it gives away the content of a very small file.
    Ae2 = 2,
}

/// The AES extra field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AesField {
    pub version: AesVersion,
    pub strength: Strength,
    /// The number of the compression method.
    pub method: u16,
}

impl AesField {
    pub const ID: u16 = 0x9901;

    pub fn parse(data: &[u8]) -> Option<AesField> {
        let [version, 0, a, e, strength, low, high] = *data.first_chunk()? else { return None };
        let version = [AesVersion::Ae1, AesVersion::Ae2].into_iter().find(|&it| it as u8 == version)?;
        let strengths = [Strength::Aes128, Strength::Aes192, Strength::Aes256];
        let strength = strengths.into_iter().find(|&it| it as u8 == strength)?;
        ([a, e] == VENDOR).then_some(AesField { version, strength, method: u16::from_le_bytes([low, high]) })
    }

    /// The field's data, without its id and length.
    pub fn data(self) -> [u8; 7] {
        let ([a, e], [low, high]) = (VENDOR, self.method.to_le_bytes());
        [self.version as u8, 0, a, e, self.strength as u8, low, high]
    }
}

/// The crates wipe the key schedule and the HMAC's state when they are dropped.
pub struct Keys {
    cipher: KeyStream,
    hmac: Hmac<Sha1>,
}

impl Keys {
    /// Also returns the bytes that check the password.
    pub fn new(password: &Password, salt: &[u8], strength: Strength) -> (Keys, [u8; CHECK_SIZE]) {
        let size = strength.key_size();
        let mut derived = Zeroizing::new(vec![0; 2 * size + CHECK_SIZE]);
        derive(password.bytes(), salt, &mut derived);
        let (key, hmac_key, check) = (&derived[..size], &derived[size..2 * size], &derived[2 * size..]);
        let cipher = match strength {
            Strength::Aes128 => KeyStream::Aes128(keyed(key)),
            Strength::Aes192 => KeyStream::Aes192(keyed(key)),
            Strength::Aes256 => KeyStream::Aes256(keyed(key)),
        };
        let hmac = Hmac::new_from_slice(hmac_key).expect("HMAC takes a key of any size");
        (Keys { cipher, hmac }, [check[0], check[1]])
    }

    /// A copy that authenticates, and leaves the bytes as they are.
    pub fn without_cipher(&self) -> Keys {
        Keys { cipher: KeyStream::None, hmac: self.hmac.clone() }
    }

    pub fn decrypt(&mut self, bytes: &mut [u8]) {
        self.hmac.update(bytes);
        self.cipher.apply(bytes);
    }

    pub fn encrypt(&mut self, bytes: &mut [u8]) {
        self.cipher.apply(bytes);
        self.hmac.update(bytes);
    }

    pub fn authentication_code(self) -> Vec<u8> {
        self.hmac.finalize().as_bytes()[..CODE_SIZE].to_vec()
    }

    /// Compares in constant time.
    pub fn authenticates(self, code: &[u8; CODE_SIZE]) -> bool {
        self.hmac.verify_truncated_left(code).is_ok()
    }
}

enum KeyStream {
    None,
    Aes128(Ctr128LE<Aes128>),
    Aes192(Ctr128LE<Aes192>),
    Aes256(Ctr128LE<Aes256>),
}

impl KeyStream {
    fn apply(&mut self, bytes: &mut [u8]) {
        match self {
            KeyStream::None => {}
            KeyStream::Aes128(cipher) => cipher.apply_keystream(bytes),
            KeyStream::Aes192(cipher) => cipher.apply_keystream(bytes),
            KeyStream::Aes256(cipher) => cipher.apply_keystream(bytes),
        }
    }
}

/// Unlike the usual counter mode, WinZip's counts from 1, low byte first.
fn keyed<C: KeyIvInit>(key: &[u8]) -> C {
    C::new_from_slices(key, &1_u128.to_le_bytes()).expect("the key has the cipher's size")
}
