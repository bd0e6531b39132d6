//! The decoder proper: the state of one stream, and the loop over its blocks (RFC 1951 §3.2.3). It does no I/O, and
//! owns neither its input nor its history.
//!
//! Two loops decode a block's symbols. The fast loop (`fast/`) does nearly all of them, and stops at anything
//! unusual: a long codeword, the end of the block, the end of a buffer, or invalid data. The checked loop, here,
//! then decodes one symbol with every check and starts the fast loop again. So only the checked loop reports
//! errors, and only it shows symbols to an `Observer`.
//!
//! It can stop at any byte of either buffer. A field or a symbol is read whole or not at all: if the input ends within
//! one, the error is `EarlyEnd`, the reader is left at its start, and a call with more input goes on from there.

use super::bit_reader::BitReader;
use super::error::{DecodeResult, ErrorKind};
use super::fast::{self, DecodeTables, TableBuffer, TableSize};
#[cfg(feature = "cli")]
use super::header::Codes;
use super::header::{Header, HeaderReader, Symbol};
use super::observer::{Event, Observer, notify};
use super::output::Output;
use crate::deflate::alphabet::{BlockKind, Dialect, WINDOW};
use crate::deflate::kernel::with_kernel;
use crate::deflate::stream::{Allocator, Heap};

/// A block is expected to be at most this many times as long as the block before it, or as its own part so far.
const GROWTH: u64 = 4;

/// What comes next in the stream.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Header,
    Stored {
        left: usize,
    },
    Symbol,
    /// A literal for which there was no room.
    Literal(u8),
    /// The rest of a match for which there was no room.
    Match {
        left: usize,
        distance: usize,
    },
    /// The padding after the final block.
    End,
}

/// Where `advance` stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    /// After a block's header.
    Header(BlockKind),
    EndOfBlock,
    /// The output is full, or has reached its limit.
    NeedsRoom,
    /// After the stream's last byte.
    End,
}

#[derive(Clone)]
pub struct BlockDecoder<A: Allocator = Heap> {
    place: Place,
    dialect: Dialect,
    /// The greatest distance allowed.
    window: usize,
    headers: HeaderReader,
    tables: TableBuffer<A>,
    /// The bits that the last dynamic block took.
    previous_bits: u64,
    /// Of the last symbol that found too little room: its bits, and the bytes that it stands for.
    delayed: (u8, usize),
}

impl<A: Allocator> BlockDecoder<A> {
    pub fn new(allocator: A) -> Self {
        BlockDecoder {
            place: Place::Header,
            dialect: Dialect::Deflate,
            window: WINDOW,
            headers: HeaderReader::new(),
            tables: TableBuffer::new(allocator),
            previous_bits: u64::MAX,
            delayed: (0, 0),
        }
    }

    /// Makes ready for a new stream. `window` is a power of two, and only DEFLATE's may be less than the dialect's.
    pub fn reset(&mut self, dialect: Dialect, window: usize) {
        (self.place, self.dialect, self.window, self.previous_bits) =
            (Place::Header, dialect, window, u64::MAX);
        self.headers.reset();
    }

    /// Goes on between two symbols of a block with these codes.
    #[cfg(feature = "cli")]
    pub fn enter_block(&mut self, codes: Codes, is_final: bool) {
        self.headers.assume(codes, is_final);
        self.tables.clear();
        self.place = Place::Symbol;
    }

    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    pub fn window(&self) -> usize {
        self.window
    }

    #[cfg(feature = "cli")]
    pub fn codes(&self) -> &Codes {
        self.headers.codes()
    }

    /// The current block's header, if a symbol of it comes next.
    pub fn between_symbols(&self) -> Option<Header> {
        (self.place == Place::Symbol).then_some(self.headers.header)
    }

    /// Whether a symbol or a whole block comes next.
    pub fn is_at_boundary(&self) -> bool {
        self.place == Place::Symbol || self.place == Place::Header && !self.headers.is_within_header()
    }

