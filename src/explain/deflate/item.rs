//! What a view is shown, and the words for it that all views share.

use std::io;

use crate::deflate::alphabet::*;
use crate::deflate::decode::{Alphabet, Bits, Coded};
use crate::explain::codebook::digits;
use crate::explain::mistakes::Diagnosis;
use crate::explain::value::{Value, counted, escaped};

pub trait View {
    fn show(&mut self, item: Item) -> io::Result<()>;
}

pub enum Item<'a> {
    /// A part of the file outside the blocks starts at this bit.
    Section(u64, &'a str),
    /// A block starts.
    Block(&'a Block),
    Span(Span<'a>),
    Code(Code<'a>),
    /// A block has ended, or damage has ended it.
    BlockEnd(&'a Block),
    Note(u64, &'a str),
    /// The last item of a damaged file.
    Problem(Problem<'a>),
    /// The last item of a sound file: all its blocks together, and the bits outside them.
    Total {
        blocks: u64,
        totals: Totals,
        other_bits: u64,
    },
}

#[derive(Clone, Copy, Default)]
pub struct Block {
    /// From 1.
    pub number: u64,
    pub bit: u64,
    /// `None` until BTYPE has been read.
    pub kind: Option<BlockKind>,
    pub totals: Totals,
}

impl Block {
    pub fn kind_name(&self) -> &'static str {
        match self.kind {
            Some(BlockKind::Stored) => "stored",
            Some(BlockKind::Fixed) => "fixed",
            Some(BlockKind::Dynamic) => "dynamic",
            None => "unknown",
        }
    }
}

/// How many bits each kind of symbol took. Stored bytes count as literals, and the end-of-block code as header.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub header_bits: u64,
    pub literal_bits: u64,
    pub match_bits: u64,
    pub literals: u64,
    pub matches: u64,
    /// In bytes.
    pub content: u64,
}

impl Totals {
    pub fn add(&mut self, span: &Span) {
        let bytes = span.content().len() as u64;
        self.content += bytes;
        match span.role {
            Role::Literal(..) | Role::Stored(_) => {
                self.literal_bits += span.width;
                self.literals += bytes;
            }
            Role::Match { .. } => {
                self.match_bits += span.width;
                self.matches += 1;
            }
            _ => self.header_bits += span.width,
        }
    }

    pub fn bits(&self) -> u64 {
        self.header_bits + self.literal_bits + self.match_bits
    }

    /// How many times larger the content is than its blocks, to two places.
    pub fn ratio(&self) -> f64 {
        (800.0 * self.content as f64 / self.bits().max(1) as f64).round() / 100.0
    }

    pub fn describe(&self) -> String {
        format!(
            "{} in {} (header {}, literals {}, matches {}), ratio {:.2}",
            counted(self.content, "byte"),
            counted(self.bits(), "bit"),
            self.header_bits,
            self.literal_bits,
            self.match_bits,
            self.ratio()
        )
    }
}

pub struct Problem<'a> {
    pub bit: u64,
    pub message: &'a str,
    /// A likely cause, for the author of the encoder.
    pub hint: Option<&'a str>,
    /// If there is one, `message` tells it, and not the damage that follows from it.
    pub diagnosis: Option<&'a Diagnosis>,
    /// The first bits that could not be explained.
    pub unread: Bits,
    /// The parts of the symbol or field that starts there, if that is what failed.
    pub parts: Vec<Row>,
    /// With `--expect`: the offset of the first wrong byte of content, the symbol that made it, and a right one.
    pub wrong_byte: Option<u64>,
    pub found: Option<&'a Row>,
    pub right: Option<&'a Row>,
}

impl Problem<'_> {
    /// The wrong symbol and the right one, each with its label.
    pub fn contrast(&self) -> impl Iterator<Item = (&'static str, &Row)> {
        [("found", self.found), ("right", self.right)]
            .into_iter()
            .filter_map(|(label, row)| Some((label, row?)))
    }
}

/// Some bits and their meaning, in the columns of the listing.
pub struct Row {
    pub bit: u64,
    pub bits: String,
    pub name: String,
    pub meaning: String,
}

/// Some bits of the file. Each span starts where the last one ended.
pub struct Span<'a> {
    pub bit: u64,
    pub width: u64,
    /// How much content comes before it.
    pub position: u64,
    pub role: Role<'a>,
}

pub enum Role<'a> {
    /// `bits` is `None` for the whole bytes of a container.
    Field {
        name: &'a str,
        bits: Option<Bits>,
        value: Value<'a>,
        meaning: &'a str,
    },
    /// The next `run.value` symbols get `length`. They go from `first` to `last`.
    Lengths {
        run: Coded,
        length: u8,
        first: (Alphabet, usize),
        last: (Alphabet, usize),
    },
    Literal(Bits, &'a [u8]),
    Match {
        length: Coded,
        distance: Coded,
        text: &'a [u8],
    },
    Stored(&'a [u8]),
    EndOfBlock(Bits),
}

impl Span<'_> {
    pub fn name(&self) -> &str {
        match self.role {
            Role::Field { name, .. } => name,
            Role::Lengths { .. } => "lengths",
            Role::Literal(..) => "literal",
            Role::Match { .. } => "match",
            Role::Stored(_) => "stored",
            Role::EndOfBlock(_) => "end",
        }
    }

    pub fn row(&self) -> Row {
        let meaning = match self.content() {
            [] => self.meaning(),
            text => format!("{}  \"{}\"", self.meaning(), escaped(text)),
        };
        Row { bit: self.bit, bits: self.pattern().unwrap_or_default(), name: self.name().into(), meaning }
    }

    pub fn content(&self) -> &[u8] {
        match self.role {
            Role::Literal(_, text) | Role::Match { text, .. } | Role::Stored(text) => text,
            _ => &[],
        }
    }

    /// Its bits in stream order: `+` comes before extra bits, and `:` before a distance.
    pub fn pattern(&self) -> Option<String> {
        let coded = |coded: Coded| match coded.extra.width {
            0 => digits(coded.code),
            _ => digits(coded.code) + "+" + &digits(coded.extra),
        };
        match self.role {
            Role::Field { bits, .. } => bits.map(digits),
            Role::Lengths { run, .. } => Some(coded(run)),
            Role::Literal(bits, _) | Role::EndOfBlock(bits) => Some(digits(bits)),
            Role::Match { length, distance, .. } => Some(coded(length) + ":" + &coded(distance)),
            Role::Stored(_) => None,
        }
    }

    pub fn meaning(&self) -> String {
        match self.role {
            Role::Field { value, meaning: "", .. } => value.to_string(),
            Role::Field { value, meaning, .. } => format!("{value}: {meaning}"),
            Role::Lengths { run, length, first, last } => {
                let symbols = match (first, last) {
                    _ if first == last => format!("{} {}", first.0, first.1),
                    _ if first.0 == last.0 => format!("{} {} to {}", first.0, first.1, last.1),
                    _ => format!("{} {} to {} {}", first.0, first.1, last.0, last.1),
                };
                let length = if length == 0 { "unused".into() } else { counted(length.into(), "bit") };
                match run.symbol {
                    ..REPEAT_PREVIOUS => format!("{symbols}: {length}"),
                    _ => format!("{symbols}: {length}, a run of {}", derivation(run)),
                }
            }
            Role::Literal(_, text) => format!("symbol {}", text[0]),
            Role::Match { length, distance, .. } => {
                format!("length {}, distance {}", derivation(length), derivation(distance))
            }
            Role::Stored(bytes) => counted(bytes.len() as u64, "byte"),
            Role::EndOfBlock(_) => format!("symbol {END_OF_BLOCK}: the end of the block"),
        }
    }
}

/// A number, and how its symbol and extra bits give it.
fn derivation(Coded { symbol, extra, value, .. }: Coded) -> String {
    match extra.width {
        0 => format!("{value} (symbol {symbol})"),
        _ => format!("{value} (symbol {symbol}: {}+{})", value - extra.value as usize, extra.value),
    }
}

/// The code lengths that are in force, by symbol.
#[derive(Default)]
pub struct CodeLengths {
    pub precode: Vec<u8>,
    pub litlen: Vec<u8>,
    pub distance: Vec<u8>,
}

impl CodeLengths {
    pub fn of(&self, alphabet: Alphabet) -> &[u8] {
        match alphabet {
            Alphabet::Precode => &self.precode,
            Alphabet::Litlen => &self.litlen,
            Alphabet::Distance => &self.distance,
        }
    }

    pub fn set(&mut self, alphabet: Alphabet, lengths: &[u8]) {
        lengths.clone_into(match alphabet {
            Alphabet::Precode => &mut self.precode,
            Alphabet::Litlen => &mut self.litlen,
            Alphabet::Distance => &mut self.distance,
        });
    }
}

/// One of a block's Huffman codes.
#[derive(Clone, Copy)]
pub struct Code<'a> {
    pub alphabet: Alphabet,
    pub lengths: &'a [u8],
    pub dialect: Dialect,
    /// Whether it is a fixed code (RFC 1951 §3.2.6). Those are shown for the first fixed block only.
    pub is_fixed: bool,
}

