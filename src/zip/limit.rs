//! The limit on how much content an entry may give.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::EntryError;
use super::records::WRAP;

/// How many bytes the entries whose sizes wrapped at 4 GiB may give beyond those sizes, all together. A clone
/// shares them. The default is none.
#[derive(Clone, Default)]
pub struct Allowance(Arc<AtomicU64>);

impl Allowance {
    pub fn new(bytes: u64) -> Allowance {
        Allowance(Arc::new(AtomicU64::new(bytes)))
    }

    fn take(&self, bytes: u64) -> bool {
        self.0.try_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(bytes)).is_ok()
    }
}

/// Takes every byte up to its limit, however they are cut into writes. The next write fails with an `io::Error`
/// that holds an `EntryError`.
pub(super) struct Limited<W> {
    out: W,
    declared: u64,
    left: u64,
    /// Given if the declared size may have wrapped.
    allowance: Option<Allowance>,
}

impl<W> Limited<W> {
    pub fn new(out: W, declared: u64, allowance: Option<Allowance>) -> Self {
        Limited { out, declared, left: declared, allowance }
    }
}

impl<W: Write> Write for Limited<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.left == 0 && !bytes.is_empty() {
            self.left = match &self.allowance {
                Some(allowance) if allowance.take(WRAP) => WRAP,
                Some(_) => return Err(io::Error::other(EntryError::OverAllowance(self.declared))),
                None => return Err(io::Error::other(EntryError::TooLong(self.declared))),
            };
        }
        let count = self.out.write(&bytes[..(bytes.len() as u64).min(self.left) as usize])?;
        self.left -= count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
