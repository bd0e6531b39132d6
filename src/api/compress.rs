//! Compressing from buffer to buffer, and a whole slice.

use std::fmt;

use super::error::{Error, ErrorKind, Result};
use super::gzip_header::GzipHeader;
use super::options::{Format, Level, Options};
use super::step::{Flush, Status, Step};
use crate::deflate::stream::Heap;
use crate::gzip::{self, Compressor};

/// The least and the most room that a `Vec` is given at a time. It is cleared first, so it starts small.
const MIN_ROOM: usize = 256;
const MAX_ROOM: usize = 256 << 10;

/// A compressor that does no I/O: each call takes what it can from one buffer, and fills another.
///
/// It can stop at any byte of either buffer. With no flush but the last, the bytes are those of [`compress`], however
/// the input is split.
///
/// ```
/// use zipkit::{Compress, Flush, Format, Options, Status};
///
/// let mut compress = Compress::new(Format::Zlib, Options::new());
/// let (mut rest, mut packed, mut buffer) = (&b"some text"[..], Vec::<u8>::new(), [0; 4]);
/// loop {
///     let step = compress.compress(rest, &mut buffer, Flush::Finish)?;
///     packed.extend(&buffer[..step.produced]);
///     rest = &rest[step.consumed..];
///     if step.status == Status::Finished {
///         break;
///     }
/// }
/// assert_eq!(packed, zipkit::compress(b"some text", Format::Zlib, Options::new()));
/// assert_eq!((compress.total_in(), compress.total_out() as usize), (9, packed.len()));
/// # Ok::<(), zipkit::Error>(())
/// ```
#[derive(Clone)]
pub struct Compress {
    codec: Box<Compressor>,
    format: Format,
    header: gzip::Header,
    total_in: u64,
    total_out: u64,
}

impl Compress {
    /// Starts a stream. Of the options, the level, the threads and [`window_bits`](Options::window_bits) apply.
    pub fn new(format: Format, options: Options) -> Compress {
        let (style, threads) = (options.style(), options.thread_count());
        let codec = Compressor::new(format.container(), style, options.window_bits, threads, Heap);
        Compress { codec: codec.into(), format, header: gzip::Header::default(), total_in: 0, total_out: 0 }
    }

    /// Starts a new stream with the same settings, no dictionary and a plain header. That is quicker than
    /// [`new`](Compress::new).
    pub fn reset(&mut self) {
        self.codec.reset();
        (self.header, self.total_in, self.total_out) = (gzip::Header::default(), 0, 0);
    }

    /// Changes the level. Flush first if the input so far must have the old one.
    pub fn set_level(&mut self, level: Level) {
        self.codec.set_style(Options::new().level(level).style());
    }

    /// Gives the stream a preset dictionary: text that its matches may copy from. The decoder must be given the same.
    ///
    /// ```
    /// use zipkit::{Compress, Decompress, Flush, Format, Options};
    ///
    /// let message = br#"{"event": "login", "status": "accepted", "user": 7}"#;
    /// let dictionary = br#"{"event": "login", "status": "accepted", "user": "#;
    /// let (mut compress, mut packed) = (Compress::new(Format::Deflate, Options::new()), Vec::new());
    /// compress.set_dictionary(dictionary)?;
    /// compress.compress_to_vec(message, &mut packed, Flush::Finish)?;
    /// assert!(packed.len() < 12);
    ///
    /// let (mut decompress, mut text) = (Decompress::new(Format::Deflate, Options::new()), Vec::new());
    /// decompress.set_dictionary(dictionary)?;
    /// decompress.decompress_to_vec(&packed, &mut text)?;
    /// assert_eq!(text, message);
    /// # Ok::<(), zipkit::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`ErrorKind::InvalidInput`] for gzip, for a zlib stream that has begun, and for raw DEFLATE that holds input which
    /// has not been flushed.
    pub fn set_dictionary(&mut self, dictionary: &[u8]) -> Result<()> {
        self.codec.set_dictionary(dictionary).map_err(|error| Error::new(ErrorKind::InvalidInput, error))
    }

