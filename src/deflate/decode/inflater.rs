//! The inflate state machine: raw DEFLATE from one buffer to another, in pieces of any size.
//!
//! It adds two things to the block decoder, so that the caller need keep neither buffer between calls:
//!
//! - The *carry* is the input that has been consumed and not yet decoded: the rest of a byte, or the start of a field
//!   or a symbol that the input ended within. So nothing past the end of the stream is ever consumed.
//! - The *history* is a copy of the last window of output. Bytes are decoded straight into the caller's buffer, and
//!   only those of a call that leaves the stream unfinished are copied.

use super::bit_reader::BitReader;
use super::blocks::{BlockDecoder, Stop};
use super::error::{DecodeError, ErrorKind};
use super::fast::HISTORY_SLACK;
use super::header::MAX_SYMBOL_BYTES;
use super::output::Output;
use crate::deflate::alphabet::Dialect;
use crate::deflate::stream::{Allocator, Heap, NoMemory, Status, Step};
use crate::io::Error;

pub struct Inflater<A: Allocator = Heap> {
    blocks: BlockDecoder<A>,
    carry: Carry,
    history: History<A>,
    /// The offset of the next byte of input in its file.
    offset: u64,
    /// What is wrong if no more input comes, or else why the stream has failed.
    error: DecodeError,
}

#[derive(Clone, Copy, Default)]
struct Carry {
    /// The first `len` are held. The rest is room for enough new input to complete any symbol.
    bytes: [u8; 3 * MAX_SYMBOL_BYTES],
    len: usize,
    /// How many bits of the first byte have been read.
    bits_read: usize,
}

#[derive(Clone)]
struct History<A: Allocator> {
    allocator: A,
    /// A window and a half, so that the bytes are moved back at most once for each half window of output.
    buffer: Option<A::Buffer>,
    len: usize,
}

impl<A: Allocator<Buffer: Clone>> Clone for Inflater<A> {
    fn clone(&self) -> Self {
        Inflater { blocks: self.blocks.clone(), history: self.history.clone(), ..*self }
    }
}

impl<A: Allocator> Inflater<A> {
    /// It allocates nothing yet. `window` is the greatest distance to allow, as for `BlockDecoder::reset`.
    pub fn new(dialect: Dialect, window: usize, allocator: A) -> Self {
        let mut blocks = BlockDecoder::new(allocator.clone());
        blocks.reset(dialect, window);
        let history = History { allocator, buffer: None, len: 0 };
        Inflater { blocks, carry: Carry::default(), history, offset: 0, error: no_header(0) }
    }

    /// Makes ready for a new stream, and keeps the buffers.
    pub fn reset(&mut self) {
        self.blocks.reset(self.blocks.dialect(), self.blocks.window());
        (self.carry, self.history.len) = (Carry::default(), 0);
        self.start_at(0);
    }

    /// Counts the offsets of errors as if the stream, which must not have begun, started at this byte.
    pub fn start_at(&mut self, offset: u64) {
        (self.offset, self.error) = (offset, no_header(offset));
    }

    /// Adds `dictionary` to the history, as if it had been decoded.
    pub fn set_dictionary(&mut self, dictionary: &[u8]) -> Result<(), NoMemory> {
        self.history.extend(dictionary, self.blocks.window())
    }

    /// The error of a stream that is unfinished and has no more input.
    pub fn early_end(&self) -> DecodeError {
        self.error
    }

    /// Decodes as much as the two buffers allow. It may write to all of `output`, also past what it produces. After an
    /// error, every call gives that error.
    pub fn step(&mut self, input: &[u8], output: &mut [u8]) -> Step<Result<Status, DecodeError>> {
        if !matches!(self.error.kind, ErrorKind::EarlyEnd(_)) {
            return Step { consumed: 0, produced: 0, status: Err(self.error) };
        }
        let (history, history_len) = (self.history.buffer.as_deref().unwrap_or_default(), self.history.len);
        let mut view = Output { history, history_len, ..Output::new(output) };
        let (consumed, stop) = self.carry.decode(&mut self.blocks, input, self.offset, &mut view);
        let produced = view.end;
        self.offset += consumed as u64;
        let mut status = stop.or_else(|error| {
            self.error = error;
            if let ErrorKind::EarlyEnd(_) = error.kind { Ok(Status::NeedsInput) } else { Err(error) }
        });
        if matches!(status, Ok(Status::NeedsInput | Status::NeedsRoom))
            && self.history.extend(&output[..produced], self.blocks.window()).is_err()
        {
            self.error = DecodeError { bit: 8 * self.offset, kind: ErrorKind::NoMemory };
            status = Err(self.error);
        }
        Step { consumed, produced, status }
    }
}

