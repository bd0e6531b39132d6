//! Putting the pipeline's finished jobs into the archive, in order.

use std::io::Write;

use jiff::tz::TimeZone;

use super::job::{Job, Origin, Part, item_error, old_entry_error};
use super::{Added, CreateError, Item, Progress, Settings, Times};
use crate::deflate::encode::Sizes;
use crate::io::{Cursor, Input, IoError, Source};
use crate::zip::Method;
use crate::zip::time::{DosTime, LOCAL};
use crate::zip::{CrcAndSize, Entry, Kind, NewEntry, OpenEntry, Writer};

pub(super) struct Delivery<'a, 'w, 's, Report> {
    pub writer: Writer<'w>,
    pub cursor: Option<Cursor<'a>>,
    pub settings: &'s Settings,
    pub open: Option<OpenEntry>,
    pub report: Report,
}

impl<'a, Report: FnMut(Progress<'a>)> Delivery<'a, '_, '_, Report> {
    pub(super) fn write(&mut self, job: Job<'a>) -> Result<(), CreateError> {
        match job {
            Job::Copy(entry) => self.copy(entry),
            Job::Unreadable(origin, error) => {
                (self.report)(Progress::Unreadable(origin.item, error));
                origin.replaces.map_or(Ok(()), |entry| self.copy(entry))
            }
            Job::Part(part) => self.write_part(&part).map_err(|error| item_error(part.origin.item, error)),
        }
    }

    fn copy(&mut self, entry: &Entry) -> Result<(), CreateError> {
        let cursor = self.cursor.as_mut().expect("old entries come with their archive");
        self.writer.copy(entry, cursor).map_err(|error| old_entry_error(entry.raw_name(), error))
    }

    fn write_part(&mut self, part: &Part<'a>) -> Result<(), IoError> {
        let &Part { origin, method, ref data, .. } = part;
        if let (true, Some(sums)) = (part.is_first, part.sums) {
            self.writer.add(self.settings.entry(origin.item), method, sums, data).map_err(IoError::Write)?;
            self.announce(origin, method, Sizes { original: sums.size, compressed: data.len() as u64 });
            return Ok(());
        }
        let open = self.open.take().map_or_else(|| self.begin(origin, method), Ok)?;
        self.writer.write_all(data).map_err(IoError::Write)?;
        let Some(sums) = part.sums else {
            self.open = Some(open);
            return Ok(());
        };
        let can_redo = self.writer.is_seekable() && !origin.item.is_stdin();
        if method == Method::DEFLATE && self.writer.data_size(&open) >= sums.size && can_redo {
            self.writer.abandon(open).map_err(IoError::Write)?;
            return self.store(origin);
        }
        self.end(origin, open, method, sums)
    }

    /// Reads a file again, now that it has turned out not to shrink.
    fn store(&mut self, origin: Origin<'a>) -> Result<(), IoError> {
        let mut input =
            Input::open(origin.item.path()).map_err(IoError::Read)?.with_meter(self.settings.meter.clone());
        let origin = Origin { size: input.size(), version: Some(input.metadata().into()), ..origin };
        let open = self.begin(origin, Method::STORED)?;
        let (crc32, size) = input.copy_to(&mut self.writer)?;
        self.end(origin, open, Method::STORED, CrcAndSize { crc32, size })
    }

    fn begin(&mut self, origin: Origin, method: Method) -> Result<OpenEntry, IoError> {
        let growth = if self.writer.is_seekable() { 0 } else { origin.size.unwrap_or(0) / 4096 };
        self.writer
            .begin(self.settings.entry(origin.item), method, origin.size.map(|size| size + growth))
            .map_err(IoError::Write)
    }

    fn end(
        &mut self,
        origin: Origin<'a>,
        open: OpenEntry,
        method: Method,
        sums: CrcAndSize,
    ) -> Result<(), IoError> {
        let sizes = Sizes { original: sums.size, compressed: self.writer.data_size(&open) };
        self.writer.end(open, sums).map_err(IoError::Write)?;
        self.announce(origin, method, sizes);
        Ok(())
    }

    fn announce(&mut self, Origin { item, replaces, version, .. }: Origin<'a>, method: Method, sizes: Sizes) {
        (self.report)(Progress::Added(Added { item, replaced: replaces.is_some(), method, sizes, version }));
    }
}

impl Settings {
    fn entry(&self, item: &Item) -> NewEntry {
        let (modified, dos_time, permissions) = match self.times {
            Times::Own => (item.modified, DosTime::at(item.modified, &LOCAL), item.permissions),
            Times::Reproducible(seconds) => {
                let permissions = match item.kind {
                    Kind::Link => 0o777,
                    Kind::File if item.permissions & 0o100 == 0 => 0o644,
                    _ => 0o755,
                };
                (seconds, DosTime::at(seconds, &TimeZone::UTC), permissions)
            }
        };
        let modified = self.extended_timestamps.then_some(modified);
        NewEntry {
            name: item.name().into(),
            kind: item.kind,
            permissions: Some(permissions),
            is_read_only: permissions & 0o200 == 0,
            dos_time,
            modified,
            ..NewEntry::default()
        }
    }
}
