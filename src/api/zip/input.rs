//! What a caller may give as an archive, made readable at any offset, and that archive once it is open.

use std::borrow::Cow;
use std::fmt;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Mutex;

use crate::api::adapter::uninterrupted;
use crate::api::error::{Error, Result};
use crate::api::options::Options;
use crate::io::ReadAt;
use crate::parallel::pipeline::lock;
use crate::zip::crypto::Keyring;
use crate::zip::{Archive, Entry, Limits};

/// `xz -9` and `zstd -19` ask for no more, so a small `max_size` alone refuses no usual archive.
const LEAST_DEFAULT_MEMORY: u64 = 64 << 20;

/// The input of a [`ZipArchive`](crate::ZipArchive), which is borrowed for `'a`.
///
/// It is only ever named, in the type of an archive that borrows. A plain `ZipArchive` owns its input.
///
/// ```
/// use zipkit::{Options, ZipArchive, ZipInput};
///
/// fn open(bytes: &[u8]) -> zipkit::Result<ZipArchive<ZipInput<'_>>> {
///     ZipArchive::from_bytes(bytes, Options::new())
/// }
/// let bytes = zipkit::ZipWriter::new_stream(Vec::new(), Options::new()).finish()?;
/// assert!(open(&bytes)?.is_empty());
/// # Ok::<(), zipkit::Error>(())
/// ```
pub struct ZipInput<'a> {
    pub(super) archive: Archive<'a>,
    pub(super) keyring: Keyring,
    pub(super) options: Options,
}

pub(super) fn limits(options: Options) -> Limits {
    Limits {
        max_size: options.max_size,
        max_entries: options.max_entries.unwrap_or(u64::MAX),
        max_memory: options.max_memory.unwrap_or(options.max_size.max(LEAST_DEFAULT_MEMORY)),
    }
}

impl<'a> ZipInput<'a> {
    pub(super) fn open(input: impl ReadAt + 'a, options: Options) -> Result<Self> {
        let Limits { max_entries, max_memory, .. } = limits(options);
        let mut archive = Archive::open_within(input, max_entries).map_err(Error::from_codec)?;
        archive.max_method_memory = max_memory;
        Ok(ZipInput { archive, keyring: Keyring::default(), options })
    }

    pub(super) fn name<'e>(&self, entry: &'e Entry) -> Cow<'e, [u8]> {
        self.archive.name(entry)
    }

    pub(super) fn check_overlap(&self) -> Result<()> {
        self.archive.check_overlap().map_err(|error| Error::from_codec(error.into()))
    }

    /// Checks that no entries overlap, and that `size` bytes may be read. Returns how many more may be.
    pub(super) fn admit(&self, size: u64) -> Result<u64> {
        self.check_overlap()?;
        self.options.max_size.checked_sub(size).ok_or_else(|| Error::too_large(self.options.max_size))
    }
}

impl fmt::Debug for ZipInput<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("ZipInput").field("options", &self.options).finish_non_exhaustive()
    }
}

/// Threads take turns at the reader, and decode side by side.
pub(super) struct Seeking<R> {
    reader: Mutex<R>,
    size: u64,
}

impl<R: Seek> Seeking<R> {
    pub fn new(mut reader: R) -> io::Result<Self> {
        Ok(Seeking { size: uninterrupted(|| reader.seek(SeekFrom::End(0)))?, reader: Mutex::new(reader) })
    }
}

impl<R: Read + Seek + Send> ReadAt for Seeking<R> {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let mut reader = lock(&self.reader);
        reader.seek(SeekFrom::Start(offset.min(self.size)))?;
        reader.read(buffer)
    }
}

pub(super) struct InMemory<B>(pub B);

impl<B: AsRef<[u8]> + Send + Sync> ReadAt for InMemory<B> {
    fn size(&self) -> u64 {
        self.0.as_ref().size()
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.0.as_ref().read_at(buffer, offset)
    }

    fn in_memory(&self) -> io::Result<Option<&[u8]>> {
        Ok(Some(self.0.as_ref()))
    }
}
