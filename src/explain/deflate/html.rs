//! The view for a browser: one page that needs nothing else.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::ops::Range;

use super::item::*;
use crate::deflate::alphabet::{BlockKind, END_OF_BLOCK, MAX_CODE_BITS};
use crate::deflate::decode::Alphabet;
use crate::explain::printable;
use crate::explain::value::{counted, escaped};

/// The page stops at the first of these limits. A browser needs an element for each symbol and each bar.
const MAX_BYTES: usize = 64 << 10;
const MAX_BLOCKS: usize = 100;
/// A colour for each of these costs in bits per byte, up to and including it, and one for anything dearer.
const COST_STEPS: [u64; 6] = [1, 2, 3, 4, 6, 8];

/// Pixels for each bit of a code, in a chart.
const BIT_HEIGHT: usize = 3;
/// Room for the labels, at the left and below.
const GUTTER: usize = 16;

const LINE_END: &str = "↵\n";
const UNSHOWN: &str = "·";

struct Symbol {
    bit: u64,
    bytes: Range<usize>,
    /// An index into `COST_STEPS`, or one past them.
    shade: usize,
    pattern: String,
    says: String,
    distance: Option<usize>,
}

#[derive(Default)]
struct ShownBlock {
    block: Block,
    charts: String,
    symbols: Vec<Symbol>,
}

/// Holds the start of the stream until the end has been read, since the page opens with the totals.
pub struct Page<W> {
    out: W,
    title: String,
    content: Vec<u8>,
    blocks: Vec<ShownBlock>,
    fixed_charts: String,
    notes: Vec<String>,
    is_cut: bool,
}

impl<W: Write> View for Page<W> {
    fn show(&mut self, item: Item) -> io::Result<()> {
        match item {
            Item::Block(_) if self.is_full() || self.blocks.len() == MAX_BLOCKS => self.is_cut = true,
            Item::Block(&block) => self.blocks.push(ShownBlock { block, ..ShownBlock::default() }),
            Item::Span(span) if !span.content().is_empty() => self.symbol(&span),
            Item::Code(code) if code.is_fixed => self.fixed_charts += &chart(&code),
            Item::Code(code) if !self.is_cut && code.alphabet != Alphabet::Precode => {
                self.blocks.last_mut().into_iter().for_each(|shown| shown.charts += &chart(&code));
            }
            Item::BlockEnd(&block) => {
                self.blocks
                    .get_mut(block.number as usize - 1)
                    .into_iter()
                    .for_each(|shown| shown.block = block);
            }
            Item::Note(_, message) => self.notes.push(message.into()),
            Item::Problem(problem) => {
                self.notes.extend(problem.hint.map(|hint| format!("Hint: {hint}")));
                return self.write(&problem_box(&problem), problem.found.map(|found| found.bit));
            }
            Item::Total { blocks, totals, .. } => {
                let total =
                    format!("<p class=\"total\">{}, {}</p>", counted(blocks, "block"), totals.describe());
                return self.write(&total, None);
            }
            Item::Section(..) | Item::Span(_) | Item::Code(_) => {}
        }
        Ok(())
    }
}

impl<W: Write> Page<W> {
    pub fn new(out: W, title: &[u8]) -> Self {
        Page {
            out,
            title: escape(&printable(title)),
            content: Vec::new(),
            blocks: Vec::new(),
            fixed_charts: String::new(),
            notes: Vec::new(),
            is_cut: false,
        }
    }

    fn is_full(&self) -> bool {
        self.is_cut || self.content.len() >= MAX_BYTES
    }

    fn symbol(&mut self, span: &Span) {
        self.is_cut = self.is_full();
        let Some(shown) = self.blocks.last_mut().filter(|_| !self.is_cut) else { return };
        let (start, text) = (self.content.len(), span.content());
        self.content.extend(text);
        let what = match span.role {
            Role::Literal(..) => format!("literal \"{}\"", escaped(text)),
            _ => span.name().into(),
        };
        let (cost, place) =
            (counted(span.width, "bit"), format!("bit {} of the file, byte {start} of the text", span.bit));
        shown.symbols.push(Symbol {
            bit: span.bit,
            bytes: start..self.content.len(),
            shade: COST_STEPS.partition_point(|step| step * (text.len() as u64) < span.width),
            pattern: span.pattern().unwrap_or_default(),
            says: format!("{what}: {}\n{cost} at {place}", span.meaning()),
            distance: if let Role::Match { distance, .. } = span.role { Some(distance.value) } else { None },
        });
    }

