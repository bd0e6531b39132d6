//! `Read` and `BufRead` for an entry of either reader.

use std::borrow::Cow;
use std::io::{self, BufRead, Read};

use crate::api::adapter::{Health, Pending};
use crate::api::error::{Error, Result};

/// The buffer is as long as all that has been read so far, within these bounds. So a look at the start of an entry costs
/// little, and a long read makes few calls.
const MIN_BUFFER: u64 = 1 << 10;
const MAX_BUFFER: u64 = 64 << 10;
/// DEFLATE's fast loop runs only while there is this much room ahead of it.
const SLACK: u64 = 320;
/// How much of a declared size `read_to_end` believes before the content has come.
const MAX_RESERVED: u64 = 64 << 20;
/// How much of its `Vec` it clears at a time.
const MAX_ROOM: u64 = 256 << 10;

/// A smaller entry gains nothing from more threads.
const MIN_SIZE_FOR_THREADS: u64 = 4 << 20;

/// An entry that can be decoded a piece at a time.
pub(super) trait Pull {
    /// As `EntryReader::read`.
    fn pull(&mut self, out: &mut [u8]) -> Result<(usize, bool)>;

    /// Appends all of the content to `out`, if it can do that on several threads.
    fn pull_all(&mut self, _out: &mut Vec<u8>) -> Result<bool> {
        Ok(false)
    }

    /// The size that it declares.
    fn size(&self) -> Option<u64>;

    fn name(&self) -> Cow<'_, [u8]>;
}

pub(super) struct Content<P> {
    progress: Progress<P>,
    pending: Pending,
}

struct Progress<P> {
    entry: P,
    health: Health,
    pulled: u64,
    has_ended: bool,
}

impl<P: Pull> Progress<P> {
    fn guard<T>(&mut self, call: impl FnOnce(&mut P) -> Result<T>) -> io::Result<T> {
        let result = self.health.guard_blocking(|| Ok(call(&mut self.entry)?));
        result.map_err(|error| Error::from(error).in_entry(&self.entry.name()).into())
    }

    fn pull(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len;
        (len, self.has_ended) = self.guard(|entry| entry.pull(out))?;
        self.pulled += len as u64;
        Ok(len)
    }

    /// How much is still to come, if that is known. A size can be wrong.
    fn left(&self) -> Option<u64> {
        self.entry.size()?.checked_sub(self.pulled)
    }

    fn buffer_len(&self) -> usize {
        let enough = self.left().map_or(u64::MAX, |left| left.saturating_add(SLACK));
        self.pulled.clamp(MIN_BUFFER, MAX_BUFFER).min(enough) as usize
    }

    /// How much to add to `out` for the next piece. Much is reserved only once a first piece has come, and a `Vec` that
    /// has just the right capacity does not grow.
    fn reserve(&self, out: &mut Vec<u8>) -> usize {
        let spare = out.capacity() - out.len();
        match self.left() {
            Some(left @ 1..) if self.pulled > 0 => {
                let _ = out.try_reserve(left.min(MAX_RESERVED) as usize);
                left.min(MAX_ROOM) as usize
            }
            Some(left) if spare > 0 && spare as u64 >= left => self.buffer_len().min(spare),
            _ => self.buffer_len(),
        }
    }

    /// Decodes the rest straight into `out`.
    fn append(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        let (mut filled, mut result) = (out.len(), Ok(()));
        while !self.has_ended && result.is_ok() {
            if filled == out.len() {
                let room = self.reserve(out);
                out.resize(filled + room, 0);
            }
            result = self.pull(&mut out[filled..]).map(|len| filled += len);
        }
        out.truncate(filled);
        result
    }
}

impl<P> Content<P> {
    pub fn new(entry: P) -> Self {
        let progress = Progress { entry, health: Health::default(), pulled: 0, has_ended: false };
        Content { progress, pending: Pending::default() }
    }

    pub fn entry(&self) -> &P {
        &self.progress.entry
    }
}

impl<P: Pull> Read for Content<P> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.pending.is_empty() && !self.progress.has_ended && out.len() >= self.progress.buffer_len() {
            return self.progress.pull(out);
        }
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }

    fn read_to_end(&mut self, out: &mut Vec<u8>) -> io::Result<usize> {
        let (start, progress) = (out.len(), &mut self.progress);
        if progress.pulled == 0 && !progress.has_ended && progress.left() >= Some(MIN_SIZE_FOR_THREADS) {
            progress.has_ended = progress.guard(|entry| entry.pull_all(out))?;
        }
        out.extend_from_slice(self.pending.bytes());
        self.pending.consume(usize::MAX);
        progress.append(out)?;
        Ok(out.len() - start)
    }
}

impl<P: Pull> BufRead for Content<P> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.pending.is_empty() && !self.progress.has_ended {
            self.pending.refill(self.progress.buffer_len(), |room| self.progress.pull(room))?;
        }
        Ok(self.pending.bytes())
    }

    fn consume(&mut self, count: usize) {
        self.pending.consume(count);
    }
}

/// Implements `Read` and `BufRead` for a public type, through its field `content`.
macro_rules! read_through_content {
    ([$($parameters:tt)*] $file:ty) => {
        impl<$($parameters)*> std::io::Read for $file {
            fn read(&mut self, out: &mut [u8]) -> std::io::Result<usize> {
                self.content.read(out)
            }

            fn read_to_end(&mut self, out: &mut Vec<u8>) -> std::io::Result<usize> {
                self.content.read_to_end(out)
            }
        }

        impl<$($parameters)*> std::io::BufRead for $file {
            fn fill_buf(&mut self) -> std::io::Result<&[u8]> {
                self.content.fill_buf()
            }

            fn consume(&mut self, count: usize) {
                self.content.consume(count);
            }
        }
    };
}

pub(super) use read_through_content;
