//! One entry of a zip, and reading its content.

use std::borrow::Cow;
use std::fmt;
use std::path::PathBuf;
use std::time::SystemTime;

use super::content::{Content, Pull, read_through_content};
use super::input::ZipInput;
use super::metadata::{self, ZipMethod};
use crate::api::error::{Error, Result};
use crate::archive::extract::SafePath;
use crate::io::Cursor;
use crate::parallel::ThreadBudget;
use crate::zip::{Allowance, ContentReader, Entry, EntryReader, Kind, extra};

/// An entry of a [`ZipArchive`](crate::ZipArchive): its metadata, and through [`Read`](std::io::Read) or
/// [`BufRead`](std::io::BufRead), its content.
///
/// It decodes little more than is read, on the caller's thread. Only `read_to_end` uses
/// [`Options::threads`](crate::Options::threads). The size and the CRC are checked before the last byte is given, so trust
/// the content only once you have all of it. After an error, every read gives that error.
///
/// ```
/// # let mut writer = zipkit::ZipWriter::new(std::io::Cursor::new(Vec::new()), zipkit::Options::new());
/// # writer.start_file("notes.txt", zipkit::FileOptions::new())?;
/// # std::io::Write::write_all(&mut writer, b"some text")?;
/// # let archive = zipkit::ZipArchive::from_bytes(writer.finish()?.into_inner(), zipkit::Options::new())?;
/// let file = archive.by_name("notes.txt")?;
/// assert_eq!((file.name(), file.name_bytes()), ("notes.txt".into(), b"notes.txt".into()));
/// assert!(file.is_file() && !file.is_dir() && !file.is_symlink() && !file.is_encrypted());
/// assert_eq!((file.size(), file.compressed_size(), file.crc32()), (9, 9, 0x4fba_bdba));
/// assert_eq!(file.unix_mode(), Some(0o100644));
/// assert!(file.modified().is_some() && file.comment().is_empty());
/// assert_eq!(std::io::read_to_string(file)?, "some text");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct ZipFile<'a> {
    content: Content<Lazy<'a>>,
}

/// Nothing in here that has the lifetime may need dropping, so that an entry's borrow of its archive ends at its last use.
struct Lazy<'a> {
    input: &'a ZipInput<'a>,
    entry: &'a Entry,
    /// Kept from one read to the next, until the content ends.
    reader: Option<Box<EntryReader<'a>>>,
}

impl Lazy<'_> {
    fn admit(&self) -> Result<Allowance> {
        let spare = self.input.admit(self.entry.size)?;
        Ok(if self.entry.size_may_have_wrapped() { Allowance::new(spare) } else { Allowance::default() })
    }
}

impl Pull for Lazy<'_> {
    fn pull(&mut self, out: &mut [u8]) -> Result<(usize, bool)> {
        if let Some(reader) = &mut self.reader {
            let pulled = reader.read(out).map_err(Error::from_codec);
            self.reader.take_if(|_| !matches!(pulled, Ok((_, false))));
            return pulled;
        }
        let (ZipInput { archive, keyring, .. }, allowance) = (self.input, self.admit()?);
        if let Some(len) = EntryReader::read_stored(archive, self.entry, out).map_err(Error::from_codec)? {
            return Ok((len, true));
        }
        let mut reader =
            EntryReader::open(archive, self.entry, keyring, allowance).map_err(Error::from_codec)?;
        let (len, has_ended) = reader.read(out).map_err(Error::from_codec)?;
        self.reader = (!has_ended).then(|| Box::new(reader));
        Ok((len, has_ended))
    }

    fn pull_all(&mut self, out: &mut Vec<u8>) -> Result<bool> {
        let ZipInput { archive, keyring, options } = self.input;
        if options.thread_count().get() == 1 {
            return Ok(false);
        }
        let mut reader = ContentReader::new(archive).with_keyring(keyring).with_allowance(&self.admit()?);
        let read = reader.read_with(&ThreadBudget::writing(options.thread_count()), self.entry, out);
        read.map(|_| true).map_err(Error::from_codec)
    }

    fn size(&self) -> Option<u64> {
        Some(self.entry.size)
    }

    fn name(&self) -> Cow<'_, [u8]> {
        self.input.name(self.entry)
    }
}

impl<'a> ZipFile<'a> {
    pub(super) fn new(input: &'a ZipInput<'a>, entry: &'a Entry) -> Self {
        ZipFile { content: Content::new(Lazy { input, entry, reader: None }) }
    }

