//! The central directory, which is gathered as entries are written, and the end records (APPNOTE 4.3.12 to 4.3.16).

use std::io::{self, Write};

use super::output::{Output, Place};
use crate::io::{Spool, Target};
use crate::zip::extra;
use crate::zip::records::*;

/// More of the directory than this waits in a temporary file.
const MAX_IN_MEMORY: usize = 16 << 20;

/// When the 64-bit records and fields are written (APPNOTE 4.5.3).
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Zip64 {
    #[default]
    AsNeeded,
    Always,
    /// An archive that needs them is an error.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command chooses it"))]
    Never,
}

impl Zip64 {
    /// Call before anything that needs Zip64 is written.
    pub(super) fn check_allowed(self) -> io::Result<()> {
        match self {
            Zip64::Never => Err(io::Error::other(
                "4 GiB or 65,535 entries are too many for an archive without Zip64; leave out -fz-",
            )),
            _ => Ok(()),
        }
    }
}

/// Whether a size or an offset is too large for a 32-bit field.
pub fn needs_zip64(value: u64) -> bool {
    extra::narrow(value) == IN_ZIP64
}

/// A central header, with the values that may not fit in it and the parts that follow it.
pub(super) struct CentralRecord<'a> {
    pub header: CentralHeader,
    pub size: u64,
    pub compressed_size: u64,
    pub place: Place,
    pub name: &'a [u8],
    /// Without a Zip64 field.
    pub extra: &'a [u8],
    pub comment: &'a [u8],
}

#[derive(Default)]
pub(super) struct Directory {
    headers: Vec<u8>,
    /// The headers before those.
    spilled: Option<Spool>,
    count: u64,
    /// Of all the headers.
    pub size: u64,
}

/// Where the directory was written.
struct Extent {
    start: Place,
    size: u64,
    last_disk: u16,
    count_on_last_disk: u64,
}

/// The length of a name, of extra fields or of a comment, as a header records it.
pub(super) fn field_length(len: usize) -> io::Result<u16> {
    let too_long =
        |_| io::Error::other("a name, a comment or the extra fields of an entry pass 65,535 bytes");
    len.try_into().map_err(too_long)
}

impl Directory {
    pub fn push(&mut self, central: &CentralRecord, zip64: Zip64) -> io::Result<()> {
        let CentralRecord { mut header, size, compressed_size, place, name, extra, comment } = *central;
        let values = [size, compressed_size, place.offset];
        let mut narrow = values.map(extra::narrow);
        if zip64 == Zip64::Always {
            narrow[0] = IN_ZIP64;
        }
        let mut field = Vec::new();
        if narrow.contains(&IN_ZIP64) {
            zip64.check_allowed()?;
            let wide = values.into_iter().zip(narrow).filter(|&(_, narrow)| narrow == IN_ZIP64);
            let data: Vec<u8> = wide.flat_map(|(value, _)| value.to_le_bytes()).collect();
            extra::write(extra::ZIP64, &data, &mut field);
            header.version_needed = header.version_needed.max(version::ZIP64);
        }
        [header.uncompressed_size, header.compressed_size, header.local_header_offset] = narrow;
        header.start_disk = place.disk;
        header.extra_length = field_length(field.len() + extra.len())?;
        header.comment_length = field_length(comment.len())?;
        header.write(&mut self.headers);
        [name, &field, extra, comment].iter().for_each(|part| self.headers.extend_from_slice(part));
        self.count += 1;
        self.size += header.full_size() as u64;
        Ok(())
    }

    /// Moves the headers to a temporary file if they take much memory.
    pub fn spill_if_large(&mut self) -> io::Result<()> {
        if self.headers.len() > MAX_IN_MEMORY {
            let spool = self.spilled.take().map_or_else(Spool::create, Ok)?;
            self.spilled.insert(spool).write_all(&self.headers)?;
            self.headers.clear();
        }
        Ok(())
    }

    /// Writes the directory and the end records.
    pub fn write(mut self, out: &mut Output<impl Target>, comment: &[u8], zip64: Zip64) -> io::Result<()> {
        let Extent { start, size, last_disk, count_on_last_disk } = self.write_headers(out)?;
        let narrow_count = |count| u16::try_from(count).unwrap_or(COUNT_IN_ZIP64);
        let has_zip64 = zip64 == Zip64::Always
            || narrow_count(self.count) == COUNT_IN_ZIP64
            || needs_zip64(start.offset.max(size));
        let zip64_len = if has_zip64 { Zip64End::SIZE + Zip64Locator::SIZE } else { 0 };
        // Readers look for all the end records in the last volume.
        let place = out.make_room((zip64_len + End::SIZE + comment.len()) as u64)?;
        out.stop_splitting();
        let entries_on_this_disk = if place.disk == last_disk { count_on_last_disk } else { 0 };
        let mut records = Vec::new();
        if has_zip64 {
            zip64.check_allowed()?;
            let end = Zip64End {
                record_size: Zip64End::SIZE as u64 - 12,
                version_made_by: version::UNICODE,
                host_system: host::UNIX,
                version_needed: version::ZIP64,
                this_disk: place.disk.into(),
                directory_disk: start.disk.into(),
                entries_on_this_disk,
                total_entries: self.count,
                directory_size: size,
                directory_offset: start.offset,
            };
            end.write(&mut records);
            let (end_record_disk, end_record_offset) = (place.disk.into(), place.offset);
            Zip64Locator { end_record_disk, end_record_offset, total_disks: end_record_disk + 1 }
                .write(&mut records);
        }
        let end = End {
            this_disk: place.disk,
            directory_disk: start.disk,
            entries_on_this_disk: narrow_count(entries_on_this_disk),
            total_entries: narrow_count(self.count),
            directory_size: extra::narrow(size),
            directory_offset: if zip64 == Zip64::Always { IN_ZIP64 } else { extra::narrow(start.offset) },
            comment_length: field_length(comment.len())?,
        };
        end.write(&mut records);
        records.extend(comment);
        out.write_all(&records)
    }

    fn write_headers(&mut self, out: &mut Output<impl Target>) -> io::Result<Extent> {
        let header_len = |bytes: &[u8]| CentralHeader::parse(bytes).map_or(0, |header| header.full_size());
        let start = out.make_room(header_len(&self.headers) as u64)?;
        let position = out.position;
        let (mut last_disk, mut count_on_last_disk) = (start.disk, 0);
        if out.is_split() {
            let mut rest = &self.headers[..];
            while let Some(header) = rest.split_off(..header_len(rest)).filter(|header| !header.is_empty()) {
                let disk = out.write_record(header)?.disk;
                count_on_last_disk = if disk == last_disk { count_on_last_disk + 1 } else { 1 };
                last_disk = disk;
            }
        } else {
            self.spilled.take().map_or(Ok(()), |spool| spool.drain_to(out))?;
            out.write_all(&self.headers)?;
            count_on_last_disk = self.count;
        }
        Ok(Extent { start, size: out.position - position, last_disk, count_on_last_disk })
    }
}
