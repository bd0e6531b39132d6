//! Block headers (RFC 1951 §3.2.3), the Huffman codes that they define, and the checked decoding of one symbol.

use super::bit_reader::BitReader;
use super::code::HuffmanCode;
use super::error::{Alphabet, DecodeResult, ErrorKind};
use super::observer::{Bits, Coded, Event, Observer, notify};
use crate::deflate::alphabet::*;

/// The longest header: 17 bits of counts, the precode, and 320 code lengths of 7 bits, with room to spare.
pub const MAX_HEADER_BYTES: usize = 320;
/// The longest symbol: two codes of 15 bits, and Deflate64's 16 and 14 extra bits.
pub const MAX_SYMBOL_BYTES: usize = 8;

#[derive(Clone, Copy)]
pub struct Header {
    /// The offset of its first bit in the file.
    pub offset: u64,
    pub is_final: bool,
    pub kind: BlockKind,
    pub stored_length: usize,
}

/// The current block's two codes.
pub struct Codes {
    pub litlen: HuffmanCode,
    pub distance: HuffmanCode,
    /// Whether these are the fixed codes (RFC 1951 §3.2.6), so that a run of fixed blocks builds them once.
    pub are_fixed: bool,
}

pub enum Symbol {
    Literal(Bits, u8),
    Match { length: Coded, distance: Coded },
    EndOfBlock(Bits),
}

impl Codes {
    pub fn empty() -> Codes {
        Codes { litlen: HuffmanCode::empty(), distance: HuffmanCode::empty(), are_fixed: false }
    }

    /// Reads a literal, a length with its distance, or the end of the block (RFC 1951 §3.2.5).
    #[inline(always)]
    pub fn read_symbol(&self, reader: &mut BitReader, dialect: Dialect) -> DecodeResult<Symbol> {
        let (symbol, code) = reader.symbol(&self.litlen, Alphabet::Litlen)?;
        if let Ok(byte) = u8::try_from(symbol) {
            return Ok(Symbol::Literal(code, byte));
        }
        if symbol == END_OF_BLOCK {
            return Ok(Symbol::EndOfBlock(code));
        }
        let Some(slot) = dialect.length(symbol) else {
            return Err(ErrorKind::ReservedSymbol(Alphabet::Litlen, symbol).at(code.offset));
        };
        let length = reader.extra_bits((symbol, code), slot)?;

        let (symbol, code) = reader.symbol(&self.distance, Alphabet::Distance)?;
        let Some(slot) = dialect.distance(symbol) else {
            return Err(ErrorKind::ReservedSymbol(Alphabet::Distance, symbol).at(code.offset));
        };
        Ok(Symbol::Match { length, distance: reader.extra_bits((symbol, code), slot)? })
    }

    /// Reads a block header, and makes these the codes of its block.
    pub fn read_header(
        &mut self,
        reader: &mut BitReader,
        dialect: Dialect,
        observer: &mut impl Observer,
    ) -> DecodeResult<Header> {
        let is_final = reader.take(1, "a block header")?;
        notify(observer, Event::Final(is_final))?;
        let kind_bits = reader.take(2, "a block type")?;
        let kind = match kind_bits.value {
            0 => BlockKind::Stored,
            1 => BlockKind::Fixed,
            2 => BlockKind::Dynamic,
            _ => return Err(ErrorKind::ReservedBlockType.at(kind_bits.offset)),
        };
        notify(observer, Event::Kind(kind_bits, kind))?;
        let mut stored_length = 0;
        match kind {
            BlockKind::Stored => stored_length = read_stored_length(reader, observer)?,
            BlockKind::Fixed if self.are_fixed => {}
            BlockKind::Fixed => {
                self.build(&FIXED_LITLEN_LENGTHS, &FIXED_DISTANCE_LENGTHS, reader.offset(), &mut ())?;
                self.are_fixed = true;
            }
            BlockKind::Dynamic => self.read_dynamic(reader, dialect, observer)?,
        }
        Ok(Header { offset: is_final.offset, is_final: is_final.value == 1, kind, stored_length })
    }

