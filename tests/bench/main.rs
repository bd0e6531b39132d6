//! `make bench`: zipkit beside the installed peers, as whole processes working on files in memory.
//!
//! `groups` lists the tables, and `targets` and `scaling` say what is compared in them. `sources` and `inputs`
//! build the files, `measure` runs the jobs in turn, `verify` checks what they wrote, and `report` prints.

mod chart;
mod data;
mod generate;
mod groups;
mod heap;
mod inputs;
mod job;
mod kinds;
mod launch;
mod library;
mod libz;
mod machine;
mod measure;
mod memory;
mod plot;
mod report;
mod row;
mod scaling;
mod serial;
mod sizes;
mod sources;
mod targets;
mod verify;
mod zip_library;

use std::num::NonZeroUsize;
use std::path::{PathBuf, absolute};
use std::process::ExitCode;
use std::time::Instant;

use argh::FromArgs;

use groups::{GROUPS, Group, Table};
use inputs::{Builds, Inputs};
use measure::Bench;
use report::Report;
use row::Row;
use sources::Sources;

/// Times zipkit beside the installed peers, verifies the outputs, and prints Markdown tables.
#[derive(FromArgs)]
#[argh(
    example = "make bench ROWS='gzip -6 mix, trees' RUNS=3",
    note = "A row's name starts with its group's. ZIPKIT_DATA names the folder that holds corpus/ and kinds/. The \
            chart is written to docs/speed.svg. A missed target is reported; only a failed run or a wrong output \
            gives a non-zero exit code."
)]
struct Options {
    /// the rows to run: each word must begin a word of the row's name, and commas separate alternatives
    #[argh(option, default = "String::new()")]
    rows: String,
    /// the rows to leave out, named in the same way
    #[argh(option)]
    skip: Option<String>,
    /// print the names of the chosen rows and run nothing
    #[argh(switch)]
    list: bool,
    /// fill the cache with the chosen rows' inputs and run nothing
    #[argh(switch)]
    prepare: bool,
    /// a folder of your own files, for the groups sizes and yours
    #[argh(option)]
    data: Option<PathBuf>,
    /// the folder that `make size-set` has filled
    #[argh(option)]
    size_set: Option<PathBuf>,
    /// where the inputs that are slow to make are kept between runs (default: in cargo's target folder)
    #[argh(option, default = "concat!(env!(\"CARGO_TARGET_TMPDIR\"), \"/bench-inputs\").into()")]
    cache: PathBuf,
    /// how many runs each median is taken from (default: 5)
    #[argh(option, default = "NonZeroUsize::new(5).unwrap()")]
    runs: NonZeroUsize,
    /// make the inputs this many times smaller, to try the rows quickly
    #[argh(option, default = "NonZeroUsize::MIN")]
    shrink: NonZeroUsize,
    /// another build of zipkit to measure
    #[argh(option, default = "env!(\"CARGO_BIN_EXE_zipkit\").into()")]
    zipkit: PathBuf,
    /// another build of zipkit, to take the peer's place in every row
    #[argh(option)]
    against: Option<PathBuf>,
    /// set by `cargo bench`, and not by `cargo test --all-targets`
    #[argh(switch, hidden_help)]
    bench: bool,
}

#[derive(Clone, Debug, thiserror::Error)]
enum Problem {
    /// This machine lacks a peer or a source of data.
    #[error("skipped: {0}")]
    Missing(String),
    #[error("FAILED: {0}")]
    Failed(String),
}

type Result<T> = std::result::Result<T, Problem>;

impl From<std::io::Error> for Problem {
    fn from(error: std::io::Error) -> Problem {
        Problem::Failed(error.to_string())
    }
}

