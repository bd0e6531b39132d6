//! Turning the decoder's events into items for a view, and adding up the bits of each block. Fields have the names
//! of RFC 1951 §3.2.3 to §3.2.7.

use std::io;

use super::expect::{Comparison, Context, Difference};
use super::item::*;
use super::partial::{self, Due};
use crate::deflate::alphabet::*;
use crate::deflate::decode::{Alphabet, Bits, Coded, Event, Observer};
use crate::explain::codebook::BitCursor;
use crate::explain::value::{Value, counted};
use crate::io::ReadAt;

const STORED_BYTES_PER_SPAN: usize = 32;

pub struct Tracer<'v> {
    view: &'v mut dyn View,
    pub dialect: Dialect,
    /// The first bit that has not been explained.
    pub bit: u64,
    /// The bit at which the first block starts.
    pub first_block: Option<u64>,
    block: Option<Block>,
    blocks: u64,
    total: Totals,
    litlen_symbols: usize,
    has_shown_fixed_codes: bool,
    /// Stored bytes wait for a whole span, so that the output does not depend on how the input arrives.
    stored: Vec<u8>,
    stored_left: usize,
    codes: CodeLengths,
    due: Due,
    /// How much content came before the current stream.
    stream_start: u64,
    comparison: Option<Comparison<'v>>,
    /// Once there is one, nothing more is shown.
    difference: Option<Difference>,
}

impl<'v> Tracer<'v> {
    pub fn new(view: &'v mut dyn View, expected: Option<&'v dyn ReadAt>) -> Self {
        Tracer {
            view,
            dialect: Dialect::Deflate,
            bit: 0,
            first_block: None,
            block: None,
            blocks: 0,
            total: Totals::default(),
            litlen_symbols: 0,
            has_shown_fixed_codes: false,
            stored: Vec::new(),
            stored_left: 0,
            codes: CodeLengths::default(),
            due: Due::Other,
            stream_start: 0,
            comparison: expected.map(Comparison::new),
            difference: None,
        }
    }

    pub fn has_content(&self) -> bool {
        self.total.content > 0
    }

    pub fn section(&mut self, title: &str) -> io::Result<()> {
        self.stream_start = self.total.content;
        self.view.show(Item::Section(self.bit, title))
    }

    pub fn note(&mut self, message: &str) -> io::Result<()> {
        self.view.show(Item::Note(self.bit, message))
    }

    /// Whole bytes outside the DEFLATE stream.
    pub fn bytes(&mut self, name: &str, size: u64, value: Value, meaning: &str) -> io::Result<()> {
        self.span(8 * size, Role::Field { name, bits: None, value, meaning })
    }

    /// Ends the block that was being read, if any, after showing all that it held.
    pub fn end_block(&mut self) -> io::Result<()> {
        self.flush_stored()?;
        self.block.take().map_or(Ok(()), |block| self.view.show(Item::BlockEnd(&block)))
    }

    pub fn problem(&mut self, problem: Problem) -> io::Result<()> {
        self.view.show(Item::Problem(problem))
    }

    /// The parts of the symbol or field that is due, whose bits `next` has.
    pub fn parts(&self, next: BitCursor) -> Vec<Row> {
        partial::parts(self.due, &self.codes, self.dialect, self.bit, next)
    }

    /// Where the content first differs from what was expected. If the file `has_ended`, too little content does.
    pub fn take_difference(&mut self, has_ended: bool) -> Option<Difference> {
        let context = Context { codes: &self.codes, dialect: self.dialect, start: self.stream_start };
        let comparison = self.comparison.as_mut().filter(|_| has_ended);
        self.difference.take().or_else(|| comparison?.finish(self.bit, self.total.content, context))
    }

    pub fn finish(&mut self) -> io::Result<()> {
        let other_bits = self.bit - self.total.bits();
        self.view.show(Item::Total { blocks: self.blocks, totals: self.total, other_bits })
    }

    fn span(&mut self, width: u64, role: Role) -> io::Result<()> {
        if self.difference.is_some() {
            return Ok(());
        }
        let span = Span { bit: self.bit, width, position: self.total.content, role };
        if let Some(comparison) = &mut self.comparison {
            let context = Context { codes: &self.codes, dialect: self.dialect, start: self.stream_start };
            self.difference = comparison.check(&span, context);
        }
        if let Some(block) = &mut self.block {
            block.totals.add(&span);
            self.total.add(&span);
        }
        self.bit += width;
        if width == 0 { Ok(()) } else { self.view.show(Item::Span(span)) }
    }

    fn field(&mut self, name: &str, bits: Bits, meaning: &str) -> io::Result<()> {
        debug_assert_eq!(bits.offset, self.bit);
        let value = Value::Number(bits.value.into());
        self.span(bits.width.into(), Role::Field { name, bits: Some(bits), value, meaning })
    }

    fn code(&mut self, alphabet: Alphabet, lengths: &[u8], is_fixed: bool) -> io::Result<()> {
        self.view.show(Item::Code(Code { alphabet, lengths, dialect: self.dialect, is_fixed }))
    }

