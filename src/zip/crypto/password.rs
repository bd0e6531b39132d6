//! Passwords, and the keyring that the threads of one job share.

use std::sync::{Arc, PoisonError, RwLock};

use zeroize::Zeroizing;

use crate::zip::Charset;

/// The bytes of a password. They are wiped when it is dropped, and nothing prints them.
#[derive(Clone, PartialEq, Eq)]
pub struct Password(Zeroizing<Vec<u8>>);

impl Password {
    /// Takes the bytes over, so that no copy is left behind.
    pub fn new(bytes: impl Into<Vec<u8>>) -> Password {
        Password(Zeroizing::new(bytes.into()))
    }

    #[cfg(feature = "cli")]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[cfg(feature = "cli")]
    pub fn byte_count(&self) -> usize {
        self.0.len()
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.0
    }

    /// The bytes that the archive's writer may have used for it, likeliest first.
    ///
    /// Nothing records a password's code page. Windows tools use the OEM or the ANSI page, even for an archive
    /// whose names are ASCII or UTF-8. So every common page that has the password's characters gets a turn.
    fn spellings(self, charset: Option<Charset>) -> Vec<Password> {
        let text = str::from_utf8(self.bytes()).ok().filter(|text| !text.is_ascii());
        let charsets = charset.into_iter().chain(Charset::common());
        let encoded: Vec<_> =
            charsets.filter_map(|charset| charset.encode(text?).map(Password::new)).collect();
        [self].into_iter().chain(encoded).collect()
    }
}

impl std::fmt::Debug for Password {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("Password(..)")
    }
}

/// The passwords to try. A clone shares them, so one that is added reaches every thread.
#[derive(Clone, Default)]
pub struct Keyring(Arc<RwLock<Vec<Arc<Password>>>>);

impl Keyring {
    /// Adds a password as it was typed, and in the code pages that can spell it. `charset` is the archive's.
    pub fn add(&self, password: Password, charset: Option<Charset>) {
        let spellings = password.spellings(charset);
        let mut known = self.0.write().unwrap_or_else(PoisonError::into_inner);
        for spelling in spellings.into_iter().map(Arc::new) {
            if !known.contains(&spelling) {
                known.push(spelling);
            }
        }
    }

    #[cfg(feature = "cli")]
    pub fn is_empty(&self) -> bool {
        self.candidates().is_empty()
    }

    /// In the order to try them.
    pub fn candidates(&self) -> Vec<Arc<Password>> {
        self.0.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Moves a password that has opened an entry to the front, since the next entry most likely has the same.
    pub fn prefer(&self, password: &Arc<Password>) {
        let mut known = self.0.write().unwrap_or_else(PoisonError::into_inner);
        if let Some(index) = known.iter().position(|known| Arc::ptr_eq(known, password)) {
            known[..=index].rotate_right(1);
        }
    }
}
