//! What is known of a file. The standard library's `Metadata` does not say which file it describes, and takes a
//! pipe for a regular file.
#![allow(unsafe_code)]

#[cfg(feature = "cli")]
use std::fs::DirEntry;
use std::fs::File;
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::AsRawHandle;
use std::path::Path;
use std::time::{SystemTime, UNIX_EPOCH};

use windows_sys::Win32::Storage::FileSystem::*;

use super::handle::{check, is_on_disk};
use crate::sys::status::{FileId, FileKind, FileVersion, MetadataExt, Status};

/// A file's times count steps of 100 ns from 1601.
pub(super) const TICKS_PER_SECOND: i64 = 10_000_000;
pub(super) const SECONDS_BEFORE_1970: i64 = 11_644_473_600;

#[derive(Clone, Debug)]
pub struct Metadata {
    kind: FileKind,
    is_read_only: bool,
    version: FileVersion,
    /// `None` for a device or a pipe.
    standard: Option<std::fs::Metadata>,
}

pub fn metadata(path: impl AsRef<Path>) -> io::Result<Metadata> {
    Metadata::of(&open(path.as_ref(), 0, 0)?)
}

pub fn symlink_metadata(path: impl AsRef<Path>) -> io::Result<Metadata> {
    Metadata::of(&open(path.as_ref(), 0, FILE_FLAG_OPEN_REPARSE_POINT)?)
}

#[cfg(feature = "cli")]
pub fn entry_metadata(entry: &DirEntry) -> io::Result<Metadata> {
    symlink_metadata(entry.path())
}

/// Opens a file or a folder, with no right to its content.
pub(super) fn open(path: &Path, access: u32, flags: u32) -> io::Result<File> {
    File::options().access_mode(access).custom_flags(FILE_FLAG_BACKUP_SEMANTICS | flags).open(path)
}

pub(super) fn basic_info(file: &File) -> io::Result<FILE_BASIC_INFO> {
    let mut info = FILE_BASIC_INFO::default();
    let (room, len) = ((&raw mut info).cast(), size_of::<FILE_BASIC_INFO>() as u32);
    // SAFETY: the pointer is to the structure that this class of information fills.
    check(unsafe { GetFileInformationByHandleEx(file.as_raw_handle(), FileBasicInfo, room, len) })?;
    Ok(info)
}

/// The file's id of 128 bits, or 0 if its file system has none.
fn long_id(file: &File) -> u128 {
    let mut info = FILE_ID_INFO::default();
    let (room, len) = ((&raw mut info).cast(), size_of::<FILE_ID_INFO>() as u32);
    // SAFETY: the pointer is to the structure that this class of information fills.
    let asked = check(unsafe { GetFileInformationByHandleEx(file.as_raw_handle(), FileIdInfo, room, len) });
    asked.map_or(0, |()| u128::from_le_bytes(info.FileId.Identifier))
}

/// The path from the system's root, which names the device and, for a share, the server.
fn full_path(file: &File) -> io::Result<String> {
    const MAX_PATH_LEN: u32 = 32_768;
    let mut path = vec![0; MAX_PATH_LEN as usize];
    // Not every network file system can spell out short names.
    for form in [FILE_NAME_NORMALIZED, FILE_NAME_OPENED] {
        let (handle, room) = (file.as_raw_handle(), path.as_mut_ptr());
        // SAFETY: there is room for as many characters as are asked for.
        let len = unsafe { GetFinalPathNameByHandleW(handle, room, MAX_PATH_LEN, form | VOLUME_NAME_NT) };
        if (1..MAX_PATH_LEN).contains(&len) {
            return Ok(String::from_utf16_lossy(&path[..len as usize]));
        }
    }
    Err(io::Error::last_os_error())
}

impl Metadata {
    pub(super) fn of(file: &File) -> io::Result<Metadata> {
        if !is_on_disk(file) {
            let id = FileId { device: u64::MAX, inode: [0; 2] };
            let version = FileVersion { id, size: 0, modified: (0, 0), changed: (0, 0), links: 1 };
            return Ok(Metadata { kind: FileKind::Special, is_read_only: false, version, standard: None });
        }
        let (standard, times) = (file.metadata()?, basic_info(file)?);
        let mut info = BY_HANDLE_FILE_INFORMATION::default();
        // SAFETY: the pointer is to the structure that the call fills.
        check(unsafe { GetFileInformationByHandle(file.as_raw_handle(), &mut info) })?;
        // Other reparse points, such as the files of OneDrive, stand for themselves and not for another name.
        let kind = match standard.file_type() {
            kind if kind.is_symlink() => FileKind::Link,
            kind if kind.is_dir() => FileKind::Folder,
            _ => FileKind::File,
        };
        let time = |ticks| (ticks / TICKS_PER_SECOND - SECONDS_BEFORE_1970, ticks % TICKS_PER_SECOND * 100);
        let short_id = u64::from(info.nFileIndexHigh) << 32 | u64::from(info.nFileIndexLow);
        let version = FileVersion {
            id: FileId::of_windows(info.dwVolumeSerialNumber, long_id(file), short_id, || full_path(file))?,
            size: standard.len(),
            modified: time(times.LastWriteTime),
            changed: time(times.ChangeTime),
            links: info.nNumberOfLinks.into(),
        };
        Ok(Metadata {
            kind,
            is_read_only: standard.permissions().readonly(),
            version,
            standard: Some(standard),
        })
    }

    pub(super) fn status(&self) -> Status {
        Status { kind: self.kind, id: self.version.id, size: self.len(), modified: self.modified_seconds() }
    }

    /// It answers the same three questions as the standard library's `FileType`.
    pub fn file_type(&self) -> &Metadata {
        self
    }

    pub fn is_file(&self) -> bool {
        self.kind == FileKind::File
    }

    pub fn is_dir(&self) -> bool {
        self.kind == FileKind::Folder
    }

    pub fn is_symlink(&self) -> bool {
        self.kind == FileKind::Link
    }

    pub fn len(&self) -> u64 {
        self.version.size
    }

    pub fn modified(&self) -> io::Result<SystemTime> {
        self.standard.as_ref().map_or(Ok(UNIX_EPOCH), std::fs::Metadata::modified)
    }

    pub fn accessed(&self) -> io::Result<SystemTime> {
        self.standard.as_ref().map_or(Ok(UNIX_EPOCH), std::fs::Metadata::accessed)
    }
}

impl MetadataExt for Metadata {
    /// The mode that the file would have on Unix, under the usual umask.
    fn unix_mode(&self) -> u32 {
        match self.kind {
            FileKind::File if self.is_read_only => 0o100_444,
            FileKind::File => 0o100_644,
            FileKind::Folder => 0o040_755,
            FileKind::Link => 0o120_777,
            FileKind::Special => 0o010_644,
        }
    }

    fn modified_seconds(&self) -> i64 {
        self.version.modified.0
    }

    fn link_count(&self) -> u64 {
        self.version.links
    }

    fn owner(&self) -> Option<(u32, u32)> {
        None
    }
}

impl From<&Metadata> for FileId {
    fn from(metadata: &Metadata) -> Self {
        metadata.version.id
    }
}

impl From<&Metadata> for FileVersion {
    fn from(metadata: &Metadata) -> Self {
        metadata.version
    }
}
