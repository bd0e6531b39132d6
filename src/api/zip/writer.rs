//! Writing a zip, an entry at a time: new ones, and ones that are copied or kept from an archive.

use std::collections::HashSet;
use std::fmt;
use std::io::{self, Read, Seek, Write};

use super::entry_writer::EntryWriter;
use super::file::ZipFile;
use super::file_options::FileOptions;
use super::input::{Seeking, ZipInput};
use super::output::Output;
use crate::api::adapter::Health;
use crate::api::error::{Error, ErrorKind, Result};
use crate::api::options::{Level, Options};
use crate::zip::crypto::{AesField, Password};
use crate::zip::{Entry, Kind, NewEntry, Writer, extra};

/// The length of a name or a comment is a field of 16 bits (APPNOTE 4.4.10 to 4.4.12).
const MAX_FIELD_LEN: usize = u16::MAX as usize;
/// What is kept free of an entry's extra fields, for the sizes, the time, AES and the start of any padding.
const OWN_FIELDS_LEN: usize = 64;
const HAS_WRITER: &str = "only `finish` takes the writer";

/// Writes a zip archive. Start an entry, then write its content through [`Write`].
///
/// Call [`finish`](ZipWriter::finish) at the end. Dropping it finishes the archive too, but hides any error. Zip64
/// records are added where they are needed. Names are stored as they are given, and should be relative, with `/`
/// between their parts.
///
/// An entry that does not shrink is stored, if it has up to 512 KiB, or up to 64 MiB where the writer can seek. More than
/// 4 MiB of such an entry waits in a temporary file, unless it has a password: it is then deflated.
///
/// Once the inner writer has failed, every later call gives that error.
///
/// ```
/// use std::io::{Cursor, Write};
/// use zipkit::{FileOptions, Options, ZipArchive, ZipWriter};
///
/// let mut writer = ZipWriter::new(Cursor::new(Vec::new()), Options::new());
/// writer.add_directory("docs", FileOptions::new())?;
/// writer.start_file("docs/notes.txt", FileOptions::new())?;
/// writer.write_all(b"some text")?;
/// writer.add_symlink("latest", "docs/notes.txt", FileOptions::new())?;
/// let bytes = writer.finish()?.into_inner();
///
/// let archive = ZipArchive::from_bytes(bytes, Options::new())?;
/// let names: Vec<_> = archive.entries().map(|file| file.name()).collect();
/// assert_eq!(names, ["docs/", "docs/notes.txt", "latest"]);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct ZipWriter<W: Write> {
    writer: Option<Writer<Output<W>>>,
    health: Health,
    options: Options,
    /// The last entry, until the next one starts.
    current: Option<EntryWriter>,
    names: HashSet<Vec<u8>>,
    comment: Vec<u8>,
    password: Option<Password>,
    is_appending: bool,
}

impl<W: Write + Seek> ZipWriter<W> {
    /// Starts an archive at the writer's position. Its offsets count from the writer's start, as in a self-extractor. The
    /// writer needs no buffering.
    pub fn new(writer: W, options: Options) -> Self {
        ZipWriter::start(Output::seekable(writer), options)
    }
}

impl<W: Read + Write + Seek + Send> ZipWriter<W> {
    /// Adds to the archive that `file` holds, and keeps its entries and its comment. Do not open the file in append mode.
    ///
    /// New entries are written over the old central directory, so the archive is not whole again until this is finished. If
    /// it must survive a crash or a full disk, write a new one with [`raw_copy_file`](ZipWriter::raw_copy_file) instead.
    ///
    /// ```
    /// # use zipkit::{FileOptions, Options, ZipArchive, ZipWriter};
    /// # let mut writer = ZipWriter::new(std::io::Cursor::new(Vec::new()), Options::new());
    /// # writer.start_file("old.txt", FileOptions::new())?;
    /// # let mut file = writer.finish()?;
    /// let mut writer = ZipWriter::new_append(&mut file, Options::new())?;
    /// writer.start_file("new.txt", FileOptions::new())?;
    /// writer.finish()?;
    /// assert_eq!(ZipArchive::new(file, Options::new())?.len(), 2);
    /// # Ok::<(), zipkit::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If it cannot be read, is not a sound zip, or has entries after its central directory. It is then unchanged.
    pub fn new_append(mut file: W, options: Options) -> Result<Self> {
        let (end, entries, names, comment) = {
            let old = ZipInput::open(Seeking::new(&mut file)?, options)?;
            old.check_overlap()?;
            let names = old.archive.entries.iter().map(|entry| old.name(entry).into()).collect();
            let comment = old.archive.comment().into();
            (old.archive.directory.headers.start, old.archive.entries, names, comment)
        };
        if entries.iter().any(|entry| entry.extent.start >= end) {
            return Err(Error::new(
                ErrorKind::Unsupported,
                "it has entries after its central directory; copy them instead",
            ));
        }
        let mut writer = ZipWriter::start(Output::over_end(file, end)?, options);
        writer.attempt(|inner| entries.iter().try_for_each(|entry| inner.keep(entry)))?;
        (writer.names, writer.comment, writer.is_appending) = (names, comment, true);
        Ok(writer)
    }
}

