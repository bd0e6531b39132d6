//! The system's errors that `io::ErrorKind` cannot name.

use std::io;

use rustix::io::Errno;

pub fn is_a_directory() -> io::Error {
    Errno::ISDIR.into()
}

pub fn is_link_loop(error: &io::Error) -> bool {
    Errno::from_io_error(error) == Some(Errno::LOOP)
}

pub fn is_too_many_open_files(error: &io::Error) -> bool {
    Errno::from_io_error(error) == Some(Errno::MFILE)
}

pub fn is_device_failure(error: &io::Error) -> bool {
    Errno::from_io_error(error) == Some(Errno::IO)
}
