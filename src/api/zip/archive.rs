//! Opening a zip, and finding its entries.

use std::collections::HashMap;
use std::fmt;
use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;
use std::sync::OnceLock;

use super::extract::extract;
use super::file::ZipFile;
use super::input::{InMemory, Seeking, ZipInput};
use crate::api::error::{Error, ErrorKind, Result};
use crate::api::options::Options;
use crate::io::{Input, ReadAt, SeekableInput, printable};
use crate::zip::crypto::Password;

/// A zip archive, open for reading. Threads can share it, and read entries side by side.
///
/// It reads every method and cipher that `zipkit unzip` does, but not split archives. An archive whose entries
/// share data, as a zip bomb's do, can be listed but not read. [`Options::max_size`] limits each entry that is
/// read, and the total that is extracted.
///
/// It may own its input or borrow it. The type of one that borrows is written with [`ZipInput`].
///
/// ```
/// use zipkit::{Options, ZipArchive};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("notes.zip");
/// # let mut writer = zipkit::ZipWriter::new(std::fs::File::create(&path)?, Options::new());
/// # writer.start_file("notes.txt", zipkit::FileOptions::new())?;
/// # writer.finish()?;
///
/// let archive = ZipArchive::open(&path, Options::new().threads(0).max_size(1 << 30))?;
/// assert_eq!((archive.len(), archive.by_index(0)?.name()), (1, "notes.txt".into()));
/// for file in archive.entries() {
///     println!("{} has {} bytes", file.name(), file.size());
/// }
/// archive.extract(folder.path().join("copy"))?;
/// assert!(folder.path().join("copy/notes.txt").is_file());
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct ZipArchive<I = ZipInput<'static>> {
    input: I,
    by_name: OnceLock<HashMap<Vec<u8>, usize>>,
}

impl ZipArchive {
    /// Opens a file. It is read, never mapped.
    ///
    /// # Errors
    ///
    /// If the file cannot be read or is not a zip, or its central directory is damaged.
    pub fn open(path: impl AsRef<Path>, options: Options) -> Result<ZipArchive> {
        ZipArchive::read(SeekableInput::new(Input::from_file(File::open(path)?)?)?, options)
    }
}

impl<'a> ZipArchive<ZipInput<'a>> {
    /// Opens anything that can be read and sought in. It needs no buffering.
    ///
    /// ```
    /// use std::io::Cursor;
    /// use zipkit::{Options, ZipArchive, ZipWriter};
    ///
    /// let mut cursor = ZipWriter::new(Cursor::new(Vec::new()), Options::new()).finish()?;
    /// assert!(ZipArchive::new(&mut cursor, Options::new())?.is_empty());
    /// assert!(ZipArchive::new(cursor, Options::new())?.is_empty());
    /// # Ok::<(), zipkit::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`open`](ZipArchive::open).
    pub fn new(reader: impl Read + Seek + Send + 'a, options: Options) -> Result<Self> {
        ZipArchive::read(Seeking::new(reader)?, options)
    }

    /// Opens bytes in memory, such as a slice, a `Vec<u8>` or a file that the caller has mapped.
    ///
    /// # Errors
    ///
    /// If they are not a zip, or its central directory is damaged.
    pub fn from_bytes(bytes: impl AsRef<[u8]> + Send + Sync + 'a, options: Options) -> Result<Self> {
        ZipArchive::read(InMemory(bytes), options)
    }

    fn read(input: impl ReadAt + 'a, options: Options) -> Result<Self> {
        Ok(ZipArchive { input: ZipInput::open(input, options)?, by_name: OnceLock::new() })
    }

    /// Adds a password to those that are tried on encrypted entries. The archive's copy is wiped when it is dropped.
    ///
    /// ```no_run
    /// let mut archive = zipkit::ZipArchive::open("secrets.zip", zipkit::Options::new())?;
    /// archive.add_password("open sesame");
    /// archive.extract("secrets")?;
    /// # Ok::<(), zipkit::Error>(())
    /// ```
    pub fn add_password(&mut self, password: impl AsRef<[u8]>) {
        self.input.keyring.add(Password::new(password.as_ref()), self.input.archive.charset);
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.input.archive.entries.len()
    }

