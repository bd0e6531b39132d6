//! Running the decoder under a tracer, up to the end of the stream, its damage, or its first wrong byte.
//!
//! A mistake is told before the listing, so a file that is short enough for the trials is first read with no view.

use std::io::{self, Write};

use super::expect::Difference;
use super::item::{Detail, Item, Problem, View};
use super::stop::Stop;
use super::tracer::Tracer;
use super::{html, json, text};
use crate::deflate::alphabet::Dialect;
use crate::deflate::decode::{Bits, Decoder};
use crate::explain::codebook::BitCursor;
use crate::explain::mistakes::{self, Checksum, MAX_CONTENT_LEN, MAX_INPUT_LEN, Original, Verdict};
use crate::explain::value::{Value, counted};
use crate::explain::{Format, read_whole, zip};
use crate::gzip::{Container, Reader};
use crate::io::{Bytes, Error, IoError, ReadAt, Source};

/// How many bits are shown from the place of damage.
const UNREAD_BITS: usize = 28;
/// These hold the longest symbol, from any bit of the first.
const BYTES_AT_DAMAGE: usize = 9;

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub style: Style<'a>,
    /// The content that the stream should have.
    pub expected: Option<&'a dyn ReadAt>,
}

#[derive(Clone, Copy)]
pub enum Style<'a> {
    Lines(Format, Detail),
    Page { title: &'a [u8] },
}

/// After a `Stop` the output is complete, and explains everything up to the damage.
pub(super) type TraceResult<T> = Result<T, Error<Stop>>;

/// Whether `source` is a zip, whose entry must be `Chosen`. No encoder starts a bare stream with these bytes.
pub fn is_zip(source: &mut impl Source) -> Result<bool, IoError> {
    Ok(source.peek(2)?.starts_with(b"PK"))
}

/// Explains gzip, zlib or, failing those, a bare stream.
pub fn explain(source: &mut impl Source, request: Request, out: impl Write) -> TraceResult<()> {
    let mut source = Prefetched::new(source, MAX_INPUT_LEN + 1)?;
    let verdict = match &source.bytes {
        file if file.len() <= MAX_INPUT_LEN => diagnose(file, request.expected)?,
        _ => Verdict::default(),
    };
    trace(request, &verdict, out, |tracer| {
        read(tracer, &mut source)?;
        if matches!(verdict, Verdict::Proved(_)) { Ok(()) } else { trailing(tracer, &mut source) }
    })
}

/// Reads up to the end of the last stream.
fn read(tracer: &mut Tracer, source: &mut impl Source) -> TraceResult<()> {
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
    let Err(Error::Data(mut error)) = decoded else { return decoded };
    written(tracer.end_block())?;
    if !is_wrapped && !tracer.has_content() {
        error.message += " (read as bare DEFLATE, since it does not start as gzip, zlib or a zip does)";
    }
    stop(tracer, source, error)
}

fn diagnose(file: &[u8], expected: Option<&dyn ReadAt>) -> Result<Verdict, IoError> {
    let (mut view, mut source) = (NoView, Bytes::new(file));
    let mut tracer = Tracer::new(&mut view, expected);
    // A mistake can end a stream early, so bytes after it are reason enough for the trials.
    if is_right(&mut tracer, |tracer| read(tracer, &mut source)) && source.position() == file.len() as u64 {
        return Ok(Verdict::default());
    }
    // A big-endian zip does not start as a zip does.
    if let Some(diagnosis) = zip::mistake_in_records(file)? {
        return Ok(Verdict::Proved(diagnosis));
    }
    let start = tracer.first_block.map(|bit| bit as usize / 8);
    let wrapped = Container::of(file).zip(start).and_then(|(container, start)| {
        let (stream, original) = split_trailer(&file[start..], container)?;
        Some((stream, start, original))
    });
    let (stream, start, original) = wrapped.unwrap_or((file, 0, Original::default()));
    Ok(judge(stream, start as u64, original, expected))
}

/// A member's stream, and what its trailer says of the content (RFC 1952 §2.3, RFC 1950 §2.2).
fn split_trailer(rest: &[u8], container: Container) -> Option<(&[u8], Original<'static>)> {
    let (rest, &last) = rest.split_last_chunk()?;
    let (stream, size, checksum) = match container {
        Container::Zlib => (rest, None, Checksum::Adler32(u32::from_be_bytes(last))),
        Container::Gzip => {
            let (stream, &crc) = rest.split_last_chunk()?;
            (stream, Some(u32::from_le_bytes(last).into()), Checksum::Crc32(u32::from_le_bytes(crc)))
        }
    };
    Some((stream, Original { content: None, size, checksum: Some(checksum) }))
}

/// The trials of a stream, unless the expected content is too long for them. If that cannot be read, the listing says so.
pub(super) fn judge(
    stream: &[u8],
    offset: u64,
    original: Original,
    expected: Option<&dyn ReadAt>,
) -> Verdict {
    match expected.map(|expected| read_whole(expected, MAX_CONTENT_LEN)) {
        None => mistakes::judge(stream, offset, original),
        Some(Ok(Some(content))) => {
            mistakes::judge(stream, offset, Original { content: Some(&content), ..original })
        }
        Some(_) => Verdict::default(),
    }
}

pub(super) struct NoView;

impl View for NoView {
    fn show(&mut self, _: Item) -> io::Result<()> {
        Ok(())
    }
}

