//! `zipsplain`: every record of a zip in file order, every field, and whatever is wrong with them.

pub(super) mod checks;
mod data;
mod extras;
mod ledger;
mod meaning;
mod problems;
mod records;
mod sheet;

use std::io::{self, Write};

use super::Format;
use super::value::{Value, counted};
use crate::io::{Cursor, Error, IoError, ReadAt};
use crate::zip::records::*;
use crate::zip::scan::{Measurement, Member, Piece, Scanner, Shape, Signature};
use crate::zip::{EntryError, names};
use checks::{Claims, Finding};
use data::Measured;
use ledger::Ledger;
pub use problems::Problems;
use sheet::Sheet;

/// More of an entry's data than its line shows.
const DATA_SAMPLE_LEN: usize = 16;

/// Explains all of `input`, damaged or not.
pub fn explain(input: &dyn ReadAt, format: Format, out: impl Write) -> Result<(), Error<Problems>> {
    let sheet = Sheet::start(out, format).map_err(IoError::Write)?;
    let mut walk = Walk {
        cursor: Cursor::new(input),
        scanner: Scanner::new(input)?,
        ledger: Ledger::new(input, 0),
        sheet,
        entries: 0,
        has_ended: false,
    };
    while let Some(piece) = walk.scanner.next()? {
        let measured = match &piece.shape {
            Shape::Local(member) => {
                match walk.scanner.data_reader.measure(&member.local.header, &member.data, &mut ()) {
                    Ok(measurement) => Ok(measurement),
                    Err(Error::Data(error)) => Err(error),
                    Err(Error::Io(error)) => return Err(error.into()),
                }
            }
            _ => Ok(Measurement::default()),
        };
        let sample = match &piece.shape {
            Shape::Local(member) => walk.cursor.copy(member.data.range.clone(), DATA_SAMPLE_LEN)?,
            _ => Vec::new(),
        };
        if let Shape::Central(entry) = &piece.shape {
            walk.ledger.origin = walk.scanner.origin(piece.offset).unwrap_or(walk.ledger.origin);
            walk.sheet.findings = walk.ledger.central(piece.offset, entry)?;
        }
        walk.piece(&piece, &sample, measured).map_err(IoError::Write)?;
    }
    walk.finish().map_err(IoError::Write)?;
    walk.sheet.problems.map_or(Ok(()), |problems| Err(Error::Data(problems)))
}

struct Walk<'a, W> {
    cursor: Cursor<'a>,
    scanner: Scanner<'a>,
    ledger: Ledger<'a>,
    sheet: Sheet<W>,
    entries: u64,
    /// Whether an end record has been met.
    has_ended: bool,
}

