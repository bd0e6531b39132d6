//! The state of one DEFLATE stream, and the loop over its blocks (RFC 1951 §3.2.3).
//!
//! Two loops decode a block's symbols. The fast loop (`fast/`) does nearly all of them, and stops at anything
//! unusual: a long codeword, the end of the block, the end of a buffer, or invalid data. The checked loop, here,
//! then decodes one symbol with every check and starts the fast loop again. So only the checked loop reports
//! errors, and only it shows symbols to an `Observer`.
//!
//! Decoding can pause between any two symbols. That is how output is flushed, and how threads share a decoder.

use super::bit_reader::{BitOffset, BitReader};
use super::error::{DecodeResult, ErrorKind};
use super::fast::{self, Batch};
use super::header::{Codes, Header, MAX_HEADER_BYTES, MAX_SYMBOL_BYTES, Symbol};
use super::observer::{Event, Observer, notify};
use super::tables::DecodeTables;
use super::window::Window;
use crate::deflate::alphabet::{BlockKind, Dialect};
use crate::deflate::kernel::with_kernel;
use crate::io::{Checksum, Error, Sink, Source};

/// The fast loop's tables are built only for a block that outlasts this many symbols, so that a stream of
/// tiny blocks or members does not pay for them.
const SYMBOLS_BEFORE_TABLES: u32 = 24;

