//! A whole input open for random access, as a zip needs.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::ops::Range;

use rustix::process::{Resource, getrlimit};

use super::input::{self, MIN_MAPPED_LEN, VIEW};
use super::{Input, IoError, Lookahead, Source, Spool, meter};
use crate::sys::FileId;
use crate::sys::Mapping;

pub struct Blob {
    id: FileId,
    content: Content,
}

enum Content {
    Mapped(File, Mapping),
    Owned(Vec<u8>),
}

impl Blob {
    /// A long input that cannot be mapped, such as a pipe, is first copied to a temporary file.
    pub fn new(input: Input) -> Result<Blob, IoError> {
        let id = input.metadata().into();
        let content = match input.into_mapping() {
            Ok((file, mapping)) => Content::Mapped(file, mapping),
            // A copy could not be mapped either.
            Err(input) if getrlimit(Resource::As).current.is_some_and(|most| input.size() > Some(most)) => {
                return Err(unmappable());
            }
            Err(mut input) => {
                let mut start = vec![0; MIN_MAPPED_LEN as usize];
                let len = input.read_into(&mut start)?;
                if len < start.len() {
                    start.truncate(len);
                    Content::Owned(start)
                } else {
                    spool(&start, &mut input)?
                }
            }
        };
        Ok(Blob { id, content })
    }

    pub fn id(&self) -> FileId {
        self.id
    }

    /// Every byte. Bulk reads go through a cursor instead, which keeps memory flat.
    pub fn bytes(&self) -> &[u8] {
        match &self.content {
            Content::Mapped(_, mapping) => mapping.bytes(),
            Content::Owned(bytes) => bytes,
        }
    }

    /// Fails if the file has been truncated since it was opened.
    pub fn check_whole(&self) -> Result<(), IoError> {
        match &self.content {
            Content::Mapped(file, mapping) => input::check_whole(file, mapping),
            Content::Owned(_) => Ok(()),
        }
    }

    pub fn cursor(&self) -> Cursor<'_> {
        Cursor { blob: self, rest: 0..self.bytes().len() }
    }
}

#[cfg(any(test, fuzzing, clippy))]
impl From<Vec<u8>> for Blob {
    fn from(bytes: Vec<u8>) -> Blob {
        let any_file = std::fs::metadata("/").expect("the root folder exists");
        Blob { id: (&any_file).into(), content: Content::Owned(bytes) }
    }
}

fn unmappable() -> IoError {
    IoError::Read(io::Error::other("too large to map into memory; raise `ulimit -v`"))
}

fn spool(start: &[u8], rest: &mut Input) -> Result<Content, IoError> {
    let mut file = Spool::create().map_err(IoError::Read)?;
    file.write_all(start).map_err(IoError::Read)?;
    rest.copy_to(&mut file).map_err(|error| IoError::Read(error.into_error()))?;
    let len = file.stream_position().map_err(IoError::Read)?;
    let file = file.into_file();
    let mapping = Mapping::new(&file, len).ok_or_else(unmappable)?;
    Ok(Content::Mapped(file, mapping))
}

/// Reads ranges of a blob and gives back the pages it leaves behind.
pub struct Cursor<'a> {
    blob: &'a Blob,
    rest: Range<usize>,
}

impl<'a> Cursor<'a> {
    /// Makes `range`, as far as the blob has it, the stream to read, and returns its bytes.
    pub fn select(&mut self, range: Range<u64>) -> &'a [u8] {
        let len = self.blob.bytes().len() as u64;
        let start = range.start.min(len);
        self.move_to(start as usize);
        self.rest.end = range.end.clamp(start, len) as usize;
        &self.blob.bytes()[self.rest.clone()]
    }

    fn move_to(&mut self, offset: usize) {
        if let Content::Mapped(_, mapping) = &self.blob.content {
            mapping.moved(self.rest.start, offset);
        }
        self.rest.start = offset;
    }
}

impl Source for Cursor<'_> {
    fn peek(&mut self, _wanted: usize) -> Result<&[u8], IoError> {
        if matches!(&self.blob.content, Content::Mapped(_, mapping) if mapping.faulted()) {
            return Err(input::truncated());
        }
        let rest = &self.blob.bytes()[self.rest.clone()];
        Ok(&rest[..rest.len().min(VIEW)])
    }

    fn consume(&mut self, count: usize) {
        self.move_to(self.rest.start + count);
        meter::advance(count);
    }

    fn position(&self) -> u64 {
        self.rest.start as u64
    }

    fn lookahead(&self) -> Option<Lookahead> {
        match &self.blob.content {
            Content::Mapped(file, mapping) => Lookahead::new(file, mapping, self.rest.len()),
            Content::Owned(_) => None,
        }
    }
}
