//! The inflate state machine: raw DEFLATE from one buffer to another, in pieces of any size.
//!
//! It adds two things to the block decoder, so that the caller need keep neither buffer between calls:
//!
//! - The *carry* is the input that has been consumed and not yet decoded: the rest of a byte, or the start of a field
//!   or a symbol that the input ended within. So nothing past the end of the stream is ever consumed.
//! - The *history* is a copy of the last window of output. Bytes are decoded straight into the caller's buffer, and
//!   only those of a call that leaves the stream unfinished are copied.

use super::bit_reader::BitReader;
#[cfg(any(feature = "libz", test))]
use super::blocks::Within;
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
    pauses: Pauses,
    /// Whether the call that ends the stream also adds its output to the history.
    keeps_final_window: bool,
}

/// Where a step stops though both buffers could go on. It then says `NeedsRoom`.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd)]
pub enum Pause {
    #[default]
    Never,
    BetweenBlocks,
    /// There, and after each block's header.
    AfterHeaders,
}

#[derive(Clone, Copy, Default)]
struct Pauses {
    wanted: Pause,
    /// The last place at which one was possible.
    last: Option<Stop>,
}

impl Pauses {
    /// Notes the end of a block or of its header, and returns whether to pause there.
    fn arrive(&mut self, stop: Stop) -> bool {
        self.last = Some(stop);
        self.wanted >= if stop == Stop::EndOfBlock { Pause::BetweenBlocks } else { Pause::AfterHeaders }
    }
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
    /// A window and a half, so that the bytes are moved back at most once for each half window of output. A stream
    /// that has given little has a short one.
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
        let (carry, pauses) = Default::default();
        Inflater { blocks, carry, history, offset: 0, error: no_header(0), pauses, keeps_final_window: false }
    }

    /// Makes ready for a new stream, and keeps the buffers.
    pub fn reset(&mut self) {
        self.history.len = 0;
        self.start_at(0);
    }

    /// Makes ready for a new stream that may copy from the history. The offsets of its errors count from this byte.
    pub fn start_at(&mut self, offset: u64) {
        self.blocks.reset(self.blocks.dialect(), self.blocks.window());
        (self.carry, self.offset, self.error) = (Carry::default(), offset, no_header(offset));
    }

    /// Like `start_at`, where a container's header has just ended. Returns whether the caller wants a pause there.
    pub fn start_after_header(&mut self, offset: u64) -> bool {
        self.start_at(offset);
        self.pauses.arrive(Stop::EndOfBlock)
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
        let (consumed, stop) = self
            .carry
            .decode(input, self.offset, |reader| run(&mut self.blocks, reader, &mut view, &mut self.pauses));
        let produced = view.end;
        self.offset += consumed as u64;
        let mut status = stop.or_else(|error| {
            self.error = error;
            if let ErrorKind::EarlyEnd(_) = error.kind { Ok(Status::NeedsInput) } else { Err(error) }
        });
        if status.is_ok_and(|status| status != Status::Finished || self.keeps_final_window)
            && self.history.extend(&output[..produced], self.blocks.window()).is_err()
        {
            self.error = DecodeError { bit: 8 * self.offset, kind: ErrorKind::NoMemory };
            status = Err(self.error);
        }
        Step { consumed, produced, status }
    }
}

/// Where a stream has come to, as zlib's interface shows it.
#[cfg(any(feature = "libz", test))]
#[derive(Clone, Copy)]
pub struct Position {
    /// Bits that have been consumed, and not decoded.
    pub unused_bits: u32,
    pub is_in_last_block: bool,
    pub within: Within,
    /// Whether the last step reached the gap that it is in, or paused after a block's header.
    pub has_just_arrived: bool,
}

#[cfg(any(feature = "libz", test))]
impl<A: Allocator> Inflater<A> {
    /// Says where the next step is to pause, and whether the window is wanted if that step ends the stream. A stream
    /// that has a window already always keeps it whole.
    pub fn prepare_step(&mut self, wanted: Pause, keeps_final_window: bool) {
        self.pauses = Pauses { wanted, last: None };
        self.keeps_final_window = keeps_final_window || self.history.buffer.is_some();
    }

    /// zlib reads BFINAL together with BTYPE, so that bit alone still counts as unused.
    pub fn position(&self) -> Position {
        let (headers, within) = (self.blocks.headers(), self.blocks.within());
        let has_just_arrived = matches!(self.error.kind, ErrorKind::EarlyEnd(_))
            && match self.pauses.last {
                Some(Stop::EndOfBlock) => within == Within::Gap,
                Some(Stop::Header(_)) => self.pauses.wanted == Pause::AfterHeaders,
                _ => false,
            };
        Position {
            unused_bits: self.carry.bit_len() as u32 + u32::from(headers.has_only_final_bit()),
            is_in_last_block: headers.header.is_final && !headers.has_only_final_bit(),
            within,
            has_just_arrived,
        }
    }

