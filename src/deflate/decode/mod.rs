//! The one decoder: a careful loop that checks and can show everything, and a fast loop for the bulk.

mod codebook;
mod error;
mod fast;
mod header;
mod observer;
mod reader;
mod relay;
mod rota;
pub mod scout;
mod search;
mod steps;
mod window;

pub use error::{Alphabet, DecodeError, ErrorKind};
pub use observer::{Bits, Coded, Event, Observer};

use super::alphabet::{BlockKind, Dialect};
use super::kernel::with_kernel;
use crate::io::{Checksum, Error, IoError, Sink, Source};
use fast::Batch;
use header::{Codes, Header, MAX_HEADER_BYTES, MAX_SYMBOL_BYTES, Symbol};
use reader::{BitOffset, BitReader};
use steps::Tables;
use window::Window;

type Outcome<T> = Result<T, Error<DecodeError>>;

/// The fast loop's tables are built only for a block that outlasts this many symbols, so that a stream of
/// tiny blocks or members does not pay for them.
const SYMBOLS_BEFORE_TABLES: u32 = 24;

pub struct Decoder {
    codes: Codes,
    tables: Box<Tables>,
    /// Counts down to building `tables` for the current codes.
    symbols_until_tables: u32,
    dialect: Dialect,
    window: Window,
    bit_offset: BitOffset,
    /// The block under way.
    block: Option<Header>,
    /// Whether it has lately read a header that a scout could have found.
    saw_landmark: bool,
    /// The content so far.
    length: u64,
}

/// How far one call of `advance` may go, and what a scout has read of the way.
pub struct Turn<'a> {
    /// It pauses at the first end of a block, or of a view of the source, from this byte on.
    until: u64,
    batches: &'a [Batch],
}

impl<'a> Turn<'a> {
    pub fn new(until: u64, batches: &'a [Batch]) -> Self {
        Turn { until, batches }
    }
}

/// Reading that can pause: it advances the decoder, and returns `None` as soon as that does.
pub trait Work<S, T, D>: FnMut(&mut Decoder, &mut S, &mut Turn) -> Result<Option<T>, Error<D>> {}

impl<S, T, D, F: FnMut(&mut Decoder, &mut S, &mut Turn) -> Result<Option<T>, Error<D>>> Work<S, T, D> for F {}

#[inline(always)]
fn show(observer: &mut impl Observer, event: Event) -> Outcome<()> {
    observer.see(event).map_err(|error| IoError::Write(error).into())
}

