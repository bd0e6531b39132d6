//! Writing a zip, an entry at a time.

use std::fmt;
use std::io::{self, Seek, SeekFrom, Write};
use std::time::SystemTime;

use jiff::tz::TimeZone;

use super::compressor::Compressor;
use super::error::{Error, ErrorKind, Result};
use super::options::{Level, Options};
use crate::io::{Crc32, Target};
use crate::zip::time::DosTime;
use crate::zip::{CrcAndSize, Kind, Method, NewEntry, OpenEntry, Writer};

/// An entry up to this size is held in memory. It then gets the plainest headers, and is stored if it does not
/// shrink.
const MAX_HELD: usize = 512 << 10;

/// What a new entry of a [`ZipWriter`] is, apart from its name and content.
///
/// ```
/// use std::time::SystemTime;
/// use zipkit::{FileOptions, Level};
///
/// let script = FileOptions::new().unix_permissions(0o755).modified(SystemTime::now());
/// let photo = FileOptions::new().level(Level::NONE);
/// assert_ne!(script, photo);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[must_use]
pub struct FileOptions {
    level: Option<Level>,
    permissions: Option<u32>,
    modified: Option<SystemTime>,
}

impl FileOptions {
    /// The archive's level, the mode 644 (755 for a folder), and the date 1980-01-01. The same content then
    /// always gives the same bytes.
    pub const fn new() -> FileOptions {
        FileOptions { level: None, permissions: None, modified: None }
    }

    /// Sets this entry's own level. [`Level::NONE`] stores it.
    pub const fn level(self, level: Level) -> FileOptions {
        FileOptions { level: Some(level), ..self }
    }

    /// Sets the permission bits. Any others are dropped.
    pub const fn unix_permissions(self, mode: u32) -> FileOptions {
        FileOptions { permissions: Some(mode & 0o7777), ..self }
    }

    /// Sets the modification time, to the second. The MS-DOS time beside it is in UTC.
    pub const fn modified(self, time: SystemTime) -> FileOptions {
        FileOptions { modified: Some(time), ..self }
    }

    fn entry(self, name: &str, kind: Kind, usual_permissions: u32) -> Result<NewEntry> {
        if name.is_empty() || name.len() > u16::MAX.into() {
            return Err(Error::new(
                ErrorKind::InvalidInput,
                "an entry's name must have from 1 to 65,535 bytes",
            ));
        }
        let modified = self.modified.map(|time| match time.duration_since(SystemTime::UNIX_EPOCH) {
            Ok(after) => i64::try_from(after.as_secs()).unwrap_or(i64::MAX),
            Err(before) => 0i64.saturating_sub_unsigned(before.duration().as_secs()),
        });
        let (dos_time, permissions) = (
            DosTime::at(modified.unwrap_or(0), &TimeZone::UTC),
            Some(self.permissions.unwrap_or(usual_permissions)),
        );
        Ok(NewEntry { name: name.into(), kind, permissions, dos_time, modified, ..NewEntry::default() })
    }
}

/// Writes a zip archive. Start an entry, then write its content through [`Write`].
///
/// Call [`finish`](ZipWriter::finish) at the end: without it there is no central directory, so what was written
/// cannot pass for a whole archive. Zip64 records are added where they are needed. Names are stored as they are
/// given, and should be relative, with `/` between their parts.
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
    /// `None` once a write has failed.
    writer: Option<Writer<Output<W>>>,
    options: Options,
    file: Option<File>,
}

/// The caller's writer, with the means to seek in it if it has them.
struct Output<W> {
    inner: W,
    seek: Option<fn(&mut W, SeekFrom) -> io::Result<u64>>,
    len: u64,
}

