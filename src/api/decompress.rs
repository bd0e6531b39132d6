//! Decompressing from buffer to buffer, and a whole slice.

use std::cell::Cell;
use std::fmt;
use std::io::{self, Write};

use super::error::{Error, ErrorKind, Fault, Result};
use super::gzip_header::GzipHeader;
use super::options::{Format, Options};
use super::step::Step;
use crate::deflate::alphabet::Dialect;
use crate::deflate::decode;
use crate::deflate::stream::{self, Heap, Status};
use crate::gzip::{self, Container, Decompressor, Ending};
use crate::io::Cursor;
use crate::parallel::ThreadBudget;

/// Most data shrinks less than this many times.
const USUAL_RATIO: usize = 4;
/// No DEFLATE stream shrinks more: a match of 258 bytes takes two bits at least.
const MAX_RATIO: usize = 1032;
/// The most room that a `Vec` is given at a time. It is cleared first, and should still be in the cache when it is used.
const MAX_ROOM: usize = 1 << 20;
/// A shorter input gains nothing from more threads.
const MIN_PARALLEL_LEN: usize = 256 << 10;

/// A decompressor that does no I/O: each call takes what it can from one buffer, and fills another.
///
/// It can stop at any byte of either buffer, and consumes nothing past the end of its stream. It reads one gzip
/// member; [`reset`](Decompress::reset) it for the next. It holds 3 kB at first, and 85 kB at most beside a gzip
/// header's fields.
///
/// ```
/// use zipkit::{Decompress, Format, Options, Status};
///
/// let file = [&zipkit::compress(b"some text", Format::Zlib, Options::new())[..], b"what follows"].concat();
/// let mut decompress = Decompress::new(Format::Zlib, Options::new());
/// let (mut rest, mut text, mut buffer) = (&file[..], Vec::new(), [0; 4]);
/// loop {
///     let step = decompress.decompress(rest, &mut buffer)?;
///     text.extend(&buffer[..step.produced]);
///     rest = &rest[step.consumed..];
///     if step.status != Status::NeedsRoom {
///         break;
///     }
/// }
/// decompress.finish()?;
/// assert_eq!((&text[..], rest), (&b"some text"[..], &b"what follows"[..]));
/// assert_eq!((decompress.total_in() as usize, decompress.total_out()), (file.len() - 12, 9));
/// # Ok::<(), zipkit::Error>(())
/// ```
#[derive(Clone)]
pub struct Decompress {
    codec: Box<Decompressor>,
    format: Format,
    options: Options,
    /// Of the first member.
    header: gzip::Header,
    total_in: u64,
    total_out: u64,
    progress: Progress,
    /// Whether it reads on to the end of a gzip file. Then it never says `Finished`, since more could follow.
    reads_all_members: bool,
}

#[derive(Clone, PartialEq, Eq)]
enum Progress {
    FirstStream,
    LaterMember,
    Finished,
    /// Within the zeros after the last member.
    Padding,
    Failed(Fault),
}

impl Decompress {
    /// Starts a stream. Of the options, [`max_size`](Options::max_size) and [`window_bits`](Options::window_bits) apply.
    pub fn new(format: Format, options: Options) -> Decompress {
        Decompress {
            codec: Box::new(Decompressor::new(format.container(), options.window_bits, Heap)),
            format,
            options,
            header: gzip::Header::default(),
            total_in: 0,
            total_out: 0,
            progress: Progress::FirstStream,
            reads_all_members: false,
        }
    }

    /// Starts a new stream with the same settings and no dictionary. That is quicker than [`new`](Decompress::new).
    pub fn reset(&mut self) {
        self.codec.reset(self.format.container(), 0);
        (self.header, self.progress) = (gzip::Header::default(), Progress::FirstStream);
        (self.total_in, self.total_out, self.reads_all_members) = (0, 0, false);
    }

    /// Gives the stream its preset dictionary.
    ///
    /// Raw DEFLATE takes one at any time. zlib takes one before its data, or after the error that asks for it.
    ///
    /// ```
    /// use zipkit::{Decompress, Format, Options};
    ///
    /// let packed = b"\x78\xbb\x06\x2c\x02\x15\xcb\x00\x11\x00\x06\x2c\x02\x15";
    /// let (mut decompress, mut text) = (Decompress::new(Format::Zlib, Options::new()), Vec::new());
    /// let error = decompress.decompress_to_vec(packed, &mut text).unwrap_err();
    /// assert_eq!((error.needs_dictionary(), decompress.total_in()), (Some(0x062c_0215), 6));
    /// decompress.set_dictionary(b"hello")?;
    /// decompress.decompress_to_vec(&packed[6..], &mut text)?;
    /// assert_eq!(text, b"hello");
    /// # Ok::<(), zipkit::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`ErrorKind::InvalidInput`] for gzip, and for a zlib stream that has asked for another or is past its header.
    pub fn set_dictionary(&mut self, dictionary: &[u8]) -> Result<()> {
        self.codec.set_dictionary(dictionary).map_err(|error| Error::new(ErrorKind::InvalidInput, error))
    }

