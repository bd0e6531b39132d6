//! The one-entry container of `myzip0` and `myzip`, in which the course fixes every field.

use super::records::*;
use super::writer::name_flags;
use super::{CrcAndSize, Method};

/// The entry's name for a path: as typed, less any leading `/`, `./` and `../`.
pub fn entry_name(mut path: &[u8]) -> &[u8] {
    while let Some(rest) = [&b"/"[..], b"./", b"../"].iter().find_map(|prefix| path.strip_prefix(*prefix)) {
        path = rest;
    }
    path
}

/// Where the data starts.
pub fn data_offset(name: &[u8]) -> u64 {
    (LocalHeader::SIZE + name.len()) as u64
}

/// Whether a size or an offset fits this container, which has no Zip64.
pub fn fits(value: u64) -> bool {
    value <= u32::MAX.into()
}

/// The bytes before the data and the bytes after it, or `None` if the entry is too large.
pub fn frame(name: &[u8], method: Method, sums: CrcAndSize, compressed_size: u64) -> Option<[Vec<u8>; 2]> {
    let central = CentralHeader {
        version_made_by: 30,
        host_system: host::COURSEWORK,
        version_needed: version::DEFLATE,
        flags: name_flags(name),
        method: method.0,
        crc32: sums.crc32,
        compressed_size: compressed_size.try_into().ok()?,
        uncompressed_size: sums.size.try_into().ok()?,
        name_length: name.len().try_into().ok()?,
        internal_attributes: 1,
        external_attributes: 1,
        ..CentralHeader::default()
    };
    let (mut before, mut after) = (Vec::new(), Vec::new());
    central.local().write(&mut before);
    before.extend(name);
    central.write(&mut after);
    after.extend(name);
    let end = End {
        entries_on_this_disk: 1,
        total_entries: 1,
        directory_size: after.len() as u32,
        directory_offset: (data_offset(name) + compressed_size).try_into().ok()?,
        ..End::default()
    };
    end.write(&mut after);
    Some([before, after])
}
