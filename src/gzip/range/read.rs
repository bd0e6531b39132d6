//! Decoding from a start to the end of a range, and writing only the range.

use std::io::{self, Write};
use std::ops::Range;

use crate::deflate::decode::Decoder;
use crate::gzip::error::ReadResult;
use crate::gzip::header::Container;
use crate::gzip::members::{Members, Summary};
use crate::gzip::read::Reader;
use crate::io::{Error, IoError, Source};
use crate::parallel::{ThreadBudget, Threads};

/// Decoding goes on this far past a range, in case its member ends there and can be checked.
const OVERRUN: u64 = 64 << 10;

/// With less to decode, as from a checkpoint, starting threads and their buffers costs more than it saves.
const MIN_PARALLEL_LEN: u64 = 8 << 20;

/// An index with a greater offset is refused. No file is so large, and sums of offsets cannot overflow.
pub(super) const MAX_OFFSET: u64 = 1 << 62;

/// Why an index cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum IndexError {
    #[error("the index is damaged")]
    Damaged,
    #[error("the index is of version {0}, which this zipkit cannot read")]
    Version(u8),
    /// The index is stale or another file's, or one of the two is damaged.
    #[error("the index does not match the file")]
    Mismatch,
    #[error("{0}")]
    Unreadable(#[from] io::Error),
}

impl From<IoError> for IndexError {
    fn from(error: IoError) -> IndexError {
        error.into_error().into()
    }
}

/// Where in a file decoding can start.
pub struct Start {
    file_offset: u64,
    content_offset: u64,
    /// `None` at the start of the file.
    state: Option<(Members, Decoder)>,
    /// Whether the file is known to be BGZF.
    is_bgzf: bool,
}

impl Start {
    pub const BEGINNING: Start = Start { file_offset: 0, content_offset: 0, state: None, is_bgzf: false };

    /// At the header of a BGZF block.
    pub(super) fn member(file_offset: u64, content_offset: u64) -> Start {
        let mut members = Members::new(Container::Gzip);
        members.summary.original = content_offset;
        Start { file_offset, content_offset, state: Some((members, Decoder::new())), is_bgzf: true }
    }

    /// Inside a member, in the state that `Members::save` wrote. `None` if it cannot have written that.
    pub fn checkpoint(file_offset: u64, content_offset: u64, saved: &[u8]) -> Option<Start> {
        let state =
            Members::restore(saved, file_offset, content_offset).filter(|_| content_offset < MAX_OFFSET)?;
        Some(Start { file_offset, content_offset, state: Some(state), is_bgzf: false })
    }

    pub fn file_offset(&self) -> u64 {
        self.file_offset
    }
}

/// How far past a range to decode, for the sake of its member's checksum.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Check {
    /// Only a little, and the file may end before the trailer.
    NearbyTrailer,
    /// To the trailer, which must be there. A BGZF block is short, so it always gets this.
    WholeMember,
}

/// Writes as much of `range` as the content has. `source` must be at `start`, and that must not be past the start
/// of the range. Returns the file's summary if the range reaches past its end.
pub fn read(
    source: &mut (impl Source + Send),
    start: Start,
    range: Range<u64>,
    check: Check,
    out: &mut (dyn Write + Send),
    threads: Threads,
) -> ReadResult<Option<Summary>> {
    let mut is_bgzf = start.is_bgzf;
    let (mut members, mut decoder) = match start.state {
        Some(state) => state,
        None => {
            let (reader, mut decoder) = (Reader::open(source)?, Decoder::new());
            is_bgzf = reader.is_bgzf();
            (reader.members(&mut decoder, source), decoder)
        }
    };
    if range.is_empty() {
        return Ok(None);
    }
    let check = if is_bgzf { Check::WholeMember } else { check };
    let last_needed = match check {
        Check::NearbyTrailer => range.end.saturating_add(OVERRUN),
        Check::WholeMember => u64::MAX,
    };
    let threads = if range.end - start.content_offset < MIN_PARALLEL_LEN { Threads::ONE } else { threads };
    let mut slice = Slice { out, position: start.content_offset, range: range.clone() };
    let result = decoder.run_parallel(
        &ThreadBudget::checking(threads),
        source,
        &mut slice,
        |decoder, source, chunk| {
            while members.finish_member(decoder, source, chunk, &mut ())? {
                if members.summary.original >= range.end {
                    return Ok(Some(None));
                }
                if let Some(summary) = members.finish_file(source, &mut ())? {
                    return Ok(Some(Some(summary)));
                }
            }
            Ok((members.content_len(decoder) > last_needed).then_some(None))
        },
    );
    match result {
        // How far the decoder gets before it pauses depends on the threads, and the result must not.
        Err(Error::Data(_)) if slice.position > last_needed => Ok(None),
        // A file that is cut short, or still growing, is sound as far as it goes. Damage can look the same.
        Err(Error::Data(error))
            if check == Check::NearbyTrailer && slice.position >= range.end && error.is_early_end() =>
        {
            Ok(None)
        }
        result => result,
    }
}

/// Passes on the bytes that lie in `range`.
struct Slice<'a> {
    out: &'a mut (dyn Write + Send),
    position: u64,
    range: Range<u64>,
}

impl Write for Slice<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let index_of = |offset: u64| offset.saturating_sub(self.position).min(bytes.len() as u64) as usize;
        self.out.write_all(&bytes[index_of(self.range.start)..index_of(self.range.end)])?;
        self.position += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