impl<W: Write> ZipWriter<W> {
    /// Starts an archive on a writer that cannot seek, such as a socket. An entry of more than 512 KiB is then always
    /// DEFLATE, even at [`Level::NONE`], and its sizes and CRC follow its data.
    pub fn new_stream(writer: W, options: Options) -> Self {
        ZipWriter::start(Output::stream(writer), options)
    }

    fn start(output: Output<W>, options: Options) -> Self {
        let position = output.position;
        ZipWriter {
            writer: Some(Writer::at(output, position)),
            health: Health::default(),
            options,
            current: None,
            names: HashSet::new(),
            comment: Vec::new(),
            password: None,
            is_appending: false,
        }
    }

    /// Ends any entry before it, and starts a file.
    ///
    /// # Errors
    ///
    /// If the inner writer fails. Or [`ErrorKind::InvalidInput`], which leaves the archive sound, if the name is
    /// empty, is longer than 65,535 bytes, has a zero byte, ends in `/` or has been used before, or if the
    /// alignment is not a power of two.
    pub fn start_file(&mut self, name: impl AsRef<str>, options: FileOptions) -> Result<()> {
        self.start_entry(name.as_ref().into(), Kind::File, options)
    }

    /// Adds a folder. A `/` is put after its name, if there is none.
    ///
    /// # Errors
    ///
    /// As for [`start_file`](ZipWriter::start_file).
    pub fn add_directory(&mut self, name: impl AsRef<str>, options: FileOptions) -> Result<()> {
        let name = name.as_ref();
        let slash = if name.is_empty() || name.ends_with('/') { "" } else { "/" };
        self.start_entry(format!("{name}{slash}"), Kind::Folder, options)
    }

    /// Adds a symbolic link.
    ///
    /// # Errors
    ///
    /// As for [`start_file`](ZipWriter::start_file).
    pub fn add_symlink(
        &mut self,
        name: impl AsRef<str>,
        target: impl AsRef<str>,
        options: FileOptions,
    ) -> Result<()> {
        self.start_entry(name.as_ref().into(), Kind::Link, options.level(Level::NONE))?;
        self.write_content(target.as_ref().as_bytes())
    }

    /// Copies an entry of another archive as it is, with its metadata. Nothing is decoded, encrypted or checked, so it needs
    /// no password, and can be in any method. Its data is not aligned again.
    ///
    /// This changes one entry of an archive, and keeps the order:
    ///
    /// ```
    /// use std::io::Write;
    /// use zipkit::{FileOptions, Options, ZipArchive, ZipWriter};
    /// # let mut writer = ZipWriter::new_stream(Vec::new(), Options::new());
    /// # writer.start_file("version.txt", FileOptions::new())?;
    /// # writer.start_file("Main.class", FileOptions::new())?;
    /// # let jar = writer.finish()?;
    ///
    /// let old = ZipArchive::from_bytes(&jar, Options::new())?;
    /// let mut writer = ZipWriter::new_stream(Vec::new(), Options::new());
    /// for file in old.entries() {
    ///     if file.name() == "version.txt" {
    ///         writer.start_file(file.name(), FileOptions::new())?;
    ///         writer.write_all(b"1.2")?;
    ///     } else {
    ///         writer.raw_copy_file(&file)?;
    ///     }
    /// }
    /// writer.raw_copy_file_rename(&old.by_name("version.txt")?, "old-version.txt")?;
    ///
    /// let new = ZipArchive::from_bytes(writer.finish()?, Options::new())?;
    /// let sizes: Vec<_> = new.entries().map(|file| format!("{} {}", file.name(), file.size())).collect();
    /// assert_eq!(sizes, ["version.txt 3", "Main.class 0", "old-version.txt 0"]);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If reading or writing fails. Or, which leaves the archive sound, if the name has been used before, or the entry's
    /// data cannot be found or overlaps another's.
    pub fn raw_copy_file(&mut self, file: &ZipFile<'_>) -> Result<()> {
        self.end_entry()?;
        self.copy(file, file.entry(), &file.name_bytes())
    }

