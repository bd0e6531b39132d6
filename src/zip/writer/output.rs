//! The writer's buffered output, which it cuts into volumes if the archive is split (APPNOTE 8).

use std::io::{self, BufWriter, Write};

use crate::io::Target;

const BUFFER_LEN: usize = 128 << 10;
/// Volumes are numbered in 16 bits, and the last value stands for Zip64, in which few readers look for them.
const MAX_VOLUMES: u16 = u16::MAX;

/// The files of a split archive. The offsets of `Target` count through all of them.
pub trait Volumes: Target {
    /// Ends the current volume. What is written next starts a new one.
    fn start_next(&mut self) -> io::Result<()>;
}

/// Where a record starts, as other records point to it. The APPNOTE calls a volume a disk.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    pub disk: u16,
    pub offset: u64,
}

enum Sink<'a> {
    Single(&'a mut dyn Target),
    Split(&'a mut dyn Volumes),
}

impl Sink<'_> {
    fn target(&mut self) -> &mut dyn Target {
        match self {
            Sink::Single(target) => *target,
            Sink::Split(volumes) => *volumes,
        }
    }
}

impl Write for Sink<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.target().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.target().flush()
    }
}

pub(super) struct Output<'a> {
    sink: BufWriter<Sink<'a>>,
    pub is_seekable: bool,
    /// The bytes written, to all volumes.
    pub position: u64,
    disk: u16,
    volume_start: u64,
    volume_size: u64,
}

impl<'a> Output<'a> {
    pub fn single(target: &'a mut dyn Target) -> Self {
        Output::new(Sink::Single(target), u64::MAX)
    }

    pub fn split(volumes: &'a mut dyn Volumes, volume_size: u64) -> Self {
        Output::new(Sink::Split(volumes), volume_size)
    }

    fn new(mut sink: Sink<'a>, volume_size: u64) -> Self {
        let is_seekable = sink.target().is_seekable();
        let sink = BufWriter::with_capacity(BUFFER_LEN, sink);
        Output { sink, is_seekable, position: 0, disk: 0, volume_start: 0, volume_size }
    }

    pub fn is_split(&self) -> bool {
        matches!(self.sink.get_ref(), Sink::Split(_))
    }

    pub fn place(&self) -> Place {
        Place { disk: self.disk, offset: self.position - self.volume_start }
    }

    /// Starts a new volume unless a record of `len` bytes fits in this one, since no header may lie across two
    /// (APPNOTE 8.5.2). Returns where the record will be.
    pub fn make_room(&mut self, len: u64) -> io::Result<Place> {
        let used = self.place().offset;
        if used > 0 && len > self.volume_size - used {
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
        self.volume_size = u64::MAX;
    }

    fn start_volume(&mut self) -> io::Result<()> {
        if self.disk + 1 == MAX_VOLUMES {
            return Err(io::Error::other("a split archive can have 65,535 parts; choose a larger size"));
        }
        self.sink.flush()?;
        (self.disk, self.volume_start) = (self.disk + 1, self.position);
        if let Sink::Split(volumes) = self.sink.get_mut() { volumes.start_next() } else { Ok(()) }
    }

    pub fn overwrite(&mut self, position: u64, bytes: &[u8]) -> io::Result<()> {
        self.sink.flush()?;
        self.sink.get_mut().target().overwrite(position, bytes)
    }

    /// Not for a split archive.
    pub fn truncate(&mut self, len: u64) -> io::Result<()> {
        self.sink.flush()?;
        self.position = len;
        self.sink.get_mut().target().truncate(len)
    }
}

impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let room = self.volume_size - self.make_room(bytes.len().min(1) as u64)?.offset;
        let count = self.sink.write(&bytes[..room.min(bytes.len() as u64) as usize])?;
        self.position += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }
}