    /// Decompresses from `input` into `output`, until one of them or the stream ends.
    ///
    /// # Errors
    ///
    /// If the data is damaged, or its content is over [`Options::max_size`]. Every later call then gives the same
    /// error, unless it [asks for a dictionary](Error::needs_dictionary). The totals count what came before the error.
    pub fn decompress(&mut self, input: &[u8], output: &mut [u8]) -> Result<Step> {
        let stream::Step { consumed, produced, status } = self.step(input, output);
        Ok(Step::new(consumed, produced, status?))
    }

    /// Decompresses all that it can of `input`, and appends that to `output`, which grows as needed.
    ///
    /// # Errors
    ///
    /// As for [`decompress`](Decompress::decompress), and if there is no memory for the output.
    pub fn decompress_to_vec(&mut self, input: &[u8], output: &mut Vec<u8>) -> Result<Step> {
        self.append(input, output, input.len().saturating_mul(USUAL_RATIO))
    }

    /// Says that no more input will come.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::UnexpectedEof`] unless a call has returned [`Finished`](crate::Status::Finished). If the stream has
    /// failed, it is that error.
    pub fn finish(&self) -> Result<()> {
        match &self.progress {
            Progress::Finished | Progress::Padding => Ok(()),
            Progress::Failed(fault) => Err(fault.clone().into()),
            _ => Err(Fault::of(&self.codec.early_end()).into()),
        }
    }

    /// The gzip header, once all of it has been read.
    pub fn header(&self) -> Option<GzipHeader> {
        let is_read =
            self.codec.is_past_header() || self.progress == Progress::LaterMember || self.total_out > 0;
        (self.format == Format::Gzip && is_read).then(|| GzipHeader::from_codec(self.header.clone()))
    }

    /// The bytes consumed since the stream began.
    pub fn total_in(&self) -> u64 {
        self.total_in
    }

    /// The bytes produced since the stream began.
    pub fn total_out(&self) -> u64 {
        self.total_out
    }

    pub(super) fn of_all_members(self) -> Decompress {
        Decompress { reads_all_members: self.format == Format::Gzip, ..self }
    }

    pub(super) fn step(&mut self, input: &[u8], output: &mut [u8]) -> stream::Step<Result<Status, Fault>> {
        let (mut consumed, mut produced) = (0, 0);
        let status = loop {
            let rest = &input[consumed..];
            match &self.progress {
                Progress::Failed(fault) => break Err(fault.clone()),
                Progress::Finished if !self.reads_all_members => break Ok(Status::Finished),
                Progress::Finished | Progress::Padding if rest.is_empty() => break Ok(Status::NeedsInput),
                Progress::Finished | Progress::Padding => consumed += self.pass_to_next_member(rest),
                Progress::FirstStream | Progress::LaterMember => {
                    let step = self.step_in_stream(rest, &mut output[produced..]);
                    (consumed, produced) = (consumed + step.consumed, produced + step.produced);
                    if step.status != Ok(Status::Finished) {
                        break step.status;
                    }
                }
            }
        };
        stream::Step { consumed, produced, status }
    }

    fn step_in_stream(&mut self, input: &[u8], output: &mut [u8]) -> stream::Step<Result<Status, Fault>> {
        let (limit, is_first) = (self.options.max_size, self.progress == Progress::FirstStream);
        let room = (limit - self.total_out).min(output.len() as u64) as usize;
        let stream::Step { consumed, produced, status } =
            self.codec.step(input, &mut output[..room], |field, bytes| {
                if is_first {
                    self.header.record(field, bytes);
                }
            });
        (self.total_in, self.total_out) = (self.total_in + consumed as u64, self.total_out + produced as u64);
        let dictionary_id = self.codec.wanted_dictionary();
        let status = match status {
            Ok(Status::NeedsRoom) if self.total_out == limit => Err(Fault::too_large(limit)),
            status => status.map_err(|error| Fault { dictionary_id, ..Fault::of(&error) }),
        };
        match &status {
            Ok(Status::Finished) => self.progress = Progress::Finished,
            Err(fault) if dictionary_id.is_none() => self.progress = Progress::Failed(fault.clone()),
            _ => {}
        }
        stream::Step { consumed, produced, status }
    }

    /// Looks at what follows a gzip member, and returns how many zeros it has passed. Other data may be a member with a
    /// damaged header, so it is an error.
    fn pass_to_next_member(&mut self, input: &[u8]) -> usize {
        let zeros = input.iter().take_while(|&&byte| byte == 0).count();
        self.total_in += zeros as u64;
        self.progress = if zeros > 0 {
            Progress::Padding
        } else if self.progress == Progress::Finished && Container::could_start_member(&input[..1]) {
            self.codec.reset(Some(Container::Gzip), self.total_in);
            Progress::LaterMember
        } else {
            let message = format!("at byte {}: other data follows the end of the stream", self.total_in);
            Progress::Failed(Fault {
                offset: Some(self.total_in),
                ..Fault::new(ErrorKind::InvalidData, message)
            })
        };
        zeros
    }

