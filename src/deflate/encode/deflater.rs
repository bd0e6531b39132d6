//! The encoder as a state machine, for callers who push their input and may flush it.
//!
//! Input is held until there is more than a batch of pieces, or a flush. The pieces are the ones that `Cutter` would make,
//! so a stream with no flush has the same bytes however it arrives. A short stretch between flushes is not made a piece,
//! which would have to hash its whole history again. It is parsed where it lies, with small tables that the stream keeps.
//!
//! A stream owns only those tables, its window, and what waits to go in or out. The thread lends the rest.

use std::ops::DerefMut;

use super::block;
use super::encoder::{Encoder, with_encoders};
use super::join::Joiner;
use super::level::Style;
use super::match_finder::LiveTables;
use super::piece::Boundary;
use super::plan::Plan;
use super::segment::{BACK_PADDING, FRONT_PADDING, OVERREAD, segments};
use super::slice::Stretch;
use super::tuning::MAX_LIVE_LEN;
use crate::deflate::alphabet::WINDOW;
use crate::deflate::stream::{Allocator, Heap, NoMemory, Status, Step};
use crate::parallel::Threads;

/// With several threads, each gets this many pieces at a time, so that few wait for the last.
const PIECES_PER_THREAD: usize = 4;

/// What to do once the input has been taken. Each does all that the one before does. The names are zlib's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flush {
    None,
    /// Ends the block. Up to seven of its bits are held back.
    Block,
    /// Adds an empty fixed block, which pushes those bits out.
    Partial,
    /// Adds an empty stored block instead, so the output ends in `00 00 ff ff`.
    Sync,
    /// Forgets the window too, so that decoding can start here.
    Full,
    Finish,
}

/// Writes raw DEFLATE.
#[derive(Clone)]
pub struct Deflater<A: Allocator = Heap> {
    allocator: A,
    /// Any but the two that make a single block.
    style: Style,
    window: usize,
    threads: Threads,
    /// The history and the input that waits, padded as `Segment` needs.
    held: Queue<A::Buffer>,
    /// Output that found no room.
    waiting: Queue<A::Buffer>,
    tables: Option<A::Buffer>,
    /// The position up to which `tables` has `held`, or `None` if it has another stream's positions.
    inserted_to: Option<usize>,
    joiner: Joiner,
    /// The strongest flush since input last came. To repeat a flush adds nothing.
    flushed: Flush,
    /// Whether a buffer was refused, so that some of the stream is lost.
    has_failed: bool,
    /// The most input to hold, if that is less than a batch.
    pub max_held: usize,
    /// Whether the window is still kept once the stream has ended.
    pub keeps_final_window: bool,
}

/// Bytes that wait at `start..end` of a buffer, which is allocated when it is first needed.
#[derive(Clone)]
struct Queue<Buffer> {
    buffer: Option<Buffer>,
    start: usize,
    end: usize,
}

impl<Buffer: DerefMut<Target = [u8]>> Queue<Buffer> {
    const EMPTY: Self = Queue { buffer: None, start: 0, end: 0 };

    fn len(&self) -> usize {
        self.end - self.start
    }

    /// The first `len` bytes of a buffer that has at least so many. If it has to grow, it gets `new_len`.
    fn reserve(
        &mut self,
        allocator: &impl Allocator<Buffer = Buffer>,
        len: usize,
        new_len: usize,
    ) -> Result<&mut [u8], NoMemory> {
        let old = self.buffer.as_deref().unwrap_or_default();
        if old.len() < len {
            let mut buffer = allocator.zeroed(new_len)?;
            buffer[..old.len()].copy_from_slice(old);
            self.buffer = Some(buffer);
        }
        Ok(&mut self.buffer.as_deref_mut().unwrap_or_default()[..len])
    }

