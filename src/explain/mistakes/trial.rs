//! One trial of a DEFLATE stream: a plain reader of RFC 1951 that takes a description of the encoder.
//!
//! A mistake can leave a code that is not a prefix code. Written backwards, the seven bits of a length also start the
//! eight of a literal. So the reader is a depth-first search: where several symbols fit, it takes the first, and comes
//! back for the next if that leads nowhere.

use std::collections::HashMap;
use std::io;
use std::rc::Rc;

use super::place::{Place, Subject, alone};
use super::table::Encoder;
use crate::deflate::alphabet::*;
use crate::deflate::decode::{Alphabet, Decoder, Event, Observer};
use crate::explain::codebook::{BitCursor, Codebook, Word};
use crate::io::{Adler32, Bytes};

/// A trial gives up once it has this much content.
pub const MAX_CONTENT_LEN: usize = 16 << 20;
/// A trial may take a step for each bit of the stream, and this many more. A step reads a symbol or a block header.
const SPARE_STEPS: usize = 1 << 14;
/// Building the codes of a dynamic block takes about as long as this many steps.
const STEPS_FOR_CODES: usize = 1 << 10;
/// More than the longest header of a dynamic block.
const HEADER_BYTES: usize = 400;

/// What is known of the content that a stream should have.
#[derive(Clone, Copy, Default)]
pub struct Original<'a> {
    pub content: Option<&'a [u8]>,
    pub size: Option<u64>,
    pub checksum: Option<Checksum>,
}

#[derive(Clone, Copy)]
pub enum Checksum {
    Crc32(u32),
    Adler32(u32),
}

impl Original<'_> {
    fn agrees_with(&self, content: &[u8]) -> bool {
        let has_checksum = |checksum| match checksum {
            Checksum::Crc32(sum) => sum == crc32fast::hash(content),
            Checksum::Adler32(sum) => {
                let mut adler = Adler32::new();
                adler.write(content);
                sum == adler.finish()
            }
        };
        self.size.is_none_or(|size| size == content.len() as u64) && self.checksum.is_none_or(has_checksum)
    }
}

/// What content a trial accepts.
#[derive(Clone, Copy)]
pub(super) enum Guide<'a> {
    Content(&'a [u8]),
    /// Printable ASCII and white space.
    Text,
    Anything,
}

/// A trial that reached the end of the stream.
pub(super) struct Reading {
    /// In order. There is at least one.
    pub places: Vec<Place>,
    pub is_text: bool,
    /// Whether the content has the recorded size and checksum, where there are any.
    pub agrees: bool,
}

/// Reads all of `stream` as the work of `encoder`. `None` if it cannot be, or if the mistake shows nowhere in it.
pub(super) fn read(
    stream: &[u8],
    encoder: &Encoder,
    guide: Guide,
    original: Original,
    decoder: &mut Option<Decoder>,
) -> Option<Reading> {
    let (mut bytes, mut places) = (stream.to_vec(), Vec::new());
    if encoder.reverses_bytes {
        let mut is_seen = [false; 256];
        for (index, byte) in bytes.iter_mut().enumerate() {
            let written = Word::new((*byte).into(), 8);
            if !std::mem::replace(&mut is_seen[written.value()], true) && written != written.reversed() {
                let [written, right] = [written, written.reversed()].map(alone);
                places.push(Place { bit: 8 * index, subject: Subject::Byte, written, right });
            }
            *byte = byte.reverse_bits();
        }
    }
    let mut trial = Trial {
        encoder,
        guide,
        decoder,
        fixed_codes: Rc::new(Codes::new(&FIXED_LITLEN_LENGTHS, &FIXED_DISTANCE_LENGTHS, encoder)),
        cursor: BitCursor { bytes: &bytes, bit: 0 },
        content: Vec::new(),
        places,
        forks: Vec::new(),
        visited: HashMap::new(),
        steps_left: 8 * stream.len() + SPARE_STEPS,
    };
    trial.search()?;
    let agrees = original.agrees_with(&trial.content);
    // An ambiguous code gives many readings, and the first need not be the one that was meant.
    let is_one_of_many = !trial.visited.is_empty() && original.content.is_none();
    let reading = Reading { places: trial.places, is_text: matches!(guide, Guide::Text), agrees };
    (!reading.places.is_empty() && (agrees || is_one_of_many)).then_some(reading)
}

