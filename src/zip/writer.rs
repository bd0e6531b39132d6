//! Writing an archive, to a file that can be patched or to a pipe that cannot.

use std::io::{self, BufWriter, Write};
use std::ops::Range;

use super::entry::{DOS_FOLDER, DOS_READ_ONLY};
use super::records::*;
use super::time::DosTime;
use super::{Descriptor, Entry, EntryError, Kind, Method, extra};
use crate::io::{Cursor, Error, IoError, Source, Spool, Target};

/// More of the central directory than this waits in a temporary file.
const MAX_DIRECTORY_IN_MEMORY: usize = 16 << 20;

/// What an entry is, apart from its content.
#[derive(Clone)]
pub struct NewEntry {
    /// At most 65,535 bytes.
    pub name: Vec<u8>,
    pub kind: Kind,
    pub permissions: u32,
    pub dos_time: DosTime,
    /// Seconds since 1970, for the extended timestamp.
    pub modified: Option<i64>,
}

/// The CRC and size of an entry's content.
#[derive(Clone, Copy, Default)]
pub struct CrcAndSize {
    pub crc32: u32,
    pub size: u64,
}

/// What a local header holds for Zip64 sizes. It cannot grow once data follows it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Zip64Room {
    None,
    /// Padding, to be replaced if the sizes turn out to need it.
    Reserved,
    Used,
}

/// An entry whose data is being written.
pub struct OpenEntry {
    header: CentralHeader,
    name: Vec<u8>,
    extra: Vec<u8>,
    room: Zip64Room,
    offset: u64,
    data_offset: u64,
}

/// If the target cannot seek, sizes and CRCs that are not known in time follow the data, in descriptors.
pub struct Writer<'a> {
    out: BufWriter<&'a mut dyn Target>,
    pub(super) position: u64,
    directory: Vec<u8>,
    /// The start of a large central directory.
    spilled: Option<Spool>,
    count: u64,
}

fn needs_zip64(size: u64) -> bool {
    extra::narrow(size) == IN_ZIP64
}

/// The flag that marks a name as UTF-8, where that says anything.
pub(super) fn name_flags(name: &[u8]) -> u16 {
    if !name.is_ascii() && str::from_utf8(name).is_ok() { flag::UTF8 } else { 0 }
}

impl<'a> Writer<'a> {
    pub fn new(target: &'a mut dyn Target) -> Self {
        let out = BufWriter::with_capacity(128 << 10, target);
        Writer { out, position: 0, directory: Vec::new(), spilled: None, count: 0 }
    }

    pub fn is_seekable(&self) -> bool {
        self.out.get_ref().is_seekable()
    }

    /// Adds an entry whose data is all at hand, and so is small.
    pub fn add(&mut self, entry: NewEntry, method: Method, sums: CrcAndSize, data: &[u8]) -> io::Result<()> {
        let open = OpenEntry::new(entry, method, self.position);
        self.write_all(&open.local_header(sums, data.len() as u64))?;
        self.write_all(data)?;
        self.list(&open, sums, data.len() as u64)
    }

    /// Starts an entry whose data is then written to `self`. `size` is the content's, if that is known.
    pub fn begin(&mut self, entry: NewEntry, method: Method, size: Option<u64>) -> io::Result<OpenEntry> {
        let mut open = OpenEntry::new(entry, method, self.position);
        // DEFLATE adds less than a part in 4,096. In a file, what it does not shrink is stored instead.
        let may_grow = !self.is_seekable() && method == Method::DEFLATE;
        open.room = match size {
            Some(size) if needs_zip64(size + if may_grow { size / 4096 } else { 0 }) => Zip64Room::Used,
            None if self.is_seekable() => Zip64Room::Reserved,
            _ => Zip64Room::None,
        };
        if !self.is_seekable() {
            open.header.flags |= flag::HAS_DESCRIPTOR;
        }
        self.write_all(&open.local_header(CrcAndSize::default(), 0))?;
        Ok(OpenEntry { data_offset: self.position, ..open })
    }

    /// How much data the open entry has.
    pub fn data_size(&self, open: &OpenEntry) -> u64 {
        self.position - open.data_offset
    }

