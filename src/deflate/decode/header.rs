//! Block headers (RFC 1951 §3.2.3), the Huffman codes that they define, and the checked decoding of one symbol.

use std::hint::select_unpredictable;
use std::sync::LazyLock;

use super::bit_reader::BitReader;
use super::code::{HuffmanCode, SymbolLength};
use super::error::{Alphabet, DecodeResult, ErrorKind};
use super::observer::{Bits, Coded, Event, Observer, notify};
use crate::deflate::alphabet::*;
use crate::deflate::kernel::with_kernel;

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

/// The fixed codes have the most symbols (RFC 1951 §3.2.6).
pub type LitlenCode = HuffmanCode<{ FIXED_LITLEN_LENGTHS.len() }>;
type DistanceCode = HuffmanCode<{ FIXED_DISTANCE_LENGTHS.len() }>;

/// A block's two codes.
#[derive(Clone)]
pub struct Codes {
    pub litlen: LitlenCode,
    pub distance: DistanceCode,
}

pub enum Symbol {
    Literal(Bits, u8),
    Match { length: Coded, distance: Coded },
    EndOfBlock(Bits),
}

impl Codes {
    fn empty() -> Codes {
        Codes { litlen: HuffmanCode::empty(), distance: HuffmanCode::empty() }
    }

    pub fn from_lengths(litlen: &[u8], distance: &[u8]) -> Result<Codes, ErrorKind> {
        let mut codes = Codes::empty();
        codes.litlen.build_from_lengths(litlen, Alphabet::Litlen)?;
        codes.distance.build_from_lengths(distance, Alphabet::Distance).map(|()| codes)
    }

    /// The codes of RFC 1951 §3.2.6.
    pub fn fixed() -> &'static Codes {
        static FIXED: LazyLock<Codes> = LazyLock::new(|| {
            Codes::from_lengths(&FIXED_LITLEN_LENGTHS, &FIXED_DISTANCE_LENGTHS).expect("both are complete")
        });
        &FIXED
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
}

/// The fields of a header, in their order.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Field {
    Final,
    Kind,
    StoredLength,
    StoredComplement,
    /// HLIT, HDIST and HCLEN.
    Counts,
    PrecodeLengths,
    CodeLengths,
}

/// A run of repeats is listed with one store of this many symbols.
const RUN_STORE: usize = 8;
const _: () = assert!(run_slot(REPEAT_PREVIOUS).last() as usize <= RUN_STORE);

/// Reads block headers. If the input ends within one, the bit reader is left at the start of the field that was cut,
/// and the next call goes on from that field.
#[derive(Clone)]
pub struct HeaderReader {
    next: Field,
    /// Which of the counts or the lengths is next.
    index: usize,
    /// The last header, or as much as has been read of the next.
    pub header: Header,
    /// The codes of the last dynamic block. While its lengths are read, the precode stands in for the distance code.
    dynamic: Codes,
    /// How many lengths there are for the literal/length code, the distance code and the precode.
    counts: [usize; 3],
    precode_lengths: [u8; PRECODE_SYMBOLS],
    /// The bit offset of the lengths that are being read.
    lengths_offset: u64,
    /// The symbols of both codes that have codewords. Distance symbols are numbered after the others.
    used: [SymbolLength; LITLEN_SYMBOLS + DISTANCE_SLOTS.len() + RUN_STORE],
    used_count: usize,
    previous_length: usize,
}

impl HeaderReader {
    pub fn new() -> HeaderReader {
        HeaderReader {
            next: Field::Final,
            index: 0,
            header: Header { offset: 0, is_final: false, kind: BlockKind::Stored, stored_length: 0 },
            dynamic: Codes::empty(),
            counts: [0; _],
            precode_lengths: [0; _],
            lengths_offset: 0,
            used: [SymbolLength::default(); _],
            used_count: 0,
            previous_length: 0,
        }
    }

    /// The codes of the block whose header was read last.
    #[inline(always)]
    pub fn codes(&self) -> &Codes {
        if self.header.kind == BlockKind::Fixed { Codes::fixed() } else { &self.dynamic }
    }

    /// Acts as if it had read the header of a dynamic block with these codes.
    #[cfg(feature = "cli")]
    pub fn assume(&mut self, codes: Codes, is_final: bool) {
        // No speculated batch has this offset, so none is used for the rest of this block.
        self.header = Header { offset: u64::MAX, is_final, kind: BlockKind::Dynamic, stored_length: 0 };
        self.dynamic = codes;
    }

    pub fn is_within_header(&self) -> bool {
        self.next != Field::Final
    }

    /// Forgets the last header, which may be unfinished.
    pub fn reset(&mut self) {
        (self.next, self.header.is_final, self.used_count) = (Field::Final, false, 0);
    }

    /// Reads a DEFLATE header from its start, for speculation.
    pub fn read_whole(
        &mut self,
        reader: &mut BitReader,
        observer: &mut impl Observer,
    ) -> DecodeResult<Header> {
        self.reset();
        self.read(reader, Dialect::Deflate, observer)
    }

