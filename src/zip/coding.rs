//! How an entry's data is compressed and encrypted, as its header and extra fields say.

use super::crypto::{AesField, Encryption};
use super::method::{Codec, Method};
use super::records::{LocalHeader, flag};
use super::{Entry, EntryError, extra};

/// The coding of an entry that zipkit can read.
#[derive(Clone, Copy)]
pub struct Coding {
    /// Never `Method::AES`, which only stands in for the true method.
    pub method: Method,
    pub codec: Codec,
    pub encryption: Option<Encryption>,
}

impl Coding {
    pub fn new(header: &LocalHeader, extra: &[u8]) -> Result<Coding, EntryError> {
        let encryption = match header.flags & flag::ENCRYPTED {
            0 => None,
            _ if header.flags & flag::STRONG_ENCRYPTION != 0 => return Err(EntryError::StrongEncryption),
            _ => Some(encryption(header, extra).ok_or(EntryError::NoAesField)?),
        };
        let method = true_method(header, extra);
        Ok(Coding { method, codec: method.codec().ok_or(EntryError::Method(method))?, encryption })
    }
}

/// `None` if the header is marked as AES, and has no valid AES field.
fn encryption(header: &LocalHeader, extra: &[u8]) -> Option<Encryption> {
    match Method(header.method) {
        Method::AES => AesField::parse(extra::find(extra, AesField::ID)?).map(Encryption::Aes),
        _ => Some(Encryption::ZipCrypto),
    }
}

fn true_method(header: &LocalHeader, extra: &[u8]) -> Method {
    match encryption(header, extra) {
        Some(Encryption::Aes(field)) if header.flags & flag::ENCRYPTED != 0 => Method(field.method),
        _ => Method(header.method),
    }
}

impl Entry {
    /// An error if zipkit cannot read the entry, whatever the password.
    pub fn coding(&self) -> Result<Coding, EntryError> {
        Coding::new(&self.header.local(), self.extra())
    }

    /// The compression method. For an AES entry that is not the one in its header.
    pub fn true_method(&self) -> Method {
        true_method(&self.header.local(), self.extra())
    }

    /// `None` if it is plain, or has a cipher that zipkit does not read.
    pub fn encryption(&self) -> Option<Encryption> {
        let is_known = self.header.flags & (flag::ENCRYPTED | flag::STRONG_ENCRYPTION) == flag::ENCRYPTED;
        encryption(&self.header.local(), self.extra()).filter(|_| is_known)
    }
}
