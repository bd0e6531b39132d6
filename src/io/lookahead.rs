//! A second look at a mapped file, from another thread and at any offset.
//!
//! It reads, and leaves the map alone: the map's own reader gives pages back as it passes them, and would
//! not know of any that were touched here.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use rustix::process::{Resource, getrlimit};

use super::buffer::Buffer;
use super::{IoError, Source};
use crate::sys::Mapping;

/// The least that `peek` allows, since whoever looks may be called away at any moment.
const ONE_READ: usize = 64 << 10;
/// With less than this left to read, looking ahead costs more than it saves.
const WORTH_A_LOOK: usize = 2 << 20;
/// What `ulimit -v` must leave beside the map, for the threads that look ahead and their buffers.
const ADDRESS_SPACE: u64 = 1 << 30;

#[derive(Clone)]
pub struct Lookahead {
    file: Arc<File>,
    position: u64,
    buffer: Buffer,
}

impl Lookahead {
    pub(super) fn new(file: &File, mapping: &Mapping, bytes_left: usize) -> Option<Lookahead> {
        let has_room = |limit| limit >= mapping.bytes().len() as u64 + ADDRESS_SPACE;
        let is_worth_it = bytes_left >= WORTH_A_LOOK && getrlimit(Resource::As).current.is_none_or(has_room);
        let file = is_worth_it.then(|| file.try_clone().ok())??;
        Some(Lookahead { file: Arc::new(file), position: 0, buffer: Buffer::default() })
    }

    pub fn seek(&mut self, position: u64) {
        self.position = position;
        self.buffer.clear();
    }
}

impl Source for Lookahead {
    fn peek(&mut self, wanted: usize) -> Result<&[u8], IoError> {
        let mut offset = self.position + self.buffer.held() as u64;
        self.buffer.peek::<ONE_READ>(wanted, |room| {
            self.file.read_at(room, offset).inspect(|&count| offset += count as u64)
        })
    }

    fn consume(&mut self, count: usize) {
        self.buffer.consume(count);
        self.position += count as u64;
    }

    fn position(&self) -> u64 {
        self.position
    }
}
