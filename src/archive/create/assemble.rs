//! Carrying out a plan. Old entries, small files and the pieces of large ones go through one pipeline, and the
//! results are put into the archive in order.

use std::io::{self, Write};
use std::ops::Range;

use super::compress::{Compressed, Compressor, Data, JobResult, JobResults, Summary};
use super::event::{Added, CreateError, Event};
use super::jobs::Jobs;
use super::old::Merged;
use super::plan::{Plan, Step};
use super::reader::{Origin, Reader, Worker};
use super::settings::{ExtraFields, Settings, Times};
use super::text::LineEnds;
use crate::deflate::encode::Joiner;
use crate::io::Sizes;
use crate::io::{Cursor, Error, IoError};
use crate::parallel::pipeline;
use crate::zip::crypto::Encryptor;
use crate::zip::method::bzip2;
use crate::zip::writer::pending::{HeaderTime, PendingData};
use crate::zip::writer::{DynWriter, is_worth_keeping, needs_zip64};
use crate::zip::{CrcAndSize, Entry, Local, Method, NewEntry, OpenEntry, extra};

/// Writes the whole archive and returns its size.
pub fn create<'a>(
    mut writer: DynWriter,
    plan: &Plan<'a>,
    settings: &Settings,
    report: impl FnMut(Event<'a>) + Send,
) -> Result<u64, CreateError> {
    let old_error = |error| CreateError::of_old_entry(&[], error);
    let mut cursor = plan.old.map(|old| Cursor::new(old.input).with_meter(settings.meter.clone()));
    if let Some(cursor) = &mut cursor {
        writer.copy_bytes(0..plan.preamble, cursor).map_err(old_error)?;
    }
    let compressor = Compressor::new(settings, &writer);
    let mut jobs = Jobs::new(&plan.steps, settings);
    let mut assembler =
        Assembler { writer, plan, settings, cursor, merged: None, unfinished: None, disk: 0, report };
    pipeline::run(
        settings.threads.within_open_files(1),
        &mut Vec::new(),
        Worker::default,
        |worker| jobs.take(worker),
        |worker, job| compressor.run(worker, job, &plan.steps),
        |JobResults(results)| results.into_iter().try_for_each(|result| assembler.put(result)),
    )?;
    plan.old.map_or(Ok(()), |old| old.input.check_whole()).map_err(IoError::Read).map_err(old_error)?;
    for (_, Merged { source, .. }) in &plan.merged {
        source
            .archive
            .input()
            .check_whole()
            .map_err(|error| CreateError::Read(source.path.clone(), error))?;
    }
    Ok(assembler.writer.finish(&plan.comment)?)
}

/// An entry of several pieces, between its first and its last.
struct Unfinished<'a> {
    origin: Origin<'a>,
    method: Method,
    summary: Summary,
    joiner: Joiner,
    bzip2: Option<bzip2::Encoder>,
    encryptor: Option<Box<Encryptor>>,
    /// `None` until the local header has been written. Until then the data is `held`.
    open: Option<OpenEntry>,
    held: PendingData,
}

struct Assembler<'a, 'w, 's, Report> {
    writer: DynWriter<'w>,
    plan: &'s Plan<'a>,
    settings: &'s Settings,
    /// Reads the old archive.
    cursor: Option<Cursor<'a>>,
    /// The archive that is being merged in, and what reads it.
    merged: Option<(&'a Merged, Cursor<'a>)>,
    unfinished: Option<Unfinished<'a>>,
    /// The last volume that was reported.
    disk: u16,
    report: Report,
}

fn sums(summary: &Summary) -> CrcAndSize {
    CrcAndSize { crc32: summary.crc.clone().finalize(), size: summary.size }
}

