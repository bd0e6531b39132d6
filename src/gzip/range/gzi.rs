//! bgzip's index of a BGZF file (bgzip(1), "GZI FORMAT"): a count, and then for each block but the first, its
//! offset in the file and that of its content. All are 64-bit numbers, lowest byte first.
//!
//! It has no checksum, and nothing ties it to its file. But each block states its two lengths, so the step from
//! one entry to the next can be checked with a read of a few bytes.

use std::io::{self, Write};

use super::read::{IndexError, MAX_OFFSET, Start};
use crate::gzip::bgzf::{Blocks, Offsets};
use crate::io::{Cursor, IoError, ReadAt, Source};

const COUNT_LEN: u64 = 8;
const ENTRY_LEN: u64 = 16;
/// The steps that are checked whatever they say: 64 MiB of content, in about a millisecond.
const ALWAYS_CHECKED: u64 = 1024;

/// Which steps before the range are checked against the file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Steps {
    All,
    /// The first ones, the last one, and each whose length of content differs from the step before. Damage to an
    /// offset makes such a step, and an undamaged index of full blocks has hardly any.
    Irregular,
}

/// Shows `visit` each entry of the index of `file`. Returns whether `file` is BGZF from end to end.
fn for_each_entry(
    file: &dyn ReadAt,
    mut visit: impl FnMut(Offsets) -> Result<(), IoError>,
) -> Result<bool, IoError> {
    let mut blocks = Blocks::at(file, Offsets::default());
    loop {
        let start = blocks.offsets();
        if !blocks.advance().map_err(IoError::Read)? {
            return Ok(start.file == file.size() && start.file > 0);
        }
        // As in htslib, an empty block has no entry.
        if start.content > 0 && blocks.offsets().content > start.content {
            visit(start)?;
        }
    }
}

/// The number of entries that `write` would give, or `None` if `file` is not BGZF from end to end.
pub fn count_entries(file: &dyn ReadAt) -> Result<Option<u64>, IoError> {
    let mut count = 0;
    let is_bgzf = for_each_entry(file, |_| {
        count += 1;
        Ok(())
    })?;
    Ok(is_bgzf.then_some(count))
}

pub fn write(file: &dyn ReadAt, entries: u64, out: &mut dyn Write) -> Result<(), IoError> {
    let mut out = io::BufWriter::new(out);
    let mut put = |number: u64| out.write_all(&number.to_le_bytes()).map_err(IoError::Write);
    put(entries)?;
    for_each_entry(file, |entry| put(entry.file).and_then(|()| put(entry.content)))?;
    out.flush().map_err(IoError::Write)
}

/// The last block that `index` lists at or before `offset` in the content.
pub fn locate(file: &dyn ReadAt, index: &dyn ReadAt, offset: u64, steps: Steps) -> Result<Start, IndexError> {
    let mut entries = Cursor::new(index);
    let mut number = || entries.read_array()?.map(u64::from_le_bytes).ok_or(IndexError::Damaged);
    let count = number()?;
    if count.checked_mul(ENTRY_LEN) != Some(index.size() - COUNT_LEN) {
        return Err(IndexError::Damaged);
    }
    let mut blocks = Blocks::at(file, Offsets::default());
    if !blocks.advance()? {
        return Err(IndexError::Mismatch);
    }
    let (mut previous, mut start) = (Offsets::default(), Offsets::default());
    for step in 0..count {
        let next = Offsets { file: number()?, content: number()? };
        if next.file <= start.file
            || !(start.content..MAX_OFFSET).contains(&next.content)
            || next.file > file.size()
        {
            return Err(IndexError::Mismatch);
        }
        let is_past = next.content > offset;
        let is_regular = next.content - start.content == start.content - previous.content;
        if is_past || !is_regular || step < ALWAYS_CHECKED || steps == Steps::All {
            check_step(&mut blocks, start, next)?;
        }
        if is_past {
            break;
        }
        (previous, start) = (start, next);
    }
    check_step(&mut blocks, previous, start)?;
    // The last entry may be the end of the file, where no member starts.
    let start = if start.file == file.size() { previous } else { start };
    blocks.seek(start);
    if blocks.advance()? { Ok(Start::member(start.file, start.content)) } else { Err(IndexError::Mismatch) }
}

/// Checks that the blocks from `from` lead exactly to `to`.
fn check_step(blocks: &mut Blocks, from: Offsets, to: Offsets) -> Result<(), IndexError> {
    blocks.seek(from);
    while blocks.offsets().file < to.file && blocks.advance()? {}
    if blocks.offsets() == to { Ok(()) } else { Err(IndexError::Mismatch) }
}
