//! What the standard library cannot do to a file on every system.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::windows::io::{AsRawHandle, IntoRawHandle};
use std::path::Path;
use std::ptr::null_mut;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use windows_sys::Win32::Foundation::CloseHandle;
use windows_sys::Win32::Storage::FileSystem::*;
use windows_sys::Win32::System::Pipes::PeekNamedPipe;

use super::handle::{check, is_on_disk, is_pipe, wide};
#[cfg(feature = "cli")]
use super::metadata::symlink_metadata;
use super::metadata::{Metadata, SECONDS_BEFORE_1970, TICKS_PER_SECOND, basic_info};
use super::{errno, process};
#[cfg(feature = "cli")]
use crate::sys::status::FileId;

pub const TEMPORARY_FOLDER_VARIABLE: &str = "TMP";

/// Other reparse points than links, such as the files of OneDrive, give their content only if they are followed.
/// So a link is looked for after the file is open, and the name must still lead to that file.
#[cfg(feature = "cli")]
pub fn open_without_waiting(path: &Path, follows_link: bool) -> io::Result<File> {
    let file = File::open(path)?;
    if follows_link || FileId::from(&symlink_metadata(path)?) == FileId::from(&Metadata::of(&file)?) {
        Ok(file)
    } else {
        Err(errno::link_loop())
    }
}

pub fn metadata(file: &File) -> io::Result<Metadata> {
    Metadata::of(file)
}

/// Windows moves a file's position even in a read at an offset. So those put it back, and under this lock no other
/// thread sees it meanwhile. That costs little, since the system too runs one call at a time on each handle.
fn lock_position(file: &File) -> MutexGuard<'static, ()> {
    static LOCKS: [Mutex<()>; 64] = [const { Mutex::new(()) }; 64];
    // Handles are multiples of 4.
    LOCKS[file.as_raw_handle().addr() / 4 % LOCKS.len()].lock().unwrap_or_else(PoisonError::into_inner)
}

fn at_offset<T>(
    mut file: &File,
    offset: u64,
    call: impl FnOnce(&mut &File) -> io::Result<T>,
) -> io::Result<T> {
    let _lock = lock_position(file);
    let position = file.stream_position()?;
    let result = file.seek(SeekFrom::Start(offset)).and_then(|_| call(&mut file));
    file.seek(SeekFrom::Start(position)).and(result)
}

pub fn read(mut file: &File, buffer: &mut [u8]) -> io::Result<usize> {
    let _lock = is_on_disk(file).then(|| lock_position(file));
    file.read(buffer)
}

pub fn write(mut file: &File, bytes: &[u8]) -> io::Result<usize> {
    file.write(bytes).inspect_err(process::end_if_broken_pipe)
}

pub fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    at_offset(file, offset, |file| file.read(buffer))
}

#[cfg(feature = "cli")]
pub fn write_all_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    at_offset(file, offset, |file| file.write_all(bytes))
}

/// Copies what waits in a pipe and leaves it unread. Returns how much there is, and fails at the pipe's end.
pub(super) fn peek_pipe(pipe: &File, buffer: &mut [u8]) -> io::Result<usize> {
    let (mut copied, mut waiting) = (0, 0);
    let (room, len) = (buffer.as_mut_ptr().cast(), buffer.len().try_into().unwrap_or(u32::MAX));
    // SAFETY: each pointer is to as much as it is said to be, and the last may be null.
    check(unsafe { PeekNamedPipe(pipe.as_raw_handle(), room, len, &mut copied, &mut waiting, null_mut()) })?;
    Ok(waiting as usize)
}

pub fn wait_readable(file: &File, timeout: Duration) -> bool {
    if !is_pipe(file) {
        return is_on_disk(file);
    }
    // There is no way to wait on a pipe that was not opened for that.
    let started = Instant::now();
    while matches!(peek_pipe(file, &mut [0]), Ok(0)) {
        if started.elapsed() >= timeout {
            return false;
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    true
}

/// A field of zero is left as it is.
fn set_basic_info(file: &File, info: FILE_BASIC_INFO) -> io::Result<()> {
    let (start, len) = ((&raw const info).cast(), size_of_val(&info) as u32);
    // SAFETY: the pointer is to the structure that this class of information takes.
    check(unsafe { SetFileInformationByHandle(file.as_raw_handle(), FileBasicInfo, start, len) })
}

pub fn set_modified(file: &File, seconds: i64) -> io::Result<()> {
    let ticks = seconds.saturating_add(SECONDS_BEFORE_1970).saturating_mul(TICKS_PER_SECOND).max(1);
    set_basic_info(file, FILE_BASIC_INFO { LastWriteTime: ticks, ..Default::default() })
}

/// Only the owner's right to write has a counterpart. On a folder, that attribute means something else.
pub fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    let old = basic_info(file)?.FileAttributes;
    let is_read_only = mode & 0o200 == 0;
    if old & FILE_ATTRIBUTE_DIRECTORY != 0 || (old & FILE_ATTRIBUTE_READONLY != 0) == is_read_only {
        return Ok(());
    }
    let new = (old ^ FILE_ATTRIBUTE_READONLY) | FILE_ATTRIBUTE_NORMAL;
    set_basic_info(file, FILE_BASIC_INFO { FileAttributes: new, ..Default::default() })
}

pub fn set_owner(_: &File, _user: Option<u32>, _group: Option<u32>) -> io::Result<()> {
    Err(io::Error::new(io::ErrorKind::Unsupported, "Windows has no numbers for users and groups"))
}

pub fn sync(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|error| if errno::is_unsupported(&error) { Ok(()) } else { Err(error) })
}

pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the handle was owned by `file` and is not used again.
    check(unsafe { CloseHandle(file.into_raw_handle()) })
}

/// A pipe's size is fixed when it is made.
pub fn widen_pipe(_: &File, _bytes: usize) {}

#[cfg(feature = "cli")]
pub fn check_writable(path: &Path) -> io::Result<()> {
    File::options().write(true).open(path).map(drop)
}

pub fn free_space(folder: &Path) -> Option<u64> {
    std::path::absolute(Path::new(".").join(folder)).ok()?.ancestors().find_map(|path| {
        let (path, mut free) = (wide(&path.join("")), 0);
        // SAFETY: the path ends in NUL, and the other two results may be null.
        check(unsafe { GetDiskFreeSpaceExW(path.as_ptr(), &mut free, null_mut(), null_mut()) })
            .ok()
            .map(|()| free)
    })
}

pub fn is_descriptor(_: &Path) -> bool {
    false
}
