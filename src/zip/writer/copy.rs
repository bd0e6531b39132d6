//! Copying entries from another archive, whatever their method and whether or not they are encrypted.

use std::io::{self, Write};
use std::ops::Range;

use super::directory::{CentralRecord, field_length};
use super::output::Place;
use super::{Writer, Zip64, needs_zip64};
use crate::deflate::decode::Decoder;
use crate::io::{Cursor, Error, IoError, Source, Target};
use crate::zip::method::Codec;
use crate::zip::records::{IN_ZIP64, LocalHeader, Record, flag, version};
use crate::zip::{Descriptor, Entry, EntryError, Local, Method, extra};

impl<T: Target> Writer<T> {
    pub fn copy(&mut self, entry: &Entry, cursor: &mut Cursor) -> Result<(), Error<EntryError>> {
        self.copy_with_comment(entry, entry.comment(), cursor)
    }

    pub fn copy_with_comment(
        &mut self,
        entry: &Entry,
        comment: &[u8],
        cursor: &mut Cursor,
    ) -> Result<(), Error<EntryError>> {
        let data = exact_data(entry, cursor)?;
        let mut central = CentralRecord {
            header: entry.header,
            size: entry.size,
            compressed_size: data.end - data.start,
            place: Place::default(),
            name: entry.raw_name(),
            extra: &extra::without(entry.extra(), &[extra::ZIP64]),
            comment,
        };
        // Some writers record a compressed size that is a few bytes off.
        let may_keep_header = central.compressed_size == entry.compressed_size
            && !self.format.rewrites_copies
            && !entry.has_wrong_local_header
            && !entry.is_renamed;
        if may_keep_header && let Some(descriptor_len) = descriptor_to_keep(entry, data.end, cursor)? {
            central.place = self.copy_verbatim(entry.extent.start, data, descriptor_len, cursor)?;
        } else {
            let local = Local::read(cursor, entry.extent.start..data.start)?;
            let local = local.ok_or(EntryError::NoLocalHeader(entry.extent.start))?;
            let local = if entry.has_wrong_local_header { Local::of(entry) } else { local };
            let local = if entry.is_renamed { with_name_of(entry, local) } else { local };
            self.copy_with_new_header(entry, local, data, &mut central, cursor)?;
        }
        Ok(self.add_to_directory(&central).map_err(IoError::Write)?)
    }

    /// Lists an entry that the target has already, for an archive that is being added to.
    pub fn keep(&mut self, entry: &Entry) -> io::Result<()> {
        self.add_to_directory(&CentralRecord {
            header: entry.header,
            size: entry.size,
            compressed_size: entry.compressed_size,
            place: Place { disk: 0, offset: entry.extent.start },
            name: entry.raw_name(),
            extra: &extra::without(entry.extra(), &[extra::ZIP64]),
            comment: entry.comment(),
        })
    }

    fn copy_verbatim(
        &mut self,
        start: u64,
        data: Range<u64>,
        descriptor_len: u64,
        cursor: &mut Cursor,
    ) -> Result<Place, IoError> {
        let place = self.out.make_room(data.start - start).map_err(IoError::Write)?;
        self.copy_bytes(start..data.end, cursor)?;
        if descriptor_len > 0 {
            self.out.make_room(descriptor_len).map_err(IoError::Write)?;
            self.copy_bytes(data.end..data.end + descriptor_len, cursor)?;
        }
        Ok(place)
    }

    /// The new local header has the central CRC and sizes. The entry keeps its descriptor, and gets a Zip64
    /// field, only if it needs one or the format asks for it.
    fn copy_with_new_header(
        &mut self,
        entry: &Entry,
        mut local: Local,
        data: Range<u64>,
        central: &mut CentralRecord,
        cursor: &mut Cursor,
    ) -> Result<(), IoError> {
        let CentralRecord { ref mut header, size, compressed_size, .. } = *central;
        if !self.format.always_descriptors && !depends_on_descriptor(entry) {
            header.flags &= !flag::HAS_DESCRIPTOR;
        }
        let is_wide = self.format.zip64 == Zip64::Always || needs_zip64(size.max(compressed_size));
        header.version_needed = match header.version_needed {
            needed if is_wide => needed.max(version::ZIP64),
            version::ZIP64 => entry.method().version_needed().max(version::DEFLATE),
            needed => needed,
        };
        let (crc32, descriptor_flag) = (header.crc32, header.flags & flag::HAS_DESCRIPTOR);
        let flags = local.header.flags & !flag::HAS_DESCRIPTOR | descriptor_flag;
        local.header = LocalHeader { version_needed: header.version_needed, flags, crc32, ..local.header };
        let record = with_sizes(&local, [size, compressed_size], is_wide);
        central.place = record.and_then(|record| self.out.write_record(&record)).map_err(IoError::Write)?;
        self.copy_bytes(data, cursor)?;
        if descriptor_flag != 0 {
            let descriptor = Descriptor { has_signature: true, is_wide, crc32, compressed_size, size };
            self.write_descriptor(descriptor).map_err(IoError::Write)?;
        }
        Ok(())
    }