    pub(super) fn entry(&self) -> &'a Entry {
        self.content.entry().entry
    }

    pub(super) fn input(&self) -> &'a ZipInput<'a> {
        self.content.entry().input
    }

    /// For reading this entry's own bytes.
    pub(super) fn cursor(&self) -> Cursor<'a> {
        self.input().archive.cursor().sparing(self.entry().extent.end)
    }

    pub(super) fn kind(&self) -> Kind {
        self.entry().kind(&self.name_bytes())
    }

    /// The name, decoded from the archive's code page. Bytes that are not text become U+FFFD.
    ///
    /// It can be anything, such as `../x` or `/etc/passwd`, so never use it as a path. Use
    /// [`enclosed_name`](ZipFile::enclosed_name) or [`ZipArchive::extract`](crate::ZipArchive::extract).
    pub fn name(&self) -> Cow<'a, str> {
        metadata::text(self.name_bytes())
    }

    /// The same name with nothing replaced: UTF-8, unless it was stored as the bytes of a Unix file's name.
    pub fn name_bytes(&self) -> Cow<'a, [u8]> {
        self.input().name(self.entry())
    }

    /// The name as a path that stays inside any folder that it is joined to, unless a symbolic link there leads out.
    ///
    /// It is `None` if the name is empty or absolute, or has a `..` or a zero byte. On Windows it is also `None` if a
    /// part is no ordinary file's name there, such as `C:`, `NUL` or `a:stream`.
    ///
    /// ```
    /// # use zipkit::{FileOptions, Options, ZipArchive, ZipWriter};
    /// # let mut writer = ZipWriter::new_stream(Vec::new(), Options::new());
    /// # writer.start_file("./docs/notes.txt", FileOptions::new())?;
    /// # writer.start_file("../notes.txt", FileOptions::new())?;
    /// # let archive = ZipArchive::from_bytes(writer.finish()?, Options::new())?;
    /// assert_eq!(archive.by_name("./docs/notes.txt")?.enclosed_name(), Some("docs/notes.txt".into()));
    /// assert_eq!(archive.by_name("../notes.txt")?.enclosed_name(), None);
    /// # Ok::<(), zipkit::Error>(())
    /// ```
    pub fn enclosed_name(&self) -> Option<PathBuf> {
        SafePath::unchanged(&self.name_bytes())
    }

    /// The comment, as it is stored.
    pub fn comment(&self) -> &'a [u8] {
        self.entry().comment()
    }

    /// The size of the content, as the archive declares it.
    pub fn size(&self) -> u64 {
        self.entry().size
    }

    /// The bytes that its data takes in the archive.
    pub fn compressed_size(&self) -> u64 {
        self.entry().compressed_size
    }

    /// The CRC-32 that the archive records. With AES it may be 0.
    pub fn crc32(&self) -> u32 {
        self.entry().header.crc32
    }

    /// The modification time. If the entry has only an MS-DOS time, that is taken for local time.
    pub fn modified(&self) -> Option<SystemTime> {
        metadata::modified(self.entry())
    }

    /// The type and permission bits, if the entry was made on Unix.
    pub fn unix_mode(&self) -> Option<u32> {
        self.entry().unix_mode()
    }

    /// Whether it is a regular file.
    pub fn is_file(&self) -> bool {
        self.kind() == Kind::File
    }

    /// Whether it is a folder.
    pub fn is_dir(&self) -> bool {
        self.kind() == Kind::Folder
    }

    /// Whether it is a symbolic link. Its content is then the target.
    pub fn is_symlink(&self) -> bool {
        self.kind() == Kind::Link
    }

    /// Whether reading it needs a password.
    pub fn is_encrypted(&self) -> bool {
        self.entry().is_encrypted()
    }

    /// How it is compressed, whether or not it is also encrypted.
    ///
    /// ```
    /// # use zipkit::{FileOptions, Level, Options, ZipArchive, ZipMethod, ZipWriter};
    /// let mut writer = ZipWriter::new_stream(Vec::new(), Options::new());
    /// writer.start_file("model.bin", FileOptions::new().level(Level::NONE))?;
    /// writer.add_extra_field(0xcafe, b"mark")?;
    /// std::io::Write::write_all(&mut writer, b"weights")?;
    /// let bytes = writer.finish()?;
    ///
    /// let archive = ZipArchive::from_bytes(&bytes, Options::new())?;
    /// let file = archive.by_index(0)?;
    /// assert!(file.method() == ZipMethod::STORED && file.has_checksum());
    /// assert_eq!(file.extra_fields().collect::<Vec<_>>(), [(0xcafe, &b"mark"[..])]);
    /// assert!(bytes[file.data_offset()? as usize..].starts_with(b"weights"));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn method(&self) -> ZipMethod {
        ZipMethod::of(self.entry())
    }

    /// The id and the data of each extra field in its central header. See [`method`](ZipFile::method) for an example.
    pub fn extra_fields(&self) -> impl Iterator<Item = (u16, &'a [u8])> + use<'a> {
        extra::fields(self.entry().extra())
    }

    /// Whether reading it checks the content, against a CRC or AES's authentication code. It is false if the CRC is the
    /// placeholder that `myzip` writes. See [`method`](ZipFile::method) for an example.
    pub fn has_checksum(&self) -> bool {
        metadata::has_checksum(self.entry())
    }

    /// Where its data starts, in bytes from the start of the input. See [`method`](ZipFile::method) for an example.
    ///
    /// # Errors
    ///
    /// If its local header cannot be read, or its data runs into the next record.
    pub fn data_offset(&self) -> Result<u64> {
        let data = self.entry().data(&mut self.cursor());
        data.map(|data| data.start).map_err(|error| Error::from_codec(error).in_entry(&self.name_bytes()))
    }
}

read_through_content!([] ZipFile<'_>);

impl fmt::Debug for ZipFile<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("ZipFile")
            .field("name", &self.name())
            .field("size", &self.size())
            .finish_non_exhaustive()
    }
}