impl Decoder {
    pub fn new() -> Decoder {
        Decoder {
            codes: Codes::empty(),
            tables: Tables::new(),
            symbols_until_tables: SYMBOLS_BEFORE_TABLES,
            dialect: Dialect::Deflate,
            window: Window::new(),
            bit_offset: BitOffset::default(),
            block: None,
            saw_landmark: false,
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
    ) -> Outcome<u64> {
        self.begin(dialect);
        self.drive(source, sink, |this, source, turn| this.advance(source, turn, checksum, observer))
    }

    /// Calls `work` until it has a result. The sink gets all the content,
    /// or all that comes before any damage.
    pub fn drive<S: Source, T, D>(
        &mut self,
        source: &mut S,
        sink: &mut impl Sink,
        mut work: impl Work<S, T, D>,
    ) -> Result<T, Error<D>> {
        loop {
            if let Some(result) = self.fill_once(source, sink, &mut work) {
                return result;
            }
        }
    }

    fn fill_once<S: Source, T, D>(
        &mut self,
        source: &mut S,
        sink: &mut impl Sink,
        work: &mut impl Work<S, T, D>,
    ) -> Option<Result<T, Error<D>>> {
        let result = work(self, source, &mut Turn::new(u64::MAX, &[])).transpose();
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
    /// full or the turn is over first.
    pub fn advance(
        &mut self,
        source: &mut impl Source,
        turn: &mut Turn,
        checksum: &mut impl Checksum,
        observer: &mut impl Observer,
    ) -> Outcome<Option<u64>> {
        let mut has_ended = false;
        while !has_ended && !self.window.is_full() && source.position() < turn.until {
            let block = match self.block {
                Some(block) => block,
                None => self.read_header(source, observer)?,
            };
            let block_has_ended = if block.kind == BlockKind::Stored {
                self.copy_stored(source, block.stored_length, observer).map(|()| true)?
            } else {
                self.replay(source, block, turn)?;
                self.with_reader(source, 4 * MAX_SYMBOL_BYTES, |this, reader| this.symbols(reader, observer))?
            };
            self.block = (!block_has_ended).then_some(block);
            has_ended = block_has_ended && block.is_final;
        }
        if has_ended {
            self.with_reader(source, 0, |_, reader| show(observer, Event::Padding(reader.align()?)))?;
        }
        self.length += self.window.sum(checksum);
        Ok(has_ended.then_some(self.length))
    }

    fn with_reader<T>(
        &mut self,
        source: &mut impl Source,
        wanted: usize,
        read: impl FnOnce(&mut Self, &mut BitReader) -> Outcome<T>,
    ) -> Outcome<T> {
        let mut bit_offset = self.bit_offset;
        let result = bit_offset.read(source, wanted, |reader| read(self, reader));
        self.bit_offset = bit_offset;
        result
    }

    fn read_header(&mut self, source: &mut impl Source, observer: &mut impl Observer) -> Outcome<Header> {
        let were_fixed = self.codes.are_fixed;
        let header = self.with_reader(source, MAX_HEADER_BYTES, |this, reader| {
            this.codes.read_header(reader, this.dialect, observer)
        })?;
        if header.kind != BlockKind::Stored && !(were_fixed && self.codes.are_fixed) {
            self.symbols_until_tables = SYMBOLS_BEFORE_TABLES;
        }
        self.saw_landmark |= header.kind == BlockKind::Dynamic && self.dialect == Dialect::Deflate;
        Ok(header)
    }

    /// Takes the batches that carry on from here. One that was read from this very bit, by the codes of
    /// this very header, holds what the decoder would read: a scout's wrong guess never gets this far.
    fn replay(&mut self, source: &mut impl Source, block: Header, turn: &mut Turn) -> Outcome<()> {
        while let [batch, rest @ ..] = turn.batches
            && batch.bits.start <= self.bit_offset.position(source)
            && !self.window.is_full()
        {
            turn.batches = rest;
            if batch.header == block.offset && self.dialect == Dialect::Deflate {
                let width = (batch.bits.end - batch.bits.start) as usize;
                self.with_reader(source, width / 8 + 2, |this, reader| {
                    // A scout reads the whole file, and this source may end sooner.
                    let is_here = batch.bits.start == reader.offset() && width <= reader.bits_left();
                    if is_here && batch.replay(&mut this.window) {
                        reader.position += width;
                    }
                    Ok(())
                })?;
            }
        }
        Ok(())
    }

    fn copy_stored(
        &mut self,
        source: &mut impl Source,
        mut left: usize,
        observer: &mut impl Observer,
    ) -> Outcome<()> {
        while left > 0 {
            let offset = source.position() * 8;
            let bytes = source.peek(1)?;
            let count = bytes.len().min(left);
            if count == 0 {
                return Err(ErrorKind::EarlyEnd("the rest of a stored block").at(offset));
            }
            show(observer, Event::StoredBytes { offset, bytes: self.window.append(&bytes[..count]) })?;
            source.consume(count);
            left -= count;
        }
        Ok(())
    }

    /// Decodes symbols until the view or the window needs attention. Returns whether the block has ended.
    fn symbols<O: Observer>(&mut self, reader: &mut BitReader, observer: &mut O) -> Outcome<bool> {
        // A view shorter than was asked for is the end of the source.
        let margin = if reader.bytes.len() < 4 * MAX_SYMBOL_BYTES { 0 } else { MAX_SYMBOL_BYTES };
        with_kernel!(|_| loop {
            if !O::WATCHING && self.symbols_until_tables == 0 {
                fast::decode(&self.tables, reader, &mut self.window);
            }
            if self.window.is_full() || reader.bytes_left() < margin {
                break Ok(false);
            }
            match self.careful_symbol(reader, observer) {
                Ok(false) => {}
                finished => break finished,
            }
            if !O::WATCHING && self.symbols_until_tables > 0 {
                self.symbols_until_tables -= 1;
                if self.symbols_until_tables == 0 {
                    self.tables.build(&self.codes, self.dialect);
                }
            }
        })
    }

    /// Decodes one symbol with every check. Returns whether it ended the block.
    #[inline(always)]
    fn careful_symbol(&mut self, reader: &mut BitReader, observer: &mut impl Observer) -> Outcome<bool> {
        match self.codes.read_symbol(reader, self.dialect)? {
            Symbol::Literal(code, byte) => {
                self.window.append(&[byte]);
                show(observer, Event::Literal(code, byte)).map(|()| false)
            }
            Symbol::Match { length, distance } => {
                let available = self.window.end - self.window.floor;
                if distance.value > available {
                    let kind = ErrorKind::DistanceTooFar { distance: distance.value, available };
                    return Err(kind.at(distance.code.offset));
                }
                let text = self.window.repeat(length.value, distance.value);
                show(observer, Event::Match { length, distance, text }).map(|()| false)
            }
            Symbol::EndOfBlock(code) => show(observer, Event::EndOfBlock(code)).map(|()| true),
        }
    }
}