    /// Does what [`raw_copy_file`](ZipWriter::raw_copy_file) does, under another name. A folder's must end in `/`.
    ///
    /// # Errors
    ///
    /// As for that, and for a name that [`start_file`](ZipWriter::start_file) would refuse.
    pub fn raw_copy_file_rename(&mut self, file: &ZipFile<'_>, name: impl AsRef<str>) -> Result<()> {
        self.end_entry()?;
        let name = name.as_ref().as_bytes();
        check_name(name, file.kind())?;
        self.copy(file, &file.entry().renamed(name).expect("the name fits"), name)
    }

    /// Leaves out the entry that is being written, and frees its name.
    ///
    /// What had reached the inner writer is written over. If too little follows for that, zeros fill the rest.
    ///
    /// ```
    /// # use zipkit::{FileOptions, Options, ZipArchive, ZipWriter};
    /// let mut writer = ZipWriter::new_stream(Vec::new(), Options::new());
    /// writer.start_file("download.bin", FileOptions::new())?;
    /// std::io::Write::write_all(&mut writer, b"only the first half")?;
    /// writer.abort_file()?;
    /// assert!(ZipArchive::from_bytes(writer.finish()?, Options::new())?.is_empty());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`ErrorKind::InvalidInput`] if no entry is being written. [`ErrorKind::Unsupported`] if it has more than 512 KiB and
    /// the writer cannot seek. Every later call then fails too, so that the archive cannot pass for whole.
    pub fn abort_file(&mut self) -> Result<()> {
        self.attempt(|_| Ok(()))?;
        let current = self.current.take().ok_or_else(|| invalid("no file has been started"))?;
        let name = current.entry().name.clone();
        self.names.remove(&name);
        let sent =
            || Error::new(ErrorKind::Unsupported, "part of it has been sent, and the writer cannot seek");
        let abandoned =
            self.attempt(|writer| if current.abandon(writer)? { Ok(()) } else { Err(sent().into()) });
        abandoned.map_err(|error| error.in_entry(&name))
    }

    /// Gives the entry that has just been started an extra field, in both of its headers (APPNOTE 4.5).
    /// [`ZipFile::method`] has an example.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::InvalidInput`] if content has been written to it, if the fields would not fit in 64 KiB, or for an id
    /// that changes how it is read: that of Zip64, of AES or of a Unicode path.
    pub fn add_extra_field(&mut self, id: u16, data: impl AsRef<[u8]>) -> Result<()> {
        let (entry, data) = (self.started_entry()?, data.as_ref());
        let len = entry.local_extra.len() + 4 + data.len() + OWN_FIELDS_LEN + usize::from(entry.alignment);
        if [extra::ZIP64, AesField::ID, extra::UNICODE_PATH].contains(&id) {
            return Err(
                invalid("an extra field with this id would change how it is read").in_entry(&entry.name)
            );
        } else if len > MAX_FIELD_LEN {
            return Err(invalid("its extra fields would not fit in a header").in_entry(&entry.name));
        }
        [&mut entry.local_extra, &mut entry.central_extra]
            .into_iter()
            .for_each(|out| extra::write(id, data, out));
        Ok(())
    }

    /// Sets the comment of the entry that has just been started.
    ///
    /// ```
    /// # use zipkit::{FileOptions, Options, ZipArchive, ZipWriter};
    /// let mut writer = ZipWriter::new_stream(Vec::new(), Options::new());
    /// writer.add_directory("drafts", FileOptions::new())?;
    /// writer.set_file_comment("not for release")?;
    /// let archive = ZipArchive::from_bytes(writer.finish()?, Options::new())?;
    /// assert_eq!(archive.by_name("drafts/")?.comment(), b"not for release");
    /// # Ok::<(), zipkit::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`ErrorKind::InvalidInput`] if content has been written to it, or as for [`set_comment`](ZipWriter::set_comment).
    pub fn set_file_comment(&mut self, comment: impl AsRef<str>) -> Result<()> {
        let entry = self.started_entry()?;
        entry.comment =
            checked_comment(comment.as_ref().as_bytes()).map_err(|error| error.in_entry(&entry.name))?;
        Ok(())
    }

