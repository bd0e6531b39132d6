//! Whether one entry that the scanner has met is whole, and which of its records to believe.
//!
//! An entry is described twice: by its local header with any descriptor, and by its central header. Either may be the
//! damaged one, so the one that the data bears out is taken.

use super::data::{Data, DataReader};
use super::layout::LocalEntry;
use crate::io::{Error, IoError};
use crate::zip::crypto::AesField;
use crate::zip::records::{CentralHeader, flag};
use crate::zip::{CrcAndSize, Descriptor, Entry, Local, Method, extra};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Check {
    /// Every entry is decoded.
    Content,
    /// An entry is decoded only if its headers disagree. The rest are checked when they are read.
    Sizes,
}

pub(super) struct WholeEntry {
    pub entry: Entry,
    /// Whether its records disagree, or its end is not confirmed, and nothing shows that it is right.
    pub is_doubtful: bool,
    /// The name in its central header, if that is another.
    pub other_name: Option<Vec<u8>>,
}

/// What the two headers of one entry share, and a reader depends on.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Description {
    method: u16,
    is_encrypted: bool,
    aes_field: Option<Vec<u8>>,
    crc32: u32,
    size: u64,
    compressed_size: u64,
}

impl Description {
    pub fn of(entry: &Entry) -> Description {
        Description {
            method: entry.header.method,
            is_encrypted: entry.is_encrypted(),
            aes_field: extra::find(entry.extra(), AesField::ID).map(Into::into),
            crc32: entry.header.crc32,
            size: entry.size,
            compressed_size: entry.compressed_size,
        }
    }
}

/// How well the data fits a description of it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Wrong,
    /// It has the right size, and was not decoded: it may be encrypted, or in a method that zipkit lacks.
    Possible,
    Verified,
}

/// `None` if the entry, whose local header is at `offset`, is damaged.
pub(super) fn judge(
    reader: &mut DataReader,
    found: &LocalEntry,
    offset: u64,
    check: Check,
) -> Result<Option<WholeEntry>, IoError> {
    let LocalEntry { local, listed, data, limit, .. } = found;
    // Zeros over a header leave it with no name, and make it describe empty data.
    let central = listed.as_ref().filter(|entry| has_name(entry) || !local.is_plausible());
    if (central.is_some() || listed.is_none())
        && let Some(whole) = choose(reader, local, central, data, offset, check)?
    {
        return Ok(Some(whole));
    }
    if listed.is_none() {
        return Ok(None);
    }
    // A wrong size in the central header may have put the end of the data in the wrong place.
    let own_data = reader.find_data(local, None, data.range.start..*limit)?;
    if !own_data.is_confirmed || central.is_some() && (own_data.range == data.range || own_data.size() == 0) {
        return Ok(None);
    }
    choose(reader, local, central, &own_data, offset, check)
}

pub(super) fn has_name(entry: &Entry) -> bool {
    entry.raw_name().first().is_some_and(|&byte| byte != 0)
}

fn choose(
    reader: &mut DataReader,
    local: &Local,
    central: Option<&Entry>,
    data: &Data,
    offset: u64,
    check: Check,
) -> Result<Option<WholeEntry>, IoError> {
    let own = by_own_records(local, data);
    let agree = match (&own, central) {
        (Some(own), Some(central)) => Description::of(own) == Description::of(central),
        _ => own.is_some(),
    };
    let check = if agree { check } else { Check::Content };
    let mut fit =
        |entry: Option<&Entry>| entry.map_or(Ok(Fit::Wrong), |entry| fit(reader, entry, data, check));
    let central_fit = fit(central)?;
    let own_fit = match central_fit {
        _ if agree && central.is_some() => central_fit,
        Fit::Verified => Fit::Wrong,
        _ => fit(own.as_ref())?,
    };
    let best_fit = central_fit.max(own_fit);
    // A header that has lost bytes claims a name and extra fields that reach into the next entry, or further.
    if best_fit == Fit::Possible && Local::find(&mut reader.cursor, offset + 4..data.range.start)?.is_some() {
        return Ok(None);
    }
    let mut entry = match (own, central) {
        _ if best_fit == Fit::Wrong => return Ok(None),
        (_, Some(central)) if agree || central_fit > own_fit => {
            let mut entry = central.clone();
            entry.has_wrong_local_header = !agree;
            entry
        }
        (Some(own), Some(central)) => with_attributes(own, central),
        (Some(own), None) if local.is_plausible() || data.is_confirmed && data.size() > 0 => own,
        _ => return Ok(None),
    };
    (entry.extent, entry.compressed_size) = (offset..data.end(), data.size());

    // ZipCrypto checks a password against the time if this flag is set, and else against the CRC (APPNOTE 6.1.6).
    let flags_differ = (entry.header.flags ^ local.header.flags) & flag::HAS_DESCRIPTOR != 0;
    let times_differ = local.is_streamed() && entry.header.time != local.header.time;
    let checks_differ =
        entry.is_encrypted() && entry.method() != Method::AES && (flags_differ || times_differ);
    if flags_differ {
        let has_descriptor = if data.descriptor.is_some() { flag::HAS_DESCRIPTOR } else { 0 };
        entry.header.flags = entry.header.flags & !flag::HAS_DESCRIPTOR | has_descriptor;
        entry.has_wrong_local_header = true;
    }
    // Nothing could read it with this flag, so one header's word for that is not enough.
    entry.header.flags &= local.header.flags | !flag::STRONG_ENCRYPTION;
    let other_name = central.and_then(|central| settle_name(&mut entry, local, central));
    let is_doubtful = checks_differ || best_fit == Fit::Possible && !(agree && data.is_confirmed);
    Ok(Some(WholeEntry { entry, is_doubtful, other_name }))
}

