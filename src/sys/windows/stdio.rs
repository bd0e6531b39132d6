//! Standard input, output and error.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, Read, Write};
#[cfg(feature = "cli")]
use std::io::{IsTerminal, Seek};
use std::mem::ManuallyDrop;
use std::os::windows::io::{AsRawHandle, FromRawHandle, RawHandle};
#[cfg(feature = "cli")]
use std::time::Duration;

use windows_sys::Win32::Foundation::ERROR_INVALID_HANDLE;
use windows_sys::Win32::System::Console::*;

use super::{file, handle};
use crate::sys::status::FileId;

/// A standard stream, unbuffered. A console is read and written through the standard library, which turns its
/// UTF-16 to and from UTF-8.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "the command uses the rest"))]
pub enum Stdio {
    In,
    Out,
    Err,
}

impl AsRawHandle for Stdio {
    fn as_raw_handle(&self) -> RawHandle {
        match self {
            Stdio::In => io::stdin().as_raw_handle(),
            Stdio::Out => io::stdout().as_raw_handle(),
            Stdio::Err => io::stderr().as_raw_handle(),
        }
    }
}

impl Stdio {
    /// Fails if the process was started without this stream.
    fn borrow(self) -> io::Result<ManuallyDrop<File>> {
        match self.as_raw_handle() {
            raw if raw.is_null() => Err(io::Error::from_raw_os_error(ERROR_INVALID_HANDLE.cast_signed())),
            // SAFETY: nothing closes the three standard handles, and this file is never dropped.
            raw => Ok(ManuallyDrop::new(unsafe { File::from_raw_handle(raw) })),
        }
    }

    pub fn to_file(self) -> io::Result<File> {
        self.borrow()?.try_clone()
    }

    pub fn file_id(self) -> Option<FileId> {
        let metadata = file::metadata(&*self.borrow().ok()?).ok()?;
        metadata.is_file().then(|| (&metadata).into())
    }

    #[cfg(feature = "cli")]
    pub fn is_pipe(self) -> bool {
        handle::is_pipe(&self)
    }

    /// There are no background jobs.
    #[cfg(feature = "cli")]
    pub fn is_foreground_terminal(self) -> bool {
        self.borrow().is_ok_and(|file| file.is_terminal())
    }

    fn console_mode(self) -> Option<CONSOLE_MODE> {
        let mut mode = 0;
        // SAFETY: the call takes any handle, and the pointer is to one mode.
        handle::check(unsafe { GetConsoleMode(self.as_raw_handle(), &mut mode) }).ok().map(|()| mode)
    }

    /// Windows Terminal has this on from the start. An older console is left as it is.
    #[cfg(feature = "cli")]
    pub fn takes_escapes(self) -> bool {
        self.console_mode().is_some_and(|mode| mode & ENABLE_VIRTUAL_TERMINAL_PROCESSING != 0)
    }

    #[cfg(feature = "cli")]
    fn window(self) -> Option<SMALL_RECT> {
        let mut info = CONSOLE_SCREEN_BUFFER_INFO::default();
        // SAFETY: the call takes any handle, and the pointer is to the structure that it fills.
        handle::check(unsafe { GetConsoleScreenBufferInfo(self.as_raw_handle(), &mut info) }).ok()?;
        Some(info.srWindow)
    }

    #[cfg(feature = "cli")]
    pub fn columns(self) -> Option<usize> {
        self.window().map(|window| usize::from(window.Right.abs_diff(window.Left)) + 1)
    }

    #[cfg(feature = "cli")]
    pub fn rows(self) -> Option<usize> {
        self.window().map(|window| usize::from(window.Bottom.abs_diff(window.Top)) + 1)
    }

    #[cfg(feature = "cli")]
    pub fn peek(self, buffer: &mut [u8], wait: Duration) -> usize {
        let mut peek = || match &*self.borrow()? {
            mut it if handle::is_on_disk(it) => {
                it.stream_position().and_then(|at| file::read_at(it, buffer, at))
            }
            it if file::wait_readable(it, wait) => Ok(file::peek_pipe(it, buffer)?.min(buffer.len())),
            _ => Ok(0),
        };
        peek().unwrap_or(0)
    }
}

impl Read for Stdio {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.console_mode().is_some() {
            io::stdin().read(buffer)
        } else {
            file::read(&*self.borrow()?, buffer)
        }
    }
}

impl Write for Stdio {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let to_console = |console: &mut dyn Write| {
            console.write_all(String::from_utf8_lossy(bytes).as_bytes())?;
            console.flush().map(|()| bytes.len())
        };
        match self {
            _ if self.console_mode().is_none() => file::write(&*self.borrow()?, bytes),
            Stdio::Err => to_console(&mut io::stderr()),
            _ => to_console(&mut io::stdout()),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
