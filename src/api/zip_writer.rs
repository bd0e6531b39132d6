//! Writing a zip, an entry at a time.

use std::collections::HashSet;
use std::fmt;
use std::io::{self, Seek, Write};

use super::entry_writer::EntryWriter;
use super::error::{Error, ErrorKind, Result};
use super::file_options::FileOptions;
use super::options::{Level, Options};
use super::zip_output::Output;
use crate::io::printable;
use crate::zip::{Kind, Writer};

/// The length of a name or a comment is a field of 16 bits (APPNOTE 4.4.10 to 4.4.12).
const MAX_FIELD_LEN: usize = u16::MAX as usize;

/// Writes a zip archive. Start an entry, then write its content through [`Write`].
///
/// Call [`finish`](ZipWriter::finish) at the end. Dropping it finishes the archive too, but hides any error. Zip64
/// records are added where they are needed. Names are stored as they are given, and should be relative, with `/`
/// between their parts.
///
/// Once the inner writer has failed, so does every later call.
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
pub struct ZipWriter<W: Write + Send> {
    /// `None` once the archive has ended, or a write has failed.
    writer: Option<Writer<Output<W>>>,
    options: Options,
    file: Option<EntryWriter>,
    names: HashSet<String>,
    comment: Vec<u8>,
}

impl<W: Write + Seek + Send> ZipWriter<W> {
    /// Starts an archive at the writer's position, from which its offsets count. The writer needs no buffering.
    pub fn new(writer: W, options: Options) -> Self {
        ZipWriter::start(Output::seekable(writer), options)
    }
}

impl<W: Write + Send> ZipWriter<W> {
    /// Starts an archive on a writer that cannot seek, such as a socket. The sizes and the CRC of an entry of
    /// more than 512 KiB then follow its data.
    pub fn new_stream(writer: W, options: Options) -> Self {
        ZipWriter::start(Output::stream(writer), options)
    }

    fn start(output: Output<W>, options: Options) -> Self {
        ZipWriter {
            writer: Some(Writer::new(output)),
            options,
            file: None,
            names: HashSet::new(),
            comment: Vec::new(),
        }
    }

    /// Ends any entry before it, and starts a file.
    ///
    /// # Errors
    ///
    /// If the inner writer fails. Or [`ErrorKind::InvalidInput`], which leaves the archive sound, if the name is
    /// empty, is longer than 65,535 bytes, has a zero byte, ends in `/` or has been used before.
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
        self.start_entry(format!("{name}{slash}"), Kind::Folder, options)?;
        self.end_file()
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
        self.write_all(target.as_ref().as_bytes())?;
        self.end_file()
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
        let comment = comment.as_ref();
        if comment.len() > MAX_FIELD_LEN || comment.array_windows().any(|bytes| bytes == b"PK\x05\x06") {
            let rule = "a comment can have up to 65,535 bytes, and no end record's signature";
            return Err(Error::new(ErrorKind::InvalidInput, rule));
        }
        self.comment = comment.into();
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
        self.end_file()?;
        let (_, output) = self.writer.take().ok_or_else(broken)?.finish_into_target(&self.comment)?;
        Ok(output.inner)
    }

    fn start_entry(&mut self, name: String, kind: Kind, options: FileOptions) -> Result<()> {
        self.end_file()?;
        self.claim(&name, kind)?;
        self.file = Some(EntryWriter::new(options.entry(name, kind), options.over(self.options)));
        Ok(())
    }

    /// Refuses a name that readers would take for something else.
    fn claim(&mut self, name: &str, kind: Kind) -> Result<()> {
        let fault = if name.is_empty() || name.len() > MAX_FIELD_LEN {
            return Err(Error::new(ErrorKind::InvalidInput, "a name must have from 1 to 65,535 bytes"));
        } else if name.contains('\0') {
            "a name cannot have a zero byte"
        } else if name.ends_with('/') && kind != Kind::Folder {
            "only a folder's name can end in `/`"
        } else if !self.names.insert(name.into()) {
            "an earlier entry has this name"
        } else {
            return Ok(());
        };
        Err(Error::new(ErrorKind::InvalidInput, format!("{}: {fault}", printable(name.as_bytes()))))
    }

    /// Runs a step that may leave the archive half-written. Only one that succeeds gives the writer back.
    fn attempt<T>(&mut self, step: impl FnOnce(&mut Writer<Output<W>>) -> io::Result<T>) -> io::Result<T> {
        let mut writer = self.writer.take().ok_or_else(broken)?;
        step(&mut writer).inspect(|_| self.writer = Some(writer))
    }

    fn end_file(&mut self) -> Result<()> {
        let file = self.file.take();
        Ok(self.attempt(|writer| file.map_or(Ok(()), |file| file.end(writer)))?)
    }
}

fn broken() -> Error {
    Error::new(ErrorKind::InvalidInput, "the archive is broken, since an earlier write failed")
}

impl<W: Write + Send> Write for ZipWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let unstarted = || {
            if self.writer.is_none() {
                broken()
            } else {
                Error::new(ErrorKind::InvalidInput, "no file has been started")
            }
        };
        let file = self.file.take().ok_or_else(unstarted)?;
        self.file = Some(self.attempt(|writer| file.write(bytes, writer))?);
        Ok(bytes.len())
    }

    /// Passes on the entries that are complete. The current one may be held back until it ends.
    fn flush(&mut self) -> io::Result<()> {
        self.attempt(Write::flush)
    }
}

impl<W: Write + Send> Drop for ZipWriter<W> {
    fn drop(&mut self) {
        // After a panic the entries may be incomplete, and the archive must not pass for whole.
        if self.writer.is_some() && !std::thread::panicking() {
            let _ = self.end();
        }
    }
}

impl<W: Write + Send> fmt::Debug for ZipWriter<W> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("ZipWriter").field("options", &self.options).finish_non_exhaustive()
    }
}