    /// Reads HLIT, HDIST, HCLEN, the precode, and the code lengths written in it (RFC 1951 §3.2.7).
    fn read_dynamic(
        &mut self,
        reader: &mut BitReader,
        dialect: Dialect,
        observer: &mut impl Observer,
    ) -> DecodeResult<()> {
        self.are_fixed = false;
        let mut count = |alphabet, width, least, most| {
            let bits = reader.take(width, "the sizes of a dynamic block's codes")?;
            let found = least + bits.value as usize;
            if found > most {
                return Err(ErrorKind::TooManyCodes { alphabet, most, found }.at(bits.offset));
            }
            notify(observer, Event::CodeCount(alphabet, bits, found)).map(|()| found)
        };
        let litlens = count(Alphabet::Litlen, 5, FIRST_LENGTH, LITLEN_SYMBOLS)?;
        let distances = count(Alphabet::Distance, 5, 1, dialect.distance_symbols())?;
        let precodes = count(Alphabet::Precode, 4, 4, PRECODE_SYMBOLS)?;

        let start = reader.offset();
        let mut precode_lengths = [0; PRECODE_SYMBOLS];
        for &symbol in &PRECODE_ORDER[..precodes] {
            let bits = reader.take(3, "a length of the code-length code")?;
            precode_lengths[symbol] = bits.value as u8;
            notify(observer, Event::PrecodeLength { symbol, bits })?;
        }
        // The precode borrows the distance code's memory, which is not needed until the lengths are read.
        let precode = &mut self.distance;
        precode.build(&precode_lengths, Alphabet::Precode).map_err(|kind| kind.at(start))?;
        notify(observer, Event::Code(Alphabet::Precode, &precode_lengths))?;

        let start = reader.offset();
        let mut lengths = [0; LITLEN_SYMBOLS + DISTANCE_SLOTS.len()];
        let lengths = &mut lengths[..litlens + distances];
        read_code_lengths(reader, precode, lengths, observer)?;
        if lengths[END_OF_BLOCK] == 0 {
            return Err(ErrorKind::NoEndOfBlock.at(start));
        }
        self.build(&lengths[..litlens], &lengths[litlens..], start, observer)
    }

    fn build(
        &mut self,
        litlen: &[u8],
        distance: &[u8],
        at: u64,
        observer: &mut impl Observer,
    ) -> DecodeResult<()> {
        self.litlen.build(litlen, Alphabet::Litlen).map_err(|kind| kind.at(at))?;
        notify(observer, Event::Code(Alphabet::Litlen, litlen))?;
        self.distance.build(distance, Alphabet::Distance).map_err(|kind| kind.at(at))?;
        notify(observer, Event::Code(Alphabet::Distance, distance))
    }
}

/// Reads LEN and NLEN, which start at a byte boundary (RFC 1951 §3.2.4).
fn read_stored_length(reader: &mut BitReader, observer: &mut impl Observer) -> DecodeResult<usize> {
    notify(observer, Event::Padding(reader.align()?))?;
    let length = reader.take(16, "a stored block's length")?;
    notify(observer, Event::StoredLength(length))?;
    let complement = reader.take(16, "a stored block's length")?;
    if length.value ^ complement.value != 0xffff {
        let kind = ErrorKind::StoredLength { length: length.value, complement: complement.value };
        return Err(kind.at(complement.offset));
    }
    notify(observer, Event::StoredComplement(complement))?;
    Ok(length.value as usize)
}

/// Fills `lengths`, which starts as zeros. The lengths of both codes form one sequence, so a run may cross from
/// one into the other (RFC 1951 §3.2.7).
fn read_code_lengths(
    reader: &mut BitReader,
    precode: &HuffmanCode,
    lengths: &mut [u8],
    observer: &mut impl Observer,
) -> DecodeResult<()> {
    let mut first = 0;
    while first < lengths.len() {
        let (symbol, code) = reader.symbol(precode, Alphabet::Precode)?;
        let run = reader.extra_bits((symbol, code), run_slot(symbol))?;
        let left = lengths.len() - first;
        match symbol {
            ..REPEAT_PREVIOUS => lengths[first] = symbol as u8,
            REPEAT_PREVIOUS if first == 0 => return Err(ErrorKind::NothingToRepeat.at(code.offset)),
            _ if run.value > left => {
                return Err(ErrorKind::RunTooLong { run: run.value, left }.at(code.offset));
            }
            REPEAT_PREVIOUS => {
                let previous = lengths[first - 1];
                lengths[first..first + run.value].fill(previous);
            }
            _ => {}
        }
        notify(observer, Event::CodeLengths { run, first, length: lengths[first] })?;
        first += run.value;
    }
    Ok(())
}
