//! Decompressing a slice, or whatever is read.

use std::fmt;
use std::io::{self, BufRead, Read, Write};

use super::error::{Error, ErrorKind, Result};
use super::options::{Format, Options};
use super::spare;
use crate::deflate::alphabet::Dialect;
use crate::deflate::decode::{self, Chunk};
use crate::gzip::members::Members;
use crate::gzip::{self, Container, Ending};
use crate::io::bytes::ReadSource;
use crate::io::{Cursor, Source};
use crate::parallel::ThreadBudget;

/// Output, up to a limit.
struct Bounded {
    bytes: Vec<u8>,
    room: u64,
    limit: u64,
}

impl Bounded {
    fn new(limit: u64) -> Bounded {
        Bounded { bytes: Vec::new(), room: limit, limit }
    }
}

impl Write for Bounded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.room.min(bytes.len() as u64) as usize;
        if count == 0 && !bytes.is_empty() {
            return Err(Error::too_large(self.limit).into());
        }
        self.bytes.try_reserve(count)?;
        self.bytes.extend_from_slice(&bytes[..count]);
        self.room -= count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Reads the first header, if the format has one.
fn open(source: &mut impl Source, format: Format) -> Result<Option<gzip::Reader>> {
    let (container, name) = match format {
        Format::Deflate => return Ok(None),
        Format::Zlib => (Container::Zlib, "zlib"),
        Format::Gzip => (Container::Gzip, "gzip"),
    };
    match source.peek(2).map_err(Error::from_io)? {
        [] | [_] => {
            Err(Error::new(ErrorKind::UnexpectedEof, format!("the data ends before its {name} header does")))
        }
        start if Container::of(start) != Some(container) => {
            Err(Error::new(ErrorKind::InvalidData, format!("not in {name} format")))
        }
        _ => gzip::Reader::open(source).map(Some).map_err(Error::from_codec),
    }
}

/// What is left to read of a stream whose header has been read.
struct Body {
    format: Format,
    /// `None` for raw DEFLATE.
    members: Option<Members>,
}

impl Body {
    fn begin(
        format: Format,
        reader: Option<gzip::Reader>,
        decoder: &mut decode::Decoder,
        source: &impl Source,
    ) -> Body {
        decoder.begin(Dialect::Deflate);
        Body { format, members: reader.map(|reader| reader.members(decoder, source)) }
    }

    /// Returns `None` if the decoder pauses before the end.
    fn advance(
        &mut self,
        decoder: &mut decode::Decoder,
        source: &mut impl Source,
        chunk: &mut Chunk,
    ) -> Result<Option<Ending>, crate::io::Error<gzip::FormatError>> {
        Ok(match &mut self.members {
            Some(members) if self.format == Format::Gzip => {
                members.advance(decoder, source, chunk, &mut ())?.map(|summary| summary.ending)
            }
            // What follows the Adler-32 is no part of the stream (RFC 1950 §2.2).
            Some(members) => members.finish_member(decoder, source, chunk, &mut ())?.then_some(Ending::Clean),
            None => {
                let length = decoder.advance(source, chunk, &mut (), &mut ());
                length.map_err(|error| error.map(gzip::FormatError::Deflate))?.map(|_| Ending::Clean)
            }
        })
    }
}

/// Other data after a gzip member may be a member with a damaged header, so it is not passed over.
fn check_ending(ending: Ending, source: &impl Source) -> Result<()> {
    let junk = || format!("at byte {}: other data follows the end of the stream", source.position());
    if ending == Ending::Clean { Ok(()) } else { Err(Error::new(ErrorKind::InvalidData, junk())) }
}

/// Decompresses `data`, and checks its checksum if the format has one.
///
/// Only zeros may follow gzip's last member. Whatever follows a zlib or a raw stream is ignored. Several threads help
/// from a few megabytes up.
///
/// ```
/// use zipkit::{Format, Options};
///
/// let packed = zipkit::compress(b"some text", Format::Zlib, Options::new());
/// let text = zipkit::decompress(&packed, Format::Zlib, Options::new().max_size(1 << 20))?;
/// assert_eq!(text, b"some text");
/// # Ok::<(), zipkit::Error>(())
/// ```
///
/// # Errors
///
/// If the data is damaged or cut short, or its content is over [`Options::max_size`].
pub fn decompress(data: &[u8], format: Format, options: Options) -> Result<Vec<u8>> {
    let (source, mut out) = (&mut Cursor::new(&data), Bounded::new(options.max_size));
    // Most data shrinks less than this. Room that is never written to costs no memory.
    let _ = out.bytes.try_reserve((data.len() as u64).saturating_mul(4).min(options.max_size) as usize);
    let (reader, budget) = (open(source, format)?, ThreadBudget::writing(options.thread_count()));
    let mut decoder = spare::take_decoder();
    let ending = match reader {
        Some(reader) if format == Format::Gzip => {
            reader.decode(source, &mut out, &mut decoder, &budget).map(|summary| summary.ending)
        }
        _ => {
            let mut body = Body::begin(format, reader, &mut decoder, source);
            decoder.run_parallel(&budget, source, &mut out, |decoder, source, chunk| {
                body.advance(decoder, source, chunk)
            })
        }
    };
    check_ending(ending.map_err(Error::from_codec)?, source)?;
    spare::keep_decoder(decoder);
    Ok(out.bytes)
}

