//! The adapters that compress what is written or read.

use std::fmt;
use std::io::{self, BufReader, Read, Write};

use super::adapter::{Health, Pending, take_from, uninterrupted, written};
use super::compress::Compress;
use super::error::Result;
use super::options::{Format, Options};
use super::step::{Flush, Status};

/// The length of a buffer of input, and the most for one of output.
const BUFFER_LEN: usize = 64 << 10;
/// An output buffer starts this short and grows with the stream, so that a short stream holds little memory.
const FIRST_OUTPUT_LEN: usize = 4 << 10;

fn output_len(codec: &Compress) -> usize {
    (codec.total_in().clamp(FIRST_OUTPUT_LEN as u64, BUFFER_LEN as u64) as usize).next_power_of_two()
}

/// Compresses to a writer that is lent for each call.
pub(super) struct Sender {
    codec: Compress,
    pending: Pending,
}

impl Sender {
    pub fn new(codec: Compress) -> Sender {
        Sender { codec, pending: Pending::default() }
    }

    /// Compresses, flushes and writes all that it can, and moves `input` past what it has consumed.
    pub fn send(&mut self, input: &mut &[u8], flush: Flush, writer: &mut impl Write) -> io::Result<()> {
        let mut is_done = false;
        loop {
            self.pending.write_to(writer)?;
            if is_done {
                return Ok(());
            }
            self.pending.refill(output_len(&self.codec), |room| {
                let step = self.codec.step(input, room, flush);
                (*input, is_done) = (&input[step.consumed..], step.status != Status::NeedsRoom);
                io::Result::Ok(step.produced)
            })?;
        }
    }
}

/// Compresses what is written to it, and passes that on to another writer.
///
/// Call [`finish`](Encoder::finish) at the end. Dropping it finishes the stream too, but hides any error. If it is
/// dropped by a panic, its input may be incomplete, so it is only flushed: a reader finds the stream cut short.
///
/// [`flush`](Write::flush) does a [`Flush::Sync`]. Without one, the bytes are those of [`compress`](crate::compress).
///
/// After [`WouldBlock`](io::ErrorKind::WouldBlock), repeat the call. After any other error, every later call fails too.
///
/// ```
/// use std::io::Write;
/// use zipkit::{Encoder, Format, Options};
///
/// let mut encoder = Encoder::new(Vec::new(), Format::Gzip, Options::new());
/// encoder.write_all(b"some text")?;
/// assert_eq!(encoder.codec().total_in(), 9);
/// let packed = encoder.finish()?;
/// assert_eq!(packed, zipkit::compress(b"some text", Format::Gzip, Options::new()));
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Encoder<W: Write> {
    /// `None` only once `finish` has taken it.
    writer: Option<W>,
    sender: Sender,
    health: Health,
}

const HAS_WRITER: &str = "only `finish` takes the writer";

impl<W: Write> Encoder<W> {
    /// Starts a stream. Nothing is written yet.
    pub fn new(writer: W, format: Format, options: Options) -> Self {
        Encoder::with_codec(writer, Compress::new(format, options))
    }

    /// Goes on with a stream that has been set up, for example with a dictionary or a gzip header.
    pub fn with_codec(writer: W, codec: Compress) -> Self {
        Encoder { writer: Some(writer), sender: Sender::new(codec), health: Health::default() }
    }

    /// The stream's state, which has the totals.
    pub fn codec(&self) -> &Compress {
        &self.sender.codec
    }

    /// The inner writer.
    pub fn get_ref(&self) -> &W {
        self.writer.as_ref().expect(HAS_WRITER)
    }

