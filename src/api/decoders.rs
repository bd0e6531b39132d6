//! The adapters that decompress what is read or written.

use std::fmt;
use std::io::{self, BufRead, BufReader, Read, Write};

use super::adapter::{Health, Pending, take_from, uninterrupted, written};
use super::decompress::Decompress;
use super::error::{Error, Result};
use super::options::{Format, Options};
use crate::deflate::stream::Status;

/// The length of each of an adapter's buffers. With both, a live decoder stays under 128 KiB.
const BUFFER_LEN: usize = 16 << 10;
/// An output buffer starts this short and grows with the stream, so that a look at its start decodes little more.
const FIRST_OUTPUT_LEN: usize = 512;

fn output_len(codec: &Decompress) -> usize {
    (codec.total_out().clamp(FIRST_OUTPUT_LEN as u64, BUFFER_LEN as u64) as usize).next_power_of_two()
}

/// Decompresses what it reads from another reader.
///
/// It works on the calling thread, and accepts what [`decompress`](crate::decompress) does. It gives what it has
/// decoded before it waits for more input, but it may read past the end of the stream; [`BufDecoder`] does not.
/// A checksum comes at the end, so trust the content only once a read has returned 0.
///
/// After [`WouldBlock`](io::ErrorKind::WouldBlock), read again. After any other error, every later read fails too.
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
pub struct Decoder<R>(BufDecoder<BufReader<R>>);

impl<R: Read> Decoder<R> {
    /// Starts a stream. Nothing is read yet.
    pub fn new(reader: R, format: Format, options: Options) -> Self {
        Decoder::with_codec(reader, Decompress::new(format, options))
    }

    /// Goes on with a stream that has been set up, for example with a dictionary.
    pub fn with_codec(reader: R, codec: Decompress) -> Self {
        Decoder(BufDecoder::with_codec(BufReader::with_capacity(BUFFER_LEN, reader), codec.of_all_members()))
    }

    /// The stream's state, which has the totals and the first gzip header.
    pub fn codec(&self) -> &Decompress {
        self.0.codec()
    }

    /// The inner reader.
    pub fn get_ref(&self) -> &R {
        self.0.get_ref().get_ref()
    }

    /// The inner reader. Reading from it damages the stream.
    pub fn get_mut(&mut self) -> &mut R {
        self.0.get_mut().get_mut()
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
        self.0.into_inner().into_inner()
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.0.fill_buf()
    }

    fn consume(&mut self, count: usize) {
        self.0.consume(count);
    }
}

impl<R: fmt::Debug> fmt::Debug for Decoder<R> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Decoder").field("reader", self.0.input.reader.get_ref()).finish_non_exhaustive()
    }
}

/// Decompresses one stream from a buffered reader, and takes no byte that follows it.
///
/// For gzip that is **one member**, and a file may have more: [`Decoder`] reads them all. Errors are as there.
///
/// ```
/// use zipkit::{BufDecoder, Format, Options};
///
/// let file = [&zipkit::compress(b"some text", Format::Gzip, Options::new())[..], b"what follows"].concat();
/// let mut decoder = BufDecoder::new(&file[..], Format::Gzip, Options::new());
/// assert_eq!(std::io::read_to_string(&mut decoder)?, "some text");
/// assert_eq!((decoder.codec().total_out(), decoder.codec().header().unwrap().name), (9, None));
/// assert_eq!(decoder.into_inner(), b"what follows");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct BufDecoder<R> {
    input: Input<R>,
    pending: Pending,
    health: Health,
}

struct Input<R> {
    reader: R,
    codec: Decompress,
    /// Whether the codec may have output to give, while the reader has no bytes at hand and could block.
    must_drain: bool,
}

impl<R: BufRead> Input<R> {
    /// Returns 0 only at the end of the stream, so `output` must not be empty.
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        loop {
            let (step, is_at_end) = if self.must_drain {
                let step = self.codec.step(&[], output);
                self.must_drain = step.status != Ok(Status::NeedsInput);
                (step, false)
            } else {
                take_from(&mut self.reader, |input| {
                    let step = self.codec.step(input, output);
                    self.must_drain = step.status != Ok(Status::NeedsInput) && step.consumed == input.len();
                    (step.consumed, (step, input.is_empty()))
                })?
            };
            match step.status {
                // The codec gives any error again, after the output that came before it.
                _ if step.produced > 0 => return Ok(step.produced),
                Err(fault) => return Err(Error::from(fault).into()),
                Ok(Status::Finished) => return Ok(0),
                Ok(_) if is_at_end => return Ok(self.codec.finish().map(|()| 0)?),
                Ok(_) => {}
            }
        }
    }
}

impl<R: BufRead> BufDecoder<R> {
    /// Starts a stream. Nothing is read yet.
    pub fn new(reader: R, format: Format, options: Options) -> Self {
        BufDecoder::with_codec(reader, Decompress::new(format, options))
    }

    /// Goes on with a stream that has been set up, for example with a dictionary.
    pub fn with_codec(reader: R, codec: Decompress) -> Self {
        let input = Input { reader, must_drain: codec.total_in() > 0, codec };
        BufDecoder { input, pending: Pending::default(), health: Health::default() }
    }

