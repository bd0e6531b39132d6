//! Decoding BGZF blocks on several threads.
//!
//! A job is a run of blocks, found by their stated sizes through a `Lookahead`. A thread decodes and checks them
//! with a decoder of its own. Only when the job's output is written does the source move past them. At the first
//! job with anything wrong, this stops and leaves the source at that job, for the ordinary reader to go on. So
//! nothing here reports bad data, and the output and the errors are exactly those of one thread.

use std::io::{self, Write};
use std::ops::Range;

use super::block::{HEADER_LEN, MAX_CONTENT, block_len, content_len};
use crate::deflate::decode::{Chunk, Decoder};
use crate::gzip::header::Container;
use crate::gzip::members::{Members, Summary};
use crate::io::{Bytes, IoError, Lookahead, Sink, Source};
use crate::parallel::pipeline::{self, HeapSize, Next};
use crate::parallel::{BufferPool, FilledBuffer, Threads};

/// The most content in a job, so that it fits in one fill of a decoder's buffer. It bounds the input too.
const JOB_LEN: usize = 7 * MAX_CONTENT;
/// Reading the input and writing the output are serial, so more threads would only use memory.
const MAX_THREADS: usize = 32;

struct Worker {
    decoder: Decoder,
    /// The job's blocks are its first `len` bytes.
    input: Vec<u8>,
    len: usize,
}

/// A job that has been decoded.
struct Decoded {
    input_len: usize,
    /// `None` if a block is not as it says.
    summary: Option<Summary>,
    output: Option<FilledBuffer>,
}

impl HeapSize for Decoded {
    fn heap_bytes(&self) -> usize {
        // A pipe holds a job's input until its output is written.
        self.input_len + self.output.heap_bytes()
    }
}

enum Stop {
    InvalidBlock,
    Io(IoError),
}

/// Decodes as many sound blocks as follow in `source`, and adds them to `summary`.
pub fn decode_blocks(
    source: &mut (impl Source + Send),
    lookahead: &Lookahead,
    out: &mut (dyn Write + Send),
    threads: Threads,
    summary: &mut Summary,
) -> Result<(), IoError> {
    let (mut offset, pool) = (source.position(), BufferPool::default());
    let take = |worker: &mut Worker| {
        worker.load(lookahead, offset);
        offset += worker.len as u64;
        Ok(if worker.len == 0 { Next::Done } else { Next::More(()) })
    };
    let deliver = |decoded: Decoded| {
        summary.append(decoded.summary.ok_or(Stop::InvalidBlock)?);
        if let Some(output) = decoded.output {
            pool.write(output, out).map_err(|error| Stop::Io(IoError::Write(error)))?;
        }
        source.skip(decoded.input_len).map_err(Stop::Io)
    };
    let new_worker = || Worker { decoder: Decoder::new(), input: Vec::new(), len: 0 };
    let decode = |worker: &mut Worker, ()| worker.decode(&pool);
    match pipeline::run(threads.at_most(MAX_THREADS), &mut Vec::new(), new_worker, take, decode, deliver) {
        Ok(()) | Err(Stop::InvalidBlock) => Ok(()),
        Err(Stop::Io(error)) => Err(error),
    }
}

impl Worker {
    /// Reads the blocks from `offset` on, until they make a job or something else follows.
    fn load(&mut self, lookahead: &Lookahead, offset: u64) {
        let (mut filled, mut content) = (0, 0);
        let mut fill_to = |input: &mut Vec<u8>, end: usize| {
            input.resize(input.len().max(end), 0);
            filled += lookahead.read_at(&mut input[filled..end], offset + filled as u64);
            filled
        };
        self.len = 0;
        let mut available = fill_to(&mut self.input, HEADER_LEN);
        while content.max(self.len) + MAX_CONTENT <= JOB_LEN
            && let Some(block_len) = block_len(&self.input[self.len..available])
        {
            // One read takes the rest of this block and the header of the next.
            let end = self.len + block_len;
            available = fill_to(&mut self.input, end + HEADER_LEN);
            let Some(content_len) = self.input[..available].get(..end).and_then(content_len) else { break };
            (self.len, content) = (end, content + content_len);
        }
    }

    fn decode(&mut self, pool: &BufferPool) -> Decoded {
        let (mut members, input_len) = (Members::new(Container::Gzip), self.len);
        let mut decode_all = |decoder: &mut Decoder, source: &mut Bytes, chunk: &mut Chunk| {
            while members.finish_member(decoder, source, chunk, &mut ())? {
                let is_done = source.position() == input_len as u64;
                if is_done || members.finish_file(source, &mut ())?.is_some() {
                    return Ok(Some(is_done));
                }
            }
            Ok(None)
        };
        let mut sink = KeepBuffer { pool, filled: None };
        let result =
            self.decoder.fill_window(&mut Bytes::new(&self.input[..input_len]), &mut sink, &mut decode_all);
        let summary = matches!(result, Some(Ok(true))).then_some(members.summary);
        Decoded { input_len, summary, output: sink.filled }
    }
}

/// Takes the decoder's buffer in exchange for one from the pool.
struct KeepBuffer<'a> {
    pool: &'a BufferPool,
    filled: Option<FilledBuffer>,
}

impl Sink for KeepBuffer<'_> {
    fn accept(&mut self, buffer: &mut Vec<u8>, range: Range<usize>) -> io::Result<()> {
        let spare = self.pool.take(buffer.len());
        self.filled = Some(FilledBuffer::new(std::mem::replace(buffer, spare), range));
        Ok(())
    }
}
