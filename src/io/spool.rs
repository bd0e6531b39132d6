//! A temporary file with no name.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

use super::{Input, IoError, Source};
use crate::sys::{self, process::uninterrupted};

/// A private file with no name, for data that must be sought in but comes from or goes to a pipe.
pub struct Spool(File);

impl Spool {
    pub fn create() -> io::Result<Spool> {
        uninterrupted(tempfile::tempfile).map(Spool).map_err(spool_error)
    }

    pub fn file(&self) -> &File {
        &self.0
    }

    pub(super) fn into_file(self) -> File {
        self.0
    }

    /// Sends everything written so far to `out`.
    pub fn drain_to(mut self, out: &mut impl Write) -> io::Result<()> {
        self.rewind()?;
        let copied = Input::from_file(self.0)?.copy_to(out);
        copied.map(drop).map_err(IoError::into_error)
    }
}

fn spool_error(error: io::Error) -> io::Error {
    let (cause, variable) = (sys::describe(&error), sys::file::TEMPORARY_FOLDER_VARIABLE);
    io::Error::other(format!("no room for a temporary copy ({cause}); set {variable} to a folder with space"))
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).map_err(spool_error)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Spool {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}