/// One Huffman code, as the encoder writes it and as it should.
struct Code {
    written: Codebook,
    right: Codebook,
}

struct Codes {
    litlen: Code,
    distance: Code,
}

impl Codes {
    fn new(litlen: &[u8], distance: &[u8], encoder: &Encoder) -> Codes {
        let code = |lengths, written| Code { written, right: Codebook::new(lengths) };
        Codes {
            litlen: code(litlen, Codebook::rewritten(litlen, encoder.litlen_code)),
            distance: code(distance, Codebook::rewritten(distance, |_, code| (encoder.distance_code)(code))),
        }
    }
}

/// The BFINAL bit of a block.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Bfinal {
    bit: usize,
    is_set: bool,
}

/// What a trial reads next.
enum Next {
    Header,
    /// A symbol, other than the first `tried` that fit.
    Symbol {
        bfinal: Bfinal,
        codes: Rc<Codes>,
        tried: usize,
    },
    Nothing,
}

/// A place to come back to, where another symbol fits.
struct Fork {
    next: Next,
    bit: usize,
    content_len: usize,
    places_len: usize,
}

struct Trial<'a> {
    encoder: &'a Encoder,
    guide: Guide<'a>,
    /// The real decoder, once a dynamic block has needed it.
    decoder: &'a mut Option<Decoder>,
    fixed_codes: Rc<Codes>,
    cursor: BitCursor<'a>,
    content: Vec<u8>,
    places: Vec<Place>,
    forks: Vec<Fork>,
    /// The forks met so far, each with the greatest distance that a match could have there.
    visited: HashMap<(usize, bool, usize), usize>,
    steps_left: usize,
}

