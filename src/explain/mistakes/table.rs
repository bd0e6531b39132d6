//! The classic mistakes: each one's name, its wording, and how a program that has it writes a file.

use std::fmt::{self, Display};
use std::io::{self, Write};

use crate::explain::codebook::Word;
use crate::explain::{Highlight, Palette};

pub struct Mistake {
    /// For programs. It is the `mistake` field of the JSON.
    pub name: &'static str,
    /// What is wrong, as a clause.
    pub fault: &'static str,
    /// What to change in the program.
    pub fix: &'static str,
    pub writer: Writer,
}

pub enum Writer {
    Stream(Encoder, Proof),
    Records(Layout),
}

/// How a program writes a DEFLATE stream.
pub struct Encoder {
    /// What it writes for a literal/length symbol, given the right code.
    pub litlen_code: fn(usize, Word) -> Word,
    pub distance_code: fn(Word) -> Word,
    pub reverses_extra_bits: bool,
    pub reverses_bytes: bool,
    pub reverses_btype: bool,
    /// The BFINAL of every block, if it does not mark just the last.
    pub constant_bfinal: Option<bool>,
    pub omits_last_end_of_block: bool,
    pub pads_blocks: bool,
    /// What it adds to each length and distance.
    pub length_excess: usize,
    pub distance_excess: usize,
}

const RIGHT: Encoder = Encoder {
    litlen_code: |_, code| code,
    distance_code: |code| code,
    reverses_extra_bits: false,
    reverses_bytes: false,
    reverses_btype: false,
    constant_bfinal: None,
    omits_last_end_of_block: false,
    pads_blocks: false,
    length_excess: 0,
    distance_excess: 0,
};

/// The least that proves a stream's mistake. DEFLATE has little redundancy, so a stream with random damage may also
/// read to its end in a trial. The original content, or a checksum of it, is always proof.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Proof {
    /// The mistake shows in this many places.
    Places(usize),
    /// It shows in this many different codes, or in a few if the content is text, which chance seldom gives. One code
    /// that is repeated may read both ways.
    Variety(usize),
    /// The content is text or has its recorded size, or the stream is long. Damage near the end of a stream can turn
    /// its end-of-block code into parts of other symbols, and all of a short stream is near its end.
    SoundEnd,
    /// It shows in many places, and the content has the size that the container records.
    Size,
    /// Nothing less, since nearly any stream reads to its end in this trial.
    Checksum,
    /// Only the original can tell its codes apart, so without that there is no trial.
    Original,
}

/// How a program writes the records of a zip.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    NulAfterName,
    /// Each field starts at a multiple of its size, as in a C struct.
    Aligned,
    BigEndian,
}

/// The first literal whose fixed code has nine bits, and the fixed code of literal 0 (RFC 1951 §3.2.6).
const FIRST_NINE_BIT_LITERAL: usize = 144;
const FIRST_LITERAL_CODE: usize = 0b0011_0000;

/// Gives each nine-bit literal of the fixed code the low eight bits of `number`, highest first.
fn in_eight_bits(symbol: usize, code: Word, number: usize) -> Word {
    let has_nine_bits = (FIRST_NINE_BIT_LITERAL..256).contains(&symbol) && code.width() == 9;
    if has_nine_bits { Word::new(number as u64, 8).reversed() } else { code }
}

