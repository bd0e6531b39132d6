//! Encrypted entries: PKWARE's traditional cipher, known as ZipCrypto, and WinZip's AES.

mod aes;
mod decrypt;
mod derive;
mod encrypt;
mod password;
mod scheme;
mod zipcrypto;

pub use aes::AesField;
pub use decrypt::{Decryptor, EncryptionHeader, PasswordError};
pub use encrypt::{CheckByte, Cipher, Encryptor};
pub use password::{Keyring, Password};
pub use scheme::{Encryption, Keys};
