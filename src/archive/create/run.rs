//! Carrying out a plan. Old entries, small files and the pieces of large ones go through one pipeline, in order.

use super::assemble::Assembler;
use super::compress::{Compressor, JobResults};
use super::event::{CreateError, Event};
use super::jobs::Jobs;
use super::plan::Plan;
use super::reader::Worker;
use super::settings::Settings;
use crate::io::{Cursor, IoError};
use crate::parallel::pipeline;
use crate::zip::writer::DynWriter;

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
    let mut assembler = Assembler { writer, plan, settings, cursor, unfinished: None, disk: 0, report };
    pipeline::run(
        settings.threads.within_open_files(1),
        &mut Vec::new(),
        Worker::default,
        |worker| jobs.take(worker),
        |worker, job| compressor.run(worker, job, &plan.steps),
        |JobResults(results)| results.into_iter().try_for_each(|result| assembler.put(result)),
    )?;
    plan.old.map_or(Ok(()), |old| old.input.check_whole()).map_err(IoError::Read).map_err(old_error)?;
    Ok(assembler.writer.finish(&plan.comment)?)
}