/// Whether `read` finds no damage, and the content is what was expected.
pub(super) fn is_right(tracer: &mut Tracer, read: impl FnOnce(&mut Tracer) -> TraceResult<()>) -> bool {
    read(tracer).is_ok() && tracer.take_difference(true).is_none()
}

/// Shows what `read` reads, then the totals or the problem.
pub(super) fn trace(
    request: Request,
    verdict: &Verdict,
    mut out: impl Write,
    read: impl FnOnce(&mut Tracer) -> TraceResult<()>,
) -> TraceResult<()> {
    let diagnosis = if let Verdict::Proved(diagnosis) = verdict { Some(diagnosis) } else { None };
    if let (Some(diagnosis), Style::Lines(Format::Text(palette), _)) = (diagnosis, request.style) {
        written(diagnosis.write(&mut out, palette))?;
    }
    let view: &mut dyn View = match request.style {
        Style::Lines(Format::Json, detail) => &mut json::Lines { out, detail },
        Style::Lines(Format::Text(palette), Detail::Symbols) => {
            &mut written(text::Listing::start(out, palette))?
        }
        Style::Lines(Format::Text(palette), Detail::Blocks) => {
            &mut written(text::Summary::start(out, palette))?
        }
        Style::Page { title } => &mut html::Page::new(out, title),
    };
    let mut tracer = Tracer::new(view, request.expected);
    let result = read(&mut tracer);
    // The tracer stops the decoder at a difference, which the decoder then reports as a failure to write.
    let difference = tracer.take_difference(result.is_ok());
    let stop = match (&difference, result) {
        (Some(Difference { bit, message, .. }), _) => {
            Stop::new(*bit, format!("at byte {}, bit {}: {message}", bit / 8, bit % 8))
        }
        (None, Err(Error::Data(stop))) => stop,
        (None, Err(error)) => return Err(error),
        (None, Ok(())) if diagnosis.is_some() => Stop::new(tracer.bit, String::new()),
        (None, Ok(())) => return written(tracer.finish()),
    };
    written(tracer.end_block())?;
    // If a mistake has ended the stream early, its last symbol is not to blame.
    let difference = difference.filter(|difference| !(difference.is_shortfall && diagnosis.is_some()));
    let (message, hint) = match verdict {
        Verdict::Proved(diagnosis) => (format!("at byte {}: {diagnosis}", diagnosis.offset), None),
        Verdict::Unproved(suspects) if suspects.is_empty() => (stop.message, stop.hint.map(String::from)),
        Verdict::Unproved(suspects) => {
            let faults = suspects.iter().map(|mistake| mistake.fault).collect::<Vec<_>>().join(", or ");
            (
                stop.message,
                Some(format!("perhaps {faults}; to find out, give the original with --expect FILE")),
            )
        }
    };
    let next =
        BitCursor { bytes: &stop.next, bit: if stop.next.is_empty() { 0 } else { tracer.bit as usize % 8 } };
    let problem = Problem {
        bit: stop.bit,
        message: &message,
        hint: hint.as_deref(),
        diagnosis,
        unread: Bits {
            offset: tracer.bit,
            width: next.left().min(UNREAD_BITS) as u32,
            value: next.peek() as u32,
        },
        // Some damage is in code lengths that have been shown already, and what follows them is not to blame.
        parts: if stop.bit < tracer.bit { Vec::new() } else { tracer.parts(next) },
        wrong_byte: difference.as_ref().map(|difference| difference.position),
        found: difference.as_ref().and_then(|difference| difference.found.as_ref()),
        right: difference.as_ref().and_then(|difference| difference.right.as_ref()),
    };
    written(tracer.problem(problem))?;
    Err(Error::Data(Stop::new(stop.bit, message)))
}

pub(super) fn written<T>(result: io::Result<T>) -> TraceResult<T> {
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
fn trailing(tracer: &mut Tracer, source: &mut impl Source) -> TraceResult<()> {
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

/// Ends the reading with `error`, and the bytes at which the decoder gave up.
pub(super) fn stop(tracer: &mut Tracer, source: &mut impl Source, error: Stop) -> TraceResult<()> {
    written(tracer.end_block())?;
    skip_to(source, tracer.bit / 8)?;
    let next = source.peek(BYTES_AT_DAMAGE)?.iter().copied().take(BYTES_AT_DAMAGE).collect();
    Err(Error::Data(Stop { next, ..error }))
}

/// A source whose start has been read into memory. A pipe can be read only once, and the trials need it again.
struct Prefetched<'a, S> {
    bytes: Vec<u8>,
    /// How many of `bytes` have been consumed.
    used: usize,
    rest: &'a mut S,
}

impl<'a, S: Source> Prefetched<'a, S> {
    fn new(rest: &'a mut S, len: usize) -> Result<Self, IoError> {
        let mut source = Prefetched { bytes: Vec::new(), used: 0, rest };
        source.peek(len)?;
        Ok(source)
    }
}

impl<S: Source> Source for Prefetched<'_, S> {
    fn peek(&mut self, wanted: usize) -> Result<&[u8], IoError> {
        while self.bytes.len() - self.used < wanted
            && let more @ [_, ..] = self.rest.peek(1)?
        {
            self.bytes.drain(..std::mem::take(&mut self.used));
            self.bytes.extend(more);
            let count = more.len();
            self.rest.consume(count);
        }
        Ok(&self.bytes[self.used..])
    }

    fn consume(&mut self, count: usize) {
        self.used += count;
    }

    fn position(&self) -> u64 {
        self.rest.position() - (self.bytes.len() - self.used) as u64
    }
}