impl Code<'_> {
    /// Each symbol that has a code, with that code in stream order.
    pub fn words(&self) -> impl Iterator<Item = (usize, String)> {
        let codes = crate::deflate::huffman::canonical_codes(self.lengths).zip(self.lengths);
        let word = |(code, &length): (u16, &u8)| {
            digits(Bits { offset: 0, width: length.into(), value: code.into() })
        };
        codes.map(word).enumerate().filter(|(_, word)| !word.is_empty())
    }

    pub fn meaning(&self, symbol: usize) -> String {
        let range = |what: &str, slot: Option<Slot>| match slot {
            None => "reserved".into(),
            Some(Slot { base, extra_bits: 0 }) => format!("{what} {base}"),
            Some(slot) => {
                // The next symbol stands for the longest match, though this one's extra bits reach it too.
                let is_shadowed = self.dialect == Dialect::Deflate && symbol == LITLEN_SYMBOLS - 2;
                let last = slot.last() - u32::from(is_shadowed);
                format!("{what} {} to {last}, {}", slot.base, counted(slot.extra_bits.into(), "extra bit"))
            }
        };
        match (self.alphabet, symbol) {
            (Alphabet::Precode, 0) => "an unused symbol".into(),
            (Alphabet::Precode, ..REPEAT_PREVIOUS) => format!("a code of {}", counted(symbol as u64, "bit")),
            (Alphabet::Precode, REPEAT_PREVIOUS) => {
                range("the last length again, a run of", Some(run_slot(symbol)))
            }
            (Alphabet::Precode, _) => range("unused symbols, a run of", Some(run_slot(symbol))),
            (Alphabet::Litlen, ..END_OF_BLOCK) => format!("\"{}\"", escaped(&[symbol as u8])),
            (Alphabet::Litlen, END_OF_BLOCK) => "the end of the block".into(),
            (Alphabet::Litlen, _) => range("length", self.dialect.length(symbol)),
            (Alphabet::Distance, _) => range("distance", self.dialect.distance(symbol)),
        }
    }
}

/// How much a view shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    Symbols,
    Blocks,
}
