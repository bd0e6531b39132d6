//! `zipsplain`: every record of a zip in file order, every field, and whatever is wrong with them.

pub(super) mod checks;
pub(super) mod extent;
mod extras;
pub(super) mod layout;
mod ledger;
mod meaning;
mod records;
mod sheet;

use std::io::{self, Write};

use super::Format;
use super::value::counted;
use crate::deflate::decode::DecodeError;
use crate::io::{Blob, Error, IoError};
use crate::zip::names;
use crate::zip::records::*;
use checks::{Claims, Finding};
use extent::Facts;
use layout::{Layout, Member, Piece, Shape, Signature};
use ledger::Ledger;
use sheet::Sheet;

/// The first thing that is wrong with a zip, and how many there are.
#[derive(Debug, thiserror::Error)]
#[error("at byte {offset}: {first}{}", if *count > 1 { format!(" (the first of {count} problems)") } else { String::new() })]
pub struct Problems {
    offset: u64,
    first: String,
    count: u64,
}

/// Explains all of `blob`, damaged or not.
pub fn explain(blob: &Blob, format: Format, out: impl Write) -> Result<(), Error<Problems>> {
    let sheet = Sheet::start(out, format).map_err(IoError::Write)?;
    let mut walk = Walk {
        blob,
        layout: Layout::new(blob),
        ledger: Ledger::new(blob, 0),
        sheet,
        entries: 0,
        has_ended: false,
    };
    while let Some(piece) = walk.layout.next()? {
        let measured = match &piece.shape {
            Shape::Local(member) => {
                match walk.layout.surveyor.measure(&member.local.header, &member.data, &mut ()) {
                    Ok(facts) => Ok(facts),
                    Err(Error::Data(error)) => Err(error),
                    Err(Error::Io(error)) => return Err(error.into()),
                }
            }
            _ => Ok(Facts::default()),
        };
        walk.piece(&piece, measured).map_err(IoError::Write)?;
    }
    walk.finish().map_err(IoError::Write)?;
    walk.sheet.problems.map_or(Ok(()), |problems| Err(Error::Data(problems)))
}

struct Walk<'a, W> {
    blob: &'a Blob,
    layout: Layout<'a>,
    ledger: Ledger<'a>,
    sheet: Sheet<W>,
    entries: u64,
    /// Whether an end record has been met.
    has_ended: bool,
}

impl<W: Write> Walk<'_, W> {
    fn piece(&mut self, piece: &Piece, measured: Result<Facts, DecodeError>) -> io::Result<()> {
        let (sheet, &Piece { offset, bytes, .. }) = (&mut self.sheet, piece);
        let after = offset + bytes.len() as u64;
        let is_last = after == self.blob.bytes().len() as u64;
        self.ledger.origin = self.layout.origin(offset).unwrap_or(self.ledger.origin);
        match &piece.shape {
            Shape::Local(member) => self.member(piece, member, measured)?,
            Shape::Central(entry) => {
                sheet.findings = self.ledger.central(offset, entry);
                sheet.central(bytes, entry, &names::decode(entry, self.layout.charset))?;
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
                // Another archive may follow.
                (self.ledger, self.has_ended) = (Ledger::new(self.blob, after), true);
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
            Shape::Gap if offset == 0 && is_last => sheet.gap(bytes, "no zip record anywhere")?,
            Shape::Gap if offset == 0 => {
                sheet.gap(bytes, "before the first record, as a self-extractor's program is")?
            }
            Shape::Gap if is_last => sheet.gap(bytes, "after the last record")?,
            Shape::Gap => sheet.gap(bytes, "between records")?,
        }
        self.sheet.end_record()
    }

    fn member(
        &mut self,
        piece: &Piece,
        member: &Member,
        measured: Result<Facts, DecodeError>,
    ) -> io::Result<()> {
        let (sheet, Member { local, name, data, .. }) = (&mut self.sheet, member);
        let facts = measured.unwrap_or_default();
        self.entries += 1;
        self.ledger.local(piece.offset, facts);
        let claims = Claims::of_local(local);
        sheet.findings.extend(claims.into_iter().flat_map(|claims| claims.against(facts)));
        sheet.local(piece.bytes, local, name)?;
        sheet.end_record()?;

        let bytes = &self.blob.bytes()[data.range.start as usize..data.range.end as usize];
        if let Err(error) = measured {
            let message =
                format!("the DEFLATE stream is damaged {error}; deflatesplain shows the bits up to there");
            sheet.findings.push(Finding::problem("data", message));
            sheet.findings.extend(checks::wrapper_hint(bytes).map(|hint| Finding::note("data", hint.into())));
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
            sheet.opaque("data", bytes, &data_meaning(&local.header, facts))?;
        }
        let Some(descriptor) = &data.descriptor else { return Ok(()) };
        sheet.end_record()?;
        sheet.findings.extend(Claims::of_descriptor(descriptor, local.header).against(facts));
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

fn data_meaning(header: &LocalHeader, facts: Facts) -> String {
    let method = Method(header.method).name();
    match facts.content {
        Some(content) => {
            format!("{method}: {} of content, CRC-32 {:#010x}", counted(content.size, "byte"), content.crc32)
        }
        None if header.flags & flag::ENCRYPTED != 0 => "encrypted, so not checked".into(),
        None if header.dialect().is_err() => format!("{method}, which zipkit does not read, so not checked"),
        None => method.into(),
    }
}
