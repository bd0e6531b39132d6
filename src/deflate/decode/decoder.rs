//! Driving the block decoder from a `Source` to a `Sink`, as the commands do.
//!
//! A source keeps the bytes that have not been consumed, and the `Window` holds the history just before the new
//! output. So this needs neither the carried bits nor the separate history of an `Inflater`.
//!
//! Decoding can pause. That is how output is flushed, and how threads share a decoder.

use super::bit_reader::{BitOffset, BitReader};
use super::blocks::{BlockDecoder, Stop};
use super::error::{DecodeError, DecodeResult, ErrorKind};
use super::fast::Batch;
use super::observer::Observer;
use super::window::Window;
use crate::deflate::alphabet::{BlockKind, Dialect};
use crate::deflate::stream::Heap;
use crate::io::{Checksum, Error, IoError, Sink, Source};

/// A decoder and its buffers. Reuse one for many streams: it holds about 600 kB.
pub struct Decoder {
    pub(super) blocks: BlockDecoder,
    pub(super) window: Window,
    pub(super) bit_offset: BitOffset,
    /// Set by each dynamic block, the only kind that the block finder can find. `parallel` reads and clears it.
    pub(super) saw_dynamic_block: bool,
    /// How many bytes the stream has given so far.
    pub(super) length: u64,
}

/// The part of the input that one call of `advance` decodes, and the symbols in it that were decoded ahead.
pub struct Chunk<'a> {
    /// Once the source has reached this byte, decoding pauses at the next end of a block or of the bytes peeked.
    until: u64,
    batches: &'a [Batch],
}

impl<'a> Chunk<'a> {
    pub fn new(until: u64, batches: &'a [Batch]) -> Self {
        Chunk { until, batches }
    }
}

/// A caller's decoding, in a form that can pause. It calls `Decoder::advance` and reads any framing between
/// streams. When `advance` returns `None`, it must too, and is called again later, perhaps on another thread.
pub trait Resume<S, T, D>: FnMut(&mut Decoder, &mut S, &mut Chunk) -> Result<Option<T>, Error<D>> {}

impl<S, T, D, F: FnMut(&mut Decoder, &mut S, &mut Chunk) -> Result<Option<T>, Error<D>>> Resume<S, T, D>
    for F
{
}

impl Decoder {
    pub fn new() -> Decoder {
        Decoder {
            blocks: BlockDecoder::new(Heap),
            window: Window::new(),
            bit_offset: BitOffset::default(),
            saw_dynamic_block: false,
            length: 0,
        }
    }

    /// Decodes one stream, leaves `source` just past it, and returns the length of its content.
    pub fn decode(
        &mut self,
        dialect: Dialect,
        source: &mut impl Source,
        sink: &mut impl Sink,
        checksum: &mut impl Checksum,
        observer: &mut impl Observer,
    ) -> DecodeResult<u64> {
        self.begin(dialect);
        self.run(source, sink, |this, source, chunk| this.advance(source, chunk, checksum, observer))
    }

    /// Calls `resume` until it has a result. The sink gets all the output, or all that comes before an error.
    pub fn run<S: Source, T, D>(
        &mut self,
        source: &mut S,
        sink: &mut impl Sink,
        mut resume: impl Resume<S, T, D>,
    ) -> Result<T, Error<D>> {
        loop {
            if let Some(result) = self.fill_window(source, sink, &mut resume) {
                return result;
            }
        }
    }

    /// Decodes one buffer of output and gives it to the sink. Returns `None` if there is more to decode.
    pub fn fill_window<S: Source, T, D>(
        &mut self,
        source: &mut S,
        sink: &mut impl Sink,
        resume: &mut impl Resume<S, T, D>,
    ) -> Option<Result<T, Error<D>>> {
        let result = resume(self, source, &mut Chunk::new(u64::MAX, &[])).transpose();
        let written = if result.is_some() { self.window.flush(sink) } else { self.window.slide(sink) };
        written.map_or_else(|error| Some(Err(error.into())), |()| result)
    }

    /// Makes ready for a stream that starts at the source's next byte.
    pub fn begin(&mut self, dialect: Dialect) {
        self.blocks.reset(dialect, dialect.window());
        (self.bit_offset, self.length) = (BitOffset::default(), 0);
        self.window.start_stream(dialect.window());
    }

    /// Decodes until the stream ends, and returns the length of its content; or `None` if the window is
    /// full, the chunk ends or the source pauses first.
    pub fn advance(
        &mut self,
        source: &mut impl Source,
        chunk: &mut Chunk,
        checksum: &mut impl Checksum,
        observer: &mut impl Observer,
    ) -> DecodeResult<Option<u64>> {
        let (mut has_ended, mut wanted) = (false, 0);
        while !has_ended {
            let is_due = self.window.is_full() || source.position() >= chunk.until;
            wanted = wanted.max(self.bit_offset.0.div_ceil(8));
            if is_due && self.blocks.is_at_boundary() || self.must_pause(source, wanted)? {
                break;
            }
            self.execute_batches(source, chunk)?;
            let origin = source.position() * 8;
            let bytes = source.peek(wanted.max(self.bit_offset.0.div_ceil(8)))?;
            let mut reader = BitReader { bytes, position: self.bit_offset.0, origin };
            let stop = self.window.append(|output| self.blocks.advance(&mut reader, output, observer));
            let (shown, position) = (bytes.len(), reader.position);
            match stop {
                Err(Error::Data(DecodeError { kind: ErrorKind::EarlyEnd(_), .. })) if shown >= wanted => {
                    wanted = shown - position / 8 + 1;
                }
                Err(error) => return Err(error),
                Ok(stop) => {
                    self.saw_dynamic_block |=
                        stop == Stop::Header(BlockKind::Dynamic) && self.blocks.dialect() == Dialect::Deflate;
                    (has_ended, wanted) = (stop == Stop::End, 0);
                }
            }
            source.consume(position / 8);
            self.bit_offset.0 = position % 8;
        }
        self.length += self.window.sum(checksum);
        Ok(has_ended.then_some(self.length))
    }

    /// The content of the current stream, up to where `advance` last paused.
    pub fn content_len(&self) -> u64 {
        self.length
    }

    /// Whether the output should go to the sink first, because the source would keep it waiting for these bytes.
    pub fn must_pause(&self, source: &mut impl Source, wanted: usize) -> Result<bool, IoError> {
        Ok(self.window.has_output() && !source.is_ready(wanted)?)
    }

    /// Executes the speculated batches that continue from the current bit, and drops those already passed.
    ///
    /// This is where speculation is validated. A batch is used only if it starts at exactly the current bit and
    /// was decoded under the header of the current block. It then holds what the decoder would read itself.
    fn execute_batches(&mut self, source: &mut impl Source, chunk: &mut Chunk) -> DecodeResult<()> {
        while let [batch, rest @ ..] = chunk.batches
            && let Some(block) = self.blocks.between_symbols()
            && batch.bits.start <= self.bit_offset.position(source)
            && !self.window.is_full()
        {
            chunk.batches = rest;
            if batch.header_offset == block.offset
                && batch.bits.start == self.bit_offset.position(source)
                && self.blocks.dialect() == Dialect::Deflate
            {
                let width = (batch.bits.end - batch.bits.start) as usize;
                self.bit_offset.read(source, (self.bit_offset.0 + width).div_ceil(8), |reader| {
                    // Speculation reads the whole file, but this source may be a part of it, such as a zip entry.
                    if width <= reader.bits_left() && batch.execute(&mut self.window) {
                        reader.position += width;
                    }
                    Ok(())
                })?;
            }
        }
        Ok(())
    }
}