    /// Decodes up to the next `Stop`.
    #[inline(always)]
    pub fn advance(
        &mut self,
        reader: &mut BitReader,
        output: &mut Output,
        observer: &mut impl Observer,
    ) -> DecodeResult<Stop> {
        let has_block_ended = match self.place {
            Place::Header => return self.read_header(reader, observer),
            Place::Stored { left } => self.copy_stored(left, reader, output, observer)?,
            Place::Symbol => self.decode_symbols(reader, output, observer)?,
            Place::Literal(byte) => {
                if !output.append(&[byte]).is_empty() {
                    self.place = Place::Symbol;
                }
                self.place == Place::Symbol && self.decode_symbols(reader, output, observer)?
            }
            Place::Match { left, distance } => {
                self.place = Place::after_match(left - output.repeat(left, distance).len(), distance);
                self.place == Place::Symbol && self.decode_symbols(reader, output, observer)?
            }
            Place::End => return notify(observer, Event::Padding(reader.align()?)).map(|()| Stop::End),
        };
        if !has_block_ended {
            return Ok(Stop::NeedsRoom);
        }
        let header = self.headers.header;
        if header.kind == BlockKind::Dynamic {
            self.previous_bits = reader.offset().wrapping_sub(header.offset);
        }
        self.place = if header.is_final { Place::End } else { Place::Header };
        Ok(Stop::EndOfBlock)
    }

    fn read_header(&mut self, reader: &mut BitReader, observer: &mut impl Observer) -> DecodeResult<Stop> {
        let Header { kind, stored_length, .. } = self.headers.read(reader, self.dialect, observer)?;
        self.tables.clear();
        self.place =
            if kind == BlockKind::Stored { Place::Stored { left: stored_length } } else { Place::Symbol };
        Ok(Stop::Header(kind))
    }

    /// Copies the bytes of a stored block (RFC 1951 §3.2.4). Returns whether the block has ended.
    fn copy_stored(
        &mut self,
        left: usize,
        reader: &mut BitReader,
        output: &mut Output,
        observer: &mut impl Observer,
    ) -> DecodeResult<bool> {
        let (offset, rest) = (reader.offset(), &reader.bytes[reader.position / 8..]);
        let bytes = output.append(&rest[..left.min(rest.len())]);
        let count = bytes.len();
        if count > 0 {
            notify(observer, Event::StoredBytes { offset, bytes })?;
        }
        reader.position += 8 * count;
        self.place = Place::Stored { left: left - count };
        if count < left && count == rest.len() {
            return Err(ErrorKind::EarlyEnd("the rest of a stored block").at(reader.offset()));
        }
        Ok(count == left)
    }

    /// Decodes symbols until a buffer ends. Returns whether the block has ended.
    fn decode_symbols<O: Observer>(
        &mut self,
        reader: &mut BitReader,
        output: &mut Output,
        observer: &mut O,
    ) -> DecodeResult<bool> {
        let this = self;
        // A symbol comes before the tables. So none are built for a block that is empty, or was all speculated.
        with_kernel!(|_, this, reader, output| loop {
            match this.checked_symbol(reader, output, observer) {
                Ok(None) => {}
                Ok(Some(has_ended)) => break Ok(has_ended),
                Err(error) => break Err(error),
            }
            if !O::WATCHING
                && fast::can_start(reader, output)
                && let Some(tables) = this.tables(reader, output)
            {
                fast::decode(tables, reader, output);
            }
        })
    }

