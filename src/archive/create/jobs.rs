//! Cutting the plan into jobs. Only one thread at a time can do this, so it leaves all that it can to the workers.

use std::io;
use std::ops::Range;

use super::event::CreateError;
use super::plan::Step;
use super::reader::{Origin, Piece, Reader, Worker};
use super::settings::Settings;
use crate::io::IoError;
use crate::parallel::pipeline::Next;
use crate::zip::{Kind, Method};

/// A file of at most this size is one piece, even if each of its bytes is an LF that gets a CR.
const MAX_SMALL_FILE: u64 = 255 << 10;
/// A batch ends at this many bytes or files. That makes the pipeline's locks rare, and still shares a small tree
/// among the threads.
const BATCH_BYTES: u64 = 64 << 10;
const BATCH_FILES: usize = 32;

/// Ranges are of the plan's steps.
pub(super) enum Job<'a> {
    /// A run of old entries.
    Copy(Range<usize>),
    /// Folders, links and small files, which the worker opens and reads itself.
    Batch(Range<usize>),
    /// A piece of a large file, which is in the worker's memory.
    Piece(Piece<'a>),
    Unreadable(Origin<'a>, io::Error),
}

pub(super) struct Jobs<'a, 's> {
    steps: &'s [Step<'a>],
    settings: &'s Settings,
    next_step: usize,
    /// The large file that is being read.
    reader: Option<Reader<'a>>,
    max_small_file: u64,
}

impl<'a, 's> Jobs<'a, 's> {
    pub fn new(steps: &'s [Step<'a>], settings: &'s Settings) -> Self {
        let max_small_file = match settings.compression.method {
            Method::BZIP2 => settings.compression.bzip2_encoder().piece_size() as u64 / 2,
            _ => MAX_SMALL_FILE,
        };
        Jobs { steps, settings, next_step: 0, reader: None, max_small_file }
    }

    pub fn take(&mut self, worker: &mut Worker) -> Result<Next<Job<'a>>, CreateError> {
        let job = match (self.reader.take(), self.steps.get(self.next_step)) {
            (Some(reader), _) => {
                let item = reader.origin.item;
                self.load(reader, worker).map_err(|error| CreateError::of_item(item, error))?
            }
            (None, None) => return Ok(Next::Done),
            (None, Some(Step::Copy(_))) => Job::Copy(self.take_while(|step| matches!(step, Step::Copy(_)))),
            (None, Some(step)) if small_size(step, self.max_small_file).is_some() => self.take_batch(),
            (None, Some(&Step::Add { item, replaces })) => {
                let origin = Origin::new(self.next_step, item, replaces, self.settings);
                self.next_step += 1;
                let first = Reader::open(origin, self.settings)
                    .and_then(|reader| self.load(reader, worker).map_err(IoError::into_error));
                first.unwrap_or_else(|error| Job::Unreadable(origin, error))
            }
        };
        let is_last = self.reader.is_none() && self.next_step == self.steps.len();
        Ok(if is_last { Next::Last(job) } else { Next::More(job) })
    }

    fn take_while(&mut self, mut belongs: impl FnMut(&Step) -> bool) -> Range<usize> {
        let start = self.next_step;
        self.next_step += self.steps[start..].iter().take_while(|step| belongs(step)).count();
        start..self.next_step
    }

    fn take_batch(&mut self) -> Job<'a> {
        let (mut files, mut bytes, max_small_file) = (0, 0, self.max_small_file);
        Job::Batch(self.take_while(|step| {
            let Some(size) = small_size(step, max_small_file) else { return false };
            (files, bytes) = (files + 1, bytes + size);
            files == 1 || files <= BATCH_FILES && bytes <= BATCH_BYTES
        }))
    }

    fn load(&mut self, mut reader: Reader<'a>, worker: &mut Worker) -> Result<Job<'a>, IoError> {
        let piece = reader.load(worker)?;
        self.reader = (!piece.is_last).then_some(reader);
        Ok(Job::Piece(piece))
    }
}

/// The size of what a step adds, if that can be part of a batch.
fn small_size(step: &Step, max_small_file: u64) -> Option<u64> {
    let Step::Add { item, .. } = step else { return None };
    item.size().filter(|&size| size <= max_small_file || item.kind() != Kind::File)
}