    /// Small ranges gather in the output's buffer, so a run of entries takes few system calls.
    pub fn copy_bytes(&mut self, range: Range<u64>, cursor: &mut Cursor) -> Result<(), IoError> {
        let input = cursor.select(range).input();
        while let bytes @ [_, ..] = cursor.peek(1)? {
            let count = bytes.len();
            if let Err(error) = self.write_all(bytes) {
                // Writing straight from a map also fails if the file behind it has been truncated.
                return Err(input.check_whole().map_or_else(IoError::Read, |()| IoError::Write(error)));
            }
            cursor.consume(count);
        }
        Ok(())
    }
}

/// What can be changed of an entry as it is copied, with no need to read its data.
impl Entry {
    /// `None` if the name is too long for a header.
    pub fn renamed(&self, name: &[u8]) -> Option<Entry> {
        field_length(name.len()).ok()?;
        let mut entry = self.with_parts(name, &extra::without(self.extra(), &[extra::UNICODE_PATH]));
        // One flag covers the name and the comment.
        if !name.is_ascii() {
            entry.header.flags = entry.header.flags & !flag::UTF8 | super::entry::name_flags(name);
        }
        entry.is_renamed = true;
        Some(entry)
    }

    /// This marks the entry as made on Unix, where a backslash is no separator and no code page applies. So its raw
    /// name must be its decoded one.
    #[cfg(feature = "cli")]
    pub fn set_mode(&mut self, kind: crate::zip::Kind, permissions: u32) {
        use crate::zip::entry::DOS_READ_ONLY;

        let header = &mut self.header;
        let read_only = if permissions & 0o200 == 0 { DOS_READ_ONLY } else { 0 };
        let dos_attributes = header.external_attributes & 0xff & !DOS_READ_ONLY | read_only;
        header.external_attributes = (kind.mode() | permissions) << 16 | dos_attributes;
        header.host_system = crate::zip::records::host::UNIX;
    }
}

/// Where an entry's data lies, to the byte. The reader offers a DEFLATE stream the few bytes between its recorded
/// end and the next record, in case the size is wrong. Only decoding tells whether those are data or a gap.
pub fn exact_data(entry: &Entry, cursor: &mut Cursor) -> Result<Range<u64>, Error<EntryError>> {
    let offered = entry.data(cursor)?;
    let recorded_end = offered.start.saturating_add(entry.compressed_size);
    let dialect = match entry.method().codec() {
        Some(Codec::Deflate(dialect)) if offered.end > recorded_end && !entry.is_encrypted() => dialect,
        _ => return Ok(offered),
    };
    let mut stream = Cursor::new(cursor.input());
    match Decoder::new().decode(dialect, stream.select(offered.clone()), &mut io::sink(), &mut (), &mut ()) {
        Ok(_) => Ok(offered.start..stream.position().max(recorded_end)),
        Err(Error::Io(error)) => Err(error.into()),
        // Of a damaged stream, every byte is kept.
        Err(Error::Data(_)) => Ok(offered),
    }
}

/// The length of the entry's descriptor, or `None` if it needs a new one. Bytes with no signature, which do not
/// reach the next record either, may be anything. Cut to a descriptor's length, they could move the data's end.
fn descriptor_to_keep(entry: &Entry, data_end: u64, cursor: &mut Cursor) -> Result<Option<u64>, IoError> {
    if entry.header.flags & flag::HAS_DESCRIPTOR == 0 {
        return Ok(Some(0));
    }
    let descriptor = Descriptor::read(cursor, data_end..entry.extent.end, entry.compressed_size)?;
    let (len, has_signature) = descriptor.map_or((0, false), |it| (it.len() as u64, it.has_signature));
    Ok((has_signature || data_end + len == entry.extent.end).then_some(len))
}

/// The descriptor's flag chooses ZipCrypto's check byte (APPNOTE 6.1.6), and tells readers that a size may have
/// wrapped.
fn depends_on_descriptor(entry: &Entry) -> bool {
    entry.is_encrypted() && entry.header.method != Method::AES.0 || entry.size_may_have_wrapped()
}

fn with_name_of(entry: &Entry, local: Local) -> Local {
    let flags = local.header.flags & !flag::UTF8 | entry.header.flags & flag::UTF8;
    Local {
        header: LocalHeader { flags, name_length: entry.header.name_length, ..local.header },
        name: entry.raw_name().into(),
        extra: extra::without(&local.extra, &[extra::UNICODE_PATH]).into(),
        ..local
    }
}

/// The bytes of a local header, with these sizes of content and of data.
fn with_sizes(local: &Local, sizes: [u64; 2], is_wide: bool) -> io::Result<Vec<u8>> {
    let mut fields = Vec::new();
    if is_wide {
        extra::write(extra::ZIP64, sizes.map(u64::to_le_bytes).as_flattened(), &mut fields);
    }
    fields.extend(&*extra::without(&local.extra, &[extra::ZIP64]));
    let [uncompressed_size, compressed_size] = if is_wide { [IN_ZIP64; 2] } else { sizes.map(extra::narrow) };
    let extra_length = field_length(fields.len())?;
    let mut bytes = Vec::new();
    LocalHeader { uncompressed_size, compressed_size, extra_length, ..local.header }.write(&mut bytes);
    Ok([&bytes[..], &local.name, &fields].concat())
}
