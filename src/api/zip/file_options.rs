//! What a caller chooses for each entry of a new zip.

use std::time::SystemTime;

use jiff::tz::TimeZone;

use crate::api::options::{Level, Options};
use crate::zip::time::DosTime;
use crate::zip::{Kind, NewEntry};

/// What a new entry of a [`ZipWriter`](crate::ZipWriter) is, apart from its name and content.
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
    alignment: Option<u16>,
    pub(super) is_large: bool,
}

impl FileOptions {
    /// The archive's level, the mode 644 (755 for a folder), and the date 1980-01-01. The same content then
    /// always gives the same bytes.
    pub const fn new() -> FileOptions {
        FileOptions { level: None, permissions: None, modified: None, alignment: None, is_large: false }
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

    /// Starts the data at a multiple of `bytes` from the start of the output, so that a stored entry can be mapped in
    /// place. It must be a power of two.
    ///
    /// ```
    /// # use zipkit::{FileOptions, Level, Options, ZipArchive, ZipWriter};
    /// let mut writer = ZipWriter::new(std::io::Cursor::new(Vec::new()), Options::new());
    /// writer.start_file("lib.so", FileOptions::new().level(Level::NONE).alignment(4096))?;
    /// let archive = ZipArchive::new(writer.finish()?, Options::new())?;
    /// assert_eq!(archive.by_name("lib.so")?.data_offset()?, 4096);
    /// # Ok::<(), zipkit::Error>(())
    /// ```
    pub const fn alignment(self, bytes: u16) -> FileOptions {
        FileOptions { alignment: Some(bytes), ..self }
    }

    /// Says that the entry will have 4 GiB or more, so that its local header gets a Zip64 field.
    ///
    /// It matters only for a writer that cannot seek. Such an entry is sound without it, but bsdtar can then not read it
    /// from a pipe. Do not set it for a smaller one, which Java 17's `ZipInputStream` would then refuse.
    ///
    /// ```
    /// # let size = 5u64 << 30;
    /// let options = zipkit::FileOptions::new().large_file(size >= u32::MAX.into());
    /// assert_ne!(options, zipkit::FileOptions::new());
    /// ```
    pub const fn large_file(self, is_large: bool) -> FileOptions {
        FileOptions { is_large, ..self }
    }

    /// The archive's options, with this entry's own level.
    pub(super) fn over(self, archive: Options) -> Options {
        self.level.map_or(archive, |level| archive.level(level))
    }

    pub(super) fn entry(self, name: String, kind: Kind) -> NewEntry {
        let usual_permissions = match kind {
            Kind::Folder => 0o755,
            Kind::Link => 0o777,
            Kind::File => 0o644,
        };
        let permissions = Some(self.permissions.unwrap_or(usual_permissions));
        let modified = self.modified.map(|time| match time.duration_since(SystemTime::UNIX_EPOCH) {
            Ok(after) => i64::try_from(after.as_secs()).unwrap_or(i64::MAX),
            Err(before) => 0i64.saturating_sub_unsigned(before.duration().as_secs()),
        });
        let dos_time = DosTime::at(modified.unwrap_or(0), &TimeZone::UTC);
        let alignment = self.alignment.unwrap_or(1);
        NewEntry {
            name: name.into(),
            kind,
            permissions,
            dos_time,
            modified,
            alignment,
            ..NewEntry::default()
        }
    }
}
