//! One thread's position in a `ReadAt`: any range of it, read as a stream.

use std::ops::Range;
use std::sync::Arc;

use super::buffer::read_some;
use super::error::IoError;
use super::file::truncated;

use super::meter::Meter;
use super::read_at::ReadAt;
use super::source::{Lookahead, MAX_PEEK, MAX_VIEW, Source};

/// The least that one read fetches. A header and a small entry's data then take one system call.
const MIN_READ: usize = 16 << 10;
/// The first read of a cursor that may be dropped after a few bytes.
const FIRST_SPARING_READ: usize = 4 << 10;

pub struct Cursor<'a> {
    input: &'a dyn ReadAt,
    /// What is left of the selected range.
    rest: Range<u64>,
    /// The bytes from `cache_start` on, if the input is not in memory.
    cache: Vec<u8>,
    cache_start: u64,
    /// Set by `sparing`.
    sparing: Option<Sparing>,
    meter: Meter,
}

struct Sparing {
    /// Nothing past this is read ahead.
    end: u64,
    /// How much the next read fetches.
    len: usize,
}

impl<'a> Cursor<'a> {
    /// Selects the whole input.
    pub fn new(input: &'a dyn ReadAt) -> Self {
        let (rest, meter) = (0..input.size(), Meter::default());
        Cursor { input, rest, cache: Vec::new(), cache_start: 0, sparing: None, meter }
    }

    /// For one short job, on bytes that end at `end`. Its reads start small, and grow as it goes on.
    pub fn sparing(self, end: u64) -> Self {
        Cursor { sparing: Some(Sparing { end, len: FIRST_SPARING_READ }), ..self }
    }

    pub fn with_meter(self, meter: Meter) -> Self {
        Cursor { meter, ..self }
    }

    pub fn input(&self) -> &'a dyn ReadAt {
        self.input
    }

    /// Makes `range`, as far as the input has it, the stream to read.
    pub fn select(&mut self, range: Range<u64>) -> &mut Self {
        let size = self.input.size();
        self.move_to(range.start.min(size));
        self.rest.end = range.end.clamp(self.rest.start, size);
        self
    }

    /// A copy of the first `max` bytes of `range`, or of as many as there are. The meter does not count them.
    pub fn copy(&mut self, range: Range<u64>, max: usize) -> Result<Vec<u8>, IoError> {
        let end = range.end.min(range.start.saturating_add(max as u64));
        self.select(range.start..end);
        let mut bytes = Vec::with_capacity((self.rest.end - self.rest.start) as usize);
        while !self.rest.is_empty() {
            let count = self.peek(1).inspect(|next| bytes.extend_from_slice(next))?.len();
            self.move_to(self.rest.start + count as u64);
        }
        Ok(bytes)
    }

    /// The first offset in `range` whose next `N` bytes, which must lie in `range` too, are wanted.
    pub fn find<const N: usize>(
        &mut self,
        range: Range<u64>,
        is_wanted: impl Fn([u8; N]) -> bool,
    ) -> Result<Option<u64>, IoError> {
        self.select(range);
        loop {
            let start = self.rest.start;
            let next = self.peek(N)?;
            if let Some(index) = next.array_windows().position(|&window| is_wanted(window)) {
                return Ok(Some(start + index as u64));
            }
            let Some(searched) = next.len().checked_sub(N) else { return Ok(None) };
            self.move_to(start + searched as u64 + 1);
        }
    }

    /// The last offset in `range` at which it holds `wanted`.
    pub fn rfind<const N: usize>(
        &mut self,
        range: Range<u64>,
        wanted: [u8; N],
    ) -> Result<Option<u64>, IoError> {
        let mut end = range.end;
        while end >= range.start + N as u64 {
            let start = end.saturating_sub(MAX_PEEK as u64).max(range.start);
            let bytes = self.select(start..end).peek(MAX_PEEK)?;
            if let Some(index) = bytes.array_windows().rposition(|&window| window == wanted) {
                return Ok(Some(start + index as u64));
            }
            end = start + N as u64 - 1;
        }
        Ok(None)
    }

    fn move_to(&mut self, offset: u64) {
        self.input.moved(self.rest.start, offset);
        self.rest.start = offset;
    }

    /// The caller needs `needed` bytes, and could use `usable`.
    fn fill_cache(&mut self, needed: usize, usable: usize) -> Result<(), IoError> {
        let (input, start) = (self.input, self.rest.start);
        let wanted = match &mut self.sparing {
            None => usable.max(MIN_READ),
            Some(Sparing { end, len }) => {
                let ahead = end.saturating_sub(start).min(*len as u64) as usize;
                *len = MAX_PEEK.min(*len * 4);
                ahead.max(needed)
            }
        };
        self.cache.resize((input.size() - start).min(wanted as u64) as usize, 0);
        self.cache_start = start;
        let mut filled = 0;
        while filled < self.cache.len() {
            match read_some(|| input.read_at(&mut self.cache[filled..], start + filled as u64)) {
                Ok(count @ 1..) => filled += count,
                failed => {
                    self.cache.clear();
                    return Err(failed.err().unwrap_or_else(|| IoError::Read(truncated())));
                }
            }
        }
        Ok(())
    }
}

impl Source for Cursor<'_> {
    fn peek(&mut self, wanted: usize) -> Result<&[u8], IoError> {
        let (start, len) = (self.rest.start, (self.rest.end - self.rest.start).min(MAX_VIEW as u64) as usize);
        if let Some(bytes) = self.input.in_memory().map_err(IoError::Read)? {
            return Ok(&bytes[start as usize..][..len]);
        }
        let cache_end = self.cache_start + self.cache.len() as u64;
        if start < self.cache_start || cache_end < start + wanted.min(len) as u64 {
            self.fill_cache(wanted.min(len), len)?;
        }
        let cached = &self.cache[(start - self.cache_start) as usize..];
        Ok(&cached[..len.min(cached.len())])
    }

    fn consume(&mut self, count: usize) {
        self.move_to(self.rest.start + count as u64);
        self.meter.advance(count);
    }

    fn position(&self) -> u64 {
        self.rest.start
    }

    fn lookahead<'s>(&self) -> Option<Lookahead<'s>>
    where
        Self: 's,
    {
        Lookahead::new(self.rest.end - self.rest.start, || Arc::new(self.input))
    }
}
