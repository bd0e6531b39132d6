//! The one input: a large regular file is mapped, anything else is read.

mod read_ahead;

use std::fs::File;
use std::io::{self};
#[cfg(feature = "cli")]
use std::io::{Seek, SeekFrom};
#[cfg(feature = "cli")]
use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

#[cfg(feature = "cli")]
use super::Error;
use super::buffer::{Buffer, read_some};
use super::file::SharedFile;
use super::source::MAX_VIEW;
use super::{Bytes, IoError, Lookahead, Meter, ReadAt, Source};
#[cfg(feature = "cli")]
use crate::sys::Stdio;
use crate::sys::{self, Mapping, Metadata};
use read_ahead::ReadAhead;

/// A pipe is read ahead once it has given this much, which suggests that there is much more.
const MIN_PIPED_LEN: u64 = 512 << 10;
/// A pipe has paused once it has been empty for this long. A writer that keeps up is never away for so long.
const MIN_PAUSE: Duration = Duration::from_millis(2);
/// Below this, setting up and tearing down a map costs more than a copy.
pub(super) const MIN_MAPPED_LEN: u64 = 1 << 20;

pub struct Input {
    file: Arc<SharedFile>,
    metadata: Metadata,
    /// Whether the stream starts where the file does.
    is_from_start: bool,
    position: u64,
    /// Unused if the file is mapped.
    buffer: Buffer,
    /// Once a decoder has looked ahead in a pipe, every read goes through this.
    read_ahead: OnceLock<Arc<ReadAhead>>,
    meter: Meter,
}

impl Input {
    #[cfg(feature = "cli")]
    pub fn open(path: &Path) -> io::Result<Input> {
        Input::from_file(File::open(path)?)
    }

    /// For a path that was seen to be a regular file, or must be one. `None` if it is something else, which is then
    /// neither waited for nor read.
    #[cfg(feature = "cli")]
    pub fn open_regular(path: &Path, follows_link: bool) -> io::Result<Option<Input>> {
        match sys::file::open_without_waiting(path, follows_link) {
            Err(error) if !follows_link && sys::errno::is_link_loop(&error) => Ok(None),
            opened => Ok(Some(Input::from_file(opened?)?).filter(|input| input.metadata.is_file())),
        }
    }

    #[cfg(feature = "cli")]
    pub fn stdin() -> io::Result<Input> {
        let mut file = Stdio::In.to_file()?;
        let unread = file.stream_position().is_ok_and(|offset| offset == 0);
        let input = Input::new(file, unread)?;
        if input.is_mapped() {
            // The next program to read the same descriptor must find it consumed.
            (&input.file.file).seek(SeekFrom::Start(input.file.size))?;
        }
        Ok(input)
    }

    /// Takes a file that is open at its start.
    pub fn from_file(file: File) -> io::Result<Input> {
        Input::new(file, true)
    }

    fn new(file: File, is_from_start: bool) -> io::Result<Input> {
        let metadata = sys::file::metadata(&file)?;
        if metadata.is_dir() {
            return Err(sys::errno::is_a_directory());
        }
        let worth_mapping = is_from_start && metadata.is_file() && metadata.len() >= MIN_MAPPED_LEN;
        let mapping = worth_mapping.then(|| Mapping::new(&file, metadata.len())).flatten();
        // A short file is read whole, with room left for the read that finds its end.
        let expected =
            if metadata.is_file() { metadata.len().min(MAX_VIEW as u64) as usize + 1 } else { MAX_VIEW };
        let buffer = Buffer::expecting(expected);
        let file = Arc::new(SharedFile { file, size: metadata.len(), mapping });
        Ok(Input {
            file,
            metadata,
            is_from_start,
            position: 0,
            buffer,
            read_ahead: OnceLock::new(),
            meter: Meter::default(),
        })
    }

    #[cfg(feature = "cli")]
    pub fn with_meter(self, meter: Meter) -> Input {
        Input { meter, ..self }
    }

