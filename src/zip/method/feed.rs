//! Decoding with a crate whose decoder owns its reader.
//!
//! An entry's source is only lent for each call, so it cannot be that reader. The decoder reads from a queue instead, and
//! before each short step the queue is filled with far more than the step can use.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::{Arc, Mutex};

use super::codec::{CodecError, CodecResult, Declared, Decode, Input};
use crate::io::{Error, Source};
use crate::parallel::pipeline::lock;

/// The most content that is asked for at a time.
const STEP: usize = 16 << 10;
/// No encoder turns a step of content into more data than this.
pub(super) const USUAL_LEAD: usize = 8 * STEP;

/// The reader that a decoder owns. A clone shares the queue.
#[derive(Clone, Default)]
pub(super) struct Feed(Arc<Mutex<Queue>>);

#[derive(Default)]
struct Queue {
    bytes: VecDeque<u8>,
    /// Whether the entry has no more data than this.
    is_last: bool,
    /// Whether the decoder has asked for more than there was.
    is_exhausted: bool,
}

impl Read for Feed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut queue = lock(&self.0);
        let is_empty = queue.bytes.is_empty() && !buffer.is_empty();
        queue.is_exhausted |= is_empty;
        if is_empty && !queue.is_last { Err(io::ErrorKind::Other.into()) } else { queue.bytes.read(buffer) }
    }
}

impl Feed {
    fn fill(&self, input: &mut Input, lead: usize) -> CodecResult {
        let mut queue = lock(&self.0);
        while queue.bytes.len() < lead && !queue.is_last {
            let next = input.peek(1)?;
            let count = next.len().min(lead - queue.bytes.len());
            queue.bytes.extend(&next[..count]);
            queue.is_last = count == 0;
            input.consume(count);
        }
        Ok(())
    }

    fn explain(&self, error: &io::Error, input: &Input, declared: Declared) -> Error<CodecError> {
        let queue = lock(&self.0);
        let at = input.position() - queue.bytes.len() as u64;
        Error::Data(match queue.is_exhausted {
            _ if error.kind() == io::ErrorKind::OutOfMemory => declared.over_memory_limit(),
            true if queue.is_last => CodecError::EarlyEnd(at),
            true => CodecError::Unsupported("a long stretch of data with almost no content"),
            false => CodecError::Damaged(at),
        })
    }
}

struct Fed<D> {
    decoder: D,
    feed: Feed,
    lead: usize,
    declared: Declared,
    has_ended: bool,
}

/// The decoder that `start` makes, with `lead` bytes of the data always ready for it.
pub(super) fn decoder<D: Read + Send + Sync + 'static>(
    input: &mut Input,
    declared: Declared,
    lead: usize,
    start: impl FnOnce(Feed) -> io::Result<D>,
) -> CodecResult<Box<dyn Decode>> {
    let feed = Feed::default();
    feed.fill(input, lead)?;
    let decoder = start(feed.clone()).map_err(|error| feed.explain(&error, input, declared))?;
    Ok(Box::new(Fed { decoder, feed, lead, declared, has_ended: false }))
}

impl<D: Read + Send + Sync> Decode for Fed<D> {
    fn read(&mut self, input: &mut Input, out: &mut [u8]) -> CodecResult<usize> {
        let mut filled = 0;
        while filled < out.len() && !self.has_ended {
            self.feed.fill(input, self.lead)?;
            let end = out.len().min(filled + STEP);
            let read = self.decoder.read(&mut out[filled..end]);
            let count = read.map_err(|error| self.feed.explain(&error, input, self.declared))?;
            (filled, self.has_ended) = (filled + count, count == 0);
        }
        Ok(filled)
    }
}
