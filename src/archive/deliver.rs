//! Putting the pipeline's finished jobs into the archive, in order.

use std::io::Write;

use jiff::tz::TimeZone;

use super::create::{Job, Origin, Part, item_fault, old_fault};
use super::{Added, CreateFault, Item, Progress, Settings, Times};
use crate::deflate::encode::Sizes;
use crate::stream::{Cursor, Input, IoFault, Source};
use crate::zip::records::Method;
use crate::zip::time::{DosTime, LOCAL};
use crate::zip::{Entry, Kind, NewEntry, OpenEntry, Sums, Target, Writer};

pub(super) struct Delivery<'a, 'w, Report> {
    pub writer: Writer<'w>,
    pub cursor: Option<Cursor<'a>>,
    pub settings: Settings,
    pub open: Option<OpenEntry>,
    pub report: Report,
}

impl<'a, Report: FnMut(Progress<'a>)> Delivery<'a, '_, Report> {
    pub(super) fn write(&mut self, job: Job<'a>) -> Result<(), CreateFault> {
        match job {
            Job::Copy(entry) => self.copy(entry),
            Job::Unreadable(origin, error) => {
                (self.report)(Progress::Unreadable(origin.item, error));
                origin.replaces.map_or(Ok(()), |entry| self.copy(entry))
            }
            Job::Part(part) => self.write_part(&part).map_err(|fault| item_fault(part.origin.item, fault)),
        }
    }

    fn copy(&mut self, entry: &Entry) -> Result<(), CreateFault> {
        let cursor = self.cursor.as_mut().expect("old entries come with their archive");
        self.writer.copy(entry, cursor).map_err(|fault| old_fault(entry.raw_name(), fault))
    }

    fn write_part(&mut self, part: &Part<'a>) -> Result<(), IoFault> {
        let &Part { origin, method, ref data, .. } = part;
        if let (true, Some(sums)) = (part.is_first, part.sums) {
            self.writer.add(self.settings.entry(origin.item), method, sums, data).map_err(IoFault::Write)?;
            self.announce(origin, method, Sizes { original: sums.size, compressed: data.len() as u64 });
            return Ok(());
        }
        let open = self.open.take().map_or_else(|| self.begin(origin, method), Ok)?;
        self.writer.write_all(data).map_err(IoFault::Write)?;
        let Some(sums) = part.sums else {
            self.open = Some(open);
            return Ok(());
        };
        let can_redo = self.writer.target == Target::Seekable && !origin.item.is_stdin();
        if method == Method::DEFLATE && self.writer.data_size(&open) >= sums.size && can_redo {
            self.writer.abandon(open).map_err(IoFault::Write)?;
            return self.store(origin);
        }
        self.end(origin, open, method, sums)
    }

    /// Reads a file again, now that it has turned out not to shrink.
    fn store(&mut self, origin: Origin<'a>) -> Result<(), IoFault> {
        let mut input = Input::open(origin.item.path()).map_err(IoFault::Read)?;
        let origin = Origin { size: input.size(), stamp: Some(input.metadata().into()), ..origin };
        let open = self.begin(origin, Method::STORED)?;
        let (crc32, size) = input.copy_to(&mut self.writer)?;
        self.end(origin, open, Method::STORED, Sums { crc32, size })
    }

    fn begin(&mut self, origin: Origin, method: Method) -> Result<OpenEntry, IoFault> {
        self.writer.begin(self.settings.entry(origin.item), method, origin.size).map_err(IoFault::Write)
    }

    fn end(
        &mut self,
        origin: Origin<'a>,
        open: OpenEntry,
        method: Method,
        sums: Sums,
    ) -> Result<(), IoFault> {
        let sizes = Sizes { original: sums.size, compressed: self.writer.data_size(&open) };
        self.writer.end(open, sums).map_err(IoFault::Write)?;
        self.announce(origin, method, sizes);
        Ok(())
    }

    fn announce(&mut self, Origin { item, replaces, stamp, .. }: Origin<'a>, method: Method, sizes: Sizes) {
        (self.report)(Progress::Added(Added { item, replaced: replaces.is_some(), method, sizes, stamp }));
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
        NewEntry { name: item.name().into(), kind: item.kind, permissions, dos_time, modified }
    }
}