/// Decompresses what it reads from another reader.
///
/// It works on the calling thread, and reads ahead: it suits files and downloads, not a dialogue over a socket.
/// It accepts what [`decompress`] does. A checksum comes at the end, so trust the content only once a read has
/// returned 0. After an error, every later read fails too: a non-blocking reader will not do.
///
/// ```
/// use std::io::BufRead;
/// use zipkit::{Decoder, Format, Options};
///
/// let packed = zipkit::compress(b"one\ntwo\n", Format::Gzip, Options::new());
/// let decoder = Decoder::new(&packed[..], Format::Gzip, Options::new());
/// assert_eq!(decoder.lines().collect::<Result<Vec<_>, _>>()?, ["one", "two"]);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Decoder<R> {
    source: ReadSource<R>,
    state: State,
    out: Bounded,
    /// How much of `out` has been read.
    consumed: usize,
}

enum State {
    Start(Format),
    Decoding(Box<(decode::Decoder, Body)>),
    Finished,
    /// The error is given once the output before it has been read.
    Failed(Error),
}

impl<R: Read> Decoder<R> {
    /// Starts a stream. Nothing is read yet.
    pub fn new(reader: R, format: Format, options: Options) -> Self {
        Decoder {
            source: ReadSource::new(reader),
            state: State::Start(format),
            out: Bounded::new(options.max_size),
            consumed: 0,
        }
    }

    /// The inner reader.
    pub fn get_ref(&self) -> &R {
        &self.source.reader
    }

    /// The inner reader. Reading from it damages the stream.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.source.reader
    }

    /// Returns the inner reader, which may have been read past the end of the stream.
    ///
    /// ```
    /// use zipkit::{Decoder, Format, Options};
    ///
    /// let packed = zipkit::compress(b"some text", Format::Zlib, Options::new());
    /// let mut decoder = Decoder::new(std::io::Cursor::new(packed), Format::Zlib, Options::new());
    /// assert_eq!(decoder.get_ref().position(), 0);
    /// assert_eq!(std::io::read_to_string(&mut decoder)?, "some text");
    /// decoder.get_mut().set_position(0);
    /// let mut again = Decoder::new(decoder.into_inner(), Format::Zlib, Options::new());
    /// assert_eq!(std::io::read_to_string(&mut again)?, "some text");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn into_inner(self) -> R {
        self.source.reader
    }

    /// Reads the header, or decodes one buffer.
    fn step(&mut self, state: State) -> Result<State> {
        let Decoder { source, out, .. } = self;
        let mut decoding = match state {
            State::Decoding(decoding) => decoding,
            State::Start(format) => {
                let mut decoder = spare::take_decoder();
                let body = Body::begin(format, open(source, format)?, &mut decoder, source);
                Box::new((decoder, body))
            }
            ended => return Ok(ended),
        };
        let (decoder, body) = &mut *decoding;
        let mut resume =
            |decoder: &mut _, source: &mut _, chunk: &mut Chunk| body.advance(decoder, source, chunk);
        let ending = decoder.fill_window(source, out, &mut resume).transpose().map_err(Error::from_codec)?;
        let Some(ending) = ending else { return Ok(State::Decoding(decoding)) };
        spare::keep_decoder(decoding.0);
        check_ending(ending, source).map(|()| State::Finished)
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.consumed == self.out.bytes.len() {
            self.out.bytes.clear();
            self.consumed = 0;
            match std::mem::replace(&mut self.state, State::Finished) {
                State::Finished => break,
                State::Failed(error) => {
                    self.state = State::Failed(error.repeated());
                    return Err(error.into());
                }
                state => self.state = self.step(state).unwrap_or_else(State::Failed),
            }
        }
        Ok(&self.out.bytes[self.consumed..])
    }

    fn consume(&mut self, count: usize) {
        self.consumed = self.out.bytes.len().min(self.consumed.saturating_add(count));
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl<R: fmt::Debug> fmt::Debug for Decoder<R> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Decoder").field("reader", &self.source.reader).finish_non_exhaustive()
    }
}
