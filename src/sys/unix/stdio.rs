//! Standard input, output and error, which a parent may have left closed or non-blocking.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, IsTerminal, Read, Write};
use std::os::fd::BorrowedFd;

use rustix::fs::{FileType, OFlags};
use rustix::io::Errno;

use super::metadata::FileId;

/// Takes a closed descriptor's number, so that no file of ours gets it, but in the wrong direction. With a
/// working `/dev/null` there, `zip -m - file >&-` would succeed, and remove the file.
pub(super) fn keep_closed_streams_failing() {
    for (descriptor, direction) in [(0, libc::O_WRONLY), (1, libc::O_RDONLY), (2, libc::O_RDONLY)] {
        // SAFETY: the path ends in NUL. `open` takes the lowest free number, which is the one just tried.
        unsafe {
            if libc::fcntl(descriptor, libc::F_GETFD) == -1 {
                libc::open(c"/dev/null".as_ptr(), direction);
            }
        }
    }
}

/// A standard stream, unbuffered. The standard library's own handles take a closed one for `/dev/null`,
/// and a slow non-blocking one for an error.
#[derive(Clone, Copy)]
pub enum Stdio {
    In = 0,
    Out = 1,
    Err = 2,
}

impl Stdio {
    fn fd(self) -> BorrowedFd<'static> {
        // SAFETY: nothing closes the three standard descriptors.
        unsafe { BorrowedFd::borrow_raw(self as _) }
    }

    /// A private handle on it.
    pub fn to_file(self) -> io::Result<File> {
        self.make_blocking()?;
        Ok(self.fd().try_clone_to_owned()?.into())
    }

    /// The regular file that it is redirected to, if any.
    pub fn file_id(self) -> Option<FileId> {
        let stat = rustix::fs::fstat(self.fd()).ok()?;
        FileType::from_raw_mode(stat.st_mode).is_file().then(|| FileId::of_stat(&stat))
    }

    pub fn is_pipe(self) -> bool {
        let kind = rustix::fs::fstat(self.fd()).map(|stat| FileType::from_raw_mode(stat.st_mode));
        matches!(kind, Ok(FileType::Fifo | FileType::Socket))
    }

    /// Whether it is a terminal, and this process is not one of that terminal's background jobs.
    pub fn is_foreground_terminal(self) -> bool {
        let group = || rustix::termios::tcgetpgrp(self.fd()).ok();
        self.fd().is_terminal() && group().is_none_or(|group| group == rustix::process::getpgrp())
    }

    /// The width of its terminal, if that is known.
    pub fn columns(self) -> Option<usize> {
        rustix::termios::tcgetwinsize(self.fd())
            .ok()
            .map(|size| size.ws_col.into())
            .filter(|&width| width > 0)
    }

    fn make_blocking(self) -> Result<(), Errno> {
        let flags = rustix::fs::fcntl_getfl(self.fd())?;
        if flags.contains(OFlags::NONBLOCK) {
            rustix::fs::fcntl_setfl(self.fd(), flags - OFlags::NONBLOCK)?;
        }
        Ok(())
    }

    fn blocking(self, mut call: impl FnMut() -> Result<usize, Errno>) -> io::Result<usize> {
        match call() {
            Err(Errno::AGAIN) => Ok(self.make_blocking().and_then(|()| call())?),
            result => Ok(result?),
        }
    }
}

impl Read for Stdio {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.blocking(|| rustix::io::read(self.fd(), &mut *buffer))
    }
}

impl Write for Stdio {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.blocking(|| rustix::io::write(self.fd(), bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
