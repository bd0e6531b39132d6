//! The deflate state machine with its framing: one gzip member, one zlib stream, or raw DEFLATE.

use super::error::DictionaryError;
use super::header::{Container, Header, MAX_WINDOW_BITS, extend_dictionary_id, zlib_header};
use super::trailer::Trailer;
use crate::deflate::encode::{self, Deflater, Flush, Style};
use crate::deflate::stream::{Allocator, Heap, NoMemory, Status, Step};
use crate::io::Checksum;
use crate::parallel::Threads;

pub struct Compressor<A: Allocator = Heap> {
    deflater: Deflater<A>,
    start: Start,
    /// `None` for raw DEFLATE.
    trailer: Option<Trailer>,
    place: Place,
    /// Whether input has come since the last flush.
    holds_input: bool,
    /// Whether all the input has come. From then on, every flush is `Finish`.
    is_finishing: bool,
}

/// What a header says about the stream after it.
#[derive(Clone, Copy)]
struct Start {
    container: Option<Container>,
    style: Style,
    window_bits: u8,
    dictionary_id: Option<u32>,
}

/// What comes next. `given` counts the bytes of it that earlier calls have produced.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Header { given: usize },
    Stream,
    Trailer { given: usize },
}

impl<A: Allocator> Clone for Compressor<A>
where
    Deflater<A>: Clone,
{
    fn clone(&self) -> Self {
        Compressor { deflater: self.deflater.clone(), trailer: self.trailer.clone(), ..*self }
    }
}

impl<A: Allocator> Compressor<A> {
    /// `window_bits` is from 8 to 15.
    pub fn new(
        container: Option<Container>,
        style: Style,
        window_bits: u8,
        threads: Threads,
        allocator: A,
    ) -> Self {
        Compressor {
            deflater: Deflater::new_in(style, window_bits, threads, allocator),
            start: Start { container, style, window_bits, dictionary_id: None },
            trailer: container.map(Trailer::new),
            place: Place::Header { given: 0 },
            holds_input: false,
            is_finishing: false,
        }
    }

    /// Makes ready for a new stream with no dictionary, and keeps the buffers.
    pub fn reset(&mut self) {
        self.deflater.reset();
        self.reset_framing();
    }

    fn reset_framing(&mut self) {
        (self.start.dictionary_id, self.trailer) = (None, self.start.container.map(Trailer::new));
        (self.place, self.holds_input, self.is_finishing) = (Place::Header { given: 0 }, false, false);
    }

    /// Whether the header can no longer be changed.
    pub fn has_begun(&self) -> bool {
        self.place != Place::Header { given: 0 }
    }

    /// Whether the stream takes no more input.
    pub fn is_finishing(&self) -> bool {
        self.is_finishing
    }

    pub fn set_style(&mut self, style: Style) {
        self.deflater.set_style(style);
        if !self.has_begun() {
            self.start.style = style;
        }
    }

    /// zlib takes a dictionary before its header, which names it. Raw DEFLATE also takes one after a flush.
    pub fn set_dictionary(&mut self, dictionary: &[u8]) -> Result<(), DictionaryError> {
        if self.start.container == Some(Container::Zlib) && !self.has_begun() {
            self.reset();
        }
        self.add_dictionary(dictionary).map(drop)
    }

    /// Like `set_dictionary`, but a second one is added to the first in zlib too. Returns the DICTID that zlib will state.
    /// An empty dictionary is none.
    pub fn add_dictionary(&mut self, dictionary: &[u8]) -> Result<Option<u32>, DictionaryError> {
        match self.start.container {
            Some(Container::Gzip) => return Err(DictionaryError::Gzip),
            Some(Container::Zlib) if self.has_begun() => return Err(DictionaryError::TooLate),
            None if self.holds_input => return Err(DictionaryError::NotFlushed),
            _ => {}
        }
        self.deflater.set_dictionary(dictionary).map_err(|NoMemory| DictionaryError::NoMemory)?;
        if self.start.container.is_some() && !dictionary.is_empty() {
            self.start.dictionary_id = Some(extend_dictionary_id(self.start.dictionary_id, dictionary));
        }
        Ok(self.start.dictionary_id)
    }

