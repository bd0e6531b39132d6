//! The memory limits, at every level and on the data that fills the buffers most.

use crate::data::{Data, Form, Kind};
use crate::job::{Job, Product, Repeat};
use crate::measure::Bench;
use crate::report::{self, Report};
use crate::row::{HIGH_LEVEL_MEMORY_LIMIT, MB, MEMORY_LIMIT};
use crate::{Result, launch};

fn jobs(shrink: usize) -> Vec<(Job, u64)> {
    // Random bytes make the largest output when compressing, and long runs when decompressing.
    let (random, runs) =
        (Data::Bytes(Kind::Random, 32 * MB / shrink), Data::Bytes(Kind::Runs, 256 * MB / shrink));
    let gzip = |level: u8, data| {
        let limit = if level > 9 { HIGH_LEVEL_MEMORY_LIMIT } else { MEMORY_LIMIT };
        (Job::gzip(&format!("zipkit gzip --level {level}"), data), limit)
    };
    let mut jobs: Vec<_> =
        (1..=12).map(|level| gzip(level, if level > 9 { Data::One } else { Data::Mix })).collect();
    jobs.extend([1, 6, 9, 12].map(|level| gzip(level, random)));
    let piped = Job::packing("cat IN | zipkit gzip -6 > out", Data::Mix, Product::Gzip);
    let decoding = [random, runs].into_iter().flat_map(|data| {
        [Job::gunzip("zipkit gunzip", data), Job::unpacking("cat IN | zipkit gunzip > out", data, Form::Gzip)]
    });
    jobs.extend([piped].into_iter().chain(decoding).map(|job| (job, MEMORY_LIMIT)));
    jobs.into_iter().map(|(job, limit)| (job.repeated(Repeat::Once), limit)).collect()
}

pub fn measure(bench: &mut Bench, report: &mut Report) -> Result<()> {
    let jobs = jobs(bench.inputs.sources.shrink);
    let outcomes = bench.in_turn(jobs.iter().map(|(job, _)| job));
    launch::check_interrupt()?;
    report::heading("Memory", &["work"], &["MiB", "at most"], &["result"]);
    for ((job, limit), outcome) in jobs.into_iter().zip(outcomes) {
        let name = format!("`{}`, {}", job.title(), job.input_name());
        match outcome.map(|figures| figures.peak_bytes) {
            Ok(peak) => {
                let verdict = report.verdict(&[("memory", peak <= limit)]);
                report::print_cells(&[name, report::mebibytes(peak), report::mebibytes(limit), verdict]);
            }
            Err(problem) => report.problem(name, problem),
        }
    }
    Ok(())
}