    /// The fast loop's tables, in a size that suits the work that the block is likely to have left. A block that
    /// proves longer gets larger ones.
    #[inline(always)]
    fn tables(&mut self, reader: &BitReader, output: &Output) -> Option<&DecodeTables> {
        let header = self.headers.header;
        if header.kind == BlockKind::Fixed {
            return DecodeTables::fixed(self.dialect, self.window);
        }
        let so_far = reader.offset().wrapping_sub(header.offset);
        let mut expected = so_far / 8 + reader.bytes_left().min(output.room()) as u64;
        if !header.is_final {
            expected = expected.min(so_far.max(self.previous_bits) / 8 * GROWTH);
        }
        let size = TableSize::for_input(expected.try_into().unwrap_or(usize::MAX));
        self.tables.at_least(size, self.headers.codes(), self.dialect, self.window)
    }

    /// Decodes one symbol with every check. If decoding must stop, it returns whether the block has ended.
    #[inline(always)]
    fn checked_symbol(
        &mut self,
        reader: &mut BitReader,
        output: &mut Output,
        observer: &mut impl Observer,
    ) -> DecodeResult<Option<bool>> {
        if output.end >= output.limit {
            return Ok(Some(false));
        }
        let mut after = reader.clone();
        let symbol = self.headers.codes().read_symbol(&mut after, self.dialect)?;
        let bits = (after.position - reader.position) as u8;
        reader.position = after.position;
        match symbol {
            Symbol::Literal(code, byte) if output.room() == 0 => {
                (self.place, self.delayed) = (Place::Literal(byte), (bits, 1));
                notify(observer, Event::Literal(code, byte)).map(|()| Some(false))
            }
            Symbol::Literal(code, byte) => {
                output.bytes[output.end] = byte;
                output.end += 1;
                notify(observer, Event::Literal(code, byte)).map(|()| None)
            }
            Symbol::Match { length, distance } => {
                // RFC 1951 §3.2.3: a distance cannot reach before the start of the output.
                let available = output.available().min(self.window);
                if distance.value > available {
                    let kind = ErrorKind::DistanceTooFar { distance: distance.value, available };
                    return Err(kind.at(distance.code.offset));
                }
                let text = output.repeat(length.value, distance.value);
                let left = length.value - text.len();
                (self.place, self.delayed) = (Place::after_match(left, distance.value), (bits, length.value));
                notify(observer, Event::Match { length, distance, text })
                    .map(|()| (left > 0).then_some(false))
            }
            Symbol::EndOfBlock(code) => notify(observer, Event::EndOfBlock(code)).map(|()| Some(true)),
        }
    }
}

/// What a decoder is in the middle of.
#[cfg(any(feature = "libz", test))]
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Within {
    /// Before a block, or after the last.
    Gap,
    /// A stored block's LEN comes next.
    StoredLength,
    /// Any other part of a block's header.
    Header,
    Stored {
        left: usize,
    },
    /// A symbol that began `bits` ago, of whose bytes `given` have been produced.
    Symbol {
        bits: u8,
        given: usize,
    },
}

#[cfg(any(feature = "libz", test))]
impl<A: Allocator> BlockDecoder<A> {
    pub fn headers(&self) -> &HeaderReader {
        &self.headers
    }

    /// Takes back BFINAL, if nothing after it has been read.
    pub fn unread_final_bit(&mut self) {
        if self.headers.has_only_final_bit() {
            self.headers.reset();
        }
    }

    pub fn within(&self) -> Within {
        let (bits, length) = self.delayed;
        match self.place {
            Place::Header if self.headers.awaits_stored_length() => Within::StoredLength,
            Place::Header if self.headers.is_within_header() && !self.headers.has_only_final_bit() => {
                Within::Header
            }
            Place::Header | Place::End => Within::Gap,
            Place::Stored { left } => Within::Stored { left },
            Place::Symbol => Within::Symbol { bits: 0, given: 0 },
            Place::Literal(_) => Within::Symbol { bits, given: 0 },
            Place::Match { left, .. } => Within::Symbol { bits, given: length - left },
        }
    }
}

impl Place {
    #[inline(always)]
    fn after_match(left: usize, distance: usize) -> Place {
        if left == 0 { Place::Symbol } else { Place::Match { left, distance } }
    }
}