    /// Does what `Deflater::step` does. Only gzip reads `header`, which must stay the same until all of it has been
    /// produced. It is borrowed for each call because zlib's interface leaves it in the caller's memory.
    pub fn step(
        &mut self,
        input: &[u8],
        output: &mut [u8],
        flush: Flush,
        header: &Header<impl AsRef<[u8]>>,
    ) -> Step<Result<Status, NoMemory>> {
        let (input, flush) = if self.is_finishing { (&[][..], Flush::Finish) } else { (input, flush) };
        let (mut consumed, mut produced) = (0, 0);
        let status = loop {
            let room = &mut output[produced..];
            match &mut self.place {
                Place::Header { given } => {
                    if !resume(given, room, &mut produced, |put| self.start.write(header, put)) {
                        break Ok(Status::NeedsRoom);
                    }
                    self.place = Place::Stream;
                }
                Place::Stream => {
                    let Ok(step) = self.deflater.step(input, room, flush) else { break Err(NoMemory) };
                    (consumed, produced) = (step.consumed, produced + step.produced);
                    self.trailer.iter_mut().for_each(|trailer| trailer.update(&input[..consumed]));
                    if step.status != Status::Finished {
                        break Ok(step.status);
                    }
                    self.place = Place::Trailer { given: 0 };
                }
                Place::Trailer { given } => {
                    let write = |put: Put| self.trailer.iter().for_each(|trailer| trailer.write(&mut *put));
                    let is_whole = resume(given, room, &mut produced, write);
                    break Ok(if is_whole { Status::Finished } else { Status::NeedsRoom });
                }
            }
        };
        let is_flushed = flush != Flush::None && status != Ok(Status::NeedsRoom);
        self.holds_input = (self.holds_input || consumed > 0) && !is_flushed;
        self.is_finishing = flush == Flush::Finish && consumed == input.len();
        Step { consumed, produced, status }
    }
}

/// What only zlib's interface asks for.
#[cfg(any(feature = "libz", test))]
impl<A: Allocator> Compressor<A> {
    pub fn deflater(&self) -> &Deflater<A> {
        &self.deflater
    }

    pub fn deflater_mut(&mut self) -> &mut Deflater<A> {
        &mut self.deflater
    }

    pub fn container(&self) -> Option<Container> {
        self.start.container
    }

    /// Of the input so far. Raw DEFLATE has none.
    pub fn checksum(&self) -> Option<u32> {
        self.trailer.as_ref().map(Trailer::checksum)
    }

    pub fn is_past_header(&self) -> bool {
        !matches!(self.place, Place::Header { .. })
    }

    /// Like `reset`, but raw DEFLATE may copy from the last stream. No container could say that it does.
    pub fn reset_keeping_window(&mut self) {
        if self.start.container.is_some() {
            return self.reset();
        }
        self.deflater.reset_keeping_window();
        self.reset_framing();
    }

    /// The lengths of the header and of the trailer.
    fn framing_lens(&self, header: &Header<impl AsRef<[u8]>>) -> (usize, usize) {
        let mut lens = (0, 0);
        self.start.write(header, |field| lens.0 += field.len());
        self.trailer.iter().for_each(|trailer| trailer.write(|field| lens.1 += field.len()));
        lens
    }

    pub fn framing_len(&self, header: &Header<impl AsRef<[u8]>>) -> usize {
        let (header_len, trailer_len) = self.framing_lens(header);
        header_len + trailer_len
    }

    /// What is left of a header or a trailer that found too little room.
    pub fn pending_framing(&self, header: &Header<impl AsRef<[u8]>>) -> usize {
        match self.place {
            Place::Header { given: 0 } | Place::Stream => 0,
            Place::Header { given } => self.framing_lens(header).0.saturating_sub(given),
            Place::Trailer { given } => self.framing_lens(header).1 - given,
        }
    }
}

impl Start {
    fn write(self, header: &Header<impl AsRef<[u8]>>, mut put: impl FnMut(&[u8])) {
        match self.container {
            Some(Container::Gzip) => header.write(self.style, put),
            Some(Container::Zlib) => {
                put(&zlib_header(self.style, self.window_bits, self.dictionary_id.is_some()));
                self.dictionary_id.iter().for_each(|id| put(&id.to_be_bytes()));
            }
            None => {}
        }
    }
}

/// Takes the next field of a header or a trailer.
type Put<'a> = &'a mut dyn FnMut(&[u8]);

/// Goes on with a header or a trailer: `write` gives all of it again, and what follows the first `given` bytes goes to
/// `room`. Both counts grow by what fitted. Returns whether that was all.
fn resume(given: &mut usize, mut room: &mut [u8], produced: &mut usize, write: impl FnOnce(Put)) -> bool {
    let mut len = 0;
    write(&mut |field| {
        let due = &field[given.saturating_sub(len).min(field.len())..];
        let count = due.len().min(room.len());
        room.split_off_mut(..count).expect("it fits").copy_from_slice(&due[..count]);
        (len, *given, *produced) = (len + field.len(), *given + count, *produced + count);
    });
    *given >= len
}

/// One whole stream with the largest window and a plain header. The bytes are those of a `Compressor` with no flush.
pub fn compress_slice(input: &[u8], container: Option<Container>, style: Style, threads: Threads) -> Vec<u8> {
    /// Enough for most short streams, so that they take one allocation.
    const FIRST_CAPACITY: usize = 4096;
    let mut out = Vec::with_capacity(input.len().min(FIRST_CAPACITY) + 32);
    let start = Start { container, style, window_bits: MAX_WINDOW_BITS, dictionary_id: None };
    start.write(&Header::<&[u8]>::default(), |field| out.extend_from_slice(field));
    encode::compress_slice(input, &mut out, style, threads);
    if let Some(mut trailer) = container.map(Trailer::new) {
        trailer.update(input);
        trailer.write(|field| out.extend_from_slice(field));
    }
    out
}
