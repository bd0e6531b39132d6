//! Bytes in and bytes out: mapped or piped input, atomic output, and the ordered parallel pipeline.

mod blob;
mod buffer;
mod checksum;
mod crew;
mod input;
mod mapping;
mod memory;
pub mod meter;
mod output;
pub mod pipeline;
mod printable;
mod probe;
pub mod process;
mod sink;
mod source;
mod spawn;
mod staged;
mod stamp;
mod standard;
#[cfg(test)]
mod tests;

pub use blob::{Blob, Cursor};
pub use checksum::{Adler32, Checksum, Crc32};
pub use crew::Crew;
pub use input::Input;
pub use memory::{Allocator, HUGE_PAGE};
pub use output::{Output, Spool, write_link, write_new_file};
pub use pipeline::Threads;
pub use printable::{json_line, printable};
pub use probe::Probe;
pub use sink::{Sink, write_behind};
pub use source::{Bytes, Source};
pub use staged::Existing;
pub use stamp::{FileId, Stamp, set_modified};
pub use standard::Standard;

use std::io;

/// A system call failed. The side tells the caller which file to name.
#[derive(Debug, thiserror::Error)]
pub enum IoFault {
    #[error("{0}")]
    Read(io::Error),
    #[error("{0}")]
    Write(io::Error),
}

impl IoFault {
    pub fn into_error(self) -> io::Error {
        let (IoFault::Read(error) | IoFault::Write(error)) = self;
        error
    }
}

/// Why a reader of some format stopped: the system failed, or the data is damaged in the way `D` tells.
#[derive(Debug)]
pub enum Fault<D> {
    Io(IoFault),
    Data(D),
}

impl<D> From<IoFault> for Fault<D> {
    fn from(fault: IoFault) -> Self {
        Fault::Io(fault)
    }
}

impl<D> Fault<D> {
    /// Restates the damage in the terms of an enclosing format.
    pub fn map<E>(self, restate: impl FnOnce(D) -> E) -> Fault<E> {
        match self {
            Fault::Io(fault) => Fault::Io(fault),
            Fault::Data(damage) => Fault::Data(restate(damage)),
        }
    }
}
