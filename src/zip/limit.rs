//! The limit on how much content an entry may give.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::EntryError;
use super::records::WRAP;

/// How many bytes may come, all together, from remnants, and from entries whose sizes wrapped at 4 GiB beyond those
/// sizes. A clone shares them. The default is none.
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
    beyond: Beyond,
}

/// What an entry may give beyond its declared size.
enum Beyond {
    Nothing,
    /// The size may have wrapped, so the true one is greater by a multiple of 4 GiB.
    Wraps(Allowance),
    Anything(Allowance),
}

impl<W> Limited<W> {
    /// `allowance` is given if the declared size may have wrapped.
    pub fn new(out: W, declared: u64, allowance: Option<Allowance>) -> Self {
        Limited { out, declared, left: declared, beyond: allowance.map_or(Beyond::Nothing, Beyond::Wraps) }
    }

    /// For content whose size is not known. All of it comes out of the allowance.
    pub fn undeclared(out: W, allowance: Allowance) -> Self {
        Limited { out, declared: 0, left: 0, beyond: Beyond::Anything(allowance) }
    }
}

impl<W: Write> Write for Limited<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.left == 0 && !bytes.is_empty() {
            self.left = match &self.beyond {
                Beyond::Nothing => return Err(io::Error::other(EntryError::TooLong(self.declared))),
                Beyond::Wraps(allowance) if allowance.take(WRAP) => WRAP,
                Beyond::Wraps(_) => return Err(io::Error::other(EntryError::OverAllowance(self.declared))),
                Beyond::Anything(allowance) if allowance.take(bytes.len() as u64) => bytes.len() as u64,
                Beyond::Anything(_) => return Err(io::Error::other(EntryError::RemnantOverAllowance)),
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