    fn kind(&mut self, bits: Bits, kind: BlockKind) -> io::Result<()> {
        self.block.iter_mut().for_each(|block| block.kind = Some(kind));
        let meaning = match kind {
            BlockKind::Stored => "stored, with no compression",
            BlockKind::Fixed => "fixed Huffman codes",
            BlockKind::Dynamic => "dynamic Huffman codes",
        };
        self.field("BTYPE", bits, meaning)?;
        if kind == BlockKind::Fixed {
            self.codes.set(Alphabet::Litlen, &FIXED_LITLEN_LENGTHS);
            self.codes.set(Alphabet::Distance, &FIXED_DISTANCE_LENGTHS);
        }
        if kind == BlockKind::Fixed && !std::mem::replace(&mut self.has_shown_fixed_codes, true) {
            self.code(Alphabet::Litlen, &FIXED_LITLEN_LENGTHS, true)?;
            self.code(Alphabet::Distance, &FIXED_DISTANCE_LENGTHS, true)?;
        }
        Ok(())
    }

    fn code_count(&mut self, alphabet: Alphabet, bits: Bits, count: usize) -> io::Result<()> {
        let name = match alphabet {
            Alphabet::Litlen => {
                self.litlen_symbols = count;
                "HLIT"
            }
            Alphabet::Distance => "HDIST",
            Alphabet::Precode => "HCLEN",
        };
        let least = count - bits.value as usize;
        let lengths = counted(count as u64, "length");
        self.field(name, bits, &format!("{least}+{} = {lengths} for the {alphabet} code", bits.value))
    }

    /// The symbol that a header's code length number `index` is for.
    fn symbol_at(&self, index: usize) -> (Alphabet, usize) {
        index
            .checked_sub(self.litlen_symbols)
            .map_or((Alphabet::Litlen, index), |symbol| (Alphabet::Distance, symbol))
    }

    fn store(&mut self, bytes: &[u8]) -> io::Result<()> {
        for &byte in bytes {
            self.stored.push(byte);
            if self.stored.len() == STORED_BYTES_PER_SPAN {
                self.flush_stored()?;
                if self.difference.is_some() {
                    return Ok(());
                }
            }
        }
        self.stored_left -= bytes.len();
        if self.stored_left == 0 { self.end_block() } else { Ok(()) }
    }

    fn flush_stored(&mut self) -> io::Result<()> {
        let mut stored = std::mem::take(&mut self.stored);
        self.span(8 * stored.len() as u64, Role::Stored(&stored))?;
        stored.clear();
        self.stored = stored;
        Ok(())
    }

    fn show(&mut self, event: Event) -> io::Result<()> {
        let width = |coded: &Coded| u64::from(coded.code.width + coded.extra.width);
        match event {
            Event::Final(bits) => {
                self.blocks += 1;
                self.first_block.get_or_insert(self.bit);
                let block =
                    self.block.insert(Block { number: self.blocks, bit: self.bit, ..Block::default() });
                self.view.show(Item::Block(block))?;
                self.field(
                    "BFINAL",
                    bits,
                    if bits.value == 1 { "the last block" } else { "more blocks follow" },
                )
            }
            Event::Kind(bits, kind) => self.kind(bits, kind),
            Event::Padding(bits) => self.field("padding", bits, "up to the next byte"),
            Event::StoredLength(bits) => {
                self.stored_left = bits.value as usize;
                self.field("LEN", bits, "the bytes in this block")
            }
            Event::StoredComplement(bits) => {
                self.field("NLEN", bits, "LEN with every bit flipped")?;
                self.store(&[])
            }
            Event::StoredBytes { offset, bytes } => {
                debug_assert_eq!(offset, self.bit + 8 * self.stored.len() as u64);
                self.store(bytes)
            }
            Event::CodeCount(alphabet, bits, count) => self.code_count(alphabet, bits, count),
            Event::PrecodeLength { symbol, bits } => {
                let length = if bits.value == 0 {
                    "is unused".into()
                } else {
                    format!("has {}", counted(bits.value.into(), "bit"))
                };
                self.field("CLEN", bits, &format!("code-length symbol {symbol} {length}"))
            }
            Event::CodeLengths { run, first, length } => {
                let (first, last) = (self.symbol_at(first), self.symbol_at(first + run.value - 1));
                self.span(width(&run), Role::Lengths { run, length, first, last })
            }
            Event::Code(alphabet, lengths) => {
                self.codes.set(alphabet, lengths);
                self.code(alphabet, lengths, false)
            }
            Event::Literal(bits, byte) => self.span(bits.width.into(), Role::Literal(bits, &[byte])),
            Event::Match { length, distance, text } => {
                self.span(width(&length) + width(&distance), Role::Match { length, distance, text })
            }
            Event::EndOfBlock(bits) => {
                self.span(bits.width.into(), Role::EndOfBlock(bits))?;
                self.end_block()
            }
        }
    }
}

impl Observer for Tracer<'_> {
    fn see(&mut self, event: Event) -> io::Result<()> {
        self.due = due_after(&event);
        self.show(event)?;
        // An error is the only way to stop the decoder.
        if self.difference.is_some() { Err(io::ErrorKind::Other.into()) } else { Ok(()) }
    }
}

fn due_after(event: &Event) -> Due {
    match event {
        Event::Final(_) => Due::Field("BTYPE", 2),
        Event::StoredLength(_) => Due::Field("NLEN", 16),
        Event::Kind(_, BlockKind::Dynamic) => Due::Field("HLIT", 5),
        Event::CodeCount(Alphabet::Litlen, ..) => Due::Field("HDIST", 5),
        Event::Code(Alphabet::Precode, _) | Event::CodeLengths { .. } => Due::Symbol(Alphabet::Precode),
        Event::Kind(_, BlockKind::Fixed)
        | Event::Code(Alphabet::Distance, _)
        | Event::Literal(..)
        | Event::Match { .. } => Due::Symbol(Alphabet::Litlen),
        _ => Due::Other,
    }
}
