//! One entry of a zip, and reading its content.

use std::borrow::Cow;
use std::fmt;
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use super::decoding_thread::DecodingThread;
use super::error::{Error, ErrorKind, Result};
use super::options::Options;
use crate::archive::extract::SafePath;
use crate::io::printable;
use crate::parallel::ThreadBudget;
use crate::zip::crypto::Keyring;
use crate::zip::{Allowance, Archive, ContentReader, Entry, Kind};

/// An entry up to this size is decoded whole at the first read, and a larger one on a thread of its own.
const MAX_IN_MEMORY: u64 = 4 << 20;

/// What an archive shares with its entries, and with their threads.
#[derive(Clone)]
pub(super) struct Shared {
    pub archive: Arc<Archive<'static>>,
    pub keyring: Keyring,
    pub options: Options,
}

impl Shared {
    pub fn name<'e>(&self, entry: &'e Entry) -> Cow<'e, [u8]> {
        self.archive.name(entry)
    }

    /// Puts the entry's name in front of an error about it.
    pub fn about(&self, entry: &Entry, error: Error) -> Error {
        let message = format!("{}: {error}", printable(&self.name(entry)));
        match error.kind() {
            ErrorKind::Io => io::Error::new(io::Error::from(error).kind(), message).into(),
            kind => Error::new(kind, message),
        }
    }

    /// Checks that no entries overlap, and that `size` bytes may be read. Returns how many more may be.
    pub fn admit(&self, size: u64) -> Result<Allowance> {
        self.archive.check_overlap().map_err(|error| Error::from_codec(error.into()))?;
        let spare = self.options.max_size.checked_sub(size);
        spare.map(Allowance::new).ok_or_else(|| Error::too_large(self.options.max_size))
    }

    fn decode(&self, index: usize, out: &mut (impl Write + Send)) -> Result<()> {
        let entry = &self.archive.entries[index];
        let allowance = self.admit(entry.size).map_err(|error| self.about(entry, error))?;
        let mut reader =
            ContentReader::new(&self.archive).with_keyring(&self.keyring).with_allowance(&allowance);
        let read = reader.read_with(&ThreadBudget::writing(self.options.thread_count()), entry, out);
        read.map(drop).map_err(|error| self.about(entry, Error::from_codec(error)))
    }
}

/// An entry of a [`ZipArchive`](crate::ZipArchive): its metadata, and through [`Read`], its content.
///
/// Nothing is decoded until the first read. The size and the CRC are checked at the end, so trust the content
/// only once a read has returned 0. An entry of more than 4 MiB is decoded on a thread of its own.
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
    shared: &'a Shared,
    index: usize,
    state: State,
    buffer: io::Cursor<Vec<u8>>,
}

enum State {
    Unread,
    Receiving(DecodingThread),
    Finished,
    Failed(Error),
}

impl<'a> ZipFile<'a> {
    pub(super) fn new(shared: &'a Shared, index: usize) -> Self {
        ZipFile { shared, index, state: State::Unread, buffer: io::Cursor::default() }
    }

    fn entry(&self) -> &'a Entry {
        &self.shared.archive.entries[self.index]
    }

    fn kind(&self) -> Kind {
        self.entry().kind(&self.name_bytes())
    }

    /// The name, decoded from the archive's code page. Bytes that are not text become U+FFFD.
    ///
    /// It can be anything, such as `../x` or `/etc/passwd`, so never use it as a path. Use
    /// [`enclosed_name`](ZipFile::enclosed_name) or [`ZipArchive::extract`](crate::ZipArchive::extract).
    pub fn name(&self) -> Cow<'a, str> {
        match self.name_bytes() {
            Cow::Borrowed(bytes) => String::from_utf8_lossy(bytes),
            Cow::Owned(bytes) => String::from_utf8_lossy(&bytes).into_owned().into(),
        }
    }

    /// The same name with nothing replaced: UTF-8, unless it was stored as the bytes of a Unix file's name.
    pub fn name_bytes(&self) -> Cow<'a, [u8]> {
        self.shared.name(self.entry())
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
        let seconds = self.entry().modified()?;
        let shift = if seconds < 0 { SystemTime::checked_sub } else { SystemTime::checked_add };
        shift(&SystemTime::UNIX_EPOCH, Duration::from_secs(seconds.unsigned_abs()))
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

    fn start(&mut self) -> Result<State> {
        if self.size() <= MAX_IN_MEMORY && !self.entry().size_may_have_wrapped() {
            let mut content = Vec::with_capacity(self.size() as usize);
            self.shared.decode(self.index, &mut content)?;
            self.buffer = io::Cursor::new(content);
            return Ok(State::Finished);
        }
        let (shared, index) = (self.shared.clone(), self.index);
        Ok(State::Receiving(DecodingThread::start(move |out| shared.decode(index, out))?))
    }

    fn receive(&mut self, thread: DecodingThread) -> Result<State> {
        let Some(buffer) = thread.receive()? else { return Ok(State::Finished) };
        self.buffer = io::Cursor::new(buffer);
        Ok(State::Receiving(thread))
    }
}

impl Read for ZipFile<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.buffer.position() == self.buffer.get_ref().len() as u64 {
            let next = match std::mem::replace(&mut self.state, State::Finished) {
                State::Unread => self.start(),
                State::Receiving(thread) => self.receive(thread),
                State::Finished => break,
                State::Failed(error) => {
                    self.state = State::Failed(error.repeated());
                    return Err(error.into());
                }
            };
            self.state = next.unwrap_or_else(State::Failed);
        }
        self.buffer.read(out)
    }
}

impl fmt::Debug for ZipFile<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("ZipFile")
            .field("name", &self.name())
            .field("size", &self.size())
            .finish_non_exhaustive()
    }
}
