//! The one input: a large regular file is mapped, anything else is read.

use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use super::buffer::{Buffer, read_some};
use super::{Bytes, Error, IoError, Lookahead, Source, meter};
use crate::sys::Mapping;
use crate::sys::Stdio;

/// Below this, setting up and tearing down a map costs more than a copy.
pub(super) const MIN_MAPPED_LEN: u64 = 1 << 20;
/// The most that one `peek` shows.
pub(super) const VIEW: usize = 256 << 10;

pub struct Input {
    file: File,
    metadata: Metadata,
    position: u64,
    access: Access,
}

enum Access {
    Mapped(Mapping),
    Read(Buffer),
}

impl Input {
    pub fn open(path: &Path) -> io::Result<Input> {
        Input::from_file(File::open(path)?)
    }

    pub fn stdin() -> io::Result<Input> {
        let mut file = Stdio(io::stdin()).to_file()?;
        let unread = file.stream_position().is_ok_and(|offset| offset == 0);
        let mut input = Input::new(file, unread)?;
        if let Access::Mapped(mapping) = &input.access {
            // The next program to read the same descriptor must find it consumed.
            input.file.seek(SeekFrom::Start(mapping.bytes().len() as u64))?;
        }
        Ok(input)
    }

    /// Takes a file that is open at its start.
    pub fn from_file(file: File) -> io::Result<Input> {
        Input::new(file, true)
    }

    fn new(file: File, may_map: bool) -> io::Result<Input> {
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Err(rustix::io::Errno::ISDIR.into());
        }
        let worth_mapping = may_map && metadata.is_file() && metadata.len() >= MIN_MAPPED_LEN;
        let mapping = worth_mapping.then(|| Mapping::new(&file, metadata.len())).flatten();
        let access = mapping.map_or_else(|| Access::Read(Buffer::default()), Access::Mapped);
        Ok(Input { file, metadata, position: 0, access })
    }

    /// The file as it was when opened.
    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    /// The size, if it is known before reading.
    pub fn size(&self) -> Option<u64> {
        self.metadata.is_file().then_some(self.metadata.len())
    }

    /// Runs a decoder. A file truncated under it looks like damaged data, so that cause is reported first.
    pub fn decode<T, D>(
        &mut self,
        decoder: impl FnOnce(&mut Input) -> Result<T, Error<D>>,
    ) -> Result<T, Error<D>> {
        let result = decoder(self);
        if let Access::Mapped(mapping) = &self.access {
            check_whole(&self.file, mapping)?;
        }
        result
    }

    pub(super) fn into_mapping(self) -> Result<(File, Mapping), Box<Input>> {
        match self.access {
            Access::Mapped(mapping) => Ok((self.file, mapping)),
            Access::Read(_) => Err(Box::new(self)),
        }
    }
}

/// Fails if part of a map has stopped being the file. A cut inside the last page raises no fault.
pub(super) fn check_whole(file: &File, mapping: &Mapping) -> Result<(), IoError> {
    if mapping.faulted() || file.metadata().map_err(IoError::Read)?.len() < mapping.bytes().len() as u64 {
        return Err(truncated());
    }
    Ok(())
}

pub(super) fn truncated() -> IoError {
    IoError::Read(io::Error::other(
        "the file was truncated, or its disk failed, while it was being read; try again once it is at rest",
    ))
}

impl Source for Input {
    fn peek(&mut self, wanted: usize) -> Result<&[u8], IoError> {
        match &mut self.access {
            Access::Mapped(mapping) => {
                let rest = &mapping.bytes()[self.position as usize..];
                if rest.is_empty() || mapping.faulted() {
                    check_whole(&self.file, mapping)?;
                }
                Ok(&rest[..rest.len().min(VIEW)])
            }
            Access::Read(buffer) => buffer.peek::<VIEW>(wanted, |room| self.file.read(room)),
        }
    }

    fn consume(&mut self, count: usize) {
        match &mut self.access {
            Access::Mapped(mapping) => mapping.moved(self.position as usize, self.position as usize + count),
            Access::Read(buffer) => buffer.consume(count),
        }
        self.position += count as u64;
        meter::advance(count);
    }

    fn position(&self) -> u64 {
        self.position
    }

    fn lookahead(&self) -> Option<Lookahead> {
        match &self.access {
            Access::Mapped(mapping) => {
                Lookahead::new(&self.file, mapping, mapping.bytes().len() - self.position as usize)
            }
            Access::Read(_) => None,
        }
    }

    fn read_into(&mut self, out: &mut [u8]) -> Result<usize, IoError> {
        let mut filled = 0;
        while filled < out.len() {
            let rest = &mut out[filled..];
            let count = match &mut self.access {
                // With nothing buffered, the bytes go straight to the caller.
                Access::Read(buffer) if buffer.held() == 0 && !buffer.at_end => {
                    let count = read_some(|| self.file.read(rest))?;
                    buffer.at_end = count == 0;
                    self.position += count as u64;
                    meter::advance(count);
                    count
                }
                _ => {
                    let count = Bytes::new(self.peek(1)?).read_into(rest)?;
                    self.consume(count);
                    count
                }
            };
            if count == 0 {
                break;
            }
            filled += count;
        }
        Ok(filled)
    }
}
