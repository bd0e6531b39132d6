//! Reading encrypted data: the short check of a password, then the stream of plain bytes.

use super::aes::{self, CODE_SIZE};
use super::password::{Keyring, Password};
use super::scheme::{Encryption, Keys};
use super::zipcrypto;
use crate::io::{IoError, Source};
use crate::zip::records::{LocalHeader, flag};

/// How much is decrypted at a time. It stays in the cache for the decoder.
const CHUNK_SIZE: usize = 64 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PasswordError {
    #[error("it is encrypted, and no password was given")]
    Missing,
    #[error("incorrect password")]
    Wrong,
    /// The password passed the short check, and then the content failed its own. One in 256 wrong passwords does
    /// so with ZipCrypto, and one in 65,536 with AES. Nothing tells that from damage.
    #[error("incorrect password, or damaged data")]
    WrongOrDamaged,
}

/// The bytes before the cipher text, against which a password is checked.
pub struct EncryptionHeader {
    encryption: Encryption,
    bytes: Vec<u8>,
    /// What ZipCrypto's last byte may be.
    check_bytes: [u8; 3],
}

impl EncryptionHeader {
    /// Takes it from the start of an entry's data. `None` if the data is too short to be encrypted.
    /// `crc32` is the entry's, which a local header may leave out.
    pub fn read(
        source: &mut impl Source,
        encryption: Encryption,
        local: &LocalHeader,
        crc32: u32,
    ) -> Result<Option<EncryptionHeader>, IoError> {
        let overhead = encryption.overhead() as usize;
        let Some(bytes) = source.peek(overhead)?.get(..overhead) else { return Ok(None) };
        let bytes = bytes[..encryption.header_size()].to_vec();
        source.consume(bytes.len());
        // The APPNOTE has the CRC's high byte (6.1.6). A writer that streams does not know the CRC yet, so
        // Info-ZIP has the time's there. Not every writer of descriptors follows it. A reader of a stream can only go
        // by the local header's CRC, so that counts for every reader: what opens from a pipe opens from a file.
        let [of_crc, of_local_crc] = [crc32, local.crc32].map(|crc32| (crc32 >> 24) as u8);
        let check_bytes = match local.flags & flag::HAS_DESCRIPTOR {
            0 => [of_crc; 3],
            _ => [of_crc, of_local_crc, (local.time >> 8) as u8],
        };
        Ok(Some(EncryptionHeader { encryption, bytes, check_bytes }))
    }

    /// The keys of the first password that passes the short check.
    pub fn first_keys(&self, keyring: &Keyring) -> Result<Keys, PasswordError> {
        let passwords = keyring.candidates();
        let failure = if passwords.is_empty() { PasswordError::Missing } else { PasswordError::Wrong };
        passwords.iter().find_map(|password| self.unlock(password)).ok_or(failure)
    }

    /// The keys for the cipher text, if `password` passes the short check.
    pub fn unlock(&self, password: &Password) -> Option<Keys> {
        match self.encryption {
            Encryption::ZipCrypto => {
                let (mut keys, mut bytes) = (zipcrypto::Keys::new(password), self.bytes.clone());
                keys.decrypt(&mut bytes);
                self.check_bytes.contains(bytes.last()?).then_some(Keys::ZipCrypto(keys))
            }
            Encryption::Aes(field) => {
                let (salt, recorded) = self.bytes.split_at(field.strength.salt_size());
                let (keys, check) = aes::Keys::new(password, salt, field.strength);
                (check == recorded).then(|| Keys::Aes(Box::new(keys)))
            }
        }
    }
}

/// What lasts of the decryption of one entry. Its source runs from the end of an `EncryptionHeader` to the end of the
/// entry's data, and is lent for each call.
pub struct Decryptor {
    keys: Keys,
    /// Plain bytes, of which those before `start` are consumed.
    buffer: Vec<u8>,
    start: usize,
}

/// The plain bytes, as a source.
pub struct Plain<'a, S> {
    decryptor: &'a mut Decryptor,
    source: &'a mut S,
}

impl Decryptor {
    pub fn new(keys: Keys) -> Self {
        Decryptor { keys, buffer: Vec::new(), start: 0 }
    }

    pub fn over<'a, S>(&'a mut self, source: &'a mut S) -> Plain<'a, S> {
        Plain { decryptor: self, source }
    }

    /// Reads what is left, and checks AES's authentication code. ZipCrypto has none, so there it is `None`.
    pub fn authenticate(mut self, source: &mut impl Source) -> Result<Option<bool>, IoError> {
        while matches!(self.keys, Keys::Aes(_)) && self.decrypt_more(source)? {
            self.start = self.buffer.len();
        }
        let Keys::Aes(keys) = self.keys else { return Ok(None) };
        let mut code = [0; CODE_SIZE];
        Ok(Some(source.read_into(&mut code)? == CODE_SIZE && keys.authenticates(&code)))
    }

    fn trailer_size(&self) -> usize {
        if matches!(self.keys, Keys::Aes(_)) { CODE_SIZE } else { 0 }
    }

    fn held(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// Returns whether there was more.
    fn decrypt_more(&mut self, source: &mut impl Source) -> Result<bool, IoError> {
        self.buffer.drain(..std::mem::take(&mut self.start));
        let held = self.buffer.len();
        // The last bytes in view may be the authentication code, so they stay in the source.
        let trailer_size = self.trailer_size();
        let next = source.peek(trailer_size + 1)?;
        let count = next.len().saturating_sub(trailer_size).min(CHUNK_SIZE);
        // The copy is what gets authenticated and decrypted, so a mapped file cannot change between the two.
        self.buffer.extend_from_slice(&next[..count]);
        source.consume(count);
        match &mut self.keys {
            Keys::ZipCrypto(keys) => keys.decrypt(&mut self.buffer[held..]),
            Keys::Aes(keys) => keys.decrypt(&mut self.buffer[held..]),
        }
        Ok(count > 0)
    }
}

impl<S: Source> Source for Plain<'_, S> {
    fn peek(&mut self, wanted: usize) -> Result<&[u8], IoError> {
        while self.decryptor.held().len() < wanted && self.decryptor.decrypt_more(self.source)? {}
        Ok(self.decryptor.held())
    }

    fn is_ready(&mut self, wanted: usize) -> Result<bool, IoError> {
        while self.decryptor.held().len() < wanted {
            if !self.source.is_ready(self.decryptor.trailer_size() + 1)? {
                return Ok(false);
            } else if !self.decryptor.decrypt_more(self.source)? {
                break;
            }
        }
        Ok(true)
    }

    fn consume(&mut self, count: usize) {
        self.decryptor.start += count;
    }

    fn position(&self) -> u64 {
        self.source.position() - self.decryptor.held().len() as u64
    }
}