    /// Puts what fits of `bytes` in `room`, and queues the rest. There is room only if the queue is empty.
    fn emit(
        &mut self,
        allocator: &impl Allocator<Buffer = Buffer>,
        bytes: &[u8],
        room: &mut &mut [u8],
    ) -> Result<(), NoMemory> {
        let rest = &bytes[fill(room, bytes)..];
        let (at, end) = (self.end, self.end + rest.len());
        self.reserve(allocator, end, end.next_power_of_two())?[at..].copy_from_slice(rest);
        self.end = end;
        Ok(())
    }

    fn drain(&mut self, room: &mut &mut [u8]) {
        self.start += fill(room, &self.buffer.as_deref().unwrap_or_default()[self.start..self.end]);
        if self.len() == 0 {
            (self.start, self.end) = (0, 0);
        }
    }
}

/// Copies what fits of `bytes` to the front of `room`, moves past that, and returns its length.
fn fill(room: &mut &mut [u8], bytes: &[u8]) -> usize {
    let count = bytes.len().min(room.len());
    room.split_off_mut(..count).expect("it fits").copy_from_slice(&bytes[..count]);
    count
}

#[cfg(test)]
impl Deflater {
    /// No distance will be over 2^`window_bits`, which is at most 15.
    pub fn new(style: Style, window_bits: u8, threads: Threads) -> Deflater {
        Deflater::new_in(style, window_bits, threads, Heap)
    }
}

impl<A: Allocator> Deflater<A> {
    pub fn new_in(style: Style, window_bits: u8, threads: Threads, allocator: A) -> Self {
        Deflater {
            allocator,
            style,
            window: WINDOW.min(1 << window_bits),
            threads,
            held: Queue::EMPTY,
            waiting: Queue::EMPTY,
            tables: None,
            inserted_to: None,
            joiner: Joiner::default(),
            flushed: Flush::None,
            has_failed: false,
            max_held: usize::MAX,
            keeps_final_window: false,
        }
    }

    /// Starts another stream, and keeps the buffers.
    pub fn reset(&mut self) {
        self.held.start = 0;
        self.reset_keeping_window();
    }

    /// Like `reset`, but the new stream may copy from what the last one has written.
    pub fn reset_keeping_window(&mut self) {
        (self.held.end, self.waiting.start, self.waiting.end) = (self.held.start, 0, 0);
        (self.inserted_to, self.joiner) = (None, Joiner::default());
        (self.flushed, self.has_failed) = (Flush::None, false);
    }

    /// This applies to input that is held too, unless that is flushed first.
    pub fn set_style(&mut self, style: Style) {
        self.style = style;
    }

    /// Adds bytes to the history, so that matches can refer to them. No input may be held: the stream is new, or flushed.
    pub fn set_dictionary(&mut self, dictionary: &[u8]) -> Result<(), NoMemory> {
        debug_assert_eq!(self.held.len(), 0);
        self.hold(&dictionary[dictionary.len().saturating_sub(WINDOW)..])?;
        self.held.start = self.held.end;
        Ok(())
    }

    /// Takes input and gives output. The flush is done once all the input has been taken, and is whole once the status is
    /// not `NeedsRoom`. A finished stream takes no more.
    pub fn step(&mut self, input: &[u8], output: &mut [u8], flush: Flush) -> Result<Step, NoMemory> {
        let (capacity, mut rest, mut room) = (output.len(), input, output);
        let status = if self.has_failed { Err(NoMemory) } else { self.advance(&mut rest, &mut room, flush) };
        self.has_failed = status.is_err();
        Ok(Step { consumed: input.len() - rest.len(), produced: capacity - room.len(), status: status? })
    }