    /// The inner writer. Writing to it damages the stream.
    ///
    /// ```
    /// use std::io::Write;
    /// use zipkit::{Encoder, Format, Options};
    ///
    /// let mut encoder = Encoder::new(Vec::new(), Format::Deflate, Options::new());
    /// encoder.write_all(b"the first message")?;
    /// encoder.flush()?;
    /// let to_send = std::mem::take(encoder.get_mut());
    /// assert!(to_send.ends_with(&[0, 0, 0xff, 0xff]) && encoder.get_ref().is_empty());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn get_mut(&mut self) -> &mut W {
        self.writer.as_mut().expect(HAS_WRITER)
    }

    /// Ends the stream, and keeps the inner writer. If that is non-blocking, call this until it succeeds.
    ///
    /// # Errors
    ///
    /// If the inner writer fails, or has failed before.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.send(&mut &[][..], Flush::Finish)
    }

    /// Ends the stream, and returns the inner writer.
    ///
    /// # Errors
    ///
    /// If the inner writer fails, or has failed before.
    pub fn finish(mut self) -> Result<W> {
        let finished = self.try_finish();
        let writer = self.writer.take().expect(HAS_WRITER);
        Ok(finished.map(|()| writer)?)
    }

    fn send(&mut self, input: &mut &[u8], flush: Flush) -> io::Result<()> {
        self.health.guard(|| self.sender.send(input, flush, self.writer.as_mut().expect(HAS_WRITER)))
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.health.guard(|| Ok(()))?;
        self.codec().check_open(bytes)?;
        let mut rest = bytes;
        let result = self.send(&mut rest, Flush::None);
        written(bytes.len() - rest.len(), result)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.send(&mut &[][..], Flush::Sync)?;
        self.health.guard(|| uninterrupted(|| self.writer.as_mut().expect(HAS_WRITER).flush()))
    }
}

impl<W: Write> Drop for Encoder<W> {
    fn drop(&mut self) {
        if self.writer.is_some() {
            let _ =
                self.send(&mut &[][..], if std::thread::panicking() { Flush::Sync } else { Flush::Finish });
        }
    }
}

impl<W: Write + fmt::Debug> fmt::Debug for Encoder<W> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Encoder").field("writer", self.get_ref()).finish_non_exhaustive()
    }
}

/// Compresses what it reads from another reader. The bytes are those of [`compress`](crate::compress).
///
/// After [`WouldBlock`](io::ErrorKind::WouldBlock), read again. After any other error, every later read fails too.
///
/// ```
/// use std::io::Read;
/// use zipkit::{Format, Options, ReadEncoder};
///
/// let (mut encoder, mut packed) = (ReadEncoder::new(&b"some text"[..], Format::Gzip, Options::new()), Vec::new());
/// encoder.read_to_end(&mut packed)?;
/// assert_eq!(packed, zipkit::compress(b"some text", Format::Gzip, Options::new()));
/// assert!(encoder.codec().total_in() == 9 && encoder.into_inner().is_empty());
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct ReadEncoder<R> {
    reader: BufReader<R>,
    codec: Compress,
    /// Whether the codec may have output to give, which should not wait for the reader.
    must_drain: bool,
    /// `Finish` once the reader has ended.
    flush: Flush,
    health: Health,
}

impl<R: Read> ReadEncoder<R> {
    /// Starts a stream. Nothing is read yet.
    pub fn new(reader: R, format: Format, options: Options) -> Self {
        ReadEncoder::with_codec(reader, Compress::new(format, options))
    }

    /// Goes on with a stream that has been set up, for example with a dictionary or a gzip header.
    pub fn with_codec(reader: R, codec: Compress) -> Self {
        let reader = BufReader::with_capacity(BUFFER_LEN, reader);
        ReadEncoder { reader, codec, must_drain: true, flush: Flush::None, health: Health::default() }
    }

    /// The stream's state, which has the totals.
    pub fn codec(&self) -> &Compress {
        &self.codec
    }

    /// The inner reader.
    pub fn get_ref(&self) -> &R {
        self.reader.get_ref()
    }

    /// The inner reader. What is read from it is left out of the stream.
    pub fn get_mut(&mut self) -> &mut R {
        self.reader.get_mut()
    }

    /// Returns the inner reader.
    pub fn into_inner(self) -> R {
        self.reader.into_inner()
    }
}

impl<R: Read> Read for ReadEncoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.health.guard(|| {
            while !buffer.is_empty() {
                let step = if self.must_drain {
                    self.codec.step(&[], buffer, self.flush)
                } else {
                    take_from(&mut self.reader, |input| {
                        self.flush = if input.is_empty() { Flush::Finish } else { Flush::None };
                        let step = self.codec.step(input, buffer, self.flush);
                        (step.consumed, step)
                    })?
                };
                self.must_drain = step.status != Status::NeedsInput;
                if step.produced > 0 || step.status == Status::Finished {
                    return Ok(step.produced);
                }
            }
            Ok(0)
        })
    }
}

impl<R: fmt::Debug> fmt::Debug for ReadEncoder<R> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("ReadEncoder").field("reader", self.reader.get_ref()).finish_non_exhaustive()
    }
}
