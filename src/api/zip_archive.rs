//! Opening a zip, finding its entries, and extracting them.

use std::collections::HashMap;
use std::fmt;
use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::error::{Error, ErrorKind, Result};
use super::options::Options;
use super::zip_file::{Shared, ZipFile};
use super::zip_input::{InMemory, Seeking};
use crate::archive::extract::{
    self, Answer, Caveat, Destination, Extracted, Extraction, Listener, Overwrite, Problem, Readers, Task,
};
use crate::io::{Input, ReadAt, SeekableInput, printable};
use crate::zip::crypto::{Keyring, Password};
use crate::zip::{Archive, Entry};

/// A zip archive, open for reading. Threads can share it, and read entries side by side.
///
/// It reads every method and cipher that `zipkit unzip` does, but not split archives. An archive whose entries
/// share data, as a zip bomb's do, can be listed but not read. [`Options::max_size`] limits each entry that is
/// read, and the total that is extracted.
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
pub struct ZipArchive {
    shared: Shared,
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

    /// Opens anything that can be read and sought in. It needs no buffering.
    ///
    /// The archive must own its reader, since other threads use it. For a file that you still need, give an
    /// `Arc<File>`; for shared bytes, give an `Arc<[u8]>` to [`from_bytes`](ZipArchive::from_bytes).
    ///
    /// ```
    /// use std::io::Cursor;
    /// use zipkit::{Options, ZipArchive, ZipWriter};
    ///
    /// let cursor = ZipWriter::new(Cursor::new(Vec::new()), Options::new()).finish()?;
    /// assert!(ZipArchive::new(cursor, Options::new())?.is_empty());
    /// # Ok::<(), zipkit::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`open`](ZipArchive::open).
    pub fn new(reader: impl Read + Seek + Send + 'static, options: Options) -> Result<ZipArchive> {
        ZipArchive::read(Seeking::new(reader)?, options)
    }

    /// Opens bytes in memory, such as a `Vec<u8>` or a file that the caller has mapped.
    ///
    /// # Errors
    ///
    /// If they are not a zip, or its central directory is damaged.
    pub fn from_bytes(
        bytes: impl AsRef<[u8]> + Send + Sync + 'static,
        options: Options,
    ) -> Result<ZipArchive> {
        ZipArchive::read(InMemory(bytes), options)
    }

    fn read(input: impl ReadAt + 'static, options: Options) -> Result<ZipArchive> {
        let archive = Arc::new(Archive::open(input, None).map_err(Error::from_codec)?);
        Ok(ZipArchive {
            shared: Shared { archive, keyring: Keyring::default(), options },
            by_name: OnceLock::new(),
        })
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
        self.shared.keyring.add(Password::new(password.as_ref()), self.shared.archive.charset);
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.shared.archive.entries.len()
    }

    /// Whether it has no entries.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The archive's comment, as it is stored.
    pub fn comment(&self) -> &[u8] {
        self.shared.archive.comment()
    }

    /// The entries, in the order of the central directory.
    pub fn entries(&self) -> impl DoubleEndedIterator<Item = ZipFile<'_>> + ExactSizeIterator {
        (0..self.len()).map(|index| ZipFile::new(&self.shared, index))
    }

    /// The entry at this place in the central directory.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::NotFound`] if there are not that many.
    pub fn by_index(&self, index: usize) -> Result<ZipFile<'_>> {
        let absent =
            || Error::new(ErrorKind::NotFound, format!("there is no entry {index}, of {}", self.len()));
        (index < self.len()).then(|| ZipFile::new(&self.shared, index)).ok_or_else(absent)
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
    /// the archive is made as it is, wherever it points, but is never followed.
    ///
    /// # Errors
    ///
    /// Before anything is written, if entries overlap or their content is over [`Options::max_size`]. Otherwise one
    /// bad entry does not stop the rest, and the first error is returned at the end. A name that leads outside
    /// `folder` is extracted without the part that does, and gives [`ErrorKind::UnsafePath`].
    pub fn extract(&self, folder: impl AsRef<Path>) -> Result<()> {
        let Shared { archive, keyring, options } = &self.shared;
        let allowance = self
            .shared
            .admit(archive.entries.iter().fold(0, |total, entry| entry.size.saturating_add(total)))?;
        let readers = &Readers { archive, keyring: keyring.clone(), allowance };
        let options = &extract::Options {
            overwrite: Overwrite::Always,
            threads: options.thread_count(),
            ..<_>::default()
        };
        let mut listener = FirstError { shared: &self.shared, error: None };
        let entries: Vec<&Entry> = archive.entries.iter().collect();
        Extraction { readers, destination: &Destination::create(folder.as_ref())?, options }
            .run(&entries, &mut listener);
        listener.error.map_or(Ok(()), Err)
    }
}

impl fmt::Debug for ZipArchive {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("ZipArchive").field("len", &self.len()).finish_non_exhaustive()
    }
}

struct FirstError<'a> {
    shared: &'a Shared,
    error: Option<Error>,
}

impl FirstError<'_> {
    fn note(&mut self, entry: &Entry, error: Error) {
        self.error.get_or_insert_with(|| self.shared.about(entry, error));
    }
}

impl Listener for FirstError<'_> {
    fn may_replace(&mut self, _path: &[u8]) -> Answer {
        Answer::ReplaceAll
    }

    fn extracted(&mut self, task: &Task, result: Result<Extracted, Problem>) {
        if let Err(problem) = result {
            self.unusable(task.entry, problem);
        } else if task.path.was_unsafe {
            let changed = format!(
                "its name leads outside the destination, so it was written as {}",
                printable(task.path.bytes())
            );
            self.note(task.entry, Error::new(ErrorKind::UnsafePath, changed));
        }
    }

    fn unusable(&mut self, entry: &Entry, problem: Problem) {
        let in_the_way = |what: String| std::io::Error::new(std::io::ErrorKind::AlreadyExists, what).into();
        let error = match problem {
            Problem::Name(_) => Error::new(ErrorKind::InvalidData, "its name cannot be a path"),
            Problem::Entry(error) => Error::from_codec(error.into()),
            Problem::Read(error) | Problem::Write(error) => error.into(),
            Problem::ThroughLink(path) => Error::new(
                ErrorKind::UnsafePath,
                format!("{} is a symbolic link, which is not followed", printable(&path)),
            ),
            Problem::NotAFolder(path) => in_the_way(format!("{} is not a folder", printable(&path))),
            Problem::Irreplaceable => in_the_way("a folder or a special file has its name".into()),
            Problem::IsTheArchive => in_the_way("it would replace the archive itself".into()),
        };
        self.note(entry, error);
    }

    /// A folder's only caveat is about its owner, and owners are not restored here.
    fn caveat(&mut self, _task: &Task, _caveat: Caveat) {}
}