    /// `verdict` is HTML. The symbol that starts at `wrong_bit` is marked.
    fn write(&mut self, verdict: &str, wrong_bit: Option<u64>) -> io::Result<()> {
        let (out, title) = (&mut self.out, &self.title);
        writeln!(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">")?;
        writeln!(out, "<meta name=\"viewport\" content=\"width=device-width\">")?;
        writeln!(
            out,
            "<title>{title} - deflatesplain</title>\n<style>\n{}</style>",
            include_str!("page.css")
        )?;
        writeln!(out, "<h1>{title}</h1>\n{verdict}")?;
        if self.is_cut {
            let (bytes, blocks) =
                (counted(self.content.len() as u64, "byte"), counted(self.blocks.len() as u64, "block"));
            let limits = format!("A page stops at {} KiB of text or {MAX_BLOCKS} blocks", MAX_BYTES >> 10);
            self.notes.push(format!("Only the start is shown: {bytes} in {blocks}. {limits}."));
        }
        self.notes.iter().try_for_each(|note| writeln!(out, "<p class=\"note\">{}</p>", escape(note)))?;
        write_legend(out)?;
        let glyphs = Glyphs::new(&self.content);
        for shown in &self.blocks {
            let is_fixed = shown.block.kind == Some(BlockKind::Fixed);
            write_block(
                out,
                shown,
                if is_fixed { &self.fixed_charts } else { &shown.charts },
                &glyphs,
                wrong_bit,
            )?;
        }
        if self.is_cut {
            writeln!(
                out,
                "<p class=\"note\">The stream goes on. Without --html, deflatesplain shows all of it.</p>"
            )?;
        }
        writeln!(out, "<script>\n{}</script>\n</html>", include_str!("page.js"))
    }
}

/// The mistake or else the problem, and the bits that are to blame.
fn problem_box(problem: &Problem) -> String {
    let mut html = String::new();
    match problem.diagnosis {
        Some(diagnosis) => {
            html += "<dl class=\"mistake\">";
            for (label, text) in diagnosis.lines() {
                let _ = write!(html, "<dt>{label}</dt><dd>{}</dd>", escape(text));
            }
            html += "</dl>";
        }
        None => html += &format!("<p class=\"problem\">Problem {}</p>", escape(problem.message)),
    }
    let caption = match problem.wrong_byte {
        Some(position) => format!("The content goes wrong at its byte {position}"),
        None => "Where reading stops".into(),
    };
    let mut rows = String::new();
    for (label, row) in problem.parts.iter().map(|part| ("read", part)).chain(problem.contrast()) {
        let (Row { bit, bits, name, .. }, meaning) = (row, escape(&row.meaning));
        let _ = write!(rows, "<tr><th>{label}<td>bit {bit}<td><code>{bits}</code><td>{name}<td>{meaning}");
    }
    if rows.is_empty() { html } else { format!("{html}\n<table><caption>{caption}</caption>{rows}</table>") }
}

fn write_legend(out: &mut impl Write) -> io::Result<()> {
    write!(out, "<header>\n<p class=\"legend\">Bits per byte: ")?;
    for (shade, step) in COST_STEPS.iter().enumerate() {
        write!(out, "<span class=\"c{shade}\">≤ {step}</span>")?;
    }
    writeln!(out, "<span class=\"c{}\">more</span>", COST_STEPS.len())?;
    writeln!(out, "<span class=\"match\">a match</span> <span class=\"source\">its source</span></p>")?;
    writeln!(
        out,
        "<p id=\"detail\"><code id=\"bits\"></code><span id=\"says\">Point at the text or at a bar to see its bits."
    )?;
    writeln!(out, "Click a match to go to its source.</span></p>\n</header>")
}

