//! File names from bytes. The way back is the standard library's `as_encoded_bytes`.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

/// Whether file names follow the rules of Windows.
pub const HAS_WINDOWS_NAMES: bool = false;

pub fn os_str(bytes: &[u8]) -> &OsStr {
    OsStr::from_bytes(bytes)
}

pub fn path(bytes: &[u8]) -> &Path {
    Path::new(os_str(bytes))
}