/// If several explain a file, the first is named.
pub static MISTAKES: [Mistake; 16] = [
    Mistake {
        name: "no-bfinal",
        fault: "the last block has BFINAL 0, so a reader looks for another block",
        fix: "write 1 as the first bit of the last block",
        writer: Writer::Stream(Encoder { constant_bfinal: Some(false), ..RIGHT }, Proof::Places(1)),
    },
    Mistake {
        name: "no-end-of-block",
        fault: "the stream stops after its last literal or match, without the end-of-block code",
        fix: "write the code of symbol 256 there; if you already do, the last, partly filled byte was not written: \
              fill it with zeros and write it",
        writer: Writer::Stream(Encoder { omits_last_end_of_block: true, ..RIGHT }, Proof::SoundEnd),
    },
    Mistake {
        name: "btype-reversed",
        fault: "the two bits of BTYPE are in the wrong order",
        fix: "write BTYPE lowest bit first: for fixed codes it is the number 1, so a 1 bit and then a 0 bit",
        writer: Writer::Stream(Encoder { reverses_btype: true, ..RIGHT }, Proof::Places(1)),
    },
    Mistake {
        name: "padding-between-blocks",
        fault: "each block is padded to a whole byte",
        fix: "start a block at the very next bit after the one before it, and pad only after the last block",
        writer: Writer::Stream(Encoder { pads_blocks: true, ..RIGHT }, Proof::Places(2)),
    },
    Mistake {
        name: "bfinal-on-every-block",
        fault: "every block has BFINAL 1, so a reader stops after the first",
        fix: "write 0 as the first bit of each block but the last",
        writer: Writer::Stream(Encoder { constant_bfinal: Some(true), ..RIGHT }, Proof::Places(2)),
    },
    Mistake {
        name: "bytes-reversed",
        fault: "each byte is filled from its highest bit down",
        fix: "keep the order of the stream's bits, but put the first of every eight in the byte's lowest bit (value 1) \
              and the eighth in its highest (value 128)",
        writer: Writer::Stream(Encoder { reverses_bytes: true, ..RIGHT }, Proof::Variety(64)),
    },
    Mistake {
        name: "distance-codes-reversed",
        fault: "distance codes are written lowest bit first",
        fix: "write a distance's code highest bit first, as you do a literal's, and leave its extra bits as they are",
        writer: Writer::Stream(Encoder { distance_code: Word::reversed, ..RIGHT }, Proof::Variety(16)),
    },
    Mistake {
        name: "codes-reversed",
        fault: "Huffman codes are written lowest bit first",
        fix: "write the code of every literal, length and distance highest bit first, \
              and leave BTYPE and extra bits as they are",
        writer: Writer::Stream(
            Encoder { litlen_code: |_, code| code.reversed(), distance_code: Word::reversed, ..RIGHT },
            Proof::Variety(64),
        ),
    },
    Mistake {
        name: "length-off-by-one",
        fault: "every match's length is written one too large",
        fix: "subtract 1 from the length before you look up its symbol: 257 stands for length 3, \
              and extra bits count from 0",
        writer: Writer::Stream(Encoder { length_excess: 1, ..RIGHT }, Proof::Size),
    },
    Mistake {
        name: "distance-off-by-one",
        fault: "every match's distance is written one too large",
        fix: "subtract 1 from the distance before you look up its symbol: the byte just before a match is at \
              distance 1, which is symbol 0",
        writer: Writer::Stream(Encoder { distance_excess: 1, ..RIGHT }, Proof::Checksum),
    },
    Mistake {
        name: "extra-bits-reversed",
        fault: "extra bits are written highest bit first",
        fix: "write the extra bits of lengths and distances lowest bit first, and leave the Huffman codes as they are",
        writer: Writer::Stream(Encoder { reverses_extra_bits: true, ..RIGHT }, Proof::Checksum),
    },
    Mistake {
        name: "no-nine-bit-codes",
        fault: "literals from 144 to 255 are coded by the rule for 0 to 143",
        fix: "give them nine bits: the code is 110010000 (400) plus the literal minus 144",
        writer: Writer::Stream(
            Encoder {
                litlen_code: |symbol, code| in_eight_bits(symbol, code, FIRST_LITERAL_CODE + symbol),
                ..RIGHT
            },
            Proof::Original,
        ),
    },
    Mistake {
        name: "nine-bit-codes-cut",
        fault: "the codes of literals from 144 to 255 have lost their first bit",
        fix: "write all nine bits, and hold a code in a type that is wider than a byte",
        writer: Writer::Stream(
            Encoder {
                litlen_code: |symbol, code| in_eight_bits(symbol, code, code.reversed().value()),
                ..RIGHT
            },
            Proof::Original,
        ),
    },
    Mistake {
        name: "nul-after-name",
        fault: "the file name is written with a zero byte after it, as a C string has",
        fix: "in both headers, write only the name's own bytes; the name length must be their number, \
              and the directory's size and offset must not count the zero",
        writer: Writer::Records(Layout::NulAfterName),
    },
    Mistake {
        name: "struct-padding",
        fault: "the records have unused bytes between their fields, as a struct has in memory",
        fix: "write each field by itself, straight after the one before, instead of a whole struct at once, \
              and count no unused bytes in the directory's size and offset",
        writer: Writer::Records(Layout::Aligned),
    },
    Mistake {
        name: "big-endian",
        fault: "the numbers in the records are written highest byte first",
        fix: "write every number of 2 or 4 bytes lowest byte first (little-endian), in all three records",
        writer: Writer::Records(Layout::BigEndian),
    },
];

/// A mistake that a trial has proved.
#[derive(Clone)]
pub struct Diagnosis {
    pub mistake: &'static Mistake,
    /// The byte of the file at which it first shows.
    pub offset: u64,
    /// What the file has there, and what it should have.
    pub example: String,
}

impl Diagnosis {
    /// The lines that tell it, each with its label.
    pub fn lines(&self) -> [(&'static str, &str); 3] {
        [("mistake", self.mistake.fault), ("fix", self.mistake.fix), ("example", &self.example)]
    }

    /// The paragraph that opens a listing.
    pub fn write(&self, out: &mut impl Write, palette: Palette) -> io::Result<()> {
        for (label, text) in self.lines() {
            writeln!(out, "{}: {text}", palette.paint(Highlight::Problem, label))?;
        }
        writeln!(out)
    }
}

impl Display for Diagnosis {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}; {}", self.mistake.fault, self.mistake.fix)
    }
}