    /// The stream's state, which has the totals and the gzip header.
    pub fn codec(&self) -> &Decompress {
        &self.input.codec
    }

    /// The inner reader.
    pub fn get_ref(&self) -> &R {
        &self.input.reader
    }

    /// The inner reader. Reading from it before the stream has ended damages the stream.
    pub fn get_mut(&mut self) -> &mut R {
        // The caller may take the bytes at hand, and then asking for them could block.
        self.input.must_drain = true;
        &mut self.input.reader
    }

    /// Returns the inner reader. Once a read has returned 0, it is at the first byte after the stream.
    pub fn into_inner(self) -> R {
        self.input.reader
    }
}

impl<R: BufRead> Read for BufDecoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.pending.is_empty() && buffer.len() >= output_len(self.codec()) / 2 {
            return self.health.guard(|| self.input.read(buffer));
        }
        if buffer.is_empty() {
            return self.health.guard(|| Ok(0));
        }
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl<R: BufRead> BufRead for BufDecoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.pending.is_empty() {
            let len = output_len(self.codec());
            self.health.guard(|| self.pending.refill(len, |room| self.input.read(room)))?;
        }
        Ok(self.pending.bytes())
    }

    fn consume(&mut self, count: usize) {
        self.pending.consume(count);
    }
}

impl<R: fmt::Debug> fmt::Debug for BufDecoder<R> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("BufDecoder").field("reader", &self.input.reader).finish_non_exhaustive()
    }
}

/// Decompresses what is written to it, and passes that on to another writer at once.
///
/// It accepts what [`decompress`](crate::decompress) does. Call [`finish`](WriteDecoder::finish) at the end: only that
/// tells a whole stream from one that is cut short.
///
/// After [`WouldBlock`](io::ErrorKind::WouldBlock), repeat the call. After any other error, every later call fails too.
///
/// ```
/// use std::io::Write;
/// use zipkit::{Format, Options, WriteDecoder};
///
/// let mut decoder = WriteDecoder::new(Vec::new(), Format::Gzip, Options::new());
/// decoder.write_all(&zipkit::compress(b"some text", Format::Gzip, Options::new()))?;
/// assert_eq!((&decoder.get_ref()[..], decoder.codec().total_out()), (&b"some text"[..], 9));
/// assert_eq!(decoder.finish()?, b"some text");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct WriteDecoder<W> {
    output: Output<W>,
    health: Health,
}

struct Output<W> {
    writer: W,
    codec: Decompress,
    pending: Pending,
}

impl<W: Write> Output<W> {
    /// Decodes and writes all that it can, and moves `input` past what it has consumed.
    fn write(&mut self, input: &mut &[u8]) -> io::Result<()> {
        let mut status = Ok(Status::NeedsRoom);
        loop {
            self.pending.write_to(&mut self.writer)?;
            match status.map_err(Error::from)? {
                Status::NeedsRoom => status = Ok(Status::NeedsRoom),
                Status::NeedsInput => return Ok(()),
                Status::Finished => {
                    *input = &[];
                    return Ok(());
                }
            }
            self.pending.refill(output_len(&self.codec), |room| {
                let step = self.codec.step(input, room);
                (*input, status) = (&input[step.consumed..], step.status);
                io::Result::Ok(step.produced)
            })?;
        }
    }
}

impl<W: Write> WriteDecoder<W> {
    /// Starts a stream.
    pub fn new(writer: W, format: Format, options: Options) -> Self {
        WriteDecoder::with_codec(writer, Decompress::new(format, options))
    }

    /// Goes on with a stream that has been set up, for example with a dictionary.
    pub fn with_codec(writer: W, codec: Decompress) -> Self {
        let output = Output { writer, codec: codec.of_all_members(), pending: Pending::default() };
        WriteDecoder { output, health: Health::default() }
    }

    /// The stream's state, which has the totals and the first gzip header.
    pub fn codec(&self) -> &Decompress {
        &self.output.codec
    }

    /// The inner writer.
    pub fn get_ref(&self) -> &W {
        &self.output.writer
    }

    /// The inner writer.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.output.writer
    }

    /// Checks that the stream is whole, and returns the inner writer. If that is non-blocking, first
    /// [`flush`](Write::flush) until it succeeds.
    ///
    /// # Errors
    ///
    /// If the stream is cut short or has failed, or the inner writer fails.
    pub fn finish(mut self) -> Result<W> {
        self.health.guard(|| self.output.write(&mut &[][..]))?;
        self.output.codec.finish().map(|()| self.output.writer)
    }
}

impl<W: Write> Write for WriteDecoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut rest = bytes;
        let result = self.health.guard(|| self.output.write(&mut rest));
        written(bytes.len() - rest.len(), result)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.health.guard(|| {
            self.output.write(&mut &[][..])?;
            uninterrupted(|| self.output.writer.flush())
        })
    }
}

impl<W: fmt::Debug> fmt::Debug for WriteDecoder<W> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("WriteDecoder").field("writer", &self.output.writer).finish_non_exhaustive()
    }
}
