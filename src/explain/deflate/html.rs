//! The view for a browser: one page that needs nothing else.

use std::io::{self, Write};
use std::ops::Range;

use super::chart;
use super::glyphs::{Glyphs, escape};
use super::item::*;
use crate::deflate::alphabet::BlockKind;
use crate::deflate::decode::Alphabet;
use crate::explain::printable;
use crate::explain::value::{counted, escaped};

/// The page stops at the first of these limits. A browser needs an element for each symbol and each bar.
const MAX_BYTES: usize = 64 << 10;
const MAX_BLOCKS: usize = 100;
/// A colour for each of these costs in bits per byte, up to and including it, and one for anything dearer.
const COST_STEPS: [u64; 6] = [1, 2, 3, 4, 6, 8];

struct Symbol {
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
            Item::Code(code) if code.is_fixed => self.fixed_charts += &chart::figure(&code),
            Item::Code(code) if !self.is_cut && code.alphabet != Alphabet::Precode => {
                self.blocks.last_mut().into_iter().for_each(|shown| shown.charts += &chart::figure(&code));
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
                return self.write("problem", &format!("Problem {}", problem.message));
            }
            Item::Total { blocks, totals, .. } => {
                return self.write("total", &format!("{}, {}", counted(blocks, "block"), totals.describe()));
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
            bytes: start..self.content.len(),
            shade: COST_STEPS.partition_point(|step| step * (text.len() as u64) < span.width),
            pattern: span.pattern().unwrap_or_default(),
            says: format!("{what}: {}\n{cost} at {place}", span.meaning()),
            distance: if let Role::Match { distance, .. } = span.role { Some(distance.value) } else { None },
        });
    }

    fn write(&mut self, class: &str, verdict: &str) -> io::Result<()> {
        let (out, title) = (&mut self.out, &self.title);
        writeln!(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">")?;
        writeln!(out, "<meta name=\"viewport\" content=\"width=device-width\">")?;
        writeln!(
            out,
            "<title>{title} - deflatesplain</title>\n<style>\n{}</style>",
            include_str!("page.css")
        )?;
        writeln!(out, "<h1>{title}</h1>\n<p class=\"{class}\">{}</p>", escape(verdict))?;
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
            write_block(out, shown, if is_fixed { &self.fixed_charts } else { &shown.charts }, &glyphs)?;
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

fn write_block(out: &mut impl Write, shown: &ShownBlock, charts: &str, glyphs: &Glyphs) -> io::Result<()> {
    let Block { number, bit, totals, .. } = shown.block;
    write!(out, "<section>\n<h2>Block {number}: {}", shown.block.kind_name())?;
    write!(out, " <small>from bit {bit}: {}</small></h2>\n{charts}\n<pre>", totals.describe())?;
    for Symbol { bytes, shade, pattern, says, distance } in &shown.symbols {
        match distance {
            Some(distance) => {
                let [from, to] = [bytes.start, bytes.end].map(|byte| glyphs.units_before(byte - distance));
                write!(out, "<span class=\"c{shade} match\" data-from=\"{from}\" data-to=\"{to}\"")?;
            }
            None => write!(out, "<span class=\"c{shade}\"")?,
        }
        let (says, text) = (escape(says), escape(glyphs.text(bytes.clone())));
        write!(out, " data-bits=\"{pattern}\" data-says=\"{says}\">{text}</span>")?;
    }
    writeln!(out, "</pre>\n</section>")
}
