//! Extra fields: each is an id, a length and that much data (APPNOTE 4.5.1).

use std::borrow::Cow;

use super::records::{IN_ZIP64, take};

// The ids are listed in APPNOTE 4.5.2 and 4.6.1.
pub const ZIP64: u16 = 0x0001;
pub const NTFS: u16 = 0x000a;
pub const PKWARE_UNIX: u16 = 0x000d;
pub const TIMESTAMP: u16 = 0x5455;
pub const OLD_UNIX: u16 = 0x5855;
#[cfg(feature = "cli")]
pub const UNICODE_COMMENT: u16 = 0x6375;
pub const UNICODE_PATH: u16 = 0x7075;
/// Info-ZIP's field for the ids of a file's user and group.
pub const OWNER: u16 = 0x7875;
/// Its older field, with ids of 16 bits.
pub const OLD_OWNER: u16 = 0x7855;
/// Android's id for the padding that aligns an entry's data.
pub const PADDING: u16 = 0xd935;

/// The fields as id and data, up to any that is cut short.
pub fn fields(mut extra: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let id = u16::from_le_bytes(take(&mut extra)?);
        let length = u16::from_le_bytes(take(&mut extra)?);
        Some((id, extra.split_off(..usize::from(length))?))
    })
}

pub fn find(extra: &[u8], wanted: u16) -> Option<&[u8]> {
    fields(extra).find(|&(id, _)| id == wanted).map(|(_, data)| data)
}

/// `extra` less the fields with these ids.
pub fn without<'a>(extra: &'a [u8], ids: &[u16]) -> Cow<'a, [u8]> {
    if !fields(extra).any(|(id, _)| ids.contains(&id)) {
        return extra.into();
    }
    let mut kept = Vec::new();
    fields(extra).filter(|(id, _)| !ids.contains(id)).for_each(|(id, data)| write(id, data, &mut kept));
    kept.into()
}

/// The fields that still hold once an entry has new content. The others give its sizes, times, owner, mode,
/// encoding of the name, or encryption (APPNOTE 4.5.2 and 4.6.1).
#[cfg(feature = "cli")]
pub fn outlasting_content(extra: &[u8]) -> Vec<u8> {
    const STRONG_ENCRYPTION: u16 = 0x0017;
    const ASI_UNIX: u16 = 0x756e;
    const AES: u16 = 0x9901;
    /// zipalign pads with zeros, which read as empty fields of this id.
    const ZEROS: u16 = 0;
    let times = [NTFS, TIMESTAMP, OLD_UNIX, PKWARE_UNIX];
    let others = [ZIP64, OWNER, OLD_OWNER, ASI_UNIX, UNICODE_PATH, STRONG_ENCRYPTION, AES, PADDING, ZEROS];
    let mut kept = Vec::new();
    for (id, data) in fields(extra).filter(|(id, _)| !times.contains(id) && !others.contains(id)) {
        write(id, data, &mut kept);
    }
    kept
}

pub fn write(id: u16, data: &[u8], out: &mut Vec<u8>) {
    out.extend(id.to_le_bytes());
    out.extend((data.len() as u16).to_le_bytes());
    out.extend(data);
}

/// The true values of a header's uncompressed size, compressed size and offset, or the first of those.
/// The Zip64 field holds only the ones that did not fit, in that order (APPNOTE 4.5.3).
pub fn widen<const N: usize>(values: [u32; N], extra: &[u8]) -> [u64; N] {
    let mut data = if values.contains(&IN_ZIP64) { find(extra, ZIP64).unwrap_or_default() } else { &[] };
    // Some writers put every value there, once any has not fitted.
    if let Some(all) = data.as_chunks().0.first_chunk().map(|all: &[_; N]| all.map(u64::from_le_bytes))
        && values.iter().zip(all).all(|(&narrow, wide)| narrow == IN_ZIP64 || u64::from(narrow) == wide)
    {
        return all;
    }
    values.map(|value| match value {
        IN_ZIP64 => take(&mut data).map_or(value.into(), u64::from_le_bytes),
        _ => value.into(),
    })
}

/// What a 32-bit field holds for `value`.
pub fn narrow(value: u64) -> u32 {
    u32::try_from(value).unwrap_or(IN_ZIP64)
}

/// The name in a Unicode path field, unless the plain name has been changed since it was written
/// (APPNOTE 4.6.9).
pub fn unicode_path<'a>(extra: &'a [u8], plain_name: &[u8]) -> Option<&'a str> {
    let mut data = find(extra, UNICODE_PATH)?.strip_prefix(&[1])?;
    let is_current = u32::from_le_bytes(take(&mut data)?) == crc32fast::hash(plain_name);
    str::from_utf8(data).ok().filter(|name| is_current && !name.is_empty())
}

/// Seconds since 1970. A 32-bit time is signed unless `dos_year` says it is late.
pub fn unix_seconds(recorded: u32, dos_year: u16) -> i64 {
    if dos_year >= 2038 { recorded.into() } else { recorded.cast_signed().into() }
}

/// Seconds since 1970, from tenths of a microsecond since 1601. Zero is no time (APPNOTE 4.5.5).
pub fn ntfs_seconds(ticks: u64) -> Option<i64> {
    const SECONDS_FROM_1601_TO_1970: i64 = 11_644_473_600;
    (ticks != 0).then(|| (ticks / 10_000_000) as i64 - SECONDS_FROM_1601_TO_1970)
}

/// Info-ZIP's oldest Unix field, or PKWARE's (APPNOTE 4.5.7). Both have the times of access and of modification,
/// then any ids of the user and the group.
pub fn unix_field(extra: &[u8]) -> Option<&[u8]> {
    find(extra, OLD_UNIX).or_else(|| find(extra, PKWARE_UNIX))
}

/// The modification time in seconds since 1970.
pub fn modified(extra: &[u8], dos_year: u16) -> Option<i64> {
    let seconds = |bytes| unix_seconds(u32::from_le_bytes(bytes), dos_year);
    let timestamp = || match find(extra, TIMESTAMP)? {
        [flags, time @ ..] if flags & 1 != 0 => time.first_chunk().copied().map(seconds),
        _ => None,
    };
    let ntfs = || ntfs_seconds(u64::from_le_bytes(*find(find(extra, NTFS)?.get(4..)?, 1)?.first_chunk()?));
    let oldest = || unix_field(extra)?.get(4..)?.first_chunk().copied().map(seconds);
    timestamp().or_else(ntfs).or_else(oldest)
}

/// Writes an extended timestamp, if `modified` would read the time back.
pub fn write_timestamp(seconds: i64, out: &mut Vec<u8>) {
    if (i32::MIN.into()..=u32::MAX.into()).contains(&seconds) {
        let [a, b, c, d] = (seconds as u32).to_le_bytes();
        write(TIMESTAMP, &[1, a, b, c, d], out);
    }
}

/// Writes the owner's field: its version, then each id after its size.
pub fn write_owner((user, group): (u32, u32), out: &mut Vec<u8>) {
    let ([a, b, c, d], [e, f, g, h]) = (user.to_le_bytes(), group.to_le_bytes());
    write(OWNER, &[1, 4, a, b, c, d, 4, e, f, g, h], out);
}