impl<W: Write> Write for Output<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner.write(bytes).inspect(|&count| self.len += count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

impl<W: Write + Send> Target for Output<W> {
    fn is_seekable(&self) -> bool {
        self.seek.is_some()
    }

    /// The moves are relative, since the archive need not start at the writer's first byte.
    fn overwrite(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let (seek, back) = (self.seek.ok_or(io::ErrorKind::NotSeekable)?, (self.len - offset) as i64);
        seek(&mut self.inner, SeekFrom::Current(-back))?;
        self.inner.write_all(bytes)?;
        seek(&mut self.inner, SeekFrom::Current(back - bytes.len() as i64)).map(drop)
    }
}

/// The entry that is being written.
struct File {
    options: Options,
    crc: Crc32,
    size: u64,
    body: Body,
}

enum Body {
    Held(NewEntry, Vec<u8>),
    /// With no compressor, it is stored.
    Begun(OpenEntry, Option<Compressor>),
}

impl<W: Write + Seek + Send> ZipWriter<W> {
    /// Starts an archive at the writer's position. It needs no buffering.
    pub fn new(writer: W, options: Options) -> Self {
        ZipWriter::start(Output { inner: writer, seek: Some(W::seek), len: 0 }, options)
    }
}

impl<W: Write + Send> ZipWriter<W> {
    /// Starts an archive on a writer that cannot seek, such as a socket. The sizes and the CRC of an entry of
    /// more than 512 KiB then follow its data.
    pub fn new_stream(writer: W, options: Options) -> Self {
        ZipWriter::start(Output { inner: writer, seek: None, len: 0 }, options)
    }

    fn start(output: Output<W>, options: Options) -> Self {
        ZipWriter { writer: Some(Writer::new(output)), options, file: None }
    }

    /// Ends any entry before it, and starts a file.
    ///
    /// # Errors
    ///
    /// If the name is empty or longer than 65,535 bytes, or the inner writer fails.
    pub fn start_file(&mut self, name: &str, options: FileOptions) -> Result<()> {
        self.start_entry(options.entry(name, Kind::File, 0o644)?, options)
    }

    /// Adds a folder. A `/` is put after its name, if there is none.
    ///
    /// # Errors
    ///
    /// As for [`start_file`](ZipWriter::start_file).
    pub fn add_directory(&mut self, name: &str, options: FileOptions) -> Result<()> {
        let slash = if name.is_empty() || name.ends_with('/') { "" } else { "/" };
        self.start_entry(options.entry(&format!("{name}{slash}"), Kind::Folder, 0o755)?, options)?;
        self.end_file()
    }

    /// Adds a symbolic link.
    ///
    /// # Errors
    ///
    /// As for [`start_file`](ZipWriter::start_file).
    pub fn add_symlink(&mut self, name: &str, target: &str, options: FileOptions) -> Result<()> {
        self.start_entry(options.entry(name, Kind::Link, 0o777)?, options.level(Level::NONE))?;
        self.write_all(target.as_bytes())?;
        self.end_file()
    }

    /// Writes the central directory, and returns the inner writer.
    ///
    /// # Errors
    ///
    /// If the inner writer fails, or has failed before.
    pub fn finish(mut self) -> Result<W> {
        self.end_file()?;
        Ok(self.writer.ok_or_else(broken)?.finish_into_target(b"")?.1.inner)
    }

    fn start_entry(&mut self, entry: NewEntry, own: FileOptions) -> Result<()> {
        self.end_file()?;
        let options = own.level.map_or(self.options, |level| self.options.level(level));
        self.file = Some(File { options, crc: Crc32::new(), size: 0, body: Body::Held(entry, Vec::new()) });
        Ok(())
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

impl File {
    fn write<T: Target>(mut self, bytes: &[u8], writer: &mut Writer<T>) -> io::Result<File> {
        self.crc.update(bytes);
        self.size += bytes.len() as u64;
        self.body = match self.body {
            Body::Held(entry, mut held) if self.size <= MAX_HELD as u64 => {
                held.extend_from_slice(bytes);
                Body::Held(entry, held)
            }
            Body::Held(entry, held) => {
                // Java reads a stream's entry only if its data marks its own end, so there level 0 is DEFLATE too.
                let is_stored = self.options.is_level(Level::NONE) && writer.is_seekable();
                let open =
                    writer.begin(entry, if is_stored { Method::STORED } else { Method::DEFLATE }, None)?;
                let mut compressor = (!is_stored).then(|| Compressor::new(self.options));
                [&held, bytes].into_iter().try_for_each(|part| send(part, &mut compressor, writer))?;
                Body::Begun(open, compressor)
            }
            Body::Begun(open, mut compressor) => {
                send(bytes, &mut compressor, writer)?;
                Body::Begun(open, compressor)
            }
        };
        Ok(self)
    }

    fn end<T: Target>(self, writer: &mut Writer<T>) -> io::Result<()> {
        let content = CrcAndSize { crc32: self.crc.finalize(), size: self.size };
        match self.body {
            Body::Held(entry, held) => {
                let may_shrink = !held.is_empty() && !self.options.is_level(Level::NONE);
                let packed = may_shrink
                    .then(|| super::encode::compress(&held, super::options::Format::Deflate, self.options));
                match packed.filter(|packed| packed.len() < held.len()) {
                    Some(packed) => writer.add(entry, Method::DEFLATE, content, &packed),
                    None => writer.add(entry, Method::STORED, content, &held),
                }
            }
            Body::Begun(open, compressor) => {
                compressor.map_or(Ok(()), |compressor| compressor.finish(writer))?;
                writer.end(open, content)
            }
        }
    }
}

fn send(mut bytes: &[u8], compressor: &mut Option<Compressor>, out: &mut dyn Write) -> io::Result<()> {
    let Some(compressor) = compressor else { return out.write_all(bytes) };
    while !bytes.is_empty() {
        bytes = &bytes[compressor.write(bytes, out)?..];
    }
    Ok(())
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

impl<W: Write + Send> fmt::Debug for ZipWriter<W> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("ZipWriter").field("options", &self.options).finish_non_exhaustive()
    }
}
