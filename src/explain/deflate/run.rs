//! Running the decoder under a tracer, up to the end of the stream or to its damage.

use std::io::{self, Write};

use super::item::{Detail, Problem, View};
use super::stop::Stop;
use super::tracer::Tracer;
use super::{html, json, text};
use crate::deflate::alphabet::Dialect;
use crate::deflate::decode::{Bits, Decoder};
use crate::explain::Format;
use crate::explain::value::{Value, counted, little_endian};
use crate::gzip::{Container, Reader};
use crate::io::{Error, IoError, Source};

/// How many bits are shown from the place of damage.
const UNREAD_BITS: u64 = 28;

#[derive(Clone, Copy)]
pub enum Style<'a> {
    Lines(Format, Detail),
    Page { title: &'a [u8] },
}

/// After a `Stop` the output is complete, and explains everything up to the damage.
pub(super) type Outcome<T> = Result<T, Error<Stop>>;

/// Whether `source` is a zip, whose entry must be `Chosen`. No encoder starts a bare stream with these bytes.
pub fn is_zip(source: &mut impl Source) -> Result<bool, IoError> {
    Ok(source.peek(2)?.starts_with(b"PK"))
}

/// Explains gzip, zlib or, failing those, a bare stream.
pub fn explain(source: &mut impl Source, style: Style, out: impl Write) -> Outcome<()> {
    trace(style, out, |tracer| {
        let is_wrapped = Container::of(source.peek(2)?).is_some();
        let decoded = if is_wrapped {
            let reader = Reader::open_inspected(source, tracer);
            let summary = reader.and_then(|reader| reader.inspect(source, tracer));
            summary.map(drop).map_err(|error| error.map(Stop::from))
        } else {
            Decoder::new()
                .decode(Dialect::Deflate, source, &mut io::sink(), &mut (), tracer)
                .map(drop)
                .map_err(|error| error.map(Stop::from))
        };
        match decoded {
            Ok(()) => trailing(tracer, source),
            Err(Error::Io(error)) => Err(error.into()),
            Err(Error::Data(mut error)) => {
                written(tracer.end_block())?;
                if !is_wrapped && !tracer.has_content() {
                    error.message +=
                        " (read as bare DEFLATE, since it does not start as gzip, zlib or a zip does)";
                }
                stop(tracer, source, error)
            }
        }
    })
}

pub(super) fn trace(
    style: Style,
    out: impl Write,
    read: impl FnOnce(&mut Tracer) -> Outcome<()>,
) -> Outcome<()> {
    let view: &mut dyn View = match style {
        Style::Lines(Format::Json, detail) => &mut json::Lines { out, detail },
        Style::Lines(Format::Text(palette), Detail::Symbols) => {
            &mut written(text::Listing::start(out, palette))?
        }
        Style::Lines(Format::Text(palette), Detail::Blocks) => {
            &mut written(text::Summary::start(out, palette))?
        }
        Style::Page { title } => &mut html::Page::new(out, title),
    };
    let mut tracer = Tracer::new(view);
    read(&mut tracer)?;
    written(tracer.finish())
}

pub(super) fn written<T>(result: io::Result<T>) -> Outcome<T> {
    result.map_err(|error| IoError::Write(error).into())
}

/// Moves `source` up to `offset`, or to its end.
fn skip_to(source: &mut impl Source, offset: u64) -> Result<(), IoError> {
    loop {
        let left = offset.saturating_sub(source.position());
        match left.min(source.peek(1)?.len() as u64) {
            0 => return Ok(()),
            count => source.consume(count as usize),
        }
    }
}

/// Accounts for whatever follows the last stream.
fn trailing(tracer: &mut Tracer, source: &mut impl Source) -> Outcome<()> {
    let start = source.position();
    let first: Vec<u8> = source.peek(16)?.iter().copied().take(16).collect();
    skip_to(source, u64::MAX)?;
    let size = source.position() - start;
    if size > 0 {
        written(tracer.section("after the stream"))?;
        written(tracer.bytes("trailing", size, Value::Bytes(&first), ""))?;
        written(tracer.note(&format!("the stream ends {} before the file does", counted(size, "byte"))))?;
    }
    Ok(())
}

/// Ends the explanation with `error`, and the bits at which the decoder gave up.
pub(super) fn stop(tracer: &mut Tracer, source: &mut impl Source, error: Stop) -> Outcome<()> {
    written(tracer.end_block())?;
    let (offset, used) = (tracer.bit, tracer.bit % 8);
    skip_to(source, offset / 8)?;
    let next = source.peek(8)?;
    let next = &next[..next.len().min(8)];
    let width = (8 * next.len() as u64).saturating_sub(used).min(UNREAD_BITS) as u32;
    let unread = Bits { offset, width, value: (little_endian(next) >> used) as u32 };
    written(tracer.problem(Problem { bit: error.bit, message: &error.message, hint: error.hint, unread }))?;
    Err(Error::Data(error))
}
