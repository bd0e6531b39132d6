//! The views for people: a line per symbol, or a row per block.

use std::fmt::Display;
use std::io::{self, Write};

use super::item::*;
use crate::explain::codebook::digits;
use crate::explain::value::{counted, escaped};
use crate::explain::{Highlight, Palette};

/// The width of the two columns of offsets, which lines without an offset leave blank.
const MARGIN: usize = 19;

pub struct Listing<W> {
    out: W,
    palette: Palette,
}

impl<W: Write> Listing<W> {
    pub fn start(mut out: W, palette: Palette) -> io::Result<Self> {
        let columns =
            format!("{:>9} {:>9}  {:<28} {:<8} meaning", "bit", "byte.bit", "bits in stream order", "what");
        writeln!(out, "{}", palette.paint(Highlight::Faint, columns))?;
        Ok(Listing { out, palette })
    }

    fn heading(&mut self, title: &str) -> io::Result<()> {
        writeln!(self.out, "\n{}", self.palette.paint(Highlight::Heading, title))
    }

    fn row(&mut self, bit: u64, pattern: &str, name: &str, meaning: &str) -> io::Result<()> {
        let place = self.palette.paint(Highlight::Faint, format!("{bit:>9} {:>7}.{}", bit / 8, bit % 8));
        write!(self.out, "{place}  {:<28} {name:<8} {meaning}", self.palette.paint(Highlight::Value, pattern))
    }

    fn span(&mut self, span: &Span) -> io::Result<()> {
        self.row(span.bit, &span.pattern().unwrap_or_default(), span.name(), &span.meaning())?;
        match span.content() {
            [] => writeln!(self.out),
            text => writeln!(self.out, "  \"{}\"", self.palette.paint(Highlight::Content, escaped(text))),
        }
    }

    fn code(&mut self, code: &Code) -> io::Result<()> {
        let words: Vec<_> = code.words().collect();
        let title = format!("the {}{} code", if code.is_fixed { "fixed " } else { "" }, code.alphabet);
        let count = counted(words.len() as u64, "symbol");
        writeln!(self.out, "{:MARGIN$}  {}: {count}", "", self.palette.paint(Highlight::Heading, title))?;
        // The fixed codes are a few ranges of consecutive numbers.
        for group in words.chunk_by(|(_, a), (_, b)| code.is_fixed && a.len() == b.len()) {
            let (pattern, meaning) = match group {
                [(first, from), .., (last, to)] => {
                    (format!("{from} to {to}"), format!("symbols {first} to {last}"))
                }
                _ => (group[0].1.clone(), format!("symbol {}: {}", group[0].0, code.meaning(group[0].0))),
            };
            let length = counted(group[0].1.len() as u64, "bit");
            writeln!(
                self.out,
                "{:MARGIN$}    {:<26} {length:<8} {meaning}",
                "",
                self.palette.paint(Highlight::Value, pattern)
            )?;
        }
        Ok(())
    }
}

impl<W: Write> View for Listing<W> {
    fn show(&mut self, item: Item) -> io::Result<()> {
        match item {
            Item::Section(_, title) => self.heading(title),
            Item::Block(block) => self.heading(&format!("block {}", block.number)),
            Item::Span(span) => self.span(&span),
            Item::Code(code) => self.code(&code),
            Item::BlockEnd(block) => {
                let line = format!("block {}: {}", block.number, block.totals.describe());
                writeln!(self.out, "{:MARGIN$}  {}", "", self.palette.paint(Highlight::Faint, line))
            }
            Item::Note(_, message) => {
                writeln!(self.out, "{:>MARGIN$}  {message}", self.palette.paint(Highlight::Note, "note"))
            }
            Item::Problem(problem) => {
                for part in &problem.parts {
                    self.row(part.bit, &part.bits, &part.name, &part.meaning)?;
                    writeln!(self.out)?;
                }
                if problem.parts.is_empty() && problem.unread.width > 0 {
                    self.row(
                        problem.unread.offset,
                        &digits(problem.unread),
                        "unread",
                        "the bits that come next\n",
                    )?;
                }
                write_problem(&mut self.out, self.palette, &problem)
            }
            Item::Total { blocks, totals, other_bits } => {
                let (title, blocks) =
                    (self.palette.paint(Highlight::Heading, "total"), counted(blocks, "block"));
                writeln!(self.out, "\n{title}: {blocks}, {}", totals.describe())?;
                write_file_size(&mut self.out, totals, other_bits)
            }
        }
    }
}

