//! The system's errors that `io::ErrorKind` cannot name.

use std::io;

use rustix::io::Errno;

pub fn is_a_directory() -> io::Error {
    Errno::ISDIR.into()
}

/// The ways in which a kernel or a file system says that it lacks a call or a flag.
pub(super) fn is_unsupported(error: &io::Error) -> bool {
    let answers = [Errno::INVAL, Errno::NOSYS, Errno::OPNOTSUPP, Errno::NOTSUP, Errno::NOTTY];
    Errno::from_io_error(error).is_some_and(|errno| answers.contains(&errno))
}

/// Whether the file system cannot hold a name: it is too long, or has a character or bytes that are not allowed.
pub fn is_bad_name(error: &io::Error) -> bool {
    matches!(Errno::from_io_error(error), Some(Errno::NAMETOOLONG | Errno::ILSEQ | Errno::INVAL))
}

#[cfg(feature = "cli")]
pub fn is_link_loop(error: &io::Error) -> bool {
    Errno::from_io_error(error) == Some(Errno::LOOP)
}

#[cfg(feature = "cli")]
pub fn is_too_many_open_files(error: &io::Error) -> bool {
    Errno::from_io_error(error) == Some(Errno::MFILE)
}

#[cfg(feature = "cli")]
pub fn is_device_failure(error: &io::Error) -> bool {
    Errno::from_io_error(error) == Some(Errno::IO)
}