    /// Whether it has no entries.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The archive's comment, as it is stored.
    pub fn comment(&self) -> &[u8] {
        self.input.archive.comment()
    }

    /// The entries, in the order of the central directory.
    pub fn entries(&self) -> impl DoubleEndedIterator<Item = ZipFile<'_>> + ExactSizeIterator {
        let input: &ZipInput<'_> = &self.input;
        input.archive.entries.iter().map(|entry| ZipFile::new(input, entry))
    }

    /// The entry at this place in the central directory.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::NotFound`] if there are not that many.
    pub fn by_index(&self, index: usize) -> Result<ZipFile<'_>> {
        let absent =
            || Error::new(ErrorKind::NotFound, format!("there is no entry {index}, of {}", self.len()));
        Ok(ZipFile::new(&self.input, self.input.archive.entries.get(index).ok_or_else(absent)?))
    }

    /// The entry with this name. Of several, it is the last, as after extracting them all.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::NotFound`] if there is none.
    pub fn by_name(&self, name: impl AsRef<[u8]>) -> Result<ZipFile<'_>> {
        let index = || self.entries().map(|file| file.name_bytes().into_owned()).zip(0..).collect();
        let absent =
            || Error::new(ErrorKind::NotFound, format!("no entry is named {}", printable(name.as_ref())));
        self.by_index(*self.by_name.get_or_init(index).get(name.as_ref()).ok_or_else(absent)?)
    }

    /// Extracts every entry into `folder`, with its permissions and time. Existing files are replaced.
    ///
    /// Nothing is written outside `folder`, and no file appears until its content has been checked. A link from
    /// the archive is made as it is, wherever it points, but is never followed. [`Options::allow_links`] can refuse links.
    ///
    /// # Errors
    ///
    /// Before anything is written, if entries overlap or pass a limit of the [`Options`]. Otherwise one bad entry does
    /// not stop the rest, unless the disk is full or the archive cannot be read, and [`Error::failures`] lists them all. The
    /// error's own kind is that of the first entry that is missing, if any is. A name that leads outside `folder` is
    /// extracted without the part that does, and gives [`ErrorKind::UnsafePath`].
    pub fn extract(&self, folder: impl AsRef<Path>) -> Result<()> {
        self.extract_filtered(folder, |_| true)
    }

    /// Extracts only the entries for which `filter` returns true. The limits apply to those alone.
    ///
    /// ```
    /// # use zipkit::{FileOptions, Options, ZipArchive, ZipWriter};
    /// # let folder = tempfile::tempdir()?;
    /// # let mut writer = ZipWriter::new_stream(Vec::new(), Options::new());
    /// # writer.start_file("docs/notes.txt", FileOptions::new())?;
    /// # writer.start_file("setup.exe", FileOptions::new())?;
    /// # let archive = ZipArchive::from_bytes(writer.finish()?, Options::new())?;
    /// archive.extract_filtered(&folder, |file| file.name().ends_with(".txt"))?;
    /// assert!(folder.path().join("docs/notes.txt").exists() && !folder.path().join("setup.exe").exists());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`extract`](ZipArchive::extract).
    pub fn extract_filtered(
        &self,
        folder: impl AsRef<Path>,
        mut filter: impl FnMut(&ZipFile<'_>) -> bool,
    ) -> Result<()> {
        let chosen = self.entries().filter(|file| filter(file)).map(|file| file.entry());
        extract(&self.input, chosen.collect(), folder.as_ref())
    }
}

impl fmt::Debug for ZipArchive<ZipInput<'_>> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("ZipArchive").field("len", &self.len()).finish_non_exhaustive()
    }
}