    fn advance(&mut self, input: &mut &[u8], room: &mut &mut [u8], flush: Flush) -> Result<Status, NoMemory> {
        loop {
            self.waiting.drain(room);
            match self.flushed {
                _ if self.waiting.len() > 0 => return Ok(Status::NeedsRoom),
                Flush::Finish => return Ok(Status::Finished),
                done if input.is_empty() && flush <= done => return Ok(Status::NeedsInput),
                _ => {}
            }
            // A full batch waits until more comes, since the last piece of a stream is written differently.
            let wanted = self.batch_len().saturating_sub(self.held.len());
            let taken = input.split_off(..wanted.min(input.len())).expect("it is there");
            self.flushed = if input.is_empty() { flush } else { Flush::None };
            match self.flushed {
                Flush::None if input.is_empty() => self.hold(taken)?,
                Flush::None => self.write_pieces(taken, room)?,
                _ => self.flush(taken, room)?,
            }
        }
    }

    /// How much input is compressed at a time.
    fn batch_len(&self) -> usize {
        let pieces = if self.threads.get() == 1 { 1 } else { PIECES_PER_THREAD * self.threads.get() };
        self.max_held.min(pieces * self.style.piece_len())
    }

    /// The history and the input that waits, indexed by position.
    fn data(&self) -> &[u8] {
        self.held.buffer.as_deref().map_or(&[], |buffer| &buffer[FRONT_PADDING..][..self.held.end])
    }

    fn hold(&mut self, bytes: &[u8]) -> Result<(), NoMemory> {
        let held = &mut self.held;
        // The history moves down by whole windows, so the positions in the tables still hold.
        let unneeded = held.start.saturating_sub(WINDOW) / WINDOW * WINDOW;
        if let Some(buffer) = held.buffer.as_mut().filter(|_| unneeded > 0) {
            buffer[FRONT_PADDING..].copy_within(unneeded..held.end, 0);
            (held.start, held.end) = (held.start - unneeded, held.end - unneeded);
            self.inserted_to = self.inserted_to.map(|position| position.saturating_sub(unneeded));
        }
        let (at, end) = (held.end, held.end + bytes.len());
        let padded = |len: usize| FRONT_PADDING + len + BACK_PADDING;
        let capacity = match self.flushed {
            Flush::Finish => end.next_power_of_two(),
            _ => 2 * WINDOW + (end - held.start).next_power_of_two().max(MAX_LIVE_LEN),
        };
        let free = &mut held.reserve(&self.allocator, padded(end), padded(capacity))?[FRONT_PADDING + at..];
        free[..bytes.len()].copy_from_slice(bytes);
        free[bytes.len()..][..OVERREAD].fill(0);
        held.end = end;
        Ok(())
    }

    /// Compresses the input that is held and then `fresh`, and leaves their end as the history.
    fn write_pieces(&mut self, fresh: &[u8], room: &mut &mut [u8]) -> Result<(), NoMemory> {
        let (history_len, is_last) = (self.held.start.min(WINDOW), self.flushed == Flush::Finish);
        let parts = [&self.data()[self.held.start - history_len..], fresh];
        let boundary =
            if is_last || self.flushed == Flush::None { Boundary::Shared } else { Boundary::Flush };
        let stretch = Stretch { parts, history_len, window: self.window, boundary, is_last };
        for piece in stretch.compress(self.style, self.threads) {
            self.waiting.emit(&self.allocator, &self.joiner.push(piece), room)?;
        }
        self.held.start = self.held.end;
        if fresh.len() >= WINDOW {
            (self.held.start, self.held.end, self.inserted_to) = (0, 0, None);
        }
        if is_last && !self.keeps_final_window { Ok(()) } else { self.set_dictionary(fresh) }
    }

