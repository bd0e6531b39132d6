//! The walk over a zip: each record in file order, with what the checks find in it.

use std::io::{self, Write};

use super::checks::{self, Claims, Finding};
use super::cross_check::CrossCheck;
use super::printer::{Printer, Problems};
use crate::explain::value::{Value, counted};
use crate::io::{Cursor, Error, IoError, ReadAt};
use crate::zip::records::*;
use crate::zip::scan::{LocalEntry, Measurement, Region, RegionKind, Scanner, Signature};
use crate::zip::{Coding, EntryError, Local, names};

/// How much of an entry's data is read for its line. It is more than fits, so that the line can end in `...`.
const DATA_SAMPLE_LEN: usize = 16;

/// The true sizes and CRC of an entry's data, or else what is wrong with it.
pub type Measured = Result<Measurement, EntryError>;

/// Shows all of `input`, damaged or not. `revise` may replace what was measured of an entry.
pub fn walk(
    input: &dyn ReadAt,
    printer: Printer<&mut dyn Write>,
    revise: &mut dyn FnMut(&LocalEntry, Measured) -> Measured,
) -> Result<Option<Problems>, IoError> {
    let mut walk = Walk {
        cursor: Cursor::new(input),
        scanner: Scanner::new(input)?,
        cross_check: CrossCheck::new(input, 0),
        printer,
        entries: 0,
        has_ended: false,
    };
    while let Some(region) = walk.scanner.next()? {
        let measured = match &region.kind {
            RegionKind::Local(local_entry) => {
                match walk.scanner.data_reader.measure(&local_entry.local.header, &local_entry.data, &mut ())
                {
                    Ok(measurement) => revise(local_entry, Ok(measurement)),
                    Err(Error::Data(error)) => revise(local_entry, Err(error)),
                    Err(Error::Io(error)) => return Err(error),
                }
            }
            _ => Ok(Measurement::default()),
        };
        let sample = match &region.kind {
            RegionKind::Local(local_entry) => {
                walk.cursor.copy(local_entry.data.range.clone(), DATA_SAMPLE_LEN)?
            }
            _ => Vec::new(),
        };
        if let RegionKind::Central(entry) = &region.kind {
            walk.cross_check.origin = walk.scanner.origin(region.offset).unwrap_or(walk.cross_check.origin);
            walk.printer.findings = walk.cross_check.central(region.offset, entry)?;
        }
        walk.region(&region, &sample, measured).map_err(IoError::Write)?;
    }
    walk.finish().map_err(IoError::Write)?;
    Ok(walk.printer.problems)
}

struct Walk<'a, W> {
    cursor: Cursor<'a>,
    scanner: Scanner<'a>,
    cross_check: CrossCheck<'a>,
    printer: Printer<W>,
    entries: u64,
    /// Whether an end record has been met.
    has_ended: bool,
}

