//! What reading and writing share: which cipher an entry has, and that cipher's state.

use super::aes::{self, AesField, AesVersion};
use super::zipcrypto;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encryption {
    ZipCrypto,
    Aes(AesField),
}

impl Encryption {
    /// Such as `ZipCrypto` or `AES-256`.
    #[cfg(feature = "cli")]
    pub fn name(self) -> String {
        match self {
            Encryption::ZipCrypto => "ZipCrypto".into(),
            Encryption::Aes(field) => format!("AES-{}", 8 * field.strength.key_size()),
        }
    }

    /// How many bytes it adds to the compressed data.
    pub fn overhead(self) -> u64 {
        (self.header_size() + self.trailer_size()) as u64
    }

    /// Whether the entry's CRC field holds the CRC.
    pub fn has_crc(self) -> bool {
        !matches!(self, Encryption::Aes(AesField { version: AesVersion::Ae2, .. }))
    }

    pub(super) fn header_size(self) -> usize {
        match self {
            Encryption::ZipCrypto => zipcrypto::HEADER_SIZE,
            Encryption::Aes(field) => field.strength.salt_size() + aes::CHECK_SIZE,
        }
    }

    pub(super) fn trailer_size(self) -> usize {
        if self == Encryption::ZipCrypto { 0 } else { aes::CODE_SIZE }
    }
}

/// A cipher's state within one entry. It is wiped when it is dropped.
pub enum Keys {
    ZipCrypto(zipcrypto::Keys),
    Aes(Box<aes::Keys>),
}

impl Keys {
    /// Keys for a first pass over the data, to learn whether these are right. With AES they only authenticate.
    pub fn for_trial(&self) -> Keys {
        match self {
            Keys::ZipCrypto(keys) => Keys::ZipCrypto(keys.clone()),
            Keys::Aes(keys) => Keys::Aes(Box::new(keys.without_cipher())),
        }
    }
}
