//! Writing an archive: to a file that can be patched, to a pipe that cannot, or to the volumes of a split one.

pub mod copy;
mod directory;
mod entry;
mod output;
pub mod pending;

use std::io::{self, Read, Write};

pub use directory::{Zip64, needs_zip64};
#[cfg(feature = "cli")]
pub use entry::name_flags;
pub use entry::{CrcAndSize, NewEntry, OpenEntry, is_worth_keeping, method_for_pieces};

use super::crypto::Cipher;
#[cfg(feature = "cli")]
use super::records::DESCRIPTOR_SIGNATURE;
use super::records::{End, Record, flag};
use super::{Descriptor, Kind, Method};
use crate::io::Target;
use directory::{CentralRecord, Directory};
use entry::Zip64Field;
use output::Output;

/// The choices that a writer has about an archive's records.
#[derive(Clone, Copy, Default)]
pub struct Format {
    pub zip64: Zip64,
    /// Gives every file a data descriptor, even where the sizes could go in the local header.
    pub always_descriptors: bool,
    /// Copied entries lose the descriptors and Zip64 fields that they do not need, and that some readers refuse.
    pub rewrites_copies: bool,
}

/// If the target cannot seek, sizes and CRCs that are not known in time follow the data, in descriptors.
pub struct Writer<T: Target> {
    out: Output<T>,
    format: Format,
    directory: Directory,
}

/// A writer to whichever target is chosen at run time.
#[cfg(feature = "cli")]
pub type DynWriter<'a> = Writer<&'a mut (dyn Target + Send)>;

impl<T: Target> Writer<T> {
    #[cfg(feature = "cli")]
    pub fn new(target: T) -> Self {
        Writer::at(target, 0)
    }

    /// For a target that has `position` bytes already. The archive's offsets count those too.
    pub fn at(target: T, position: u64) -> Self {
        let mut out = Output::new(target, None);
        out.position = position;
        Writer { out, format: Format::default(), directory: Directory::default() }
    }

    /// It lacks what is still in the buffer.
    pub fn target(&self) -> &T {
        self.out.target()
    }

    pub fn target_mut(&mut self) -> &mut T {
        self.out.target_mut()
    }

    /// No volume gets more than `volume_size` bytes, unless the archive's comment alone needs more.
    #[cfg(feature = "cli")]
    pub fn split(volumes: T, volume_size: u64) -> io::Result<Self> {
        let mut out = Output::new(volumes, Some(volume_size));
        // A split archive starts with the signature that descriptors have (APPNOTE 8.5.3).
        out.write_all(&DESCRIPTOR_SIGNATURE)?;
        Ok(Writer { out, format: Format::default(), directory: Directory::default() })
    }

    #[cfg(feature = "cli")]
    pub fn with_format(self, format: Format) -> Self {
        Writer { format, ..self }
    }

    #[cfg(feature = "cli")]
    pub fn format(&self) -> Format {
        self.format
    }

    /// Whether `end` goes back to put the sizes in the local header.
    pub fn is_seekable(&self) -> bool {
        self.out.is_seekable() && !self.format.always_descriptors
    }

    /// Whether `abandon` works.
    pub fn can_abandon(&self) -> bool {
        self.is_seekable() && !self.out.is_split()
    }

    /// The number of the volume that is being written, from 0.
    #[cfg(feature = "cli")]
    pub fn disk(&self) -> u16 {
        self.out.place().disk
    }

    /// Adds an entry whose data is all at hand. It gets a descriptor only if the format always has them.
    pub fn add(&mut self, entry: NewEntry, method: Method, sums: CrcAndSize, data: &[u8]) -> io::Result<()> {
        let compressed_size = data.len() as u64;
        let max_size = Some(sums.size.max(compressed_size));
        if self.format.always_descriptors && entry.kind != Kind::Folder {
            let open = self.begin(entry, method, max_size)?;
            self.write_all(data)?;
            return self.end(open, sums);
        }
        let mut open = OpenEntry::new(entry, method, self.zip64_field(max_size)?)?;
        open.align(self.out.place().offset)?;
        open.place = self.out.write_record(&open.local_header(sums, compressed_size)?)?;
        self.write_all(data)?;
        self.add_to_directory(&open.central_record(sums, compressed_size))
    }

