//! Writing encrypted data.

use std::io;

use super::aes::{self, AesField, AesVersion, Strength};
use super::password::Password;
use super::scheme::{Encryption, Keys};
use super::zipcrypto;
use crate::zip::extra;
use crate::zip::method::Method;
use crate::zip::records::{CentralHeader, flag, version};

/// The ciphers that zipkit writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cipher {
    ZipCrypto,
    /// In the form AE-2.
    Aes256,
}

impl Cipher {
    /// How many bytes it adds to the compressed data.
    #[cfg(feature = "cli")]
    pub fn overhead(self) -> u64 {
        self.encryption(Method::STORED).overhead()
    }

    /// What an entry's headers and descriptor record for a content with this CRC.
    pub fn recorded_crc(self, crc32: u32) -> u32 {
        if self.encryption(Method::STORED).has_crc() { crc32 } else { 0 }
    }

    /// Marks a header, which names its compression method, as encrypted. `extra` is for both of the entry's
    /// headers.
    pub fn mark(self, header: &mut CentralHeader, extra: &mut Vec<u8>) {
        header.flags |= flag::ENCRYPTED;
        // Encryption came with the same version as DEFLATE (APPNOTE 4.4.3.2).
        header.version_needed = header.version_needed.max(version::DEFLATE);
        if let Encryption::Aes(field) = self.encryption(Method(header.method)) {
            extra::write(AesField::ID, &field.data(), extra);
            header.method = Method::AES.0;
            header.version_needed = header.version_needed.max(Method::AES.version_needed());
        }
    }

    fn encryption(self, Method(method): Method) -> Encryption {
        match self {
            Cipher::ZipCrypto => Encryption::ZipCrypto,
            Cipher::Aes256 => {
                Encryption::Aes(AesField { version: AesVersion::Ae2, strength: Strength::Aes256, method })
            }
        }
    }
}

/// What ZipCrypto's check of the password is taken from. Readers choose by the entry's descriptor flag.
#[derive(Clone, Copy, Debug)]
pub enum CheckByte {
    /// For an entry without a data descriptor.
    #[cfg(feature = "cli")]
    Crc(u32),
    /// For an entry with one: the MS-DOS time in its local header.
    Time(u16),
}

/// Encrypts one entry. Its data is `header`, the compressed bytes after `encrypt`, and what `finish` returns.
pub struct Encryptor {
    keys: Keys,
    header: Vec<u8>,
}

impl Encryptor {
    /// With AES this derives the keys, which takes longer than compressing a small file. So call it on a worker.
    /// It fails if the system has no random bytes to give.
    pub fn new(cipher: Cipher, password: &Password, check: CheckByte) -> io::Result<Encryptor> {
        let encryption = cipher.encryption(Method::STORED);
        let mut header = vec![0; encryption.header_size()];
        getrandom::fill(&mut header)?;
        let keys = match encryption {
            Encryption::ZipCrypto => {
                header[zipcrypto::HEADER_SIZE - 1] = match check {
                    #[cfg(feature = "cli")]
                    CheckByte::Crc(crc32) => (crc32 >> 24) as u8,
                    CheckByte::Time(time) => (time >> 8) as u8,
                };
                let mut keys = zipcrypto::Keys::new(password);
                keys.encrypt(&mut header);
                Keys::ZipCrypto(keys)
            }
            Encryption::Aes(AesField { strength, .. }) => {
                let (salt, rest) = header.split_at_mut(strength.salt_size());
                let (keys, check) = aes::Keys::new(password, salt, strength);
                rest.copy_from_slice(&check);
                Keys::Aes(Box::new(keys))
            }
        };
        Ok(Encryptor { keys, header })
    }

    pub fn header(&self) -> &[u8] {
        &self.header
    }

    /// Takes the compressed bytes in order, in pieces of any size.
    pub fn encrypt(&mut self, bytes: &mut [u8]) {
        match &mut self.keys {
            Keys::ZipCrypto(keys) => keys.encrypt(bytes),
            Keys::Aes(keys) => keys.encrypt(bytes),
        }
    }

    pub fn finish(self) -> Vec<u8> {
        match self.keys {
            Keys::ZipCrypto(_) => Vec::new(),
            Keys::Aes(keys) => keys.authentication_code(),
        }
    }

    /// Appends to `out` the whole data of an entry whose compressed bytes are all at hand.
    pub fn encrypt_all(mut self, compressed: &[u8], out: &mut Vec<u8>) {
        out.extend(self.header());
        let start = out.len();
        out.extend(compressed);
        self.encrypt(&mut out[start..]);
        out.extend(self.finish());
    }
}