    pub fn end(&mut self, mut open: OpenEntry, sums: CrcAndSize) -> io::Result<()> {
        let compressed_size = self.data_size(&open);
        let is_large = needs_zip64(sums.size.max(compressed_size));
        if !self.is_seekable() {
            let is_wide = is_large || open.room == Zip64Room::Used;
            let mut bytes = Vec::new();
            Descriptor { has_signature: true, is_wide, crc32: sums.crc32, compressed_size, size: sums.size }
                .write(&mut bytes);
            self.write_all(&bytes)?;
        } else {
            match open.room {
                Zip64Room::None if is_large => {
                    return Err(io::Error::other(
                        "a file grew past 4 GiB while it was read; try again once it is at rest",
                    ));
                }
                Zip64Room::Reserved if is_large => open.room = Zip64Room::Used,
                _ => {}
            }
            self.out.flush()?;
            self.out.get_mut().overwrite(open.offset, &open.local_header(sums, compressed_size))?;
        }
        self.list(&open, sums, compressed_size)
    }

    /// Takes back an open entry. Only for a seekable target.
    pub fn abandon(&mut self, open: OpenEntry) -> io::Result<()> {
        self.out.flush()?;
        self.position = open.offset;
        self.out.get_mut().truncate(open.offset)
    }

    /// Copies an entry of another archive as it is, whatever its method.
    pub fn copy(&mut self, entry: &Entry, cursor: &mut Cursor) -> Result<(), Error<EntryError>> {
        let mut end = entry.data(cursor)?.end;
        if entry.header.flags & flag::HAS_DESCRIPTOR != 0 {
            let descriptor = Descriptor::read(cursor, end..entry.room.end, entry.compressed_size)?;
            end += descriptor.map_or(0, |descriptor| descriptor.len() as u64);
        }
        let values = [entry.size, entry.compressed_size, self.position];
        self.copy_bytes(entry.room.start..end, cursor)?;
        let mut kept = Vec::new();
        for (id, data) in extra::fields(entry.extra()).filter(|&(id, _)| id != extra::ZIP64) {
            extra::write(id, data, &mut kept);
        }
        Ok(self
            .push_central(entry.header, values, [entry.raw_name(), &kept, entry.comment()])
            .map_err(IoError::Write)?)
    }

    pub fn copy_bytes(&mut self, range: Range<u64>, cursor: &mut Cursor) -> Result<(), IoError> {
        cursor.select(range);
        cursor.copy_to(self).map(drop)
    }

    fn list(&mut self, open: &OpenEntry, sums: CrcAndSize, compressed_size: u64) -> io::Result<()> {
        let header =
            CentralHeader { crc32: sums.crc32, version_needed: open.version_needed(), ..open.header };
        self.push_central(header, [sums.size, compressed_size, open.offset], [&open.name, &open.extra, &[]])
    }

    /// `values` are the size, the compressed size and the offset.
    fn push_central(
        &mut self,
        mut header: CentralHeader,
        values: [u64; 3],
        [name, extra, comment]: [&[u8]; 3],
    ) -> io::Result<()> {
        [header.uncompressed_size, header.compressed_size, header.local_header_offset] =
            values.map(extra::narrow);
        let wide: Vec<u8> =
            values.into_iter().filter(|&value| needs_zip64(value)).flat_map(u64::to_le_bytes).collect();
        let mut zip64 = Vec::new();
        if !wide.is_empty() {
            extra::write(extra::ZIP64, &wide, &mut zip64);
            header.version_needed = header.version_needed.max(version::ZIP64);
        }
        let too_long = |_| {
            io::Error::other("an entry's extra fields leave no room for Zip64; extract it and add it again")
        };
        header.extra_length = (zip64.len() + extra.len()).try_into().map_err(too_long)?;
        header.start_disk = 0;
        header.write(&mut self.directory);
        [name, &zip64, extra, comment].iter().for_each(|part| self.directory.extend(*part));
        self.count += 1;
        if self.directory.len() > MAX_DIRECTORY_IN_MEMORY { self.spill() } else { Ok(()) }
    }