    /// `expected` is a guess at the length of the output.
    fn append(&mut self, input: &[u8], output: &mut Vec<u8>, expected: usize) -> Result<Step> {
        /// With this much more room than it needs, the decoder stays in its fast loop to the end.
        const SLACK: usize = 64;
        let (start, mut consumed) = (output.len(), 0);
        loop {
            let (end, allowed) = (output.len(), self.options.max_size - self.total_out);
            let produced = end - start;
            let guess = if produced < expected { expected - produced } else { produced };
            let room = (guess.min(MAX_ROOM) as u64).min(allowed) as usize + SLACK;
            output.try_reserve(room).map_err(io::Error::from)?;
            output.resize(end + room, 0);
            let step = self.step(&input[consumed..], &mut output[end..]);
            output.truncate(end + step.produced);
            consumed += step.consumed;
            match step.status? {
                Status::NeedsRoom => {}
                status => return Ok(Step::new(consumed, output.len() - start, status)),
            }
        }
    }
}

impl fmt::Debug for Decompress {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Decompress")
            .field("format", &self.format)
            .field("total_in", &self.total_in)
            .field("total_out", &self.total_out)
            .finish_non_exhaustive()
    }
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
    thread_local! {
        /// Setting one up costs more than a small job does.
        static SPARE: Cell<Option<Decompress>> = const { Cell::new(None) };
    }
    // gzip records its last member's length. That is only a guess, like the ratio.
    let recorded =
        data.last_chunk().filter(|_| format == Format::Gzip).map(|&bytes| u32::from_le_bytes(bytes) as usize);
    let plausible = data.len() / 2..=data.len().saturating_mul(MAX_RATIO);
    let expected =
        recorded.filter(|len| plausible.contains(len)).unwrap_or(data.len().saturating_mul(USUAL_RATIO));
    let mut content = Vec::new();
    if expected > MAX_ROOM {
        // Room that is never written to costs no memory.
        let _ = content.try_reserve_exact((expected as u64).min(options.max_size) as usize + MAX_ROOM);
    }
    // Only a sound stream is decoded on several threads to its end. So the errors are those of one thread.
    if !decompress_in_parallel(data, format, options, &mut content) {
        content.clear();
        // `try_with` fails only while the thread is ending.
        let spare = SPARE.try_with(Cell::take).ok().flatten();
        let spare = spare.filter(|spare| spare.options.window_bits == options.window_bits);
        let mut codec = spare.unwrap_or_else(|| Decompress::new(format, options));
        (codec.format, codec.options) = (format, options);
        codec.reset();
        let mut codec = codec.of_all_members();
        let verdict = codec.append(data, &mut content, expected).and_then(|_| codec.finish());
        let _ = SPARE.try_with(|spare| spare.set(Some(codec)));
        verdict?;
    }
    if content.capacity() - content.len() > content.len() / 8 + 128 {
        content.shrink_to_fit();
    }
    Ok(content)
}

/// Returns false if the stream is not one for several threads, or has anything wrong with it.
fn decompress_in_parallel(data: &[u8], format: Format, options: Options, content: &mut Vec<u8>) -> bool {
    let has_framing = |container| Container::of(data) == Some(container);
    let is_suited = data.len() >= MIN_PARALLEL_LEN
        && options.has_full_window()
        && options.thread_count().get() > 1
        && format.container().is_none_or(has_framing);
    if !is_suited {
        return false;
    }
    let (source, out) = (&mut Cursor::new(&data), &mut Bounded { content, limit: options.max_size });
    let (mut decoder, budget) = (decode::Decoder::new(), ThreadBudget::writing(options.thread_count()));
    if format == Format::Deflate {
        decoder.begin(Dialect::Deflate);
        return decoder
            .run_parallel(&budget, source, out, |decoder, source, chunk| {
                decoder.advance(source, chunk, &mut (), &mut ())
            })
            .is_ok();
    }
    let Ok(reader) = gzip::Reader::open(source) else { return false };
    if format == Format::Gzip {
        return reader
            .decode(source, out, &mut decoder, &budget)
            .is_ok_and(|summary| summary.ending == Ending::Clean);
    }
    // What follows the Adler-32 is no part of the stream (RFC 1950 §2.2).
    let mut members = reader.members(&mut decoder, source);
    let decoded = decoder.run_parallel(&budget, source, out, |decoder, source, chunk| {
        Ok(members.finish_member(decoder, source, chunk, &mut ())?.then_some(()))
    });
    decoded.is_ok()
}

/// Output, up to a limit.
struct Bounded<'a> {
    content: &'a mut Vec<u8>,
    limit: u64,
}

impl Write for Bounded<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if (self.content.len() + bytes.len()) as u64 > self.limit {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.content.try_reserve(bytes.len())?;
        self.content.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