impl<W: Write> Walk<'_, W> {
    /// `sample` is the start of the data, if the piece is a local header.
    fn piece(&mut self, piece: &Piece, sample: &[u8], measured: Measured) -> io::Result<()> {
        let (sheet, &Piece { offset, size, ref bytes, .. }) = (&mut self.sheet, piece);
        let after = offset + size;
        let is_last = after == self.cursor.input().size();
        self.ledger.origin = self.scanner.origin(offset).unwrap_or(self.ledger.origin);
        match &piece.shape {
            Shape::Local(member) => self.member(piece, member, sample, measured)?,
            Shape::Central(entry) => {
                sheet.central(bytes, entry, &names::decode(entry, self.scanner.charset))?;
            }
            Shape::Zip64End(end) => {
                sheet.findings = self.ledger.zip64_end(offset..after, end);
                let rest = sheet.fixed::<Zip64End>(bytes, None)?;
                sheet.opaque("extensible_data", rest, "")?;
            }
            Shape::Zip64Locator(locator) => {
                sheet.findings.extend(self.ledger.locator(locator));
                sheet.fixed::<Zip64Locator>(bytes, None)?;
            }
            Shape::End(end) => {
                sheet.findings = self.ledger.end(offset, end);
                if self.ledger.origin > 0 {
                    let message = format!(
                        "this archive's offsets count from byte {}, not from the start of the file",
                        self.ledger.origin
                    );
                    sheet.findings.push(Finding::note("directory_offset", message));
                }
                let comment = sheet.fixed::<End>(bytes, None)?;
                sheet.text("comment", comment, "")?;
                self.has_ended = true;
                // Another archive may follow.
                if !self.ledger.awaits_entries() {
                    self.ledger = Ledger::new(self.cursor.input(), after);
                }
            }
            &Shape::Cut(signature) => {
                self.has_ended |= signature == Signature::End;
                if signature == Signature::Central {
                    self.ledger.add_to_directory(offset..after);
                }
                sheet.cut(
                    signature,
                    bytes,
                    if is_last { "the file ends" } else { "the next record starts" },
                )?;
            }
            Shape::Gap if offset == 0 && is_last => sheet.gap(size, bytes, "no zip record anywhere")?,
            Shape::Gap if offset == 0 => {
                sheet.gap(size, bytes, "before the first record, as a self-extractor's program is")?
            }
            Shape::Gap if is_last => sheet.gap(size, bytes, "after the last record")?,
            Shape::Gap => sheet.gap(size, bytes, "between records")?,
        }
        self.sheet.end_record()
    }

    fn member(
        &mut self,
        piece: &Piece,
        member: &Member,
        sample: &[u8],
        measured: Measured,
    ) -> io::Result<()> {
        let (sheet, Member { local, name, data, .. }) = (&mut self.sheet, member);
        let measurement = measured.clone().unwrap_or_default();
        self.entries += 1;
        self.ledger.local(piece.offset, measurement);
        let claims = Claims::of_local(local);
        sheet.findings.extend(claims.into_iter().flat_map(|claims| claims.against(measurement)));
        sheet.local(&piece.bytes, local, name)?;
        sheet.end_record()?;

        match &measured {
            Ok(_) => {}
            Err(EntryError::Deflate(error)) => {
                let message = format!(
                    "the DEFLATE stream is damaged {error}; deflatesplain shows the bits up to there"
                );
                sheet.findings.push(Finding::problem("data", message));
                sheet
                    .findings
                    .extend(checks::wrapper_hint(sample).map(|hint| Finding::note("data", hint.into())));
            }
            Err(error) => sheet.findings.push(Finding::problem("data", error.to_string())),
        }
        if data.is_cut {
            let (expected, found) = (counted(local.compressed_size, "byte"), data.size());
            sheet.findings.push(Finding::problem(
                "",
                format!("expected {expected} of data, but the file ends after {found}"),
            ));
        } else if claims.is_none() && data.descriptor.is_none() {
            sheet.findings.push(Finding::problem(
                "",
                "expected a data descriptor, as flag bit 3 announces; found none".into(),
            ));
        }
        if data.size() > 0 {
            sheet.record("file data", data.size(), Some(name))?;
            sheet.field(
                "data",
                data.size() as usize,
                Value::Bytes(sample),
                &data::meaning(local, &measured, data.is_cut),
            )?;
        }
        let Some(descriptor) = &data.descriptor else { return Ok(()) };
        sheet.end_record()?;
        sheet.findings.extend(Claims::of_descriptor(descriptor, local.header).against(measurement));
        if claims.is_some() {
            sheet
                .findings
                .push(Finding::note("signature", "flag bit 3 does not announce this descriptor".into()));
        }
        sheet.descriptor(descriptor, name)
    }

    fn finish(&mut self) -> io::Result<()> {
        if !self.has_ended {
            self.sheet
                .findings
                .push(Finding::problem("", format!("expected an {}, but the file ends there", End::TITLE)));
            self.sheet.end_record()?;
        }
        self.sheet.total(self.entries)
    }
}

#[cfg(test)]
mod tests;