    /// Encrypts the files and links that are started from now on, with WinZip's AES-256. `None` ends that. Names, sizes and
    /// other metadata are never encrypted. The writer's copy of the password is wiped when it is dropped.
    ///
    /// ```
    /// # use zipkit::{FileOptions, Options, ZipStreamReader, ZipWriter};
    /// let mut writer = ZipWriter::new_stream(Vec::new(), Options::new());
    /// writer.set_password(Some(b"open sesame"))?;
    /// writer.start_file("secret.txt", FileOptions::new())?;
    /// std::io::Write::write_all(&mut writer, b"some text")?;
    /// let bytes = writer.finish()?;
    ///
    /// let mut reader = ZipStreamReader::new(&bytes[..], Options::new());
    /// reader.add_password("open sesame");
    /// let file = reader.next_file()?.unwrap();
    /// assert!(file.is_encrypted());
    /// assert_eq!(std::io::read_to_string(file)?, "some text");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`ErrorKind::InvalidInput`] if the password is empty.
    pub fn set_password(&mut self, password: Option<&[u8]>) -> Result<()> {
        if password.is_some_and(<[u8]>::is_empty) {
            return Err(invalid("a password cannot be empty"));
        }
        self.password = password.map(Password::new);
        Ok(())
    }

    /// The inner writer. It has all the complete entries only after a [`flush`](Write::flush).
    pub fn get_ref(&self) -> &W {
        &self.writer.as_ref().expect(HAS_WRITER).target().inner
    }

    /// The inner writer, to take what has been written so far. Do that only after [`new_stream`](ZipWriter::new_stream),
    /// since otherwise this goes back to earlier bytes. Never write to it.
    ///
    /// ```
    /// # use std::io::Write;
    /// # use zipkit::{FileOptions, Options, ZipArchive, ZipWriter};
    /// let (mut writer, mut response) = (ZipWriter::new_stream(Vec::new(), Options::new()), Vec::new());
    /// for name in ["a.txt", "b.txt"] {
    ///     writer.start_file(name, FileOptions::new())?;
    ///     writer.write_all(b"some text")?;
    ///     writer.flush()?;
    ///     response.append(writer.get_mut());
    ///     assert!(writer.get_ref().is_empty());
    /// }
    /// response.extend(writer.finish()?);
    /// assert_eq!(ZipArchive::from_bytes(response, Options::new())?.len(), 2);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.writer.as_mut().expect(HAS_WRITER).target_mut().inner
    }

    /// Sets the archive's comment.
    ///
    /// ```
    /// use zipkit::{Options, ZipArchive, ZipWriter};
    ///
    /// let mut writer = ZipWriter::new_stream(Vec::new(), Options::new());
    /// writer.set_comment("release 1.2")?;
    /// assert_eq!(ZipArchive::from_bytes(writer.finish()?, Options::new())?.comment(), b"release 1.2");
    /// # Ok::<(), zipkit::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If it is longer than 65,535 bytes, or holds the signature `PK\x05\x06`, by which readers find the archive's end.
    pub fn set_comment(&mut self, comment: impl AsRef<[u8]>) -> Result<()> {
        self.comment = checked_comment(comment.as_ref())?;
        Ok(())
    }

    /// Writes the central directory, and returns the inner writer.
    ///
    /// # Errors
    ///
    /// If the inner writer fails, or has failed before.
    pub fn finish(mut self) -> Result<W> {
        self.end()
    }

    fn end(&mut self) -> Result<W> {
        self.end_entry()?;
        let mut writer = self.writer.take().expect(HAS_WRITER);
        writer.pad_to(writer.target().stale_end, &self.comment)?;
        Ok(writer.finish_into_target(&self.comment)?.1.inner)
    }

    fn start_entry(&mut self, name: String, kind: Kind, options: FileOptions) -> Result<()> {
        self.end_entry()?;
        let entry = options.entry(name, kind);
        check_name(&entry.name, kind)?;
        if !entry.alignment.is_power_of_two() {
            return Err(invalid("an alignment must be a power of two").in_entry(&entry.name));
        }
        self.claim(&entry.name)?;
        let password = self.password.clone().filter(|_| kind != Kind::Folder);
        self.current = Some(EntryWriter::new(entry, options.over(self.options), options.is_large, password));
        Ok(())
    }

    fn claim(&mut self, name: &[u8]) -> Result<()> {
        let is_new = self.names.insert(name.into());
        if is_new { Ok(()) } else { Err(invalid("an earlier entry has this name").in_entry(name)) }
    }

    /// The current entry, while its headers can be changed. For a file that does not depend on how much has been written.
    fn started_entry(&mut self) -> Result<&mut NewEntry> {
        let current = self.current.as_mut().filter(|it| it.entry().kind != Kind::File || !it.has_content());
        let too_late = || invalid("this must follow the start of an entry, and come before its content");
        current.and_then(EntryWriter::entry_mut).ok_or_else(too_late)
    }

    /// `entry` is that of `file`, with the name `name`.
    fn copy(&mut self, file: &ZipFile, entry: &Entry, name: &[u8]) -> Result<()> {
        let (cursor, in_entry) = (&mut file.cursor(), |error: Error| error.in_entry(&file.name_bytes()));
        file.input().check_overlap().map_err(in_entry)?;
        entry.data(cursor).map_err(Error::from_codec).map_err(in_entry)?;
        self.claim(name)?;
        self.attempt(|writer| Ok(writer.copy(entry, cursor).map_err(Error::from_codec)?)).map_err(in_entry)
    }

    /// Runs a step that may leave the archive half-written.
    fn attempt<T>(&mut self, step: impl FnOnce(&mut Writer<Output<W>>) -> io::Result<T>) -> Result<T> {
        Ok(self.health.guard_blocking(|| step(self.writer.as_mut().expect(HAS_WRITER)))?)
    }

    fn write_content(&mut self, bytes: &[u8]) -> Result<()> {
        let (writer, current) = (self.writer.as_mut().expect(HAS_WRITER), self.current.as_mut());
        Ok(self.health.guard_blocking(|| current.map_or(Ok(()), |current| current.write(bytes, writer)))?)
    }

    fn end_entry(&mut self) -> Result<()> {
        let current = self.current.take();
        self.attempt(|writer| current.map_or(Ok(()), |current| current.end(writer)))
    }

    fn is_in_file(&self) -> bool {
        self.current.as_ref().is_some_and(|current| current.entry().kind == Kind::File)
    }
}

