//! What the calls into Windows share.
#![allow(unsafe_code)]

use std::io;
use std::os::windows::ffi::OsStrExt;
use std::os::windows::io::AsRawHandle;
use std::path::Path;

use windows_sys::Win32::Storage::FileSystem::{FILE_TYPE_DISK, FILE_TYPE_PIPE, GetFileType};

/// For a call that returns zero when it fails.
pub fn check(result: i32) -> io::Result<()> {
    if result == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// UTF-16 that ends in NUL.
pub fn wide(path: &Path) -> Vec<u16> {
    path.as_os_str().encode_wide().chain([0]).collect()
}

fn file_type(handle: &impl AsRawHandle) -> u32 {
    // SAFETY: the call takes any handle, and fails for one that is not open.
    unsafe { GetFileType(handle.as_raw_handle()) }
}

pub fn is_on_disk(handle: &impl AsRawHandle) -> bool {
    file_type(handle) == FILE_TYPE_DISK
}

pub fn is_pipe(handle: &impl AsRawHandle) -> bool {
    file_type(handle) == FILE_TYPE_PIPE
}