    /// Sets the fields of the gzip header. See [`GzipHeader`] for an example.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::InvalidInput`] if the format is not gzip, the stream has begun, or a field breaks its rule.
    pub fn set_header(&mut self, header: GzipHeader) -> Result<()> {
        let header = header.into_codec();
        let rule = if self.format != Format::Gzip {
            "only gzip has a header with fields"
        } else if self.codec.has_begun() {
            "a gzip stream takes its header before its data"
        } else if !header.is_valid() {
            "a name or a comment cannot have a zero byte, nor the extra field more than 65,535 bytes"
        } else {
            self.header = header;
            return Ok(());
        };
        Err(Error::new(ErrorKind::InvalidInput, rule))
    }

    /// Compresses from `input` into `output`, and flushes once all of `input` has been consumed.
    ///
    /// While the status is [`NeedsRoom`](Status::NeedsRoom), call again with the rest of the input and the same flush.
    /// Input may be held back until more comes or it is flushed, so a call can consume much and produce nothing.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::InvalidInput`] if there is input after all that came with [`Flush::Finish`]. The stream is unharmed.
    pub fn compress(&mut self, input: &[u8], output: &mut [u8], flush: Flush) -> Result<Step> {
        self.check_open(input)?;
        Ok(self.step(input, output, flush))
    }

    /// Compresses all of `input` and flushes. The output is appended to `output`, which grows as needed.
    ///
    /// # Errors
    ///
    /// As for [`compress`](Compress::compress).
    pub fn compress_to_vec(&mut self, input: &[u8], output: &mut Vec<u8>, flush: Flush) -> Result<Step> {
        self.check_open(input)?;
        Ok(self.append(input, output, flush))
    }

    /// The bytes consumed since the stream began.
    pub fn total_in(&self) -> u64 {
        self.total_in
    }

    /// The bytes produced since the stream began.
    pub fn total_out(&self) -> u64 {
        self.total_out
    }

    /// Refuses input after the end.
    pub(super) fn check_open(&self, input: &[u8]) -> Result<()> {
        if self.codec.is_finishing() && !input.is_empty() {
            return Err(Error::new(
                ErrorKind::InvalidInput,
                "the stream has been finished, and takes no more input",
            ));
        }
        Ok(())
    }

    pub(super) fn step(&mut self, input: &[u8], output: &mut [u8], flush: Flush) -> Step {
        let step = self.codec.step(input, output, flush.into_codec(), &self.header);
        self.total_in += step.consumed as u64;
        self.total_out += step.produced as u64;
        Step::new(step.consumed, step.produced, step.status.expect("the heap never refuses"))
    }

    fn append(&mut self, input: &[u8], output: &mut Vec<u8>, flush: Flush) -> Step {
        let (start, mut consumed) = (output.len(), 0);
        loop {
            let end = output.len();
            output.resize(end + (input.len() / 2).max(end - start).clamp(MIN_ROOM, MAX_ROOM), 0);
            let step = self.step(&input[consumed..], &mut output[end..], flush);
            output.truncate(end + step.produced);
            consumed += step.consumed;
            if step.status != Status::NeedsRoom {
                return Step { consumed, produced: output.len() - start, ..step };
            }
        }
    }
}

impl fmt::Debug for Compress {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Compress")
            .field("format", &self.format)
            .field("total_in", &self.total_in)
            .field("total_out", &self.total_out)
            .finish_non_exhaustive()
    }
}

/// Compresses `data`.
///
/// The bytes depend only on the data, the format, the level, the window and the version of zipkit. A gzip header gets
/// no name and no time.
///
/// ```
/// use zipkit::{Format, Options};
///
/// let packed = zipkit::compress(&[7; 10_000], Format::Gzip, Options::new());
/// assert!(packed.len() < 100);
/// ```
#[must_use]
pub fn compress(data: &[u8], format: Format, options: Options) -> Vec<u8> {
    if options.has_full_window() {
        return gzip::compress_slice(data, format.container(), options.style(), options.thread_count());
    }
    let mut packed = Vec::new();
    Compress::new(format, options).append(data, &mut packed, Flush::Finish);
    packed
}