fn invalid(rule: &str) -> Error {
    Error::new(ErrorKind::InvalidInput, rule)
}

/// Refuses a name that readers would take for something else.
fn check_name(name: &[u8], kind: Kind) -> Result<()> {
    let rule = if name.is_empty() || name.len() > MAX_FIELD_LEN {
        return Err(invalid("a name must have from 1 to 65,535 bytes"));
    } else if name.contains(&0) {
        "a name cannot have a zero byte"
    } else if name.ends_with(b"/") != (kind == Kind::Folder) {
        "a folder's name must end in `/`, and no other can"
    } else {
        return Ok(());
    };
    Err(invalid(rule).in_entry(name))
}

fn checked_comment(comment: &[u8]) -> Result<Vec<u8>> {
    if comment.len() > MAX_FIELD_LEN || comment.array_windows().any(|bytes| bytes == b"PK\x05\x06") {
        return Err(invalid("a comment can have up to 65,535 bytes, and no end record's signature"));
    }
    Ok(comment.into())
}

impl<W: Write> Write for ZipWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !self.is_in_file() {
            self.attempt(|_| Ok(()))?;
            return Err(invalid("no file has been started").into());
        }
        Ok(self.write_content(bytes).map(|()| bytes.len())?)
    }

    /// Passes on the entries that are complete. The current file may be held back until it ends.
    fn flush(&mut self) -> io::Result<()> {
        if !self.is_in_file() {
            self.end_entry()?;
        }
        Ok(self.attempt(Write::flush)?)
    }
}

impl<W: Write> Drop for ZipWriter<W> {
    fn drop(&mut self) {
        // After a panic the entries may be incomplete, and a new archive must not pass for whole. One that was added to
        // would lose its old entries, so it loses only the current one.
        let is_panicking = std::thread::panicking();
        if self.writer.is_some() && (self.is_appending || !is_panicking) {
            let _ = is_panicking.then(|| self.abort_file());
            let _ = self.end();
        }
    }
}

impl<W: Write> fmt::Debug for ZipWriter<W> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("ZipWriter").field("options", &self.options).finish_non_exhaustive()
    }
}