    /// The whole bytes among the unused bits.
    pub fn unused_bytes(&self) -> &[u8] {
        &self.carry.bytes[self.carry.bits_read.div_ceil(8)..self.carry.len]
    }

    pub fn drop_unused_bits(&mut self) {
        self.carry = Carry::default();
        self.blocks.unread_final_bit();
    }

    /// Puts bits after the unused ones, as if they had been input. Together they may be 56 at most.
    pub fn put_bits(&mut self, value: u16, width: usize) {
        let (held, carry) = (self.carry.bit_len(), &mut self.carry);
        let old = u64::from_le_bytes(*carry.bytes.first_chunk().expect("it is longer")) >> carry.bits_read;
        let joined = (old & !(u64::MAX << held)) | (u64::from(value) & !(u64::MAX << width)) << held;
        // The carry ends at a byte, as the input does.
        (carry.len, carry.bits_read) = ((held + width).div_ceil(8), (held + width).wrapping_neg() % 8);
        carry.bytes[..8].copy_from_slice(&(joined << carry.bits_read).to_le_bytes());
        self.offset = self.offset.max(carry.len as u64);
    }

    /// The last output: a window of it at least, if there has been so much.
    pub fn history(&self) -> &[u8] {
        &self.history.buffer.as_deref().unwrap_or_default()[..self.history.len]
    }

    pub fn codeword_count(&self) -> usize {
        self.blocks.headers().codeword_count()
    }
}

fn no_header(offset: u64) -> DecodeError {
    DecodeError { bit: 8 * offset, kind: ErrorKind::EarlyEnd("a block header") }
}

impl Carry {
    #[cfg(any(feature = "libz", test))]
    fn bit_len(&self) -> usize {
        8 * self.len - self.bits_read
    }

    /// Decodes the carried bits and then `input`, which starts at byte `offset`. Returns the bytes consumed.
    #[inline(always)]
    fn decode(
        &mut self,
        input: &[u8],
        offset: u64,
        mut run: impl FnMut(&mut BitReader) -> Result<Status, DecodeError>,
    ) -> (usize, Result<Status, DecodeError>) {
        let mut reader = BitReader { bytes: input, position: 0, origin: 8 * offset };
        if self.len > 0 {
            let (held, added) = (self.len, input.len().min(MAX_SYMBOL_BYTES));
            let mut joined = self.bytes;
            joined[held..held + added].copy_from_slice(&input[..added]);
            let origin = 8 * (offset - held as u64);
            let mut start = BitReader { bytes: &joined[..held + added], position: self.bits_read, origin };
            let stop = run(&mut start);
            if !is_early_end(stop) || added == input.len() {
                return (self.keep(&start, stop, held) - held, stop);
            }
            // What could not be read is shorter than what was added, so it starts in `input`.
            reader.position = start.position - 8 * held;
        }
        let stop = run(&mut reader);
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

/// Decodes block after block, until a buffer or the stream ends, or a pause is due.
fn run<A: Allocator>(
    blocks: &mut BlockDecoder<A>,
    reader: &mut BitReader,
    output: &mut Output,
    pauses: &mut Pauses,
) -> Result<Status, DecodeError> {
    loop {
        match blocks.advance(reader, output, &mut ()) {
            Ok(Stop::NeedsRoom) => return Ok(Status::NeedsRoom),
            Ok(Stop::End) => {
                pauses.last = None;
                return Ok(Status::Finished);
            }
            Ok(stop) if pauses.arrive(stop) => return Ok(Status::NeedsRoom),
            Ok(_) => {}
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
        /// Clearing the whole buffer would cost more than decoding this much.
        const SHORT_LEN: usize = 4 << 10;
        let new = &bytes[bytes.len().saturating_sub(window)..];
        let capacity =
            (window + window / 2).min(if self.len + new.len() <= SHORT_LEN { SHORT_LEN } else { usize::MAX });
        let buffer = match &mut self.buffer {
            Some(buffer) if buffer.len() >= capacity + HISTORY_SLACK => buffer,
            short => {
                let mut buffer = self.allocator.zeroed(capacity + HISTORY_SLACK)?;
                buffer[..self.len].copy_from_slice(&short.as_deref().unwrap_or_default()[..self.len]);
                short.insert(buffer)
            }
        };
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
