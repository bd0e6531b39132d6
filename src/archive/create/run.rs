//! Writing an archive. Small files and the pieces of large ones go through one pipeline, in order.

use std::io;

use super::deliver::Delivery;
use super::job::{Job, Origin, Part, item_error, old_entry_error};
use super::{CreateError, Progress, Settings, Step};
use crate::deflate::encode::{Cuts, Cutter, Encoder, Level, Style};
use crate::io::{Crc32, Input, IoError, Source};
use crate::parallel::pipeline::{self, Next};
use crate::zip::{Archive, CrcAndSize, Kind, Method, Writer};

/// Writes the whole archive and returns its size. It keeps the comment of `old`, and what precedes its entries.
pub fn create<'a>(
    mut writer: Writer,
    old: Option<&'a Archive<'a>>,
    steps: &[Step<'a>],
    settings: Settings,
    report: impl FnMut(Progress<'a>) + Send,
) -> Result<u64, CreateError> {
    let mut cursor = old.map(|old| old.cursor());
    if let Some((old, cursor)) = old.zip(cursor.as_mut()) {
        writer.copy_bytes(0..old.preamble(), cursor).map_err(|error| old_entry_error(&[], error.into()))?;
    }
    let mut intake = Intake { steps: steps.iter(), settings: &settings, reading: None };
    let mut delivery = Delivery { writer, cursor, settings: &settings, open: None, report };
    pipeline::run(
        settings.threads,
        &mut Vec::new(),
        Encoder::default,
        |encoder| intake.take(encoder),
        |encoder, job| compress(encoder, job, settings.level),
        |job| delivery.write(job),
    )?;
    let comment = old.map(|old| old.comment().to_vec()).unwrap_or_default();
    old.map_or(Ok(()), |old| old.input().check_whole())
        .map_err(|error| old_entry_error(&[], IoError::Read(error).into()))?;
    delivery.writer.finish(&comment).map_err(CreateError::Write)
}

struct Reading<'a> {
    origin: Origin<'a>,
    input: Input,
    cutter: Cutter,
    crc: Crc32,
}

struct Intake<'a, 's> {
    steps: std::slice::Iter<'s, Step<'a>>,
    settings: &'s Settings,
    reading: Option<Reading<'a>>,
}

impl<'a> Intake<'a, '_> {
    fn take(&mut self, encoder: &mut Encoder) -> Result<Next<Job<'a>>, CreateError> {
        let job = if let Some(reading) = self.reading.take() {
            let item = reading.origin.item;
            self.read_piece(reading, encoder).map_err(|error| item_error(item, error))?
        } else {
            match self.steps.next() {
                None => return Ok(Next::Done),
                Some(&Step::Copy(entry)) => Job::Copy(entry),
                Some(&Step::Add { item, replaces }) => {
                    let origin = Origin { item, replaces, size: None, version: None };
                    self.start(origin, encoder).unwrap_or_else(|error| Job::Unreadable(origin, error))
                }
            }
        };
        Ok(if self.reading.is_none() && self.steps.len() == 0 { Next::Last(job) } else { Next::More(job) })
    }

    fn start(&mut self, mut origin: Origin<'a>, encoder: &mut Encoder) -> io::Result<Job<'a>> {
        let item = origin.item;
        let data = match item.kind {
            Kind::Folder => Vec::new(),
            Kind::Link => {
                origin.version = Some((&item.path().symlink_metadata()?).into());
                item.path().read_link()?.into_os_string().into_encoded_bytes()
            }
            Kind::File => {
                let input = if item.is_stdin() { Input::stdin()? } else { Input::open(item.path())? };
                let input = input.with_meter(self.settings.meter.clone());
                if !item.is_stdin() {
                    (origin.size, origin.version) = (input.size(), Some(input.metadata().into()));
                }
                let cutter = Cutter::new(Cuts::Even, Style::Blocks(self.settings.level));
                let first = self.read_piece(Reading { origin, input, cutter, crc: Crc32::new() }, encoder);
                return first.map_err(IoError::into_error);
            }
        };
        let sums = Some(CrcAndSize { crc32: crc32fast::hash(&data), size: data.len() as u64 });
        Ok(Job::Part(Part { origin, is_first: true, sums, method: Method::STORED, data }))
    }

    fn read_piece(&mut self, mut reading: Reading<'a>, encoder: &mut Encoder) -> Result<Job<'a>, IoError> {
        let (origin, is_first) = (reading.origin, reading.input.position() == 0);
        reading.cutter.load(&mut reading.input, &mut encoder.piece)?;
        reading.crc.update(encoder.piece.content());
        let mut sums = None;
        if encoder.piece.is_last {
            sums = Some(CrcAndSize { crc32: reading.crc.finalize(), size: reading.input.position() });
        } else {
            self.reading = Some(reading);
        }
        Ok(Job::Part(Part { origin, is_first, sums, method: Method::STORED, data: Vec::new() }))
    }
}

/// Fills in the data of a file's part from the piece that the encoder was given.
fn compress<'a>(encoder: &mut Encoder, mut job: Job<'a>, level: Level) -> Job<'a> {
    if let Job::Part(part) = &mut job
        && part.origin.item.kind == Kind::File
    {
        let is_whole = part.is_first && part.sums.is_some();
        let may_shrink = level != Level::STORE && !(is_whole && encoder.piece.content().is_empty());
        let packed = may_shrink.then(|| encoder.encode(Style::Blocks(level)).bytes);
        (part.method, part.data) = match (packed, encoder.piece.content()) {
            (Some(packed), content) if !is_whole || packed.len() < content.len() => (Method::DEFLATE, packed),
            (_, content) => (Method::STORED, content.into()),
        };
    }
    job
}
