//! Huffman decoding ahead of the decoder, from a guess at where a block starts.
//!
//! A block's symbols can be decoded from its header alone; only copying its matches needs the output before it. So
//! a thread that waits for the decoder finds a header in its chunk (`block_finder.rs`), and decodes the symbols
//! from there into batches (`fast/batch.rs`).
//!
//! The guess may be wrong, so nothing here is trusted and no error is reported: after invalid data, the search
//! simply goes on. Each batch notes the bit offsets of its header and of its symbols, and the decoder uses it only if
//! it comes to both by itself.

use super::bit_reader::{BitOffset, BitReader};
use super::block_finder::{SEARCH_BYTES, find_header};
use super::error::DecodeResult;
use super::fast::{Batch, TableBuffer, TableSize};
use super::header::{HeaderReader, MAX_HEADER_BYTES};
use crate::deflate::alphabet::{BlockKind, Dialect, WINDOW};
use crate::deflate::stream::Heap;
use crate::io::{Error, Source};
use crate::sys::HUGE_PAGE;

/// A thread's batches fill exactly one huge page.
const MAX_BATCHES: usize = HUGE_PAGE / size_of::<Batch>();
const _: () = assert!(MAX_BATCHES * size_of::<Batch>() == HUGE_PAGE);

pub struct Speculator {
    headers: HeaderReader,
    tables: TableBuffer,
    bit_offset: BitOffset,
    /// Only the first `filled` belong to the current chunk. The rest are kept for their memory.
    batches: Vec<Batch>,
    filled: usize,
}

impl Speculator {
    pub fn new() -> Speculator {
        let (headers, tables) = (HeaderReader::new(), TableBuffer::new(Heap));
        Speculator { headers, tables, bit_offset: BitOffset::default(), batches: Vec::new(), filled: 0 }
    }

    /// Decodes the blocks that start in `source` before byte `until`, for as long as it `has_time`.
    pub fn speculate(
        &mut self,
        source: &mut impl Source,
        until: u64,
        has_time: impl Fn() -> bool,
    ) -> &[Batch] {
        (self.bit_offset, self.filled) = (BitOffset::default(), 0);
        let mut is_at_block = false;
        while source.position() < until && self.filled < MAX_BATCHES && has_time() {
            let outcome = if is_at_block {
                self.read_block(source, &has_time)
            } else if source.peek(1).is_ok_and(|view| !view.is_empty()) {
                self.bit_offset
                    .read(source, SEARCH_BYTES, |reader| Ok(find_header(reader, &mut self.headers)))
            } else {
                break;
            };
            is_at_block = match outcome {
                Ok(is_at_block) => is_at_block,
                Err(Error::Data(_)) => false,
                Err(Error::Io(_)) => break,
            };
        }
        &self.batches[..self.filled]
    }

    /// Decodes one block into batches. Returns whether another block starts where the source is left.
    fn read_block(&mut self, source: &mut impl Source, has_time: impl Fn() -> bool) -> DecodeResult<bool> {
        let header = self
            .bit_offset
            .read(source, MAX_HEADER_BYTES, |reader| self.headers.read_whole(reader, &mut ()))?;
        if header.kind == BlockKind::Stored {
            let present = source.peek(header.stored_length)?.len();
            source.consume(header.stored_length.min(present));
            return Ok(!header.is_final);
        }
        self.tables.clear();
        let codes = self.headers.codes();
        let Some(tables) = self.tables.at_least(Some(TableSize::FULL), codes, Dialect::Deflate, WINDOW)
        else {
            return Ok(false);
        };
        while self.filled < MAX_BATCHES && has_time() {
            if self.filled == self.batches.len() {
                self.batches.reserve_exact(MAX_BATCHES - self.filled);
                self.batches.push(Batch::new());
            }
            let batch = &mut self.batches[self.filled];
            batch.header_offset = header.offset;
            let fill = |reader: &mut BitReader| batch.fill(codes, tables, reader);
            let has_ended = self.bit_offset.read(source, Batch::MAX_BYTES, fill)?;
            self.filled += 1;
            if has_ended {
                return Ok(!header.is_final);
            }
        }
        Ok(false)
    }
}
