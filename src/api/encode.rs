//! Compressing a slice, or whatever is written.

use std::fmt;
use std::io::{self, Write};

use super::compressor::Compressor;
use super::error::{Error, ErrorKind, Result};
use super::options::{Format, Options};
use crate::deflate::encode::{self, Style};
use crate::gzip::Container;
use crate::gzip::write::Framing;
use crate::io::Checksum;

fn framing(format: Format) -> Option<Framing> {
    match format {
        Format::Deflate => None,
        Format::Zlib => Some(Framing::new(Container::Zlib)),
        Format::Gzip => Some(Framing::new(Container::Gzip)),
    }
}

/// Compresses `data`.
///
/// The bytes depend only on the data, the format, the level and the version of zipkit. A gzip header gets no name
/// and no time.
///
/// ```
/// use zipkit::{Format, Options};
///
/// let packed = zipkit::compress(&[7; 10_000], Format::Gzip, Options::new());
/// assert!(packed.len() < 100);
/// ```
#[must_use]
pub fn compress(data: &[u8], format: Format, options: Options) -> Vec<u8> {
    let (level, mut framing) = (options.encoder_level(), framing(format));
    let mut out = framing.as_ref().map(|framing| framing.header(level)).unwrap_or_default();
    encode::compress_slice(data, &mut out, Style::Blocks(level), options.thread_count());
    framing.update(data);
    out.extend(framing.iter().flat_map(Framing::trailer));
    out
}

/// Compresses what is written to it, and passes that on to another writer.
///
/// Call [`finish`](Encoder::finish) at the end. Dropping it finishes the stream too, but hides any error.
/// [`flush`](Write::flush) sends all the input so far in a form that can be decoded, at a small cost in size.
/// Without it, the bytes are those of [`compress`].
///
/// Once the inner writer has failed, so does every later call: a non-blocking writer will not do.
///
/// ```
/// use std::io::Write;
/// use zipkit::{Encoder, Format, Options};
///
/// let mut encoder = Encoder::new(Vec::new(), Format::Gzip, Options::new());
/// encoder.write_all(b"some text")?;
/// let packed = encoder.finish()?;
/// assert_eq!(packed, zipkit::compress(b"some text", Format::Gzip, Options::new()));
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Encoder<W: Write> {
    /// `None` only once `finish` has taken it.
    writer: Option<W>,
    /// `None` once the stream has ended or failed.
    stream: Option<Box<Stream>>,
}

struct Stream {
    compressor: Compressor,
    framing: Option<Framing>,
    /// Empty once it has been written.
    header: Vec<u8>,
}

impl<W: Write> Encoder<W> {
    /// Starts a stream. Nothing is written yet.
    pub fn new(writer: W, format: Format, options: Options) -> Self {
        let framing = framing(format);
        let header =
            framing.as_ref().map(|framing| framing.header(options.encoder_level())).unwrap_or_default();
        Encoder {
            writer: Some(writer),
            stream: Some(Box::new(Stream { compressor: Compressor::new(options), framing, header })),
        }
    }

    /// The inner writer.
    pub fn get_ref(&self) -> &W {
        self.writer.as_ref().expect("only `finish` takes the writer")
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
    /// assert!(!to_send.is_empty() && encoder.get_ref().is_empty());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn get_mut(&mut self) -> &mut W {
        self.writer.as_mut().expect("only `finish` takes the writer")
    }

    /// Ends the stream, and returns the inner writer.
    ///
    /// # Errors
    ///
    /// If the inner writer fails, or has failed before.
    pub fn finish(mut self) -> Result<W> {
        self.end()?;
        Ok(self.writer.take().expect("only `finish` takes the writer"))
    }

    /// Takes the stream out, with its header written. Only a step that succeeds puts it back.
    fn take_stream(&mut self) -> io::Result<Box<Stream>> {
        let failed =
            || Error::new(ErrorKind::InvalidInput, "the stream is broken, since an earlier write failed");
        let mut stream = self.stream.take().ok_or_else(failed)?;
        self.get_mut().write_all(&std::mem::take(&mut stream.header))?;
        Ok(stream)
    }

    fn end(&mut self) -> io::Result<()> {
        let Stream { compressor, framing, .. } = *self.take_stream()?;
        compressor.finish(self.get_mut())?;
        self.get_mut().write_all(&framing.as_ref().map(Framing::trailer).unwrap_or_default())
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut stream = self.take_stream()?;
        let count = stream.compressor.write(bytes, self.get_mut())?;
        stream.framing.update(&bytes[..count]);
        self.stream = Some(stream);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        let mut stream = self.take_stream()?;
        stream.compressor.flush(self.get_mut())?;
        self.stream = Some(stream);
        self.get_mut().flush()
    }
}

impl<W: Write> Drop for Encoder<W> {
    fn drop(&mut self) {
        // After a panic the input may be incomplete, and the stream must not pass for whole.
        if self.stream.is_some() && !std::thread::panicking() {
            let _ = self.end();
        }
    }
}

impl<W: Write + fmt::Debug> fmt::Debug for Encoder<W> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Encoder").field("writer", self.get_ref()).finish_non_exhaustive()
    }
}