fn fit(reader: &mut DataReader, entry: &Entry, data: &Data, check: Check) -> Result<Fit, IoError> {
    let has_size = entry.compressed_size == data.size();
    if data.is_cut || !has_size && !data.is_confirmed {
        return Ok(Fit::Wrong);
    }
    if check == Check::Sizes && has_size {
        return Ok(Fit::Possible);
    }
    let header = entry.header.local();
    let content = match reader.measure(&header, &Data { declared_size: entry.size, ..data.clone() }, &mut ())
    {
        Ok(measurement) => measurement.content,
        Err(Error::Data(_)) => return Ok(Fit::Wrong),
        Err(Error::Io(error)) => return Err(error),
    };
    Ok(match content {
        Some(CrcAndSize { crc32, size }) => {
            let has_crc = crc32 == header.crc32 || header.has_placeholder_crc();
            if size == entry.size && has_crc { Fit::Verified } else { Fit::Wrong }
        }
        None if !has_size || entry.is_encrypted() && reader.has_plain_bytes(data.range.clone())? => {
            Fit::Wrong
        }
        None => Fit::Possible,
    })
}

/// What is left of a damaged entry, whose local header is at `offset`.
pub(super) fn remnant(LocalEntry { local, listed, data, .. }: &LocalEntry, offset: u64) -> Option<Entry> {
    let mut entry =
        listed.clone().or_else(|| by_own_records(local, data)).or_else(|| Some(by_header(local)))?;
    // The search for the end may have stopped at the first record of a zip that is stored inside.
    let claimed_end = data.range.start.saturating_add(entry.compressed_size);
    let end = if data.is_confirmed { data.range.end } else { data.range.end.max(claimed_end) };
    (entry.extent, entry.compressed_size, entry.is_remnant) = (offset..end, data.size(), true);
    Some(entry)
}

/// The entry as its local header and its descriptor give it. `None` if it should have a descriptor and has none.
fn by_own_records(local: &Local, data: &Data) -> Option<Entry> {
    let mut entry = by_header(local);
    match data.descriptor {
        Some(Descriptor { crc32, size, compressed_size, .. }) => {
            (entry.header.crc32, entry.size, entry.compressed_size) = (crc32, size, compressed_size);
        }
        None if local.is_streamed() => return None,
        None => {}
    }
    Some(entry)
}

/// A local header has no attributes, so the entry gets those of a plain file or folder from MS-DOS.
fn by_header(local: &Local) -> Entry {
    let extra = extra::without(&local.extra, &[extra::ZIP64, extra::PADDING]);
    local.to_entry().with_parts(&local.name, &extra)
}

/// `own`, with what only a central header records.
fn with_attributes(own: Entry, central: &Entry) -> Entry {
    let CentralHeader { version_made_by, host_system, internal_attributes, external_attributes, .. } =
        central.header;
    let mut entry = central.with_parts(central.raw_name(), own.extra());
    entry.header = CentralHeader {
        version_made_by,
        host_system,
        internal_attributes,
        external_attributes,
        name_length: central.header.name_length,
        comment_length: central.header.comment_length,
        ..own.header
    };
    (entry.size, entry.compressed_size) = (own.size, own.compressed_size);
    entry
}

/// No checksum covers a name. Where the headers disagree, the local one lies with the data that has proved whole, so
/// it is believed if it looks like a name. Returns the name that is given up, unless that is plainly damaged.
fn settle_name(entry: &mut Entry, local: &Local, central: &Entry) -> Option<Vec<u8>> {
    // Some writers spell the two with other separators, or in other code pages.
    let spelling = |name: &[u8]| -> Vec<u8> {
        let ascii = name.iter().filter(|byte| byte.is_ascii());
        ascii.map(|&byte| if byte == b'\\' { b'/' } else { byte }).collect()
    };
    let are_both_foreign = !local.name.is_ascii() && !central.raw_name().is_ascii();
    let is_respelled = (are_both_foreign || local.name.len() == central.raw_name().len())
        && spelling(&local.name) == spelling(central.raw_name());
    if local.name == central.raw_name() || is_respelled {
        return None;
    }
    if local.name.is_empty() || local.name.contains(&0) {
        entry.has_wrong_local_header = true;
        return None;
    }
    *entry = entry.with_parts(&local.name, entry.extra());
    Some(central.raw_name().to_vec()).filter(|name| !name.contains(&0))
}
