//! Standard input, output and error, which a parent may have left closed or non-blocking.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, Read, Write};
#[cfg(feature = "cli")]
use std::io::{IsTerminal, Seek};
use std::os::fd::BorrowedFd;
#[cfg(feature = "cli")]
use std::time::Duration;

use rustix::fs::FileType;

use super::file::when_ready;
#[cfg(feature = "cli")]
use super::file::{read_at, wait_readable};
use crate::sys::status::FileId;

/// Takes a closed descriptor's number, so that no file of ours gets it, but in the wrong direction. With a
/// working `/dev/null` there, `zip -m - file >&-` would succeed, and remove the file.
#[cfg(feature = "cli")]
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
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "the command uses the rest"))]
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

    /// A private handle on it. It may be non-blocking, so use it through `file::read` and `file::write`.
    pub fn to_file(self) -> io::Result<File> {
        Ok(self.fd().try_clone_to_owned()?.into())
    }

    /// The regular file that it is redirected to, if any.
    pub fn file_id(self) -> Option<FileId> {
        let stat = rustix::fs::fstat(self.fd()).ok()?;
        FileType::from_raw_mode(stat.st_mode).is_file().then(|| FileId::of_stat(&stat))
    }

    #[cfg(feature = "cli")]
    pub fn is_pipe(self) -> bool {
        let kind = rustix::fs::fstat(self.fd()).map(|stat| FileType::from_raw_mode(stat.st_mode));
        matches!(kind, Ok(FileType::Fifo | FileType::Socket))
    }

    /// Whether it is a terminal, and this process is not one of that terminal's background jobs.
    #[cfg(feature = "cli")]
    pub fn is_foreground_terminal(self) -> bool {
        let group = || rustix::termios::tcgetpgrp(self.fd()).ok();
        self.fd().is_terminal() && group().is_none_or(|group| group == rustix::process::getpgrp())
    }

    /// Whether its terminal acts on ANSI escape sequences.
    #[cfg(feature = "cli")]
    pub fn takes_escapes(self) -> bool {
        self.fd().is_terminal() && std::env::var_os("TERM").is_some_and(|name| name != "dumb")
    }

    /// The width of its terminal, if that is known.
    #[cfg(feature = "cli")]
    pub fn columns(self) -> Option<usize> {
        rustix::termios::tcgetwinsize(self.fd())
            .ok()
            .map(|size| size.ws_col.into())
            .filter(|&width| width > 0)
    }

    /// The height of its terminal, if that is known.
    #[cfg(feature = "cli")]
    pub fn rows(self) -> Option<usize> {
        rustix::termios::tcgetwinsize(self.fd()).ok().map(|size| size.ws_row.into()).filter(|&rows| rows > 0)
    }

    /// Copies the bytes that come next, and leaves them unread. Returns 0 at the end, if nothing comes within
    /// `wait`, or if the system has no way to look ahead.
    #[cfg(feature = "cli")]
    pub fn peek(self, buffer: &mut [u8], wait: Duration) -> usize {
        let mut peek = || -> io::Result<usize> {
            let mut file = self.to_file()?;
            match FileType::from_raw_mode(rustix::fs::fstat(&file)?.st_mode) {
                FileType::RegularFile => file.stream_position().and_then(|at| read_at(&file, buffer, at)),
                _ if !wait_readable(&file, wait) => Ok(0),
                FileType::Socket => {
                    let (room, flags) = (buffer.as_mut_ptr().cast(), libc::MSG_PEEK | libc::MSG_DONTWAIT);
                    // SAFETY: the pointer is to as many bytes as it is said to be.
                    Ok(unsafe { libc::recv(self as _, room, buffer.len(), flags) }.max(0) as usize)
                }
                #[cfg(target_os = "linux")]
                FileType::Fifo => {
                    let (mut reader, writer) = io::pipe()?;
                    let len =
                        rustix::pipe::tee(&file, writer, buffer.len(), rustix::pipe::SpliceFlags::NONBLOCK)?;
                    reader.read_exact(&mut buffer[..len]).map(|()| len)
                }
                _ => Ok(0),
            }
        };
        peek().unwrap_or(0)
    }
}

impl Read for Stdio {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        when_ready(self.fd(), libc::POLLIN, || Ok(rustix::io::read(self.fd(), &mut *buffer)?))
    }
}

impl Write for Stdio {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        when_ready(self.fd(), libc::POLLOUT, || Ok(rustix::io::write(self.fd(), bytes)?))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
