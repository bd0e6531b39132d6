//! `zipsplain`: every record of a zip in file order, every field, and whatever is wrong with them.

pub(super) mod checks;
mod cross_check;
mod extras;
mod meaning;
mod printer;
mod records;
#[cfg(test)]
mod tests;
mod walk;

use std::io::{self, Write};

use super::mistakes::{self, Diagnosis, MAX_INPUT_LEN, Verdict};
use super::{Format, Palette, read_whole};
use crate::deflate::alphabet::Dialect;
use crate::io::{Error, IoError, ReadAt};
use crate::zip::scan::{LocalEntry, Measurement};
use checks::Claims;
use printer::Printer;
pub use printer::Problems;
use walk::{Measured, walk};

/// Explains all of `input`, damaged or not.
pub fn explain(input: &dyn ReadAt, format: Format, mut out: impl Write) -> Result<(), Error<Problems>> {
    let diagnosis = match read_whole(input, MAX_INPUT_LEN)? {
        Some(file) => diagnose(&file)?,
        None => None,
    };
    let printer = Printer::start(&mut out as &mut dyn Write, format, diagnosis).map_err(IoError::Write)?;
    walk(input, printer, &mut |_, measured| measured)?.map_or(Ok(()), |problems| Err(Error::Data(problems)))
}

/// The one mistake that accounts for all that is wrong with `file`.
fn diagnose(file: &[u8]) -> Result<Option<Diagnosis>, IoError> {
    mistake_in_records(file)?.map_or_else(|| mistake_in_streams(file), |diagnosis| Ok(Some(diagnosis)))
}

pub(super) fn mistake_in_records(file: &[u8]) -> Result<Option<Diagnosis>, IoError> {
    for (diagnosis, repaired) in mistakes::repairs(file) {
        if is_sound(&repaired, |_, measured| measured)? && !is_sound(file, |_, measured| measured)? {
            return Ok(Some(diagnosis));
        }
    }
    Ok(None)
}

/// A stream that reads correctly in a trial counts as holding what its records say. The rest of the zip must be sound.
fn mistake_in_streams(file: &[u8]) -> Result<Option<Diagnosis>, IoError> {
    let (mut first, mut is_unexplained) = (None::<Diagnosis>, false);
    let is_explained = is_sound(file, |entry, measured| {
        let Some(claims) = Claims::of_entry(entry) else { return measured };
        if is_unexplained
            || entry.local.header.dialect().ok() != Some(Some(Dialect::Deflate))
            || measured.as_ref().is_ok_and(|&measurement| !claims.are_refuted_by(measurement))
        {
            return measured;
        }
        let range = &entry.data.range;
        let stream = &file[range.start as usize..range.end as usize];
        if let Verdict::Proved(diagnosis) = mistakes::judge(stream, range.start, claims.original())
            && diagnosis.mistake.name == first.get_or_insert(diagnosis.clone()).mistake.name
        {
            return Ok(Measurement {
                compressed_size: Some(entry.data.size()),
                content: Some(claims.content()),
            });
        }
        is_unexplained = true;
        measured
    })?;
    Ok(first.filter(|_| is_explained))
}

fn is_sound(file: &[u8], mut revise: impl FnMut(&LocalEntry, Measured) -> Measured) -> Result<bool, IoError> {
    let nowhere: &mut dyn Write = &mut io::sink();
    let printer = Printer::start(nowhere, Format::Text(Palette::Plain), None).map_err(IoError::Write)?;
    Ok(walk(&file, printer, &mut revise)?.is_none())
}
