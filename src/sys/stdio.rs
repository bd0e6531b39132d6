//! Standard input, output and error, which a parent may have left closed or non-blocking.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::AsFd;

use rustix::fs::OFlags;
use rustix::io::Errno;

/// Takes a closed descriptor's number, so that no file of ours gets it, but in the wrong direction. With a
/// working `/dev/null` there, `zip -m - file >&-` would succeed, and remove the file.
pub fn keep_closed_streams_failing() {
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
pub struct Stdio<S>(pub S);

impl<S: AsFd> Stdio<S> {
    /// A private handle on it.
    pub fn to_file(&self) -> io::Result<File> {
        self.make_blocking()?;
        Ok(self.0.as_fd().try_clone_to_owned()?.into())
    }

    fn make_blocking(&self) -> Result<(), Errno> {
        let flags = rustix::fs::fcntl_getfl(&self.0)?;
        if flags.contains(OFlags::NONBLOCK) {
            rustix::fs::fcntl_setfl(&self.0, flags - OFlags::NONBLOCK)?;
        }
        Ok(())
    }

    fn patiently(&self, mut call: impl FnMut() -> Result<usize, Errno>) -> io::Result<usize> {
        match call() {
            Err(Errno::AGAIN) => Ok(self.make_blocking().and_then(|()| call())?),
            result => Ok(result?),
        }
    }
}

impl<S: AsFd> Read for Stdio<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.patiently(|| rustix::io::read(&self.0, &mut *buffer))
    }
}

impl<S: AsFd> Write for Stdio<S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.patiently(|| rustix::io::write(&self.0, bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
