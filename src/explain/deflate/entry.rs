//! One entry of a zip. It is found as `zipsplain` finds it, so a broken directory does not hide its stream.

use std::io::Write;

use super::Stop;
use super::run::{NoView, Request, TraceResult, is_right, judge, stop, trace, written};
use super::tracer::Tracer;
use crate::deflate::alphabet::Dialect;
use crate::explain::mistakes::{MAX_INPUT_LEN, Verdict};
use crate::explain::value::Value;
use crate::explain::zip::checks::{Claims, Severity, wrapper_hint};
use crate::explain::{printable, read_whole, zip};
use crate::io::{Cursor, Error, IoError, ReadAt};
use crate::zip::EntryError;
use crate::zip::scan::{LocalEntry, RegionKind, Scanner};

/// How many names a message offers.
const NAMES_OFFERED: usize = 5;

/// Why there is no one stream to explain.
#[derive(Debug, thiserror::Error)]
pub enum NoStream {
    #[error("no entry is named {0}; zipsplain shows what the file holds")]
    NoSuchEntry(String),
    #[error("no entry holds an unencrypted DEFLATE stream; zipsplain shows what the file holds")]
    NoneDeflated,
    #[error("several entries hold DEFLATE streams; choose one with --entry NAME: {0}")]
    Several(String),
    #[error("{0}: it is stored, so it has no DEFLATE stream; zipsplain shows its records")]
    Stored(String),
    #[error("{0}: it is compressed with {1}, so it has no DEFLATE stream; zipsplain shows its records")]
    OtherMethod(String, &'static str),
    #[error("{0}: it is encrypted, so its bits cannot be shown; zipsplain shows its records")]
    Encrypted(String),
}

pub struct Chosen<'a> {
    input: &'a dyn ReadAt,
    scanner: Scanner<'a>,
    local_entry: LocalEntry,
}

impl<'a> Chosen<'a> {
    /// The entry called `name`, or else the only one with a stream.
    pub fn find(input: &'a dyn ReadAt, name: Option<&[u8]>) -> Result<Chosen<'a>, Error<NoStream>> {
        let (mut scanner, mut found) = (Scanner::new(input)?, Vec::new());
        let enough = if name.is_some() { 1 } else { NAMES_OFFERED + 1 };
        while found.len() < enough
            && let Some(region) = scanner.next()?
        {
            let RegionKind::Local(local_entry) = region.kind else { continue };
            let has_stream = matches!(local_entry.local.header.dialect(), Ok(Some(_)));
            if name.map_or(has_stream, |name| name == &*local_entry.name || name == local_entry.local.name) {
                found.push(local_entry);
            }
        }
        let shown = |local_entry: &LocalEntry| printable(&local_entry.name).into_owned();
        let why = match &found[..] {
            [] => name.map_or(NoStream::NoneDeflated, |name| NoStream::NoSuchEntry(printable(name).into())),
            [local_entry] => match local_entry.local.header.dialect() {
                Ok(Some(_)) => return Ok(Chosen { input, scanner, local_entry: found.remove(0) }),
                Ok(None) => NoStream::Stored(shown(local_entry)),
                Err(EntryError::Method(method)) => NoStream::OtherMethod(shown(local_entry), method.name()),
                Err(_) => NoStream::Encrypted(shown(local_entry)),
            },
            several => {
                let names: Vec<_> = several.iter().take(NAMES_OFFERED).map(shown).collect();
                NoStream::Several(names.join(", ") + if several.len() > NAMES_OFFERED { ", ..." } else { "" })
            }
        };
        Err(Error::Data(why))
    }

    pub fn explain(mut self, request: Request, out: impl Write) -> TraceResult<()> {
        let verdict = self.diagnose(request.expected)?;
        trace(request, &verdict, out, |tracer| self.read(tracer))
    }

    fn diagnose(&mut self, expected: Option<&dyn ReadAt>) -> Result<Verdict, IoError> {
        let range = self.local_entry.data.range.clone();
        if range.end - range.start > MAX_INPUT_LEN as u64
            || self.local_entry.local.header.dialect().ok() != Some(Some(Dialect::Deflate))
            || is_right(&mut Tracer::new(&mut NoView, expected), |tracer| self.read(tracer))
        {
            return Ok(Verdict::default());
        }
        // A mistake in the records puts the stream in the wrong place.
        if let Some(file) = read_whole(self.input, MAX_INPUT_LEN)?
            && let Some(diagnosis) = zip::mistake_in_records(&file)?
        {
            return Ok(Verdict::Proved(diagnosis));
        }
        let stream = Cursor::new(self.input).copy(range.clone(), MAX_INPUT_LEN)?;
        let original = Claims::of_entry(&self.local_entry).map(Claims::original).unwrap_or_default();
        Ok(judge(&stream, range.start, original, expected))
    }

    fn read(&mut self, tracer: &mut Tracer) -> TraceResult<()> {
        let LocalEntry { local, name, data, .. } = &self.local_entry;
        if let Ok(Some(dialect)) = local.header.dialect() {
            tracer.dialect = dialect;
        }
        written(tracer.section("zip records"))?;
        written(tracer.bytes(
            "zip",
            data.range.start,
            Value::Text(name),
            "all that comes before this entry's data",
        ))?;
        let measured = self.scanner.data_reader.measure(&local.header, data, tracer);
        self.input.check_whole().map_err(IoError::Read)?;
        let mut rest = Cursor::new(self.input);
        let hint = wrapper_hint(&rest.copy(data.range.clone(), 2)?);
        rest.select(data.range.clone());
        let measurement = match measured {
            Ok(measurement) => measurement,
            Err(Error::Data(error)) => {
                let error = match error {
                    EntryError::Deflate(error) => Stop::from(error),
                    other => Stop::new(tracer.bit, other.to_string()),
                };
                return stop(tracer, &mut rest, Stop { hint: hint.or(error.hint), ..error });
            }
            Err(Error::Io(error)) => return Err(error.into()),
        };
        let claims = Claims::of_entry(&self.local_entry);
        for finding in claims.into_iter().flat_map(|claims| claims.against(measurement)) {
            if finding.severity == Severity::Problem {
                let (byte, message) = (tracer.bit / 8, finding.message);
                let message =
                    format!("at byte {byte}, where the stream ends: in the zip's records, {message}");
                return stop(tracer, &mut rest, Stop::new(tracer.bit, message));
            }
            written(tracer.note(&format!("{}: {}", finding.field, finding.message)))?;
        }
        let size = self.input.size() - tracer.bit / 8;
        written(tracer.section("zip records"))?;
        written(tracer.bytes(
            "zip",
            size,
            Value::Number(size),
            "bytes that come after it, which zipsplain explains",
        ))
    }
}
