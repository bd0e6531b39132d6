//! The writer's buffered output, which it cuts into volumes if the archive is split (APPNOTE 8).

use std::io::{self, BufWriter, Write};

use crate::io::Target;

const BUFFER_LEN: usize = 128 << 10;
/// Volumes are numbered in 16 bits, and the last value stands for Zip64, in which few readers look for them.
const MAX_VOLUMES: u16 = u16::MAX;

/// Where a record starts, as other records point to it. The APPNOTE calls a volume a disk.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    pub disk: u16,
    pub offset: u64,
}

pub(super) struct Output<T: Target> {
    sink: BufWriter<T>,
    /// The bytes written, to all volumes.
    pub position: u64,
    disk: u16,
    volume_start: u64,
    /// `None` if the archive is not split.
    volume_size: Option<u64>,
}

impl<T: Target> Output<T> {
    pub fn new(target: T, volume_size: Option<u64>) -> Self {
        Output {
            sink: BufWriter::with_capacity(BUFFER_LEN, target),
            position: 0,
            disk: 0,
            volume_start: 0,
            volume_size,
        }
    }

    pub fn into_target(self) -> io::Result<T> {
        self.sink.into_inner().map_err(io::IntoInnerError::into_error)
    }

    pub fn target(&self) -> &T {
        self.sink.get_ref()
    }

    pub fn target_mut(&mut self) -> &mut T {
        self.sink.get_mut()
    }

    pub fn is_seekable(&self) -> bool {
        self.sink.get_ref().is_seekable()
    }

    pub fn is_split(&self) -> bool {
        self.volume_size.is_some()
    }

    /// How many more bytes the current volume takes.
    fn room(&self) -> u64 {
        self.volume_size.map_or(u64::MAX, |size| size - self.place().offset)
    }

    pub fn place(&self) -> Place {
        Place { disk: self.disk, offset: self.position - self.volume_start }
    }

    /// Starts a new volume unless a record of `len` bytes fits in this one, since no header may lie across two
    /// (APPNOTE 8.5.2). Returns where the record will be.
    pub fn make_room(&mut self, len: u64) -> io::Result<Place> {
        if len > self.room() && self.place().offset > 0 {
            self.start_volume()?;
        }
        Ok(self.place())
    }

    pub fn write_record(&mut self, record: &[u8]) -> io::Result<Place> {
        let place = self.make_room(record.len() as u64)?;
        self.write_all(record).map(|()| place)
    }

    /// Makes the current volume the last, however much more is written.
    pub fn stop_splitting(&mut self) {
        self.volume_size = None;
    }

    fn start_volume(&mut self) -> io::Result<()> {
        if self.disk + 1 == MAX_VOLUMES {
            return Err(io::Error::other("a split archive can have 65,535 parts; choose a larger size"));
        }
        self.sink.flush()?;
        (self.disk, self.volume_start) = (self.disk + 1, self.position);
        self.sink.get_mut().start_volume()
    }

    pub fn overwrite(&mut self, position: u64, bytes: &[u8]) -> io::Result<()> {
        self.sink.flush()?;
        self.sink.get_mut().overwrite(position, bytes)
    }

    /// Not for a split archive.
    pub fn truncate(&mut self, len: u64) -> io::Result<()> {
        self.sink.flush()?;
        self.sink.get_mut().truncate(len)?;
        self.position = len;
        Ok(())
    }
}

impl<T: Target> Write for Output<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.make_room(bytes.len().min(1) as u64)?;
        let count = self.sink.write(&bytes[..self.room().min(bytes.len() as u64) as usize])?;
        self.position += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }
}