impl Trial<'_> {
    fn search(&mut self) -> Option<()> {
        let mut next = Next::Header;
        loop {
            self.steps_left =
                self.steps_left.checked_sub(1).filter(|_| self.content.len() <= MAX_CONTENT_LEN)?;
            let after = match next {
                Next::Header => self.header(),
                Next::Symbol { bfinal, codes, tried } => self.symbol(bfinal, codes, tried),
                Next::Nothing => return Some(()),
            };
            next = after.or_else(|| self.backtrack())?;
        }
    }

    fn backtrack(&mut self) -> Option<Next> {
        let fork = self.forks.pop()?;
        self.cursor.bit = fork.bit;
        self.content.truncate(fork.content_len);
        self.places.truncate(fork.places_len);
        Some(fork.next)
    }

    fn note(&mut self, bit: usize, subject: Subject, written: [Word; 2], right: [Word; 2]) {
        if written != right {
            self.places.push(Place { bit, subject, written, right });
        }
    }

    fn accepts(&self, byte: u8) -> bool {
        match self.guide {
            Guide::Content(content) => content.get(self.content.len()) == Some(&byte),
            Guide::Text => byte.is_ascii_graphic() || byte.is_ascii_whitespace(),
            Guide::Anything => true,
        }
    }

    fn push(&mut self, byte: u8) -> Option<()> {
        self.accepts(byte).then(|| self.content.push(byte))
    }

    /// Whether only the zeros that fill the last byte are left.
    fn is_at_end(&self) -> bool {
        self.cursor.left() < 8 && self.cursor.peek() == 0
    }

    fn finish(&self) -> Option<Next> {
        let is_short = matches!(self.guide, Guide::Content(content) if content.len() > self.content.len());
        (!is_short).then_some(Next::Nothing)
    }

    /// RFC 1951 §3.2.3.
    fn header(&mut self) -> Option<Next> {
        let bfinal = Bfinal { bit: self.cursor.bit, is_set: self.cursor.take(1)?.value() == 1 };
        if self.encoder.constant_bfinal.is_some_and(|is_set| is_set != bfinal.is_set) {
            return None;
        }
        let written = self.cursor.take(2)?;
        let btype = if self.encoder.reverses_btype { written.reversed() } else { written };
        self.note(bfinal.bit + 1, Subject::Field("BTYPE"), alone(written), alone(btype));
        let codes = match btype.value() {
            0 => return self.stored().and_then(|()| self.end_block(bfinal)),
            1 => self.fixed_codes.clone(),
            2 => Rc::new(self.dynamic_codes()?),
            _ => return None,
        };
        Some(Next::Symbol { bfinal, codes, tried: 0 })
    }

    fn padding(&mut self) -> Option<Word> {
        self.cursor.take(self.cursor.left() as u32 % 8)
    }

    /// RFC 1951 §3.2.4.
    fn stored(&mut self) -> Option<()> {
        self.padding()?;
        let (len, complement) = (self.cursor.take(16)?.value(), self.cursor.take(16)?.value());
        self.steps_left = self.steps_left.checked_sub(len).filter(|_| len ^ complement == 0xffff)?;
        (0..len).try_for_each(|_| self.cursor.take(8).and_then(|byte| self.push(byte.value() as u8)))
    }

    /// No mistake in the table is about a dynamic block's header, so the real decoder reads that. It is given a copy
    /// that starts at a byte, as a stream of its own.
    fn dynamic_codes(&mut self) -> Option<Codes> {
        const START: u8 = 1 | (BlockKind::Dynamic as u8) << 1;

        self.steps_left = self.steps_left.checked_sub(STEPS_FOR_CODES)?;
        let start = self.cursor.bit - 3;
        let byte_at = |bit| BitCursor { bit, ..self.cursor }.peek() as u8;
        let mut copy: Vec<_> =
            (start..8 * self.cursor.bytes.len()).step_by(8).take(HEADER_BYTES).map(byte_at).collect();
        copy[0] = copy[0] & !0b111 | START;
        let (mut header, source) = (DynamicHeader::default(), &mut Bytes::new(&copy));
        let decoder = self.decoder.get_or_insert_with(Decoder::new);
        // It ends in an error either way, since the observer stops it after the header.
        _ = decoder.decode(Dialect::Deflate, source, &mut io::sink(), &mut (), &mut header);
        self.cursor.bit = Some(start + header.bits).filter(|&end| end <= 8 * self.cursor.bytes.len())?;
        Some(Codes::new(&header.litlen, &header.distance?, self.encoder))
    }

    fn end_block(&mut self, bfinal: Bfinal) -> Option<Next> {
        let is_last = self.is_at_end();
        if is_last != bfinal.is_set {
            self.encoder.constant_bfinal?;
            let [written, right] = [bfinal.is_set, is_last].map(|is_set| alone(Word::new(is_set.into(), 1)));
            self.note(bfinal.bit, Subject::Field("BFINAL"), written, right);
        }
        if is_last {
            return self.finish();
        }
        if self.encoder.pads_blocks {
            let (bit, padding) = (self.cursor.bit, self.padding().filter(|padding| padding.value() == 0)?);
            self.note(bit, Subject::Padding, alone(padding), Default::default());
        }
        Some(Next::Header)
    }

    /// RFC 1951 §3.2.5.
    fn symbol(&mut self, bfinal: Bfinal, codes: Rc<Codes>, tried: usize) -> Option<Next> {
        let bit = self.cursor.bit;
        // In a dynamic block, the zeros that fill the last byte could as well be a symbol.
        let may_end =
            self.encoder.omits_last_end_of_block && bfinal.is_set && Rc::ptr_eq(&codes, &self.fixed_codes);
        if may_end && self.is_at_end() && codes.litlen.written.symbols_at(self.cursor).next().is_none() {
            self.note(
                bit,
                Subject::EndOfBlock,
                Default::default(),
                alone(codes.litlen.right.word(END_OF_BLOCK)?),
            );
            return self.finish();
        }
        let (first, second) = {
            let fits =
                |&(symbol, _): &(usize, Word)| u8::try_from(symbol).map_or(true, |byte| self.accepts(byte));
            let mut fitting = codes.litlen.written.symbols_at(self.cursor).filter(fits).skip(tried);
            (fitting.next(), fitting.next())
        };
        let (symbol, code) = first?;
        if second.is_some() {
            if tried == 0 && !self.is_new_fork(bfinal) {
                return None;
            }
            let next = Next::Symbol { bfinal, codes: codes.clone(), tried: tried + 1 };
            self.forks.push(Fork {
                next,
                bit,
                content_len: self.content.len(),
                places_len: self.places.len(),
            });
        }
        self.cursor.take(code.width())?;
        let right = alone(codes.litlen.right.word(symbol)?);
        if let Ok(byte) = u8::try_from(symbol) {
            self.note(bit, Subject::Literal(byte), alone(code), right);
            self.push(byte)?;
        } else if symbol == END_OF_BLOCK {
            self.note(bit, Subject::EndOfBlock, alone(code), right);
            return self.end_block(bfinal);
        } else {
            let length = self.number(Alphabet::Litlen, &codes.litlen, (symbol, code))?;
            let distance_code = codes.distance.written.take(&mut self.cursor)?;
            let distance = self.number(Alphabet::Distance, &codes.distance, distance_code)?;
            let from = self.content.len().checked_sub(distance)?;
            (from..from + length).try_for_each(|index| self.push(self.content[index]))?;
        }
        Some(Next::Symbol { bfinal, codes, tried: 0 })
    }

    /// Whether the search can get further from this fork than it did before. The rest of the stream depends on the
    /// content so far only through its length: the place in the original, or else how far back a match can reach.
    fn is_new_fork(&mut self, bfinal: Bfinal) -> bool {
        let place = if matches!(self.guide, Guide::Content(_)) { self.content.len() } else { 0 };
        let reach = self.content.len().min(WINDOW);
        let key = (self.cursor.bit, bfinal.is_set, place);
        let is_new = self.visited.get(&key).is_none_or(|&before| before < reach);
        if is_new {
            self.visited.insert(key, reach);
        }
        is_new
    }

    /// Reads the extra bits after a symbol, and returns the length or the distance that the encoder meant.
    fn number(&mut self, alphabet: Alphabet, code: &Code, (symbol, word): (usize, Word)) -> Option<usize> {
        let is_length = alphabet == Alphabet::Litlen;
        let slot_of = |symbol| {
            if is_length { Dialect::Deflate.length(symbol) } else { Dialect::Deflate.distance(symbol) }
        };
        let (bit, slot) = (self.cursor.bit - word.width() as usize, slot_of(symbol)?);
        let written = self.cursor.take(slot.extra_bits)?;
        let extra = if self.encoder.reverses_extra_bits { written.reversed() } else { written };
        let (excess, least) = match is_length {
            // The longest length has a symbol of its own, which encoders treat apart from the rest.
            true if slot.base as usize == MAX_MATCH => (0, MAX_MATCH),
            true => (self.encoder.length_excess, MIN_MATCH),
            false => (self.encoder.distance_excess, 1),
        };
        let value = Some(slot.base as usize + extra.value() - excess).filter(|&value| value >= least)?;
        // With an excess, the right number may be the last of the symbol before.
        let (right_symbol, right_slot) = match value < slot.base as usize {
            true => (symbol - 1, slot_of(symbol - 1)?),
            false => (symbol, slot),
        };
        let right_extra = Word::new(value as u64 - u64::from(right_slot.base), right_slot.extra_bits);
        let right = [code.right.word(right_symbol).unwrap_or_default(), right_extra];
        let subject = if is_length { Subject::Length(value as u32) } else { Subject::Distance(value as u32) };
        self.note(bit, subject, [word, written], right);
        Some(value)
    }
}

/// The code lengths of a dynamic block, and how many bits its header has.
#[derive(Default)]
struct DynamicHeader {
    litlen: Vec<u8>,
    /// `None` until the header has proved valid.
    distance: Option<Vec<u8>>,
    bits: usize,
}

impl Observer for DynamicHeader {
    fn see(&mut self, event: Event) -> io::Result<()> {
        match event {
            Event::CodeLengths { run, .. } => {
                self.bits = run.code.offset as usize + (run.code.width + run.extra.width) as usize;
            }
            Event::Code(Alphabet::Litlen, lengths) => self.litlen = lengths.into(),
            Event::Code(Alphabet::Distance, lengths) => {
                self.distance = Some(lengths.into());
                return Err(io::ErrorKind::Other.into());
            }
            _ => {}
        }
        Ok(())
    }
}
