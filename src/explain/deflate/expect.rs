//! `--expect`: finding the first byte of content that is wrong, and the symbol that would have been right there.

use super::item::{CodeLengths, Role, Row, Span};
use crate::deflate::alphabet::{Dialect, END_OF_BLOCK, MAX_MATCH, MIN_MATCH};
use crate::deflate::decode::Bits;
use crate::explain::codebook::Codebook;
use crate::explain::value::{counted, escaped};
use crate::io::{Cursor, IoError, ReadAt};

/// Where the content first differs from what was expected.
pub struct Difference {
    /// Where the symbol that is to blame starts.
    pub bit: u64,
    /// The offset of the first wrong byte in the content.
    pub position: u64,
    pub message: String,
    /// Whether the content is right as far as it goes.
    pub is_shortfall: bool,
    /// The symbol that is there, and one that would be right. A stored block has neither.
    pub found: Option<Row>,
    pub right: Option<Row>,
}

impl Difference {
    fn new(bit: u64, position: u64, message: String) -> Difference {
        Difference { bit, position, message, is_shortfall: false, found: None, right: None }
    }
}

/// What decides which symbols a stream could have at some place.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub codes: &'a CodeLengths,
    pub dialect: Dialect,
    /// How much content came before this stream, in earlier members of a gzip file.
    pub start: u64,
}

pub struct Comparison<'a> {
    expected: Cursor<'a>,
    /// The place and the code of the latest symbol, if that ended a block.
    last_end: Option<(u64, Bits)>,
}

impl<'a> Comparison<'a> {
    pub fn new(expected: &'a dyn ReadAt) -> Self {
        Comparison { expected: Cursor::new(expected), last_end: None }
    }

    /// Takes each span in turn.
    pub fn check(&mut self, span: &Span, context: Context) -> Option<Difference> {
        match span.role {
            Role::EndOfBlock(bits) => self.last_end = Some((span.bit, bits)),
            Role::Field { name: "BFINAL", .. } => self.last_end = None,
            _ => {}
        }
        self.compare(span, context).unwrap_or_else(|error| Some(unreadable(span.bit, span.position, &error)))
    }

    /// The file has ended at `bit`, after `position` bytes of content.
    pub fn finish(&mut self, bit: u64, position: u64, context: Context) -> Option<Difference> {
        let size = self.expected.input().size();
        let mut shortfall = || -> Result<_, IoError> {
            let (length, next) = (counted(position, "byte"), escaped(&self.read(position, 1)?));
            let message =
                format!("the content ends after {length}, but should have {size}, and go on with \"{next}\"");
            let difference = Difference { is_shortfall: true, ..Difference::new(bit, position, message) };
            let Some((bit, code)) = self.last_end else { return Ok(difference) };
            let end = Span { bit, width: code.width.into(), position, role: Role::EndOfBlock(code) };
            Ok(Difference { bit, found: Some(end.row()), right: self.right(&end, 0, context)?, ..difference })
        };
        (position < size).then(|| shortfall().unwrap_or_else(|error| unreadable(bit, position, &error)))
    }

    /// Up to `len` of the expected bytes.
    fn read(&mut self, position: u64, len: usize) -> Result<Vec<u8>, IoError> {
        let size = self.expected.input().size();
        self.expected.copy(position.min(size)..size, len)
    }

    fn compare(&mut self, span: &Span, context: Context) -> Result<Option<Difference>, IoError> {
        let found = span.content();
        if found.is_empty() {
            return Ok(None);
        }
        let expected = self.read(span.position, found.len())?;
        let same = found.iter().zip(&expected).take_while(|(found, expected)| found == expected).count();
        let Some(&byte) = found.get(same) else { return Ok(None) };
        let (position, byte) = (span.position + same as u64, escaped(&[byte]));
        let message = match expected.get(same) {
            Some(&right) => format!(
                "byte {position} of the content is \"{byte}\", but should be \"{}\"",
                escaped(&[right])
            ),
            None => format!(
                "the content should end after {}, but goes on with \"{byte}\"",
                counted(position, "byte")
            ),
        };
        if let Role::Stored(_) = span.role {
            return Ok(Some(Difference::new(span.bit + 8 * same as u64, position, message)));
        }
        let (found, right) = (Some(span.row()), self.right(span, same, context)?);
        Ok(Some(Difference { found, right, ..Difference::new(span.bit, position, message) }))
    }

    /// A symbol that would be right in place of `span`, whose first `same` bytes are. Many would do, so this is the
    /// one most like it: a match that differs only in its length or its distance, or else a literal.
    /// `None` if the block's codes have no such symbol.
    fn right(&mut self, span: &Span, same: usize, context: Context) -> Result<Option<Row>, IoError> {
        let Context { codes, dialect, start } = context;
        let before = (span.position - start).min(dialect.window() as u64) as usize;
        let bytes = self.read(span.position - before as u64, before + span.content().len().max(MAX_MATCH))?;
        let wanted = bytes.get(before..).unwrap_or_default();
        let (litlen, distances) = (Codebook::new(&codes.litlen), Codebook::new(&codes.distance));
        let a_match = |length: usize, distance: usize| {
            let text = wanted.get(..length).filter(|text| bytes[before - distance..].starts_with(text))?;
            let length = litlen.encode(length, |symbol| dialect.length(symbol))?;
            Some(Role::Match {
                length,
                distance: distances.encode(distance, |symbol| dialect.distance(symbol))?,
                text,
            })
        };
        let similar = match span.role {
            Role::Match { length, distance, .. } => {
                let shorter = (same >= MIN_MATCH).then(|| a_match(same, distance.value)).flatten();
                let mut others: Vec<_> = (1..=before).collect();
                others.sort_by_key(|other| other.abs_diff(distance.value));
                let moved = others.into_iter().find_map(|other| a_match(length.value, other));
                if same + 1 == length.value { shorter.or(moved) } else { moved.or(shorter) }
            }
            _ => None,
        };
        let role = similar.or_else(|| match wanted.first() {
            Some(&byte) => litlen.word(byte.into()).map(|code| Role::Literal(code.bits(), &wanted[..1])),
            None => litlen.word(END_OF_BLOCK).map(|code| Role::EndOfBlock(code.bits())),
        });
        Ok(role.map(|role| Span { role, ..*span }.row()))
    }
}

fn unreadable(bit: u64, position: u64, error: &IoError) -> Difference {
    let message = format!("the file given with --expect cannot be read at its byte {position}: {error}");
    Difference::new(bit, position, message)
}
