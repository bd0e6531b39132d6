//! Reading a zip from a reader that cannot seek.

use std::borrow::Cow;
use std::fmt;
use std::io::Read;
use std::path::PathBuf;
use std::time::SystemTime;

use super::content::{Content, Pull, read_through_content};
use super::input::limits;
use super::metadata::{self, ZipMethod};
use crate::api::adapter::Health;
use crate::api::error::{Error, Result};
use crate::api::options::Options;
use crate::archive::extract::SafePath;
use crate::io::ReadSource;
use crate::zip::crypto::Password;
use crate::zip::{Seen, Stream, extra};

/// Reads a zip entry by entry, from a reader that cannot seek, such as an upload or a pipe.
///
/// The entries come from their local headers. At the end, the central directory must list the same entries, in the same
/// order, with the same names, methods, sizes and CRCs. So **trust what you have read only once
/// [`next_file`](ZipStreamReader::next_file) has returned `None`**: a [`ZipArchive`](crate::ZipArchive) would then have
/// given the same.
///
/// It cannot read an archive that follows a program, or has other bytes between its records. [`Options::max_size`] limits
/// each entry. The headers of all entries stay in memory, so set [`Options::max_entries`] too.
///
/// ```
/// use zipkit::{Options, ZipStreamReader};
/// # let mut writer = zipkit::ZipWriter::new_stream(Vec::new(), Options::new());
/// # writer.start_file("notes.txt", zipkit::FileOptions::new())?;
/// # std::io::Write::write_all(&mut writer, b"some text")?;
/// # let bytes = writer.finish()?;
/// # let upload = &bytes[..];
///
/// let mut reader = ZipStreamReader::new(upload, Options::new().max_size(1 << 20).max_entries(100));
/// let mut files = Vec::new();
/// while let Some(file) = reader.next_file()? {
///     files.push((file.name().into_owned(), std::io::read_to_string(file)?));
/// }
/// assert_eq!(files, [("notes.txt".into(), "some text".into())]);
/// assert_eq!(reader.unix_mode(0), Some(0o100644));
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct ZipStreamReader<R> {
    stream: Box<Stream<ReadSource<R>>>,
    health: Health,
}

impl<R: Read> ZipStreamReader<R> {
    /// Nothing is read yet. The reader needs no buffering, and is read to its end.
    pub fn new(reader: R, options: Options) -> Self {
        let stream = Box::new(Stream::new(ReadSource::new(reader), limits(options)));
        ZipStreamReader { stream, health: Health::default() }
    }

    /// Adds a password to those that are tried. A stream cannot be read twice, so an entry gets the first that passes its
    /// short check. [`ZipWriter::set_password`](crate::ZipWriter::set_password) has an example.
    pub fn add_password(&mut self, password: impl AsRef<[u8]>) {
        self.stream.keyring.add(Password::new(password.as_ref()), None);
    }

    /// Passes over what is left of the last entry, and gives the next. It is `None` once the central directory has been
    /// checked.
    ///
    /// An entry that was not read, or failed, does not stop the rest if its end can be found.
    ///
    /// # Errors
    ///
    /// If the stream fails, is cut short or passes a limit, or the central directory differs from what came before it. Every
    /// later call then gives that error.
    pub fn next_file(&mut self) -> Result<Option<ZipStreamFile<'_, R>>> {
        let stream = &mut *self.stream;
        let advanced = self.health.guard_blocking(|| Ok(stream.advance().map_err(Error::from_codec)?));
        match (advanced.map_err(Error::from), stream.blamed()) {
            (Err(error), Some(seen)) => Err(error.in_entry(&seen.name)),
            (Err(error), None) => Err(error),
            (Ok(false), _) => Ok(None),
            (Ok(true), _) => {
                let size = stream.size();
                Ok(Some(ZipStreamFile { content: Content::new(Current { stream, size }) }))
            }
        }
    }

    /// The type and permission bits of the entry at this index, if it was made on Unix. Only the central directory has
    /// them, so this is `None` until the end.
    pub fn unix_mode(&self, index: usize) -> Option<u32> {
        self.stream.seen().get(index)?.entry.unix_mode()
    }
}

impl<R> fmt::Debug for ZipStreamReader<R> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("ZipStreamReader")
            .field("entries", &self.stream.seen().len())
            .finish_non_exhaustive()
    }
}