    #[inline(always)]
    pub fn read(
        &mut self,
        reader: &mut BitReader,
        dialect: Dialect,
        observer: &mut impl Observer,
    ) -> DecodeResult<Header> {
        if self.next == Field::Final {
            let bits = reader.take(1, "a block header")?;
            notify(observer, Event::Final(bits))?;
            (self.header.offset, self.header.is_final, self.next) =
                (bits.offset, bits.value == 1, Field::Kind);
        }
        if self.next == Field::Kind {
            let bits = reader.take(2, "a block type")?;
            (self.header.kind, self.next) = match bits.value {
                0 => (BlockKind::Stored, Field::StoredLength),
                1 => (BlockKind::Fixed, Field::Final),
                2 => (BlockKind::Dynamic, Field::Counts),
                _ => return Err(ErrorKind::ReservedBlockType.at(bits.offset)),
            };
            self.index = 0;
            notify(observer, Event::Kind(bits, self.header.kind))?;
            if self.header.kind == BlockKind::Stored {
                notify(observer, Event::Padding(reader.align()?))?;
            }
        }
        match self.header.kind {
            BlockKind::Stored => self.read_stored_length(reader, observer)?,
            BlockKind::Fixed => {}
            BlockKind::Dynamic => {
                let this = &mut *self;
                with_kernel!(|_, this, reader, observer| this.read_dynamic(reader, dialect, observer))?;
            }
        }
        self.next = Field::Final;
        Ok(self.header)
    }

    /// Reads LEN and NLEN, which start at a byte boundary (RFC 1951 §3.2.4).
    fn read_stored_length(
        &mut self,
        reader: &mut BitReader,
        observer: &mut impl Observer,
    ) -> DecodeResult<()> {
        if self.next == Field::StoredLength {
            let length = reader.take(16, "a stored block's length")?;
            notify(observer, Event::StoredLength(length))?;
            (self.header.stored_length, self.next) = (length.value as usize, Field::StoredComplement);
        }
        let (length, complement) =
            (self.header.stored_length as u32, reader.take(16, "a stored block's length")?);
        if length ^ complement.value != 0xffff {
            return Err(
                ErrorKind::StoredLength { length, complement: complement.value }.at(complement.offset)
            );
        }
        notify(observer, Event::StoredComplement(complement))
    }

    /// Reads HLIT, HDIST, HCLEN, the precode, and the code lengths written in it (RFC 1951 §3.2.7).
    #[inline(always)]
    fn read_dynamic(
        &mut self,
        reader: &mut BitReader,
        dialect: Dialect,
        observer: &mut impl Observer,
    ) -> DecodeResult<()> {
        if self.next == Field::Counts {
            let fields = [
                (Alphabet::Litlen, 5, FIRST_LENGTH, LITLEN_SYMBOLS),
                (Alphabet::Distance, 5, 1, dialect.distance_symbols()),
                (Alphabet::Precode, 4, 4, PRECODE_SYMBOLS),
            ];
            while let Some(&(alphabet, width, least, most)) = fields.get(self.index) {
                let bits = reader.take(width, "the sizes of a dynamic block's codes")?;
                let found = least + bits.value as usize;
                if found > most {
                    return Err(ErrorKind::TooManyCodes { alphabet, most, found }.at(bits.offset));
                }
                notify(observer, Event::CodeCount(alphabet, bits, found))?;
                self.counts[self.index] = found;
                self.index += 1;
            }
            self.precode_lengths = [0; _];
            (self.next, self.index, self.lengths_offset) = (Field::PrecodeLengths, 0, reader.offset());
        }
        if self.next == Field::PrecodeLengths {
            for &symbol in &PRECODE_ORDER[self.index..self.counts[2]] {
                let bits = reader.take(3, "a length of the code-length code")?;
                notify(observer, Event::PrecodeLength { symbol, bits })?;
                self.precode_lengths[symbol] = bits.value as u8;
                self.index += 1;
            }
            let built = self.dynamic.distance.build_from_lengths(&self.precode_lengths, Alphabet::Precode);
            built.map_err(|kind| kind.at(self.lengths_offset))?;
            notify(observer, Event::Code(Alphabet::Precode, &self.precode_lengths))?;
            (self.next, self.index, self.lengths_offset) = (Field::CodeLengths, 0, reader.offset());
            self.used_count = 0;
        }
        self.read_code_lengths(reader, observer)?;
        self.build_codes(observer)
    }

