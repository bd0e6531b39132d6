//! What `unzip` tries for an entry whose content does not match its central header.
//!
//! Both headers record the method, the CRC and the sizes (APPNOTE 4.3.7, 4.3.12). Info-ZIP's `unzip` goes by the local
//! one, so writers that get only the central one wrong go unnoticed. Some others compute no CRC at all.

#[cfg(feature = "cli")]
use super::Descriptor;
use super::records::{self, CentralHeader, LocalHeader, flag};
use super::{Entry, Local, Method};
use crate::io::{Cursor, IoError};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fallback {
    None,
    /// An entry may be read by its local header, and an archive with no CRCs is read unchecked.
    Lenient,
}

/// Whether the writer has left every CRC at 0, as `torch.save` can. One header that is 0 by damage is not enough, so
/// the first entry's local header must agree.
#[cfg(feature = "cli")]
pub(super) fn lacks_crcs(entries: &[Entry], cursor: &mut Cursor) -> bool {
    let has_none = |entry: &Entry| entry.header.crc32 == 0 && !entry.is_encrypted();
    let Some(first) = entries.iter().find(|entry| entry.size > 0).filter(|_| entries.iter().all(has_none))
    else {
        return false;
    };
    let is_own_crc_zero = |cursor: &mut Cursor| {
        let local = Local::read(cursor, first.extent.clone()).ok()??;
        if !local.is_streamed() {
            return Some(local.header.crc32 == 0);
        }
        let after = first.data(cursor).ok()?.end..first.extent.end;
        Some(Descriptor::read(cursor, after, first.compressed_size).ok()??.crc32 == 0)
    };
    is_own_crc_zero(cursor) == Some(true)
}

/// The entry with its local header's method, CRC and sizes, if those differ and are safe to try.
pub(super) fn by_local_header(entry: &Entry, cursor: &mut Cursor) -> Result<Option<Entry>, IoError> {
    let summary = |it: &LocalHeader| (it.method, it.crc32, it.compressed_size, it.uncompressed_size);
    let may_differ = |header: &LocalHeader| {
        // With a descriptor the local header has no CRC or sizes. With a cipher, a failure may be the password's.
        let is_plain = (header.flags | entry.header.flags) & (flag::HAS_DESCRIPTOR | flag::ENCRYPTED) == 0;
        is_plain && summary(header) != summary(&entry.header.local())
    };
    if !records::read(cursor, entry.extent.start..u64::MAX)?.as_ref().is_some_and(may_differ) {
        return Ok(None);
    }
    let Some(local) = Local::read(cursor, entry.extent.clone())? else { return Ok(None) };
    let mut other = entry.clone();
    other.header = CentralHeader { method: local.header.method, crc32: local.header.crc32, ..entry.header };
    (other.size, other.compressed_size) = (local.size, local.compressed_size);
    let identity = |it: &Entry| (it.header.method, it.header.crc32, it.compressed_size, it.size);
    // The limits on disk space and memory were checked against the central header's size.
    let is_within_limits = local.size <= entry.size;
    // A local header whose CRC and sizes were left as zeros must not turn damaged data into an empty file.
    let covers_data = entry.extent.end - entry.extent.start - local.len() as u64 == local.compressed_size
        && (other.method() != Method::STORED || local.size == local.compressed_size);
    let is_same_name = local.name == entry.raw_name();
    Ok((identity(&other) != identity(entry) && is_same_name && is_within_limits && covers_data)
        .then_some(other))
}
