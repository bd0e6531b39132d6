//! The output buffer of a `Decoder`. It starts with the history that matches copy from (RFC 1951 §3.2.3).
//!
//! ```text
//! 0          flushed               end         limit       bytes.len()
//! | history  | new output          | free      | SLACK     |
//! ```
//!
//! When it is full, the new output goes to a sink, and the last 32 KiB (64 for Deflate64) become the next history.

use std::ops::Range;

use super::output::Output;
use crate::io::{Checksum, IoError, Sink};

/// Small enough to stay in the cache, beside the tables.
const BUFFER_LEN: usize = (512 << 10) + SLACK;
/// Room past the limit for the last thing decoded: a stored block, Deflate64's longest match, or a batch.
pub const SLACK: usize = 66 << 10;

pub struct Window {
    pub bytes: Vec<u8>,
    /// Where the next byte goes.
    pub end: usize,
    /// The oldest byte of the current stream: no match may start before it.
    pub stream_start: usize,
    /// The bytes before this are in the checksum.
    summed: usize,
    /// The bytes before this have gone to the sink.
    flushed: usize,
    /// How far back the current stream may refer.
    history: usize,
    /// Holds the history from `take_buffer` to `put_buffer`.
    saved: Vec<u8>,
}

impl Window {
    pub fn new() -> Window {
        let bytes = vec![0; BUFFER_LEN];
        Window { bytes, end: 0, stream_start: 0, summed: 0, flushed: 0, history: 0, saved: Vec::new() }
    }

    pub fn start_stream(&mut self, history: usize) {
        (self.stream_start, self.summed, self.history) = (self.end, self.end, history);
    }

    /// Decoding pauses once it passes this offset.
    pub fn limit(&self) -> usize {
        self.bytes.len().saturating_sub(SLACK)
    }

    pub fn is_full(&self) -> bool {
        self.end >= self.limit()
    }

    /// Adds the bytes that are new since the last call to `checksum`, and returns their number.
    pub fn sum(&mut self, checksum: &mut impl Checksum) -> u64 {
        let new = &self.bytes[self.summed..self.end];
        checksum.update(new);
        self.summed = self.end;
        new.len() as u64
    }

    /// The bytes that the next match may copy from.
    #[cfg(feature = "cli")]
    pub fn history(&self) -> &[u8] {
        &self.bytes[self.history_range()]
    }

    fn history_range(&self) -> Range<usize> {
        self.stream_start.max(self.end.saturating_sub(self.history))..self.end
    }

    /// Starts an empty window with bytes that are not output.
    #[cfg(feature = "cli")]
    pub fn set_history(&mut self, history: &[u8]) {
        self.end = history.len();
        self.bytes[..self.end].copy_from_slice(history);
        (self.summed, self.flushed) = (self.end, self.end);
    }

    /// Gives up the buffer and the range of its new output. Until `put_buffer`, the window is full.
    pub fn take_buffer(&mut self) -> (Vec<u8>, Range<usize>) {
        let history = self.history_range();
        self.saved.clear();
        self.saved.extend_from_slice(&self.bytes[history]);
        let output = self.flushed..self.end;
        self.clear();
        (std::mem::take(&mut self.bytes), output)
    }

    /// Continues the current stream in `buffer`, which gets a copy of the history.
    pub fn put_buffer(&mut self, buffer: Vec<u8>) {
        (self.bytes, self.end) = (buffer, self.saved.len());
        self.bytes[..self.end].copy_from_slice(&self.saved);
        (self.summed, self.flushed) = (self.end, self.end);
    }

    /// Hands over the output so far, and keeps the end of the current stream as history.
    pub fn slide(&mut self, sink: &mut impl Sink) -> Result<(), IoError> {
        let (mut buffer, output) = self.take_buffer();
        let accepted = if output.is_empty() { Ok(()) } else { sink.accept(&mut buffer, output) };
        self.put_buffer(buffer);
        accepted.map_err(IoError::Write)
    }

    /// Hands over the output so far, and empties the window.
    pub fn flush(&mut self, sink: &mut impl Sink) -> Result<(), IoError> {
        self.stream_start = self.end;
        self.slide(sink)
    }

    fn clear(&mut self) {
        (self.end, self.stream_start, self.summed, self.flushed) = (0, 0, 0, 0);
    }

    /// Whether there is output that the sink has not had.
    pub fn has_output(&self) -> bool {
        self.end > self.flushed
    }

    /// Lets `write` add to the output.
    #[inline(always)]
    pub fn append<T>(&mut self, write: impl FnOnce(&mut Output) -> T) -> T {
        let (start, end, limit) = (self.stream_start, self.end, self.limit());
        let mut output = Output { start, end, limit, ..Output::new(&mut self.bytes) };
        let result = write(&mut output);
        self.end = output.end;
        result
    }
}