fn main() -> ExitCode {
    let outcome = launch::serve().unwrap_or_else(|| run(argh::from_env()));
    outcome.map_or_else(
        |(Problem::Missing(cause) | Problem::Failed(cause))| {
            eprintln!("{cause}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn run(options: Options) -> Result<()> {
    if !options.bench {
        println!("The benchmark is run by `make bench`.");
        return Ok(());
    }
    let chosen: Vec<_> = GROUPS.iter().filter_map(|group| Some((group, options.rows_of(group)?))).collect();
    if chosen.is_empty() {
        return Err(Problem::Failed(format!("no row matches '{}': ARGS=--list names them", options.rows)));
    }
    if options.list {
        for (group, rows) in chosen {
            match group.table {
                Table::Comparisons { .. } => {
                    rows.iter().for_each(|row| println!("{}", full_name(group, row)))
                }
                Table::Own(_) => println!("{}", group.name),
            }
        }
        return Ok(());
    }

    launch::catch_interrupts();
    let inputs = options.inputs()?;
    if options.prepare {
        let jobs = chosen.iter().flat_map(|(_, rows)| rows).flat_map(|row| [&row.ours, &row.peer]);
        let mut cached = jobs.filter(|job| inputs.is_cached(job.data, job.form));
        return cached.try_for_each(|job| inputs.path(job.data, job.form).map(drop));
    }
    println!("{}", machine::describe(&inputs.builds.measured));
    println!("{}", report::method(options.runs.get(), options.shrink.get()));
    let (mut bench, mut report) = (Bench::new(&inputs, options.runs.get()), Report::default());
    for (group, rows) in chosen {
        let start = Instant::now();
        if let Err(problem) = run_group(group, &rows, &mut bench, &mut report) {
            launch::check_interrupt()?;
            report.problem(group.name.into(), problem);
        }
        eprintln!("\n({}: {:.0} s)", group.name, start.elapsed().as_secs_f64());
    }
    report.finish()
}

fn run_group(group: &Group, rows: &[Row], bench: &mut Bench, report: &mut Report) -> Result<()> {
    let columns = match group.table {
        Table::Comparisons { title, .. } => report::comparison_heading(title, rows),
        Table::Own(measure) => return measure(bench, report),
    };
    for batch in rows.chunk_by(|a, b| a.peer == b.peer) {
        let outcomes = bench.compare(batch);
        launch::check_interrupt()?;
        for (row, outcome) in batch.iter().zip(outcomes) {
            match outcome {
                Ok(comparison) => report.comparison(row, columns, comparison),
                Err(problem) => report.problem(full_name(group, row), problem),
            }
        }
    }
    Ok(())
}

fn full_name(group: &Group, row: &Row) -> String {
    format!("{}: {}", group.name, row.name())
}

impl Options {
    /// The group's chosen rows, or `None` if nothing of it is chosen. A table with its own columns has no rows.
    fn rows_of(&self, group: &Group) -> Option<Vec<Row>> {
        let Table::Comparisons { rows, .. } = group.table else {
            return self.chooses(group.name).then(Vec::new);
        };
        let mut rows = rows(self.shrink.get());
        rows.retain(|row| self.chooses(&full_name(group, row)));
        if self.against.is_some() {
            rows = rows.into_iter().map(Row::against_other_build).collect();
            rows.dedup_by(|a, b| a.ours == b.ours);
        }
        (!rows.is_empty() && (group.name != groups::YOURS || self.data.is_some())).then_some(rows)
    }

    fn chooses(&self, name: &str) -> bool {
        matches(name, &self.rows) && !self.skip.as_ref().is_some_and(|skip| matches(name, skip))
    }

    fn inputs(&self) -> Result<Inputs> {
        if let Some(folder) = self.data.as_ref().filter(|folder| !folder.is_dir()) {
            return Err(Problem::Failed(format!("{}: not a folder", folder.display())));
        }
        let public = std::env::var_os("ZIPKIT_DATA").map(PathBuf::from);
        let sources = Sources {
            public,
            size_set: self.size_set.clone(),
            yours: self.data.clone(),
            shrink: self.shrink.get(),
        };
        // A path that leads nowhere would otherwise look like a build that lacks every feature.
        let other = self.against.as_ref().map(|path| {
            path.canonicalize().map_err(|error| Problem::Failed(format!("{}: {error}", path.display())))
        });
        let builds = Builds { measured: absolute(&self.zipkit)?, other: other.transpose()? };
        Inputs::new(sources, builds, absolute(&self.cache)?)
    }
}

/// Whole words are not required, but `unzip` must not choose `gunzip`.
fn matches(name: &str, choice: &str) -> bool {
    let is_in_name = |wanted| name.split(' ').any(|word| word.starts_with(wanted));
    choice.split(',').any(|alternative| alternative.split_whitespace().all(is_in_name))
}
