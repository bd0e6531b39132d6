//! A DEFLATE stream whose input is pushed in, where the commands pull theirs from a source.

use std::io::{self, Write};

use super::options::Options;
use super::spare;
use crate::deflate::encode::{Cuts, Cutter, Encoder, Level, Stitcher, Style};
use crate::io::{Bytes, IoError, Source};
use crate::parallel::Threads;
use crate::parallel::pipeline::{self, Next};

/// With several threads, each gets this many pieces at a time, so that few wait for the last.
const PIECES_PER_THREAD: usize = 4;

pub(super) struct Compressor {
    cutter: Cutter,
    stitcher: Stitcher,
    level: Level,
    threads: Threads,
    encoders: Vec<Encoder>,
    /// Input that waits for more to fill a batch.
    pending: Vec<u8>,
    batch_len: usize,
}

/// Bytes that more will follow. The cutter asks `peek` only whether there are more, so it is told that there are.
struct Unfinished<'a>(Bytes<'a>);

impl Source for Unfinished<'_> {
    fn peek(&mut self, _wanted: usize) -> Result<&[u8], IoError> {
        Ok(&[0])
    }

    fn consume(&mut self, count: usize) {
        self.0.consume(count);
    }

    fn position(&self) -> u64 {
        self.0.position()
    }

    fn read_into(&mut self, buffer: &mut [u8]) -> Result<usize, IoError> {
        self.0.read_into(buffer)
    }
}

impl Compressor {
    pub fn new(options: Options) -> Compressor {
        let (level, threads) = (options.encoder_level(), options.thread_count());
        let cutter = Cutter::new(Cuts::Even, Style::Blocks(level));
        let pieces = if threads.get() == 1 { 1 } else { PIECES_PER_THREAD * threads.get() };
        let batch_len = pieces * cutter.max_piece_len();
        Compressor {
            cutter,
            stitcher: Stitcher::default(),
            level,
            threads,
            encoders: spare::take_encoders(),
            pending: Vec::new(),
            batch_len,
        }
    }

    /// Takes some of `bytes`, and returns how many.
    pub fn write(&mut self, bytes: &[u8], out: &mut dyn Write) -> io::Result<usize> {
        // A full batch waits until more comes, since the last piece of a stream is written differently.
        if self.pending.len() == self.batch_len && !bytes.is_empty() {
            self.compress_pending(out)?;
        }
        let count = bytes.len().min(self.batch_len - self.pending.len());
        self.pending.extend_from_slice(&bytes[..count]);
        Ok(count)
    }

    /// Writes all the input so far, up to a byte boundary, so that a decoder can give all of it.
    pub fn flush(&mut self, out: &mut dyn Write) -> io::Result<()> {
        self.compress_pending(out)?;
        out.write_all(&self.stitcher.flush())
    }

    fn compress_pending(&mut self, out: &mut dyn Write) -> io::Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let mut pending = std::mem::take(&mut self.pending);
        self.compress(&mut Unfinished(Bytes::new(&pending)), pending.len(), out)?;
        pending.clear();
        self.pending = pending;
        Ok(())
    }

    /// Ends the stream.
    pub fn finish(mut self, out: &mut dyn Write) -> io::Result<()> {
        let pending = std::mem::take(&mut self.pending);
        self.compress(&mut Bytes::new(&pending), pending.len(), out)?;
        spare::keep_encoders(self.encoders, self.level);
        Ok(())
    }

    /// The pieces are gathered first, since the caller's writer need not be one that threads can share.
    fn compress(
        &mut self,
        source: &mut (impl Source + Send),
        len: usize,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let mut streams = Vec::new();
        let take = |Encoder { piece, .. }: &mut Encoder| {
            self.cutter.load(source, piece)?;
            Ok(if source.position() == len as u64 { Next::Last(()) } else { Next::More(()) })
        };
        let encode = |encoder: &mut Encoder, ()| encoder.encode(Style::Blocks(self.level));
        let gather = |piece| {
            streams.push(self.stitcher.push(piece).bytes);
            Ok(())
        };
        pipeline::run(self.threads, &mut self.encoders, Encoder::default, take, encode, gather)
            .map_err(IoError::into_error)?;
        streams.iter().try_for_each(|stream| out.write_all(stream))
    }
}