fn no_header(offset: u64) -> DecodeError {
    DecodeError { bit: 8 * offset, kind: ErrorKind::EarlyEnd("a block header") }
}

impl Carry {
    /// Decodes the carried bits and then `input`, which starts at byte `offset`. Returns the bytes consumed.
    #[inline(always)]
    fn decode<A: Allocator>(
        &mut self,
        blocks: &mut BlockDecoder<A>,
        input: &[u8],
        offset: u64,
        output: &mut Output,
    ) -> (usize, Result<Status, DecodeError>) {
        let mut reader = BitReader { bytes: input, position: 0, origin: 8 * offset };
        if self.len > 0 {
            let (held, added) = (self.len, input.len().min(MAX_SYMBOL_BYTES));
            let mut joined = self.bytes;
            joined[held..held + added].copy_from_slice(&input[..added]);
            let origin = 8 * (offset - held as u64);
            let mut start = BitReader { bytes: &joined[..held + added], position: self.bits_read, origin };
            let stop = run(blocks, &mut start, output);
            if !is_early_end(stop) || added == input.len() {
                return (self.keep(&start, stop, held) - held, stop);
            }
            // What could not be read is shorter than what was added, so it starts in `input`.
            reader.position = start.position - 8 * held;
        }
        let stop = run(blocks, &mut reader, output);
        (self.keep(&reader, stop, 0), stop)
    }

    /// Carries what `reader` has consumed and not read. Returns how many of its bytes are consumed: `held` at least.
    fn keep(&mut self, reader: &BitReader, stop: Result<Status, DecodeError>, held: usize) -> usize {
        let consumed =
            if is_early_end(stop) { reader.bytes.len() } else { reader.position.div_ceil(8).max(held) };
        let unread = &reader.bytes[reader.position / 8..consumed];
        self.bytes.iter_mut().zip(unread).for_each(|(kept, &byte)| *kept = byte);
        (self.len, self.bits_read) = (unread.len(), reader.position % 8);
        consumed
    }
}

fn is_early_end(stop: Result<Status, DecodeError>) -> bool {
    matches!(stop, Err(DecodeError { kind: ErrorKind::EarlyEnd(_), .. }))
}

/// Decodes block after block, until a buffer or the stream ends.
fn run<A: Allocator>(
    blocks: &mut BlockDecoder<A>,
    reader: &mut BitReader,
    output: &mut Output,
) -> Result<Status, DecodeError> {
    loop {
        match blocks.advance(reader, output, &mut ()) {
            Ok(Stop::Header(_) | Stop::EndOfBlock) => {}
            Ok(Stop::NeedsRoom) => return Ok(Status::NeedsRoom),
            Ok(Stop::End) => return Ok(Status::Finished),
            Err(Error::Data(error)) => return Err(error),
            Err(Error::Io(_)) => unreachable!("only an observer does I/O"),
        }
    }
}

impl<A: Allocator> History<A> {
    fn extend(&mut self, bytes: &[u8], window: usize) -> Result<(), NoMemory> {
        if bytes.is_empty() {
            return Ok(());
        }
        let capacity = window + window / 2;
        let buffer = match &mut self.buffer {
            Some(buffer) => buffer,
            none => none.insert(self.allocator.zeroed(capacity + HISTORY_SLACK)?),
        };
        let new = &bytes[bytes.len().saturating_sub(window)..];
        if self.len + new.len() > capacity {
            let kept = window - new.len();
            buffer.copy_within(self.len - kept..self.len, 0);
            self.len = kept;
        }
        buffer[self.len..][..new.len()].copy_from_slice(new);
        self.len += new.len();
        Ok(())
    }
}