    /// Writes out all the input, as `self.flushed` asks.
    fn flush(&mut self, fresh: &[u8], room: &mut &mut [u8]) -> Result<(), NoMemory> {
        let (len, is_last) = (self.held.len() + fresh.len(), self.flushed == Flush::Finish);
        let plan = self.style.lazy_plan();
        let live =
            plan.filter(|_| (1..=MAX_LIVE_LEN).contains(&len) && (!is_last || self.inserted_to.is_some()));
        // A stream that ends with no flush before has the bytes that `Cutter` would give it, even if it is empty.
        let is_untouched = self.held.end == 0 && self.joiner.partial.width == 0;
        if live.is_some() {
            self.hold(fresh)?;
        } else if len > 0 || is_last && is_untouched {
            self.write_pieces(fresh, room)?;
            if is_last {
                return Ok(());
            }
        }
        with_encoders(|encoders| {
            let encoder = &mut encoders[0];
            encoder.out.restart(self.joiner.partial);
            self.joiner.end_block(&mut encoder.out);
            if let Some(plan) = live {
                self.write_live(plan, encoder)?;
            }
            let out = &mut encoder.out;
            match self.flushed {
                Flush::None | Flush::Block => {}
                Flush::Partial => block::write_empty_fixed(out, false),
                Flush::Sync | Flush::Full => block::write_stored(out, &[], false),
                Flush::Finish => {
                    live.is_none().then(|| block::write_empty_fixed(out, true));
                    out.align();
                }
            }
            if self.flushed == Flush::Full {
                (self.held.start, self.held.end, self.inserted_to) = (0, 0, self.inserted_to.and(Some(0)));
            }
            let bytes: &[u8];
            (bytes, self.joiner.partial) = out.written();
            self.waiting.emit(&self.allocator, bytes, room)
        })
    }

    /// Writes the input that is held as one block, with the stream's own tables.
    fn write_live(&mut self, plan: Plan, encoder: &mut Encoder) -> Result<(), NoMemory> {
        let (Encoder { tokens, out, scratch, .. }, Queue { buffer, start, end }) = (encoder, &mut self.held);
        let tables = match &mut self.tables {
            Some(tables) => tables,
            none => none.insert(self.allocator.zeroed(size_of::<LiveTables>() + align_of::<LiveTables>())?),
        };
        let inserted_to = self.inserted_to.replace(*end).unwrap_or_else(|| {
            tables.fill(0);
            0
        });
        let tables = &mut bytemuck::pod_align_to_mut::<u8, LiveTables>(tables).1[0];
        let buffer = buffer.as_deref().expect("input is held");
        let lacking = inserted_to.max(start.saturating_sub(self.window))..*start;
        let all = segments(buffer, lacking)
            .filter(|segment| segment.len() > 0)
            .chain(segments(buffer, *start..*end));
        tokens.reset(*start);
        plan.parse_live(all, self.window, (tables, scratch), tokens);
        block::write_all(
            out,
            tokens.spans(),
            (tokens, &buffer[FRONT_PADDING..]),
            self.style.effort(),
            self.flushed == Flush::Finish,
        );
        *start = *end;
        Ok(())
    }
}

/// What only zlib's interface asks for.
#[cfg(any(feature = "libz", test))]
impl<A: Allocator> Deflater<A> {
    pub fn holds_input(&self) -> bool {
        self.held.len() > 0
    }

    /// The last input, up to the greatest distance.
    pub fn window(&self) -> &[u8] {
        &self.data()[self.held.end.saturating_sub(self.window)..]
    }

    /// The bytes that wait for room, and the bits after them.
    pub fn pending(&self) -> (usize, u8) {
        (self.waiting.len(), self.joiner.partial.width)
    }

    /// Lets the next flush write its marker though no input has come since the last.
    pub fn forget_flush(&mut self) {
        self.flushed = Flush::None;
    }

    /// Puts the low bits of `value` in the stream, before the next block.
    pub fn put_bits(&mut self, value: u16, width: u32) -> Result<(), NoMemory> {
        let written = with_encoders(|encoders| {
            let out = &mut encoders[0].out;
            out.restart(self.joiner.partial);
            self.joiner.end_block(out);
            out.put(usize::from(value) % (1 << width), width);
            self.joiner.partial = out.written().1;
            self.waiting.emit(&self.allocator, out.written().0, &mut &mut [][..])
        });
        self.has_failed |= written.is_err();
        written
    }
}