impl<W: Write> Walk<'_, W> {
    /// `sample` is the start of the data, if the region is a local header.
    fn region(&mut self, region: &Region, sample: &[u8], measured: Measured) -> io::Result<()> {
        let (printer, &Region { offset, size, ref bytes, .. }) = (&mut self.printer, region);
        let after = offset + size;
        let is_last = after == self.cursor.input().size();
        self.cross_check.origin = self.scanner.origin(offset).unwrap_or(self.cross_check.origin);
        match &region.kind {
            RegionKind::Local(local_entry) => self.local_entry(region, local_entry, sample, measured)?,
            RegionKind::Central(entry) => {
                printer.central(bytes, entry, &names::decode(entry, self.scanner.charset))?;
            }
            RegionKind::Zip64End(end) => {
                printer.findings = self.cross_check.zip64_end(offset..after, end);
                let rest = printer.fixed::<Zip64End>(bytes, None)?;
                printer.opaque("extensible_data", rest, "")?;
            }
            RegionKind::Zip64Locator(locator) => {
                printer.findings.extend(self.cross_check.locator(locator));
                printer.fixed::<Zip64Locator>(bytes, None)?;
            }
            RegionKind::End(end) => {
                printer.findings = self.cross_check.end(offset, end);
                if self.cross_check.origin > 0 {
                    let message = format!(
                        "this archive's offsets count from byte {}, not from the start of the file",
                        self.cross_check.origin
                    );
                    printer.findings.push(Finding::note("directory_offset", message));
                }
                let comment = printer.fixed::<End>(bytes, None)?;
                printer.text("comment", comment, "")?;
                self.has_ended = true;
                // Another archive may follow.
                if !self.cross_check.awaits_entries() {
                    self.cross_check = CrossCheck::new(self.cursor.input(), after);
                }
            }
            &RegionKind::Cut(signature) => {
                self.has_ended |= signature == Signature::End;
                if signature == Signature::Central {
                    self.cross_check.add_to_directory(offset..after);
                }
                printer.cut(
                    signature,
                    bytes,
                    if is_last { "the file ends" } else { "the next record starts" },
                )?;
            }
            RegionKind::Gap if offset == 0 && is_last => {
                printer.gap(size, bytes, "no zip record anywhere")?
            }
            RegionKind::Gap if offset == 0 => {
                printer.gap(size, bytes, "before the first record, as a self-extractor's program is")?
            }
            RegionKind::Gap if is_last => printer.gap(size, bytes, "after the last record")?,
            RegionKind::Gap => printer.gap(size, bytes, "between records")?,
        }
        self.printer.end_record()
    }

    fn local_entry(
        &mut self,
        region: &Region,
        local_entry: &LocalEntry,
        sample: &[u8],
        measured: Measured,
    ) -> io::Result<()> {
        let (printer, LocalEntry { local, name, data, .. }) = (&mut self.printer, local_entry);
        let measurement = measured.clone().unwrap_or_default();
        self.entries += 1;
        self.cross_check.local(region.offset, measurement);
        let claims = Claims::of_local(local);
        printer.findings.extend(claims.into_iter().flat_map(|claims| claims.against(measurement)));
        printer.local(&region.bytes, local, name)?;
        printer.end_record()?;

        match &measured {
            Ok(_) => {}
            Err(EntryError::Deflate(error)) => {
                let message = format!(
                    "the DEFLATE stream is damaged {error}; deflatesplain shows the bits up to there"
                );
                printer.findings.push(Finding::problem("data", message));
                printer
                    .findings
                    .extend(checks::wrapper_hint(sample).map(|hint| Finding::note("data", hint.into())));
            }
            Err(error) => printer.findings.push(Finding::problem("data", error.to_string())),
        }
        if data.is_cut {
            let (expected, found) = (counted(local.compressed_size, "byte"), data.size());
            printer.findings.push(Finding::problem(
                "",
                format!("expected {expected} of data, but the file ends after {found}"),
            ));
        } else if claims.is_none() && data.descriptor.is_none() {
            printer.findings.push(Finding::problem(
                "",
                "expected a data descriptor, as flag bit 3 announces; found none".into(),
            ));
        }
        if data.size() > 0 {
            printer.record("file data", data.size(), Some(name))?;
            printer.field(
                "data",
                data.size() as usize,
                Value::Bytes(sample),
                &describe_data(local, &measured, data.is_cut),
            )?;
        }
        let Some(descriptor) = &data.descriptor else { return Ok(()) };
        printer.end_record()?;
        printer.findings.extend(Claims::of_descriptor(descriptor, local.header).against(measurement));
        if claims.is_some() {
            printer
                .findings
                .push(Finding::note("signature", "flag bit 3 does not announce this descriptor".into()));
        }
        printer.descriptor(descriptor, name)
    }

    fn finish(&mut self) -> io::Result<()> {
        if !self.has_ended {
            self.printer
                .findings
                .push(Finding::problem("", format!("expected an {}, but the file ends there", End::TITLE)));
            self.printer.end_record()?;
        }
        self.printer.total(self.entries)
    }
}

/// The line that describes an entry's data.
fn describe_data(local: &Local, measured: &Measured, is_cut: bool) -> String {
    let coding = match Coding::new(&local.header, &local.extra) {
        Ok(coding) => coding,
        Err(EntryError::Method(method)) => {
            return format!("{}, which zipkit does not read, so not checked", method.name());
        }
        Err(_) => return "encrypted, so not checked".into(),
    };
    let method = coding.method.name();
    match (coding.encryption, measured) {
        (Some(encryption), _) => format!("{method}, encrypted with {}, so not checked", encryption.name()),
        (None, Ok(Measurement { content: Some(content), .. })) => {
            format!("{method}: {} of content, CRC-32 {:#010x}", counted(content.size, "byte"), content.crc32)
        }
        (None, Ok(_)) if !is_cut => format!("{method}, with options beyond zipkit's limits, so not checked"),
        (None, _) => method.into(),
    }
}
