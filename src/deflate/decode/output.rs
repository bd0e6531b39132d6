//! The buffer that one call decodes into, and the history that its matches copy from (RFC 1951 §3.2.3).

/// ```text
/// 0     history_len            0     start        end      limit    bytes.len()
/// | history | slack |          | ... | the stream | free            |
/// ```
pub struct Output<'a> {
    pub bytes: &'a mut [u8],
    /// The stream's oldest byte in `bytes`.
    pub start: usize,
    /// Where the next byte goes.
    pub end: usize,
    /// No symbol is begun once `end` has reached this.
    pub limit: usize,
    /// Its first `history_len` bytes are those that came just before `start`. `HISTORY_SLACK` more follow.
    pub history: &'a [u8],
    pub history_len: usize,
}

impl<'a> Output<'a> {
    /// An empty buffer with no history, to be filled to its last byte.
    pub fn new(bytes: &'a mut [u8]) -> Self {
        Output { bytes, start: 0, end: 0, limit: usize::MAX, history: &[], history_len: 0 }
    }

    pub fn room(&self) -> usize {
        self.bytes.len() - self.end
    }

    /// How far back a match can reach.
    pub fn available(&self) -> usize {
        self.history_len + self.end - self.start
    }

    /// Appends as many of `bytes` as there is room for, and returns those.
    pub fn append(&mut self, bytes: &[u8]) -> &[u8] {
        let (start, count) = (self.end, bytes.len().min(self.room()));
        self.end += count;
        self.bytes[start..self.end].copy_from_slice(&bytes[..count]);
        &self.bytes[start..self.end]
    }

    /// Appends as much of a match as there is room for, and returns those bytes. It may overlap its own output.
    #[inline(always)]
    pub fn repeat(&mut self, length: usize, distance: usize) -> &[u8] {
        let (start, end) = (self.end, self.end + length.min(self.room()));
        if let Some(before @ 1..) = distance.checked_sub(start - self.start) {
            let history = self.history;
            self.append(&history[self.history_len - before..][..before.min(length)]);
        }
        let from = self.end.saturating_sub(distance);
        while self.end < end {
            // An overlapping match repeats a pattern, of which each pass has twice as much to copy from.
            let count = (self.end - from).min(end - self.end);
            self.bytes.copy_within(from..from + count, self.end);
            self.end += count;
        }
        &self.bytes[start..end]
    }
}
