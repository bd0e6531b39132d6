//! Why reading or writing stopped.

use std::io;

/// A system call failed. The side tells the caller which file to name.
#[derive(Debug, thiserror::Error)]
pub enum IoError {
    #[error("{0}")]
    Read(io::Error),
    #[error("{0}")]
    Write(io::Error),
}

impl IoError {
    pub fn into_error(self) -> io::Error {
        let (IoError::Read(error) | IoError::Write(error)) = self;
        error
    }
}

/// Why a reader of some format stopped: the system failed, or the data is damaged in the way `D` tells.
#[derive(Debug)]
pub enum Error<D> {
    Io(IoError),
    Data(D),
}

impl<D> From<IoError> for Error<D> {
    fn from(error: IoError) -> Self {
        Error::Io(error)
    }
}

impl<D> Error<D> {
    /// Restates the damage in the terms of an enclosing format.
    pub fn map<E>(self, restate: impl FnOnce(D) -> E) -> Error<E> {
        match self {
            Error::Io(error) => Error::Io(error),
            Error::Data(error) => Error::Data(restate(error)),
        }
    }
}
