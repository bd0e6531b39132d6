//! Reading ahead of the decoder: from a guess at where a block starts, symbols are read into batches.
//! Nothing here is trusted, and no damage is reported: the decoder takes the batches that it arrives at.

use super::Outcome;
use super::fast::Batch;
use super::header::{Codes, MAX_HEADER_BYTES};
use super::reader::{BitOffset, BitReader};
use super::search::{SEARCH_BYTES, find_header};
use super::steps::Tables;
use crate::deflate::alphabet::{BlockKind, Dialect};
use crate::io::{Error, Source};
use crate::sys::HUGE_PAGE;

const MAX_BATCHES: usize = HUGE_PAGE / size_of::<Batch>();
const _: () = assert!(MAX_BATCHES * size_of::<Batch>() == HUGE_PAGE);

pub struct Scout {
    codes: Codes,
    tables: Box<Tables>,
    bit_offset: BitOffset,
    /// Those from `filled` on are left from earlier surveys.
    batches: Vec<Batch>,
    filled: usize,
}

impl Scout {
    pub fn new() -> Scout {
        let (codes, tables) = (Codes::empty(), Tables::new());
        Scout { codes, tables, bit_offset: BitOffset::default(), batches: Vec::new(), filled: 0 }
    }

    /// Reads the blocks that start in `source` before byte `until`, for as long as it `has_time`.
    pub fn survey(&mut self, source: &mut impl Source, until: u64, has_time: impl Fn() -> bool) -> &[Batch] {
        (self.bit_offset, self.filled) = (BitOffset::default(), 0);
        let mut is_at_block = false;
        while source.position() < until && self.filled < MAX_BATCHES && has_time() {
            let outcome = if is_at_block {
                self.read_block(source, &has_time)
            } else if source.peek(1).is_ok_and(|view| !view.is_empty()) {
                self.bit_offset.read(source, SEARCH_BYTES, |reader| Ok(find_header(reader, &mut self.codes)))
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

    /// Returns whether the source is left at another block.
    fn read_block(&mut self, source: &mut impl Source, has_time: impl Fn() -> bool) -> Outcome<bool> {
        let header = self.bit_offset.read(source, MAX_HEADER_BYTES, |reader| {
            self.codes.read_header(reader, Dialect::Deflate, &mut ())
        })?;
        if header.kind == BlockKind::Stored {
            let present = source.peek(header.stored_length)?.len();
            source.consume(header.stored_length.min(present));
            return Ok(!header.is_final);
        }
        self.tables.build(&self.codes, Dialect::Deflate);
        while self.filled < MAX_BATCHES && has_time() {
            if self.filled == self.batches.len() {
                self.batches.reserve_exact(MAX_BATCHES - self.filled);
                self.batches.push(Batch::new());
            }
            let batch = &mut self.batches[self.filled];
            batch.header = header.offset;
            let fill = |reader: &mut BitReader| batch.fill(&self.codes, &self.tables, reader);
            let has_ended = self.bit_offset.read(source, Batch::MAX_BYTES, fill)?;
            self.filled += 1;
            if has_ended {
                return Ok(!header.is_final);
            }
        }
        Ok(false)
    }
}
