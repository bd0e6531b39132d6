//! Finding the checkpoint for a range, and checking it against the file.

use std::ops::Range;

use super::format::{FOOTER_LEN, FileStamp, HEADER_LEN, MAGIC, RECORD_LEN, Record, VERSION, extend_crc};
use crate::deflate::alphabet::Dialect;
use crate::deflate::decode::Decoder;
use crate::gzip::members::Members;
use crate::gzip::range::read::{IndexError, Start};
use crate::io::{Cursor, Error, IoError, ReadAt, Source};

/// The records that matter to one range.
struct Found {
    /// The last checkpoint at or before its start, or zeros for the start of the file.
    start: Record,
    after_start: Record,
    /// The first record at or after its end, or else the last.
    end: Record,
    file_end: Record,
}

/// The last checkpoint at or before `range`. `stamp` is that of `file` as it is now.
pub fn locate(
    file: &dyn ReadAt,
    stamp: &FileStamp,
    index: &dyn ReadAt,
    range: Range<u64>,
) -> Result<Start, IndexError> {
    let (indexed_stamp, table) = check_frame(index)?;
    let Found { start, after_start, end, file_end } = search(index, table, range.clone())?;
    // If the file has not been touched, only the bytes to be decoded are compared, to notice decay. A copy, or a
    // file that may have changed, is compared from its first byte. A range with no end has no need of a later
    // record: it is always read through the last trailer.
    let from = if *stamp == indexed_stamp { start } else { Record::default() };
    let to = if range.end == u64::MAX { after_start } else { end };
    if file_end.file_offset != file.size()
        || extend_crc(file, from.file_offset..to.file_offset, from.file_crc)? != to.file_crc
    {
        return Err(IndexError::Mismatch);
    }
    if start.file_offset == 0 {
        return Ok(Start::BEGINNING);
    }
    let state = read_state(index, start.state_offset..after_start.state_offset)?;
    let is_whole = crc32fast::hash(&state) == start.state_crc;
    Start::checkpoint(start.file_offset, start.content_offset, &state)
        .filter(|_| is_whole)
        .ok_or(IndexError::Damaged)
}

/// Checks the header and the footer. Returns the stamp, and where the table is.
fn check_frame(index: &dyn ReadAt) -> Result<(FileStamp, Range<u64>), IndexError> {
    let mut cursor = Cursor::new(index);
    match read::<{ HEADER_LEN as usize }>(&mut cursor)? {
        [magic @ .., _] if magic != MAGIC => return Err(IndexError::Damaged),
        [.., VERSION] => {}
        [.., version] => return Err(IndexError::Version(version)),
    }
    let footer = index.size().checked_sub(FOOTER_LEN).ok_or(IndexError::Damaged)?;
    cursor.select(footer..index.size());
    let (stamp, count, crc) = (read(&mut cursor)?, read(&mut cursor)?, read(&mut cursor)?);
    let table_len = u64::from_le_bytes(count).checked_mul(RECORD_LEN as u64);
    let table = table_len.and_then(|len| footer.checked_sub(len)).ok_or(IndexError::Damaged)?;
    if extend_crc(index, table..index.size() - crc.len() as u64, 0)?.to_le_bytes() != crc {
        return Err(IndexError::Damaged);
    }
    Ok((stamp, table..footer))
}

fn search(index: &dyn ReadAt, table: Range<u64>, range: Range<u64>) -> Result<Found, IndexError> {
    let mut cursor = Cursor::new(index);
    cursor.select(table.clone());
    let (mut start, mut after_start, mut end, mut previous) =
        (Record::default(), None, None, Record::default());
    loop {
        let record = Record::from_bytes(read(&mut cursor)?);
        if record.content_offset < previous.content_offset || record.file_offset < previous.file_offset.max(1)
        {
            return Err(IndexError::Damaged);
        }
        if cursor.position() == table.end {
            let end = end.unwrap_or(record);
            return Ok(Found { start, after_start: after_start.unwrap_or(record), end, file_end: record });
        }
        if record.content_offset <= range.start {
            start = record;
        } else {
            after_start.get_or_insert(record);
            end = end.or((range.end <= record.content_offset).then_some(record));
        }
        previous = record;
    }
}

fn read<const N: usize>(cursor: &mut Cursor) -> Result<[u8; N], IndexError> {
    cursor.read_array()?.ok_or(IndexError::Damaged)
}

fn read_state(index: &dyn ReadAt, place: Range<u64>) -> Result<Vec<u8>, IndexError> {
    let mut state = vec![0; Members::MAX_SAVED_LEN];
    // Writing past the end of a slice fails, which bounds what a damaged state can give.
    let mut room = &mut state[..];
    match Decoder::new().decode(
        Dialect::Deflate,
        Cursor::new(index).select(place),
        &mut room,
        &mut (),
        &mut (),
    ) {
        Ok(len) => Ok(state[..len as usize].into()),
        Err(Error::Io(error @ IoError::Read(_))) => Err(error.into()),
        Err(_) => Err(IndexError::Damaged),
    }
}
