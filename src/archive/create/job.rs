//! What passes between the stages of writing an archive, and what comes out of them.

use std::io;
use std::path::PathBuf;

use super::Item;
use crate::deflate::encode::{Level, Sizes};
use crate::io::{Error, IoError, Meter};
use crate::parallel::Threads;
use crate::parallel::pipeline::HeapSize;
use crate::sys::FileVersion;
use crate::zip::{CrcAndSize, Entry, EntryError, Method};

#[derive(Clone, Copy)]
pub enum Times {
    /// Each file's own time and mode.
    Own,
    /// This time for every entry, in UTC, and modes that say only what is executable.
    Reproducible(i64),
}

#[derive(Clone)]
pub struct Settings {
    pub meter: Meter,
    pub level: Level,
    pub threads: Threads,
    pub times: Times,
    pub extended_timestamps: bool,
}

pub struct Added<'a> {
    pub item: &'a Item,
    pub replaced: bool,
    pub method: Method,
    pub sizes: Sizes,
    /// The file as it was when it was opened.
    pub version: Option<FileVersion>,
}

pub enum Progress<'a> {
    Added(Added<'a>),
    /// The file is left out. An old entry of its name is kept.
    Unreadable(&'a Item, io::Error),
}

pub enum CreateError {
    /// A file failed part-way through.
    Read(PathBuf, io::Error),
    Write(io::Error),
    /// An entry of the old archive, with this name, cannot be copied.
    Old(Vec<u8>, Error<EntryError>),
}

pub(super) fn old_entry_error(name: &[u8], error: Error<EntryError>) -> CreateError {
    match error {
        Error::Io(IoError::Write(error)) => CreateError::Write(error),
        error => CreateError::Old(name.into(), error),
    }
}

pub(super) fn item_error(item: &Item, error: IoError) -> CreateError {
    match error {
        IoError::Read(error) => CreateError::Read(item.path().into(), error),
        IoError::Write(error) => CreateError::Write(error),
    }
}

/// The file that a job belongs to.
#[derive(Clone, Copy)]
pub(super) struct Origin<'a> {
    pub item: &'a Item,
    pub replaces: Option<&'a Entry>,
    pub size: Option<u64>,
    pub version: Option<FileVersion>,
}

pub(super) enum Job<'a> {
    Copy(&'a Entry),
    Unreadable(Origin<'a>, io::Error),
    Part(Part<'a>),
}

/// Some or all of an entry's data.
pub(super) struct Part<'a> {
    pub origin: Origin<'a>,
    pub is_first: bool,
    /// Comes with the last part.
    pub sums: Option<CrcAndSize>,
    pub method: Method,
    pub data: Vec<u8>,
}

impl HeapSize for Job<'_> {
    fn heap_bytes(&self) -> usize {
        if let Job::Part(part) = self { part.data.len() } else { 0 }
    }
}