fn write_problem(out: &mut impl Write, palette: Palette, problem: &Problem) -> io::Result<()> {
    let (label, Problem { bit, message, .. }) = (palette.paint(Highlight::Problem, "problem"), problem);
    if problem.diagnosis.is_some() {
        let effect = match problem.wrong_byte {
            Some(position) => format!("byte {position} of the content is wrong"),
            None => "the listing stops here".into(),
        };
        let place = format!("at byte {}, bit {}", bit / 8, bit % 8);
        writeln!(
            out,
            "\n{label}: {place}: {effect}; that only follows from the mistake that is named at the top"
        )?;
    } else {
        writeln!(out, "\n{label}: {message}")?;
    }
    for (label, Row { bits, name, meaning, .. }) in problem.contrast() {
        let (label, bits) = (palette.paint(Highlight::Note, label), palette.paint(Highlight::Value, bits));
        writeln!(out, "{label:>MARGIN$}  {bits:<28} {name:<8} {meaning}")?;
    }
    problem.hint.map_or(Ok(()), |hint| writeln!(out, "{}: {hint}", palette.paint(Highlight::Note, "hint")))
}

fn write_file_size(out: &mut impl Write, totals: Totals, other_bits: u64) -> io::Result<()> {
    let size = counted((totals.bits() + other_bits) / 8, "byte");
    writeln!(out, "with {} outside the blocks, the file has {size}", counted(other_bits, "bit"))
}

pub struct Summary<W> {
    out: W,
    palette: Palette,
}

impl<W: Write> Summary<W> {
    pub fn start(mut out: W, palette: Palette) -> io::Result<Self> {
        let titles = ["at bit", "header bits", "literal bits", "match bits", "literals", "matches", "bytes"];
        writeln!(out, "{}", palette.paint(Highlight::Faint, Self::row("block", "type", titles, "ratio")))?;
        Ok(Summary { out, palette })
    }

    fn row(block: &str, kind: &str, numbers: [impl Display; 7], ratio: &str) -> String {
        let [bit, header, literal, matched, literals, matches, bytes] = numbers;
        format!(
            "{block:>6}  {kind:<7} {bit:>11} {header:>12} {literal:>13} {matched:>11} \
             {literals:>10} {matches:>9} {bytes:>11} {ratio:>7}"
        )
    }

    fn totals(&mut self, block: &str, kind: &str, bit: &str, totals: Totals) -> io::Result<()> {
        let Totals { header_bits, literal_bits, match_bits, literals, matches, content } = totals;
        let numbers: [&dyn Display; _] =
            [&bit, &header_bits, &literal_bits, &match_bits, &literals, &matches, &content];
        writeln!(self.out, "{}", Self::row(block, kind, numbers, &format!("{:.2}", totals.ratio())))
    }
}

impl<W: Write> View for Summary<W> {
    fn show(&mut self, item: Item) -> io::Result<()> {
        match item {
            Item::BlockEnd(block) => self.totals(
                &block.number.to_string(),
                block.kind_name(),
                &block.bit.to_string(),
                block.totals,
            ),
            Item::Note(_, message) => {
                writeln!(self.out, "{}: {message}", self.palette.paint(Highlight::Note, "note"))
            }
            Item::Problem(problem) => write_problem(&mut self.out, self.palette, &problem),
            Item::Total { totals, other_bits, .. } => {
                self.totals("total", "", "", totals)?;
                write_file_size(&mut self.out, totals, other_bits)
            }
            _ => Ok(()),
        }
    }
}
