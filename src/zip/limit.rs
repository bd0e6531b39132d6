//! The limit on how much content an entry may give.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::EntryError;
use super::records::WRAP;

/// How many bytes may come, all together, from remnants, and from entries whose sizes wrapped at 4 GiB beyond those
/// sizes. A clone shares them. The default is none.
#[derive(Clone, Default)]
pub struct Allowance(Option<Arc<AtomicU64>>);

impl Allowance {
    pub fn new(bytes: u64) -> Allowance {
        Allowance(Some(Arc::new(AtomicU64::new(bytes))))
    }

    fn take(&self, bytes: u64) -> bool {
        let take = |left: &AtomicU64| left.try_update(Relaxed, Relaxed, |left| left.checked_sub(bytes));
        self.0.as_ref().is_some_and(|left| take(left).is_ok())
    }
}

/// Admits every byte up to a limit, however they are cut into pieces.
pub(super) struct Limit {
    declared: u64,
    left: u64,
    beyond: Beyond,
}

/// What an entry may give beyond its declared size.
enum Beyond {
    Nothing,
    /// Nothing, and the size is not the entry's but the most that its reader will take.
    Refused,
    /// The size may have wrapped, so the true one is greater by a multiple of 4 GiB.
    Wraps(Allowance),
    Anything(Allowance),
}

impl Limit {
    /// `allowance` is given if the declared size may have wrapped.
    pub fn new(declared: u64, allowance: Option<Allowance>) -> Self {
        Limit { declared, left: declared, beyond: allowance.map_or(Beyond::Nothing, Beyond::Wraps) }
    }

    /// For a remnant, whose size is not known. All of it comes out of the allowance.
    pub fn undeclared(allowance: Allowance) -> Self {
        Limit { declared: 0, left: 0, beyond: Beyond::Anything(allowance) }
    }

    /// For content whose size comes after it.
    pub fn at_most(bytes: u64) -> Self {
        Limit { declared: bytes, left: bytes, beyond: Beyond::Refused }
    }

    /// Whether all of the content has come, if the entry is sound.
    pub fn is_reached(&self) -> bool {
        self.left == 0 && matches!(self.beyond, Beyond::Nothing)
    }

    /// How many of the next `len` bytes are admitted. It is an error if none is.
    pub fn admit(&mut self, len: usize) -> Result<usize, EntryError> {
        if self.left == 0 && len > 0 {
            self.left = match &self.beyond {
                Beyond::Nothing => return Err(EntryError::TooLong(self.declared)),
                Beyond::Refused => return Err(EntryError::OverLimit(self.declared)),
                Beyond::Wraps(allowance) if allowance.take(WRAP) => WRAP,
                Beyond::Wraps(_) => return Err(EntryError::OverAllowance(self.declared)),
                Beyond::Anything(allowance) if allowance.take(len as u64) => len as u64,
                Beyond::Anything(_) => return Err(EntryError::RemnantOverAllowance),
            };
        }
        let count = self.left.min(len as u64);
        self.left -= count;
        Ok(count as usize)
    }

    pub fn on<W>(self, out: W) -> Limited<W> {
        Limited { out, limit: self }
    }
}

/// A write past the limit fails with an `io::Error` that holds an `EntryError`.
pub(super) struct Limited<W> {
    out: W,
    limit: Limit,
}

impl<W: Write> Write for Limited<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.limit.admit(bytes.len()).map_err(io::Error::other)?;
        self.out.write_all(&bytes[..count]).map(|()| count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