    /// Starts an entry whose data is then written to `self`. `max_size` bounds both the content and the data.
    ///
    /// With ZipCrypto the entry gets a descriptor, since its check byte cannot wait for the CRC (APPNOTE 6.1.6).
    pub fn begin(&mut self, entry: NewEntry, method: Method, max_size: Option<u64>) -> io::Result<OpenEntry> {
        let mut open = OpenEntry::new(entry, method, self.zip64_field(max_size)?)?;
        if !self.is_seekable() || open.cipher() == Some(Cipher::ZipCrypto) {
            open.header.flags |= flag::HAS_DESCRIPTOR;
        }
        open.align(self.out.place().offset)?;
        let header = open.local_header(CrcAndSize::default(), 0)?;
        open.place = self.out.write_record(&header)?;
        open.data_position = self.out.position;
        open.header_position = self.out.position - header.len() as u64;
        Ok(open)
    }

    /// Readers take a descriptor's sizes for 8 bytes each only after a Zip64 field (APPNOTE 4.3.9.2). So a
    /// stream of unknown size must have one.
    fn zip64_field(&self, max_size: Option<u64>) -> io::Result<Zip64Field> {
        Ok(match (self.format.zip64, max_size) {
            (Zip64::Always, _) => Zip64Field::Present,
            (_, Some(size)) if !needs_zip64(size) => Zip64Field::Absent,
            (Zip64::Never, None) => Zip64Field::Absent,
            (_, None) if self.is_seekable() => Zip64Field::Reserved,
            (zip64, _) => zip64.check_allowed().map(|()| Zip64Field::Present)?,
        })
    }

    /// How much data the open entry has.
    pub fn data_size(&self, open: &OpenEntry) -> u64 {
        self.out.position - open.data_position
    }

    pub fn end(&mut self, mut open: OpenEntry, sums: CrcAndSize) -> io::Result<()> {
        let compressed_size = self.data_size(&open);
        if needs_zip64(sums.size.max(compressed_size)) {
            self.format.zip64.check_allowed()?;
            if open.zip64 == Zip64Field::Absent && self.is_seekable() {
                return Err(io::Error::other(
                    "a file grew past 4 GiB while it was read; try again once it is at rest",
                ));
            }
            open.zip64 = Zip64Field::Present;
        }
        if self.is_seekable() {
            self.out.overwrite(open.header_position, &open.local_header(sums, compressed_size)?)?;
        }
        if open.has_descriptor() {
            let (is_wide, crc32) = (open.zip64 == Zip64Field::Present, open.recorded_crc(sums));
            self.write_descriptor(Descriptor {
                has_signature: true,
                is_wide,
                crc32,
                compressed_size,
                size: sums.size,
            })?;
        }
        self.add_to_directory(&open.central_record(sums, compressed_size))
    }

    /// Takes back an open entry. If that fails, the entry is still open.
    pub fn abandon(&mut self, open: &OpenEntry) -> io::Result<()> {
        debug_assert!(self.can_abandon());
        self.out.truncate(open.header_position)
    }

    fn write_descriptor(&mut self, descriptor: Descriptor) -> io::Result<()> {
        let mut bytes = Vec::new();
        descriptor.write(&mut bytes);
        self.out.write_record(&bytes).map(drop)
    }

    fn add_to_directory(&mut self, central: &CentralRecord) -> io::Result<()> {
        self.directory.push(central, self.format.zip64)?;
        // The directory of a split archive is written header by header, so it stays in memory.
        if self.out.is_split() { Ok(()) } else { self.directory.spill_if_large() }
    }

    /// Puts zeros before the central directory, if the archive would otherwise end before `size`. Readers look for the end
    /// record at the end of the file, and some targets cannot be shortened.
    pub fn pad_to(&mut self, size: u64, comment: &[u8]) -> io::Result<()> {
        let least = self.out.position + self.directory.size + (End::SIZE + comment.len()) as u64;
        io::copy(&mut io::repeat(0).take(size.saturating_sub(least)), self).map(drop)
    }

    /// Writes the central directory and the end records, and returns the archive's size.
    #[cfg(feature = "cli")]
    pub fn finish(self, comment: &[u8]) -> io::Result<u64> {
        self.finish_into_target(comment).map(|(size, _)| size)
    }

    /// Like `finish`, and gives the target back.
    pub fn finish_into_target(mut self, comment: &[u8]) -> io::Result<(u64, T)> {
        self.directory.write(&mut self.out, comment, self.format.zip64)?;
        self.out.flush()?;
        Ok((self.out.position, self.out.into_target()?))
    }

    /// Goes on as if `position` bytes had been written.
    #[cfg(test)]
    pub(super) fn skip_to(&mut self, position: u64) {
        self.out.position = position;
    }
}

impl<T: Target> Write for Writer<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