/// An entry of a [`ZipStreamReader`]: what its local header records, and through [`Read`] or
/// [`BufRead`](std::io::BufRead), its content.
///
/// Its methods are those of a [`ZipFile`](crate::ZipFile). A local header does not mark a symbolic link, so one reads as a
/// file that holds the target, until [`ZipStreamReader::unix_mode`] tells them apart.
///
/// ```
/// # use zipkit::{FileOptions, Options, ZipMethod, ZipStreamReader, ZipWriter};
/// # let mut writer = ZipWriter::new_stream(Vec::new(), Options::new());
/// # writer.start_file("./notes.txt", FileOptions::new())?;
/// # std::io::Write::write_all(&mut writer, b"some text")?;
/// # let bytes = writer.finish()?;
/// let mut reader = ZipStreamReader::new(&bytes[..], Options::new());
/// let file = reader.next_file()?.unwrap();
/// assert_eq!((file.name(), file.name_bytes()), ("./notes.txt".into(), b"./notes.txt".into()));
/// assert_eq!((file.enclosed_name(), file.size()), (Some("notes.txt".into()), Some(9)));
/// assert!(!file.is_dir() && !file.is_encrypted() && file.has_checksum() && file.modified().is_some());
/// assert_eq!((file.method(), file.extra_fields().count()), (ZipMethod::STORED, 0));
/// assert_eq!(std::io::read_to_string(file)?, "some text");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct ZipStreamFile<'a, R> {
    content: Content<Current<'a, R>>,
}

struct Current<'a, R> {
    stream: &'a mut Stream<ReadSource<R>>,
    size: Option<u64>,
}

impl<R> Current<'_, R> {
    fn seen(&self) -> &Seen {
        self.stream.seen().last().expect("the stream is at an entry")
    }
}

impl<R: Read> Pull for Current<'_, R> {
    fn pull(&mut self, out: &mut [u8]) -> Result<(usize, bool)> {
        self.stream.read(out).map_err(Error::from_codec)
    }

    fn size(&self) -> Option<u64> {
        self.size
    }

    fn name(&self) -> Cow<'_, [u8]> {
        self.seen().name[..].into()
    }
}

impl<R> ZipStreamFile<'_, R> {
    fn seen(&self) -> &Seen {
        self.content.entry().seen()
    }

    /// The name. Never use it as a path: use [`enclosed_name`](ZipStreamFile::enclosed_name).
    pub fn name(&self) -> Cow<'_, str> {
        metadata::text(self.name_bytes())
    }

    /// The same name with nothing replaced.
    pub fn name_bytes(&self) -> Cow<'_, [u8]> {
        self.seen().name[..].into()
    }

    /// The name as a path that stays inside any folder that it is joined to.
    pub fn enclosed_name(&self) -> Option<PathBuf> {
        SafePath::unchanged(&self.seen().name)
    }

    /// The size of the content, unless that is only recorded after it.
    pub fn size(&self) -> Option<u64> {
        self.content.entry().size
    }

    /// The modification time. It is not compared with the central directory's, which often has less.
    pub fn modified(&self) -> Option<SystemTime> {
        metadata::modified(&self.seen().entry)
    }

    /// Whether it is a folder.
    pub fn is_dir(&self) -> bool {
        self.seen().is_folder()
    }

    /// Whether reading it needs a password.
    pub fn is_encrypted(&self) -> bool {
        self.seen().entry.is_encrypted()
    }

    /// How it is compressed.
    pub fn method(&self) -> ZipMethod {
        ZipMethod::of(&self.seen().entry)
    }

    /// The id and the data of each extra field in its local header.
    pub fn extra_fields(&self) -> impl Iterator<Item = (u16, &[u8])> {
        extra::fields(self.seen().entry.extra())
    }

    /// Whether reading it checks the content.
    pub fn has_checksum(&self) -> bool {
        metadata::has_checksum(&self.seen().entry)
    }
}

read_through_content!([R: Read] ZipStreamFile<'_, R>);

impl<R> fmt::Debug for ZipStreamFile<'_, R> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("ZipStreamFile")
            .field("name", &self.name())
            .field("size", &self.size())
            .finish_non_exhaustive()
    }
}
