//! The one decoder: a careful loop that checks and can show everything, and a fast loop for the bulk.

mod codebook;
mod damage;
mod fast;
mod header;
mod observer;
mod reader;
mod steps;
mod window;

pub use damage::{Alphabet, Damage, DamageKind};
pub use observer::{Bits, Coded, Event, Observer};

use super::alphabet::{BlockKind, Dialect, END_OF_BLOCK};
use super::kernel::with_kernel;
use crate::stream::{Checksum, Fault, IoFault, Sink, Source};
use codebook::Codebook;
use header::{Codes, MAX_HEADER_BYTES};
use reader::BitReader;
use steps::Tables;
use window::Window;

type Outcome<T> = Result<T, Fault<Damage>>;

/// The fast loop's tables are built only for a block that outlasts this many symbols, so that a stream of
/// tiny blocks or members does not pay for them.
const SYMBOLS_BEFORE_TABLES: u32 = 24;
/// The longest symbol: two codes of 15 bits, and Deflate64's 16 and 14 extra bits.
const MAX_SYMBOL_BYTES: usize = 8;

pub struct Decoder {
    codes: Codes,
    tables: Box<Tables>,
    /// Counts down to building `tables` for the current codes.
    symbols_until_tables: u32,
    dialect: Dialect,
    window: Window,
    /// The bits of the source's next byte that have been read.
    bit_offset: usize,
}

#[inline(always)]
fn show(observer: &mut impl Observer, event: Event) -> Outcome<()> {
    observer.see(event).map_err(|error| IoFault::Write(error).into())
}

impl Decoder {
    pub fn new() -> Decoder {
        Decoder {
            codes: Codes { litlen: Codebook::empty(), distance: Codebook::empty(), are_fixed: false },
            tables: Tables::new(),
            symbols_until_tables: SYMBOLS_BEFORE_TABLES,
            dialect: Dialect::Deflate,
            window: Window::new(),
            bit_offset: 0,
        }
    }

    /// Decodes one stream, leaves `source` just past it, and returns the length of its content.
    /// The last of the content stays in the decoder until `flush` or `discard`, so short streams share a write.
    pub fn decode(
        &mut self,
        dialect: Dialect,
        source: &mut impl Source,
        sink: &mut impl Sink,
        checksum: &mut impl Checksum,
        observer: &mut impl Observer,
    ) -> Outcome<u64> {
        if dialect != self.dialect {
            (self.dialect, self.codes.are_fixed) = (dialect, false);
        }
        self.bit_offset = 0;
        self.window.start_stream();
        let mut length = 0;
        let mut make_room = |window: &mut Window| {
            if window.is_full() {
                length += window.sum(checksum);
                window.slide(sink)?;
            }
            Ok::<(), IoFault>(())
        };
        loop {
            let were_fixed = self.codes.are_fixed;
            let header = self.with_reader(source, MAX_HEADER_BYTES, |this, reader| {
                this.codes.read_header(reader, dialect, observer)
            })?;
            if header.kind != BlockKind::Stored && !(were_fixed && self.codes.are_fixed) {
                self.symbols_until_tables = SYMBOLS_BEFORE_TABLES;
            }
            make_room(&mut self.window)?;
            if header.kind == BlockKind::Stored {
                self.copy_stored(source, header.stored_length, observer)?;
            } else {
                while !self.with_reader(source, 4 * MAX_SYMBOL_BYTES, |this, reader| {
                    this.symbols(reader, observer)
                })? {
                    make_room(&mut self.window)?;
                }
            }
            if header.is_final {
                self.with_reader(source, 0, |_, reader| show(observer, Event::Padding(reader.align()?)))?;
                return Ok(length + self.window.sum(checksum));
            }
        }
    }

    pub fn flush(&mut self, sink: &mut impl Sink) -> Result<(), IoFault> {
        self.window.flush(sink)
    }

    pub fn discard(&mut self) {
        self.window.clear();
    }

    /// Runs `read` with at least `wanted` bytes in view, unless the source has fewer, and consumes what it read.
    fn with_reader<T>(
        &mut self,
        source: &mut impl Source,
        wanted: usize,
        read: impl FnOnce(&mut Self, &mut BitReader) -> Outcome<T>,
    ) -> Outcome<T> {
        let origin = source.position() * 8;
        let bytes = source.peek(wanted.max(self.bit_offset.div_ceil(8)))?;
        let mut reader = BitReader { bytes, position: self.bit_offset, origin };
        let result = read(self, &mut reader)?;
        let position = reader.position;
        source.consume(position / 8);
        self.bit_offset = position % 8;
        Ok(result)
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
                return Err(DamageKind::EarlyEnd("the rest of a stored block").at(offset));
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
        let (symbol, code) = reader.symbol(&self.codes.litlen, Alphabet::Litlen)?;
        if let Ok(byte) = u8::try_from(symbol) {
            self.window.append(&[byte]);
            return show(observer, Event::Literal(code, byte)).map(|()| false);
        }
        if symbol == END_OF_BLOCK {
            return show(observer, Event::EndOfBlock(code)).map(|()| true);
        }
        let Some(slot) = self.dialect.length(symbol) else {
            return Err(DamageKind::ReservedSymbol(Alphabet::Litlen, symbol).at(code.offset));
        };
        let length = reader.finish((symbol, code), slot)?;

        let (symbol, code) = reader.symbol(&self.codes.distance, Alphabet::Distance)?;
        let Some(slot) = self.dialect.distance(symbol) else {
            return Err(DamageKind::ReservedSymbol(Alphabet::Distance, symbol).at(code.offset));
        };
        let distance = reader.finish((symbol, code), slot)?;
        let available = self.window.end - self.window.floor;
        if distance.value > available {
            return Err(DamageKind::DistanceTooFar { distance: distance.value, available }.at(code.offset));
        }
        let text = self.window.repeat(length.value, distance.value);
        show(observer, Event::Match { length, distance, text }).map(|()| false)
    }
}