/// A decoder and its buffers. Reuse one for many streams: it holds about 600 kB.
pub struct Decoder {
    pub(super) codes: Codes,
    tables: Box<DecodeTables>,
    /// Counts down to building `tables` for the current codes.
    symbols_until_tables: u32,
    /// How `tables` were built for the current codes, or `None` if they have not been.
    built_pair_bits: Option<usize>,
    dialect: Dialect,
    pub(super) window: Window,
    pub(super) bit_offset: BitOffset,
    /// The block being decoded, or `None` between blocks.
    pub(super) block: Option<Header>,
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
            codes: Codes::empty(),
            tables: DecodeTables::new(),
            symbols_until_tables: SYMBOLS_BEFORE_TABLES,
            built_pair_bits: None,
            dialect: Dialect::Deflate,
            window: Window::new(),
            bit_offset: BitOffset::default(),
            block: None,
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
        if dialect != self.dialect {
            (self.dialect, self.codes.are_fixed) = (dialect, false);
        }
        (self.bit_offset, self.block, self.length) = (BitOffset::default(), None, 0);
        self.window.start_stream(dialect.window());
    }

    /// Decodes until the stream ends, and returns the length of its content; or `None` if the window is
    /// full or the chunk ends first.
    pub fn advance(
        &mut self,
        source: &mut impl Source,
        chunk: &mut Chunk,
        checksum: &mut impl Checksum,
        observer: &mut impl Observer,
    ) -> DecodeResult<Option<u64>> {
        let mut has_ended = false;
        while !has_ended && !self.window.is_full() && source.position() < chunk.until {
            let block = match self.block {
                Some(block) => block,
                None => self.read_header(source, observer)?,
            };
            let block_has_ended = if block.kind == BlockKind::Stored {
                self.copy_stored(source, block.stored_length, observer).map(|()| true)?
            } else {
                self.execute_batches(source, block, chunk)?;
                self.with_reader(source, 4 * MAX_SYMBOL_BYTES, |this, reader| {
                    this.decode_symbols(reader, observer)
                })?
            };
            self.block = (!block_has_ended).then_some(block);
            has_ended = block_has_ended && block.is_final;
        }
        if has_ended {
            self.with_reader(source, 0, |_, reader| notify(observer, Event::Padding(reader.align()?)))?;
        }
        self.length += self.window.sum(checksum);
        Ok(has_ended.then_some(self.length))
    }

    /// The content of the current stream, up to where `advance` last paused.
    pub fn content_len(&self) -> u64 {
        self.length
    }

    fn with_reader<T>(
        &mut self,
        source: &mut impl Source,
        wanted: usize,
        read: impl FnOnce(&mut Self, &mut BitReader) -> DecodeResult<T>,
    ) -> DecodeResult<T> {
        let mut bit_offset = self.bit_offset;
        let result = bit_offset.read(source, wanted, |reader| read(self, reader));
        self.bit_offset = bit_offset;
        result
    }

    fn read_header(
        &mut self,
        source: &mut impl Source,
        observer: &mut impl Observer,
    ) -> DecodeResult<Header> {
        let were_fixed = self.codes.are_fixed;
        let header = self.with_reader(source, MAX_HEADER_BYTES, |this, reader| {
            this.codes.read_header(reader, this.dialect, observer)
        })?;
        if header.kind != BlockKind::Stored && !(were_fixed && self.codes.are_fixed) {
            (self.symbols_until_tables, self.built_pair_bits) = (SYMBOLS_BEFORE_TABLES, None);
        }
        self.saw_dynamic_block |= header.kind == BlockKind::Dynamic && self.dialect == Dialect::Deflate;
        Ok(header)
    }

    /// Executes the speculated batches that continue from the current bit, and drops those already passed.
    ///
    /// This is where speculation is validated. A batch is used only if it starts at exactly the current bit and
    /// was decoded under the header of the current block. It then holds what the decoder would read itself.
    fn execute_batches(
        &mut self,
        source: &mut impl Source,
        block: Header,
        chunk: &mut Chunk,
    ) -> DecodeResult<()> {
        while let [batch, rest @ ..] = chunk.batches
            && batch.bits.start <= self.bit_offset.position(source)
            && !self.window.is_full()
        {
            chunk.batches = rest;
            if batch.header_offset == block.offset && self.dialect == Dialect::Deflate {
                let width = (batch.bits.end - batch.bits.start) as usize;
                self.with_reader(source, width / 8 + 2, |this, reader| {
                    // Speculation reads the whole file, but this source may be a part of it, such as a zip entry.
                    let is_here = batch.bits.start == reader.offset() && width <= reader.bits_left();
                    if is_here && batch.execute(&mut this.window) {
                        reader.position += width;
                    }
                    Ok(())
                })?;
            }
        }
        Ok(())
    }

    /// Copies the bytes of a stored block (RFC 1951 §3.2.4).
    fn copy_stored(
        &mut self,
        source: &mut impl Source,
        mut left: usize,
        observer: &mut impl Observer,
    ) -> DecodeResult<()> {
        while left > 0 {
            let offset = source.position() * 8;
            let bytes = source.peek(1)?;
            let count = bytes.len().min(left);
            if count == 0 {
                return Err(ErrorKind::EarlyEnd("the rest of a stored block").at(offset));
            }
            notify(observer, Event::StoredBytes { offset, bytes: self.window.append(&bytes[..count]) })?;
            source.consume(count);
            left -= count;
        }
        Ok(())
    }

    /// Decodes symbols until the reader runs low or the window is full. Returns whether the block has ended.
    fn decode_symbols<O: Observer>(
        &mut self,
        reader: &mut BitReader,
        observer: &mut O,
    ) -> DecodeResult<bool> {
        // The reader has fewer bytes than were asked for only at the end of the source.
        let margin = if reader.bytes.len() < 4 * MAX_SYMBOL_BYTES { 0 } else { MAX_SYMBOL_BYTES };
        // A short stream gets cheaper tables, or none. If more input comes, they are built again.
        let pair_bits = DecodeTables::pair_bits_for(reader.bytes_left());
        with_kernel!(|_| loop {
            if !O::WATCHING && self.symbols_until_tables == 0 {
                if pair_bits > self.built_pair_bits {
                    self.tables.build(&self.codes, self.dialect, pair_bits.unwrap_or(0));
                    self.built_pair_bits = pair_bits;
                }
                if self.built_pair_bits.is_some() {
                    fast::decode(&self.tables, reader, &mut self.window);
                }
            }
            if self.window.is_full() || reader.bytes_left() < margin {
                break Ok(false);
            }
            match self.checked_symbol(reader, observer) {
                Ok(false) => {}
                finished => break finished,
            }
            self.symbols_until_tables = self.symbols_until_tables.saturating_sub(1);
        })
    }

    /// Decodes one symbol with every check. Returns whether it ended the block.
    #[inline(always)]
    fn checked_symbol(&mut self, reader: &mut BitReader, observer: &mut impl Observer) -> DecodeResult<bool> {
        match self.codes.read_symbol(reader, self.dialect)? {
            Symbol::Literal(code, byte) => {
                self.window.append(&[byte]);
                notify(observer, Event::Literal(code, byte)).map(|()| false)
            }
            Symbol::Match { length, distance } => {
                // RFC 1951 §3.2.3: a distance cannot reach before the start of the output.
                let available = self.window.end - self.window.stream_start;
                if distance.value > available {
                    let kind = ErrorKind::DistanceTooFar { distance: distance.value, available };
                    return Err(kind.at(distance.code.offset));
                }
                let text = self.window.repeat(length.value, distance.value);
                notify(observer, Event::Match { length, distance, text }).map(|()| false)
            }
            Symbol::EndOfBlock(code) => notify(observer, Event::EndOfBlock(code)).map(|()| true),
        }
    }
}