    /// Fills `used`. The lengths of both codes form one sequence, so a run may cross from one into the other
    /// (RFC 1951 §3.2.7). No branch here depends on which symbol is read, since no CPU could predict that.
    #[inline(always)]
    fn read_code_lengths(
        &mut self,
        reader: &mut BitReader,
        observer: &mut impl Observer,
    ) -> DecodeResult<()> {
        /// A codeword and its extra bits take 14 bits at most, and one peek gives 56.
        const RUNS_PER_PEEK: usize = 4;
        /// For each precode symbol, the least run that it stands for and its extra bits.
        static RUNS: [[u8; 2]; 32] = {
            let (mut runs, mut symbol) = ([[0; 2]; 32], 0);
            while symbol < PRECODE_SYMBOLS {
                runs[symbol] = [run_slot(symbol).base as u8, run_slot(symbol).extra_bits as u8];
                symbol += 1;
            }
            runs
        };
        let total = self.counts[0] + self.counts[1];
        // Copies, so that they stay in registers.
        let (mut first, mut used_count, mut previous_length) =
            (self.index, self.used_count, self.previous_length);
        let (mut position, end) = (reader.position, 8 * reader.bytes.len());
        let result = 'lengths: loop {
            reader.position = position;
            let mut word = reader.peek();
            for _ in 0..RUNS_PER_PEEK {
                if first == total {
                    break 'lengths Ok(());
                }
                let entry = self.dynamic.distance.look_up(word as u32);
                let (symbol, [base, extra_bits]) = (entry.symbol(), RUNS[entry.symbol() % 32]);
                let mut take = |width: usize, at: usize| {
                    let value = word as u32 & ((1 << width) - 1);
                    word >>= width;
                    Bits { offset: reader.origin + at as u64, width: width as u32, value }
                };
                let code_end = position + entry.length();
                let (code, extra) = (take(entry.length(), position), take(extra_bits.into(), code_end));
                if code_end + usize::from(extra_bits) > end {
                    let (what, cut) =
                        if code_end > end { ("a code length", code) } else { ("extra bits", extra) };
                    break 'lengths Err(ErrorKind::EarlyEnd(what).at(cut.offset));
                }
                position = code_end + usize::from(extra_bits);

                let (run, left) = (usize::from(base) + extra.value as usize, total - first);
                if first == 0 && symbol == REPEAT_PREVIOUS {
                    break 'lengths Err(ErrorKind::NothingToRepeat.at(code.offset));
                }
                if run > left {
                    break 'lengths Err(ErrorKind::RunTooLong { run, left }.at(code.offset));
                }
                let stated = select_unpredictable(symbol < REPEAT_PREVIOUS, symbol, 0);
                let length = select_unpredictable(symbol == REPEAT_PREVIOUS, previous_length, stated);
                let start = SymbolLength::new(first, length);
                let listed: [_; RUN_STORE] = std::array::from_fn(|index| start.plus(index));
                self.used[used_count..][..RUN_STORE].copy_from_slice(&listed);
                used_count += select_unpredictable(length == 0, 0, run);
                let coded = Coded { symbol, code, extra, value: run };
                notify(observer, Event::CodeLengths { run: coded, first, length: length as u8 })?;
                (previous_length, first) = (length, first + run);
            }
        };
        reader.position = position;
        (self.index, self.used_count, self.previous_length) = (first, used_count, previous_length);
        result
    }

    #[inline(always)]
    fn build_codes<O: Observer>(&mut self, observer: &mut O) -> DecodeResult<()> {
        let ([litlens, distances, _], at) = (self.counts, self.lengths_offset);
        let used = &self.used[..self.used_count];
        let (litlen, distance) = used.split_at(used.partition_point(|used| used.symbol() < litlens));
        let (literals, others) = litlen.split_at(litlen.partition_point(|used| used.symbol() < END_OF_BLOCK));
        if others.first().is_none_or(|used| used.symbol() != END_OF_BLOCK) {
            return Err(ErrorKind::NoEndOfBlock.at(at));
        }
        self.dynamic.litlen.build((literals, others), 0, Alphabet::Litlen).map_err(|kind| kind.at(at))?;
        show(&mut self.dynamic.litlen, Alphabet::Litlen, litlens, observer)?;
        self.dynamic
            .distance
            .build((&[], distance), litlens, Alphabet::Distance)
            .map_err(|kind| kind.at(at))?;
        show(&mut self.dynamic.distance, Alphabet::Distance, distances, observer)
    }
}

#[cfg(any(feature = "libz", test))]
impl HeaderReader {
    pub fn has_only_final_bit(&self) -> bool {
        self.next == Field::Kind
    }

    pub fn awaits_stored_length(&self) -> bool {
        self.next == Field::StoredLength
    }

    /// Of both codes of the last dynamic block.
    pub fn codeword_count(&self) -> usize {
        self.used_count
    }
}

/// Shows a finished code to an observer that watches, and makes it ready for the checked loop to decode every symbol.
#[inline(always)]
fn show<O: Observer, const N: usize>(
    code: &mut HuffmanCode<N>,
    alphabet: Alphabet,
    symbols: usize,
    observer: &mut O,
) -> DecodeResult<()> {
    if !O::WATCHING {
        return Ok(());
    }
    let mut lengths = [0; N];
    code.write_lengths(&mut lengths);
    code.build_lookup();
    notify(observer, Event::Code(alphabet, &lengths[..symbols]))
}