fn write_block(
    out: &mut impl Write,
    shown: &ShownBlock,
    charts: &str,
    glyphs: &Glyphs,
    wrong_bit: Option<u64>,
) -> io::Result<()> {
    let Block { number, bit, totals, .. } = shown.block;
    write!(out, "<section>\n<h2>Block {number}: {}", shown.block.kind_name())?;
    write!(out, " <small>from bit {bit}: {}</small></h2>\n{charts}\n<pre>", totals.describe())?;
    for Symbol { bit, bytes, shade, pattern, says, distance } in &shown.symbols {
        match distance {
            Some(distance) => {
                let [from, to] = [bytes.start, bytes.end].map(|byte| glyphs.units_before(byte - distance));
                write!(out, "<span class=\"c{shade} match\" data-from=\"{from}\" data-to=\"{to}\"")?;
            }
            None => write!(out, "<span class=\"c{shade}\"")?,
        }
        if wrong_bit == Some(*bit) {
            write!(out, " id=\"wrong\"")?;
        }
        let (says, text) = (escape(says), escape(glyphs.text(bytes.clone())));
        write!(out, " data-bits=\"{pattern}\" data-says=\"{says}\">{text}</span>")?;
    }
    writeln!(out, "</pre>\n</section>")
}

/// A bar chart of a code's lengths.
fn chart(code: &Code) -> String {
    let (step, ticks): (usize, &[usize]) = match code.alphabet {
        Alphabet::Litlen => (2, &[0, 32, 65, 97, 128, 192, END_OF_BLOCK]),
        _ => (5, &[0, 10, 20]),
    };
    let (right, floor) = (GUTTER + step * code.lengths.len(), BIT_HEIGHT * (MAX_CODE_BITS + 2));
    let mut svg =
        format!("<figure><svg width=\"{}\" height=\"{}\" role=\"img\">", right + GUTTER, floor + GUTTER);
    for bits in (0..=MAX_CODE_BITS).step_by(5) {
        let y = floor - BIT_HEIGHT * bits;
        let _ = write!(svg, "<path d=\"M{GUTTER} {y}H{right}\"/><text x=\"0\" y=\"{}\">{bits}</text>", y + 3);
    }
    for symbol in ticks.iter().filter(|&&symbol| symbol < code.lengths.len()) {
        let _ = write!(svg, "<text x=\"{}\" y=\"{}\">{symbol}</text>", GUTTER + step * symbol, floor + 11);
    }
    for (symbol, word) in code.words() {
        let class =
            if code.alphabet == Alphabet::Litlen && symbol <= END_OF_BLOCK { "" } else { " class=\"copy\"" };
        let (x, height) = (GUTTER + step * symbol, BIT_HEIGHT * word.len());
        let says = escape(&format!(
            "symbol {symbol}, {}: {}",
            counted(word.len() as u64, "bit"),
            code.meaning(symbol)
        ));
        let _ = write!(
            svg,
            "<rect{class} x=\"{x}\" y=\"{}\" width=\"{step}\" height=\"{height}\" \
             data-bits=\"{word}\" data-says=\"{says}\"/>",
            floor - height
        );
    }
    svg + &format!("</svg><figcaption>{} code lengths</figcaption></figure>", code.alphabet)
}

/// Content as the text of a page: characters where it is UTF-8, and a mark for each byte that cannot be shown.
struct Glyphs {
    text: String,
    /// Where each byte's glyph starts, in `text` and in the UTF-16 units that a script counts in.
    /// A character belongs to its first byte.
    starts: Vec<(usize, usize)>,
}

impl Glyphs {
    fn new(content: &[u8]) -> Glyphs {
        let mut glyphs = Glyphs { text: String::new(), starts: vec![(0, 0)] };
        for chunk in content.utf8_chunks() {
            for character in chunk.valid().split_inclusive(|_| true) {
                match character {
                    "\n" => glyphs.push(LINE_END),
                    _ if character == "\t" || printable(character.as_bytes()) == character => {
                        glyphs.push(character);
                        (1..character.len()).for_each(|_| glyphs.push(""));
                    }
                    _ => character.bytes().for_each(|_| glyphs.push(UNSHOWN)),
                }
            }
            chunk.invalid().iter().for_each(|_| glyphs.push(UNSHOWN));
        }
        glyphs
    }

    fn push(&mut self, glyph: &str) {
        let units = self.starts[self.starts.len() - 1].1 + glyph.encode_utf16().count();
        self.text.push_str(glyph);
        self.starts.push((self.text.len(), units));
    }

    fn text(&self, bytes: Range<usize>) -> &str {
        &self.text[self.starts[bytes.start].0..self.starts[bytes.end].0]
    }

    fn units_before(&self, byte: usize) -> usize {
        self.starts[byte].1
    }
}

/// `text`, safe between tags and in a quoted attribute.
fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