    fn spill(&mut self) -> io::Result<()> {
        let spool = self.spilled.take().map_or_else(Spool::create, Ok)?;
        self.spilled.insert(spool).write_all(&self.directory)?;
        self.directory.clear();
        Ok(())
    }

    /// Writes the central directory and the end records, and returns the archive's size.
    pub fn finish(mut self, comment: &[u8]) -> io::Result<u64> {
        let mut tail = std::mem::take(&mut self.directory);
        let directory_offset = self.position;
        self.spilled.take().map_or(Ok(()), |spool| spool.drain_to(&mut self))?;
        let directory_size = self.position - directory_offset + tail.len() as u64;
        let count = u16::try_from(self.count).unwrap_or(COUNT_IN_ZIP64);
        if count == COUNT_IN_ZIP64 || needs_zip64(directory_offset.max(directory_size)) {
            let end = Zip64End {
                record_size: Zip64End::SIZE as u64 - 12,
                version_made_by: version::UNICODE,
                host_system: host::UNIX,
                version_needed: version::ZIP64,
                entries_on_this_disk: self.count,
                total_entries: self.count,
                directory_size,
                directory_offset,
                ..Zip64End::default()
            };
            end.write(&mut tail);
            let end_record_offset = directory_offset + directory_size;
            Zip64Locator { end_record_disk: 0, end_record_offset, total_disks: 1 }.write(&mut tail);
        }
        let end = End {
            entries_on_this_disk: count,
            total_entries: count,
            directory_size: extra::narrow(directory_size),
            directory_offset: extra::narrow(directory_offset),
            comment_length: comment.len() as u16,
            ..End::default()
        };
        end.write(&mut tail);
        tail.extend(comment);
        self.write_all(&tail)?;
        self.flush().map(|()| self.position)
    }
}

impl Write for Writer<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write(bytes).inspect(|&count| self.position += count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

impl OpenEntry {
    fn new(entry: NewEntry, method: Method, offset: u64) -> OpenEntry {
        let is_folder = entry.kind == Kind::Folder;
        let dos_attributes = if is_folder { DOS_FOLDER } else { 0 }
            | if entry.permissions & 0o200 == 0 { DOS_READ_ONLY } else { 0 };
        let header = CentralHeader {
            version_made_by: version::UNICODE,
            host_system: host::UNIX,
            version_needed: method.version_needed().max(if is_folder {
                version::DEFLATE
            } else {
                version::STORED
            }),
            flags: name_flags(&entry.name),
            method: method.0,
            time: entry.dos_time.time,
            date: entry.dos_time.date,
            name_length: entry.name.len() as u16,
            external_attributes: (entry.kind.mode() | entry.permissions) << 16 | dos_attributes,
            ..CentralHeader::default()
        };
        let mut extra = Vec::new();
        entry.modified.into_iter().for_each(|seconds| extra::write_timestamp(seconds, &mut extra));
        OpenEntry { header, name: entry.name, extra, room: Zip64Room::None, offset, data_offset: offset }
    }

    fn version_needed(&self) -> u16 {
        if self.room == Zip64Room::Used { version::ZIP64 } else { self.header.version_needed }
    }

    fn local_header(&self, sums: CrcAndSize, compressed_size: u64) -> Vec<u8> {
        let mut header =
            LocalHeader { crc32: sums.crc32, version_needed: self.version_needed(), ..self.header.local() };
        let mut sizes = [sums.size, compressed_size];
        let mut extra = Vec::new();
        match self.room {
            Zip64Room::None => {}
            Zip64Room::Reserved => extra::write(extra::PADDING, &[0; 16], &mut extra),
            Zip64Room::Used => {
                extra::write(extra::ZIP64, sizes.map(u64::to_le_bytes).as_flattened(), &mut extra);
                sizes = [u64::MAX; 2];
            }
        }
        [header.uncompressed_size, header.compressed_size] = sizes.map(extra::narrow);
        header.extra_length = (extra.len() + self.extra.len()) as u16;
        let mut bytes = Vec::with_capacity(128);
        header.write(&mut bytes);
        [&self.name, &extra, &self.extra].iter().for_each(|part| bytes.extend(*part));
        bytes
    }
}
