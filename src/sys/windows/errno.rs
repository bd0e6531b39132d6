//! The system's errors that `io::ErrorKind` cannot name.

use std::io;

use windows_sys::Win32::Foundation::*;

fn is_one_of(error: &io::Error, codes: &[WIN32_ERROR]) -> bool {
    error.raw_os_error().is_some_and(|code| codes.contains(&code.cast_unsigned()))
}

pub fn is_a_directory() -> io::Error {
    io::Error::from_raw_os_error(ERROR_DIRECTORY_NOT_SUPPORTED.cast_signed())
}

pub(super) fn bad_name() -> io::Error {
    io::Error::from_raw_os_error(ERROR_INVALID_NAME.cast_signed())
}

#[cfg(feature = "cli")]
pub(super) fn link_loop() -> io::Error {
    io::Error::from_raw_os_error(ERROR_CANT_RESOLVE_FILENAME.cast_signed())
}

pub(super) fn is_unsupported(error: &io::Error) -> bool {
    is_one_of(error, &[ERROR_INVALID_FUNCTION, ERROR_NOT_SUPPORTED, ERROR_INVALID_PARAMETER])
}

/// Whether another program may be holding the file open.
pub(super) fn is_in_use(error: &io::Error) -> bool {
    is_one_of(error, &[ERROR_SHARING_VIOLATION, ERROR_ACCESS_DENIED])
}

/// A named pipe whose other end has gone gives the last of these.
pub(super) fn is_broken_pipe(error: &io::Error) -> bool {
    is_one_of(error, &[ERROR_BROKEN_PIPE, ERROR_NO_DATA, ERROR_PIPE_NOT_CONNECTED])
}

pub fn is_bad_name(error: &io::Error) -> bool {
    is_one_of(error, &[ERROR_INVALID_NAME, ERROR_BAD_PATHNAME, ERROR_FILENAME_EXCED_RANGE])
}

#[cfg(feature = "cli")]
pub fn is_link_loop(error: &io::Error) -> bool {
    is_one_of(error, &[ERROR_CANT_RESOLVE_FILENAME])
}

#[cfg(feature = "cli")]
pub fn is_too_many_open_files(error: &io::Error) -> bool {
    is_one_of(error, &[ERROR_TOO_MANY_OPEN_FILES])
}

pub fn is_device_failure(error: &io::Error) -> bool {
    is_one_of(error, &[ERROR_CRC, ERROR_READ_FAULT, ERROR_WRITE_FAULT, ERROR_IO_DEVICE])
}