impl<'a, Report: FnMut(Event<'a>)> Assembler<'a, '_, '_, Report> {
    fn put(&mut self, result: JobResult<'a>) -> Result<(), CreateError> {
        match result {
            JobResult::Copy(range) => self.copy_run(range),
            JobResult::Compressed(compressed) => self.write(compressed),
            JobResult::Unreadable(origin, error) => self.leave_out(origin, error),
            JobResult::Larger(origin) => match Reader::open(origin, self.settings) {
                Ok(reader) => self.add_alone(reader),
                Err(error) => self.leave_out(origin, error),
            },
            JobResult::Failed(error) => Err(error.into()),
        }
    }

    fn tell(&mut self, event: Event<'a>) {
        while self.disk < self.writer.disk() {
            self.disk += 1;
            (self.report)(Event::Volume(self.disk));
        }
        (self.report)(event);
    }

    fn copy_run(&mut self, range: Range<usize>) -> Result<(), CreateError> {
        for index in range {
            let Step::Copy(entry) = self.plan.steps[index] else { continue };
            let event = match self.plan.merged_at(index) {
                Some(merged) => self.copy_merged(merged, entry).map(|()| Event::Merged(entry)),
                None => self.copy(index, entry).map(|()| Event::Copied(entry)),
            }?;
            self.tell(event);
        }
        Ok(())
    }

    fn copy_merged(&mut self, merged: &'a Merged, entry: &Entry) -> Result<(), CreateError> {
        self.merged.take_if(|(last, _)| !std::ptr::eq(*last, merged));
        let (_, cursor) = self.merged.get_or_insert_with(|| (merged, merged.source.archive.cursor()));
        let copied = self.writer.copy(entry, cursor);
        copied.map_err(|error| {
            CreateError::of_old_entry(entry.raw_name(), error).in_archive(&merged.source.path)
        })
    }

    fn copy(&mut self, step: usize, entry: &Entry) -> Result<(), CreateError> {
        let cursor = self.cursor.as_mut().expect("old entries come with their archive");
        let comment = self.plan.entry_comments.get(&step).map_or(entry.comment(), Vec::as_slice);
        let copied = self.writer.copy_with_comment(entry, comment, cursor);
        copied.map_err(|error| CreateError::of_old_entry(entry.raw_name(), error))
    }

    fn leave_out(&mut self, origin: Origin<'a>, error: io::Error) -> Result<(), CreateError> {
        if origin.item.entry().is_some() {
            let error = error.downcast().map_or_else(|error| IoError::Read(error).into(), Error::Data);
            return Err(CreateError::of_old_entry(origin.item.name(), error).in_archive(origin.item.path()));
        }
        if self.settings.needs_every_file {
            return Err(CreateError::Open(origin.item.path().into(), error));
        }
        self.tell(Event::Unreadable(origin.item, error));
        origin.replaces.map_or(Ok(()), |entry| self.copy(origin.step, entry))
    }

    /// Reads, compresses and writes a whole file on this thread.
    fn add_alone(&mut self, mut reader: Reader<'a>) -> Result<(), CreateError> {
        let (mut worker, compressor) = (Worker::default(), Compressor::new(self.settings, &self.writer));
        let item = reader.origin.item;
        loop {
            let piece = reader.load(&mut worker).map_err(|error| CreateError::of_item(item, error))?;
            self.write(compressor.compress(&mut worker, piece)?)?;
            if piece.is_last {
                return Ok(());
            }
        }
    }

    fn write(&mut self, compressed: Compressed<'a>) -> Result<(), CreateError> {
        let Compressed { piece, summary, method, data, encryptor } = compressed;
        let origin = piece.origin;
        self.tell(Event::Compressed(summary.size));
        if let (true, Data::Bytes(bytes)) = (piece.is_whole_file(), &data) {
            let entry = self.new_entry(origin, method, &summary)?;
            self.writer.add(entry, method, sums(&summary), bytes)?;
            self.announce(origin, method, &summary, bytes.len() as u64);
            return Ok(());
        }
        let mut entry = match self.unfinished.take() {
            Some(mut entry) => {
                entry.summary.append(&summary);
                entry
            }
            None => {
                let mut held = PendingData::default();
                held.push(encryptor.as_ref().map_or(&[], |encryptor| encryptor.header()));
                let bzip2 = (method == Method::BZIP2).then(|| self.settings.compression.bzip2_encoder());
                let joiner = Joiner::default();
                Unfinished { origin, method, summary, joiner, bzip2, encryptor, open: None, held }
            }
        };
        let bytes = entry.encode(data, piece.is_last);
        if entry.open.is_none() {
            self.begin_when_due(&mut entry, bytes.len() as u64, piece.is_last)?;
        }
        match entry.open {
            Some(_) => self.writer.write_all(&bytes)?,
            None => entry.held.push(&bytes),
        }
        match entry.open.take_if(|_| piece.is_last) {
            Some(open) => self.end(entry, open),
            None => {
                self.unfinished = Some(entry);
                Ok(())
            }
        }
    }

    /// Writes the local header, unless that must wait until more is known of the entry's size.
    fn begin_when_due(
        &mut self,
        entry: &mut Unfinished<'a>,
        more: u64,
        is_last: bool,
    ) -> Result<(), CreateError> {
        let so_far = entry.summary.size.max(entry.held.len() + more);
        let max_size = match self.max_size(entry) {
            None => match entry.held.header_time(&self.writer, so_far, is_last) {
                HeaderTime::Later => return Ok(()),
                HeaderTime::Now { max_size } => max_size,
            },
            known => known,
        };
        let new = self.new_entry(entry.origin, entry.method, &entry.summary)?;
        entry.open = Some(self.writer.begin(new, entry.method, max_size)?);
        Ok(std::mem::take(&mut entry.held).drain_to(&mut self.writer)?)
    }

    /// A bound on an entry's content and data, if it is known on which side of 4 GiB they will be.
    fn max_size(&self, &Unfinished { origin, method, .. }: &Unfinished) -> Option<u64> {
        // Where a header can be patched, standard input gets the same one from a file as from a pipe.
        let size = origin.size.filter(|_| origin.item.size().is_some() || !self.writer.is_seekable())?;
        let (least, most) = match self.settings.line_ends.filter(|_| !origin.is_unconverted) {
            None => (size, size),
            Some(LineEnds::ToCrLf) => (size, size.saturating_mul(2)),
            Some(LineEnds::ToLf) => (size / 2, size),
        };
        let growth = match method {
            _ if method == Method::STORED || self.can_store_instead(origin) => 0,
            Method::BZIP2 => most / 50,
            _ => most / 4096,
        };
        let most = most.saturating_add(growth + self.settings.overhead_for(origin.item));
        (needs_zip64(least) == needs_zip64(most)).then_some(most)
    }

    fn can_store_instead(&self, origin: Origin) -> bool {
        self.writer.can_abandon() && origin.item.size().is_some()
    }

    fn end(&mut self, entry: Unfinished<'a>, mut open: OpenEntry) -> Result<(), CreateError> {
        let Unfinished { origin, method, summary, .. } = entry;
        let data_size = self.writer.data_size(&open);
        let has_shrunk = is_worth_keeping(data_size - self.settings.overhead_for(origin.item), summary.size);
        if method != Method::STORED
            && !has_shrunk
            && self.can_store_instead(origin)
            && self.take_back(&open)?
        {
            let reader = Reader::open(Origin { method: Method::STORED, ..origin }, self.settings);
            return self
                .add_alone(reader.map_err(|error| CreateError::Read(origin.item.path().into(), error))?);
        }
        if !summary.is_text {
            open.mark_binary();
        }
        self.writer.end(open, sums(&summary))?;
        self.announce(origin, method, &summary, data_size);
        Ok(())
    }

    /// Returns false if the system will not shorten the file. The entry can then stay as it is, a little larger than
    /// if it were stored, unless its bytes must be the same everywhere.
    fn take_back(&mut self, open: &OpenEntry) -> io::Result<bool> {
        self.writer.flush()?;
        match self.writer.abandon(open) {
            Err(_) if self.settings.times == Times::Own => Ok(false),
            abandoned => abandoned.map(|()| true),
        }
    }

    /// An entry that is replaced passes on what has nothing to do with its content.
    fn new_entry(
        &mut self,
        origin: Origin,
        method: Method,
        summary: &Summary,
    ) -> Result<NewEntry, CreateError> {
        let mut new = NewEntry { is_text: summary.is_text, ..self.settings.new_entry(origin.item, method) };
        if let (Some(old), Some(cursor)) = (origin.replaces, &mut self.cursor) {
            new.comment = old.comment().into();
            if self.settings.extra_fields == ExtraFields::All && self.settings.times == Times::Own {
                let local = Local::read(cursor, old.extent.clone())
                    .map_err(|error| CreateError::of_old_entry(old.raw_name(), error))?;
                new.local_extra =
                    local.map(|local| extra::outlasting_content(&local.extra)).unwrap_or_default();
                new.central_extra = extra::outlasting_content(old.extra());
            }
        }
        if let Some(comment) = self.plan.entry_comments.get(&origin.step) {
            new.comment = comment.clone();
        }
        Ok(new)
    }

    fn announce(&mut self, origin: Origin<'a>, method: Method, summary: &Summary, data_size: u64) {
        let Origin { item, replaces, version, is_unconverted, .. } = origin;
        let Summary { size, is_converted_binary, .. } = *summary;
        let sizes = Sizes { original: size, compressed: data_size - self.settings.overhead_for(item) };
        self.tell(Event::Added(Added {
            item,
            replaces,
            method,
            sizes,
            version,
            is_unconverted: is_unconverted && item.entry().is_none(),
            is_converted_binary,
        }));
    }
}

impl Unfinished<'_> {
    /// The part of encoding that must see the pieces in order: joining their blocks, and encryption.
    fn encode(&mut self, data: Data, is_last: bool) -> Vec<u8> {
        let mut bytes = Vec::new();
        match (data, &mut self.bzip2) {
            (Data::Bytes(own), _) => bytes = own,
            (Data::Deflate(piece), _) => bytes = self.joiner.push(piece),
            (Data::Bzip2(blocks), stream) => {
                stream.as_mut().expect("all of an entry's pieces have one method").append(&blocks, &mut bytes)
            }
        }
        if let Some(stream) = self.bzip2.take_if(|_| is_last) {
            stream.finish(&mut bytes);
        }
        if let Some(encryptor) = &mut self.encryptor {
            encryptor.encrypt(&mut bytes);
        }
        if let Some(encryptor) = self.encryptor.take_if(|_| is_last) {
            bytes.extend(encryptor.finish());
        }
        bytes
    }
}