    fn is_mapped(&self) -> bool {
        self.file.mapping.is_some()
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
    #[cfg(feature = "cli")]
    pub fn decode<T, D>(
        &mut self,
        decoder: impl FnOnce(&mut Input) -> Result<T, Error<D>>,
    ) -> Result<T, Error<D>> {
        let result = decoder(self);
        if self.is_mapped() {
            self.file.check_whole().map_err(IoError::Read)?;
        }
        result
    }

    /// The file itself, if it is a regular one that is long enough to map.
    pub(super) fn into_long_file(self) -> Result<Arc<dyn ReadAt>, Box<Input>> {
        let is_long = self.is_from_start && self.size() >= Some(MIN_MAPPED_LEN);
        if is_long { Ok(self.file) } else { Err(Box::new(self)) }
    }
}

fn read(file: &SharedFile, read_ahead: &OnceLock<Arc<ReadAhead>>, buffer: &mut [u8]) -> io::Result<usize> {
    match read_ahead.get() {
        Some(read_ahead) => read_ahead.read(buffer),
        None => sys::file::read(&file.file, buffer),
    }
}

impl Source for Input {
    fn peek(&mut self, wanted: usize) -> Result<&[u8], IoError> {
        let Some(bytes) = self.file.in_memory().map_err(IoError::Read)? else {
            return self.buffer.peek::<MAX_VIEW>(wanted, |room| read(&self.file, &self.read_ahead, room));
        };
        let rest = &bytes[self.position as usize..];
        if rest.is_empty() {
            self.file.check_whole().map_err(IoError::Read)?;
        }
        Ok(&rest[..rest.len().min(MAX_VIEW)])
    }

    fn consume(&mut self, count: usize) {
        if self.is_mapped() {
            self.file.moved(self.position, self.position + count as u64);
        } else {
            self.buffer.consume(count);
        }
        self.position += count as u64;
        self.meter.advance(count);
    }

    fn position(&self) -> u64 {
        self.position
    }

    fn is_ready(&mut self, wanted: usize) -> Result<bool, IoError> {
        while self.buffer.held() < wanted && !self.buffer.at_end && !self.metadata.is_file() {
            // A thread that looks ahead may take the bytes from the pipe while this one waits for them.
            let is_queued = || self.read_ahead.get().is_some_and(|read_ahead| read_ahead.is_ready());
            if !(is_queued() || sys::file::wait_readable(&self.file.file, MIN_PAUSE) || is_queued()) {
                return Ok(false);
            }
            self.peek(self.buffer.held() + 1)?;
        }
        Ok(true)
    }

    fn lookahead<'s>(&self) -> Option<Lookahead<'s>> {
        if self.is_mapped() {
            return Lookahead::new(self.file.size - self.position, || self.file.clone());
        }
        let bytes_left = self.size().map_or(u64::MAX, |size| size.saturating_sub(self.position));
        let start = || {
            let (file, is_regular) = (self.file.clone(), self.size().is_some());
            Arc::new(ReadAhead::new(file, is_regular, self.position, self.buffer.held_bytes()))
        };
        let is_long = self.position >= MIN_PIPED_LEN && !self.buffer.at_end;
        is_long.then(|| Lookahead::new(bytes_left, || self.read_ahead.get_or_init(start).clone()))?
    }

    fn read_into(&mut self, out: &mut [u8]) -> Result<usize, IoError> {
        let mut filled = 0;
        while filled < out.len() {
            let rest = &mut out[filled..];
            let count = if !self.is_mapped() && self.buffer.held() == 0 && !self.buffer.at_end {
                // With nothing buffered, the bytes go straight to the caller.
                let count = read_some(|| read(&self.file, &self.read_ahead, rest))?;
                self.buffer.at_end = count == 0;
                self.position += count as u64;
                self.meter.advance(count);
                count
            } else {
                let count = Bytes::new(self.peek(1)?).read_into(rest)?;
                self.consume(count);
                count
            };
            if count == 0 {
                break;
            }
            filled += count;
        }
        Ok(filled)
    }
}
