//! The lines of `zipsplain`, as text or JSON. Each field starts where the last one ended.

use std::io::{self, Write};

use serde_json::json;

use super::checks::{Finding, Severity};
use crate::explain::mistakes::Diagnosis;
use crate::explain::printable;
use crate::explain::value::{Value, counted};
use crate::explain::{Format, Highlight, write_json};

/// The first thing that is wrong with a zip, and how many there are.
#[derive(Debug, thiserror::Error)]
#[error(
    "at byte {offset}: {first}{}",
    if *count > 1 { format!(" (the first of {count} problems)") } else { String::new() }
)]
pub struct Problems {
    offset: u64,
    first: String,
    count: u64,
}

pub struct Printer<W> {
    out: W,
    format: Format,
    offset: u64,
    /// Findings not yet shown. Each is printed under the field that it names.
    pub findings: Vec<Finding>,
    pub problems: Option<Problems>,
    /// Whether a mistake has been named. Every finding then follows from that, and is left out.
    is_diagnosed: bool,
}

impl<W: Write> Printer<W> {
    pub fn start(mut out: W, format: Format, diagnosis: Option<Diagnosis>) -> io::Result<Self> {
        match (&diagnosis, format) {
            (None, _) => {}
            (Some(diagnosis), Format::Text(palette)) => diagnosis.write(&mut out, palette)?,
            (Some(diagnosis), Format::Json) => {
                write_json(
                    &mut out,
                    &problem_object(diagnosis.offset, &diagnosis.to_string(), Some(diagnosis)),
                )?;
            }
        }
        if let Format::Text(palette) = format {
            let columns = format!("{:>10} {:>9}  {:<22} {:<12} meaning", "offset", "size", "field", "value");
            writeln!(out, "{}", palette.paint(Highlight::Faint, columns))?;
        }
        let problems = diagnosis.map(|diagnosis| Problems {
            offset: diagnosis.offset,
            first: diagnosis.to_string(),
            count: 1,
        });
        Ok(Printer {
            out,
            format,
            offset: 0,
            findings: Vec::new(),
            is_diagnosed: problems.is_some(),
            problems,
        })
    }

    pub fn record(&mut self, title: &str, size: u64, entry: Option<&[u8]>) -> io::Result<()> {
        let entry = entry.map(printable);
        let Format::Text(palette) = self.format else {
            let object =
                json!({"type": "record", "offset": self.offset, "size": size, "name": title, "entry": entry});
            return write_json(&mut self.out, &object);
        };
        let entry = entry.map_or(String::new(), |name| format!(": {name}"));
        writeln!(self.out, "\n{}{entry}", palette.paint(Highlight::Heading, title))
    }

    pub fn field(&mut self, name: &str, size: usize, value: Value, meaning: &str) -> io::Result<()> {
        let offset = self.offset;
        if let Format::Text(palette) = self.format {
            let place = palette.paint(Highlight::Faint, format!("{offset:>10} {size:>9}"));
            let (label, value) = (name.replace('_', " "), palette.paint(Highlight::Value, value));
            match meaning {
                "" => writeln!(self.out, "{place}  {label:<22} {value}")?,
                _ => writeln!(self.out, "{place}  {label:<22} {value:<12} {meaning}")?,
            }
        } else {
            let object = json!({
                "type": "field", "offset": offset, "size": size, "name": name,
                "value": value.to_json(), "meaning": meaning,
            });
            write_json(&mut self.out, &object)?;
        }
        let due: Vec<_> = self.findings.extract_if(.., |finding| finding.field == name).collect();
        due.into_iter().try_for_each(|finding| self.print_finding(finding.severity, finding.message))?;
        self.offset += size as u64;
        Ok(())
    }

    /// Bytes that are shown as they are. If there are none, nothing is printed.
    pub fn opaque(&mut self, name: &str, bytes: &[u8], meaning: &str) -> io::Result<()> {
        if bytes.is_empty() { Ok(()) } else { self.field(name, bytes.len(), Value::Bytes(bytes), meaning) }
    }

    /// Shows the findings that belong to no field.
    pub fn end_record(&mut self) -> io::Result<()> {
        let left = std::mem::take(&mut self.findings);
        left.into_iter().try_for_each(|finding| self.print_finding(finding.severity, finding.message))
    }

    fn print_finding(&mut self, severity: Severity, message: String) -> io::Result<()> {
        if self.is_diagnosed {
            return Ok(());
        }
        let (label, highlight) = match severity {
            Severity::Note => ("note", Highlight::Note),
            Severity::Problem => ("problem", Highlight::Problem),
        };
        match self.format {
            Format::Text(palette) => {
                writeln!(self.out, "{:>20}  {message}", palette.paint(highlight, label))?
            }
            Format::Json if severity == Severity::Problem => {
                write_json(&mut self.out, &problem_object(self.offset, &message, None))?
            }
            Format::Json => {
                write_json(&mut self.out, &json!({"type": label, "offset": self.offset, "message": message}))?
            }
        }
        if severity == Severity::Problem {
            self.problems.get_or_insert(Problems { offset: self.offset, first: message, count: 0 }).count +=
                1;
        }
        Ok(())
    }

    pub fn total(&mut self, entries: u64) -> io::Result<()> {
        let problems = self.problems.as_ref().map_or(0, |problems| problems.count);
        let Format::Text(palette) = self.format else {
            let object =
                json!({"type": "total", "size": self.offset, "entries": entries, "problems": problems});
            return write_json(&mut self.out, &object);
        };
        let counts = [(self.offset, "byte"), (entries, "local header"), (problems, "problem")];
        let counts = counts.map(|(count, noun)| counted(count, noun)).join(", ");
        writeln!(self.out, "\n{}: {counts}", palette.paint(Highlight::Heading, "total"))
    }
}

fn problem_object(offset: u64, message: &str, diagnosis: Option<&Diagnosis>) -> serde_json::Value {
    json!({
        "type": "problem", "offset": offset, "message": message,
        "mistake": diagnosis.map(|diagnosis| diagnosis.mistake.name),
        "example": diagnosis.map(|diagnosis| &diagnosis.example),
    })
}
