//! `make bench`: zipkit beside the installed peers, as whole processes working on files in memory.
//!
//! `rows` says what is compared, `inputs` builds the files, `measure` runs the jobs in turn, `verify` checks
//! what they wrote, and `report` and `chart` show the result.

mod chart;
mod data;
mod generate;
mod inputs;
mod job;
mod launch;
mod machine;
mod measure;
mod plot;
mod report;
mod rows;
mod verify;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

use argh::FromArgs;

use inputs::Inputs;
use measure::Bench;
use report::Report;

/// Times zipkit beside the installed peers, verifies every output, and prints Markdown tables.
#[derive(FromArgs)]
#[argh(
    example = "make bench ROWS='gzip -6 mix, tree' RUNS=3",
    note = "The groups are targets, other, scaling and chart. The chart is written to docs/speed.svg when it is \
            drawn from the standard corpus. A missed target is reported; only a failed run or a wrong output \
            gives a non-zero exit code."
)]
struct Options {
    /// the rows to run: each word must begin a word of the row's name, and commas separate alternatives
    #[argh(option, default = "String::new()")]
    rows: String,
    /// print the names of the chosen rows and run nothing
    #[argh(switch)]
    list: bool,
    /// a folder holding the standard corpus/, or any files to use in its place (default: $ZIPKIT_DATA)
    #[argh(option)]
    data: Option<PathBuf>,
    /// how many runs each median is taken from (default: 5)
    #[argh(option, default = "NonZeroUsize::new(5).unwrap()")]
    runs: NonZeroUsize,
    /// make the generated inputs this many times smaller, to try the rows quickly
    #[argh(option, default = "NonZeroUsize::MIN")]
    shrink: NonZeroUsize,
    /// another build of zipkit to measure
    #[argh(option, default = "env!(\"CARGO_BIN_EXE_zipkit\").into()")]
    zipkit: PathBuf,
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
    let mut rows = rows::all(options.shrink.get());
    rows.retain(|row| is_chosen(&row.name(), &options.rows));
    let with_chart = is_chosen(chart::GROUP, &options.rows);
    if rows.is_empty() && !with_chart {
        return Err(Problem::Failed(format!("no row matches '{}': ARGS=--list names them", options.rows)));
    }
    if options.list {
        let names = rows.iter().map(rows::Row::name).chain(with_chart.then(|| chart::GROUP.into()));
        names.for_each(|name| println!("{name}"));
        return Ok(());
    }

    launch::catch_interrupts();
    let folder = options.data.or_else(|| std::env::var_os("ZIPKIT_DATA").map(PathBuf::from));
    let inputs = Inputs::new(folder, std::path::absolute(options.zipkit)?)?;
    let mut bench = Bench::new(&inputs, options.runs.get());
    println!("{}", machine::describe(&inputs.zipkit));
    println!("{}", report::method(options.runs.get(), options.shrink.get()));
    let mut report = Report::default();
    // Rows with the same peer share its runs.
    for batch in rows.chunk_by(|a, b| a.peer == b.peer) {
        let outcomes = bench.compare(batch);
        launch::check_interrupt()?;
        batch.iter().zip(outcomes).for_each(|(row, outcome)| report.row(row, outcome));
    }
    if with_chart {
        chart::make(&mut bench, &mut report)?;
    }
    report.finish()
}

/// Whole words are not required, but `unzip` must not choose `gunzip`.
fn is_chosen(name: &str, choice: &str) -> bool {
    let is_in_name = |wanted| name.split(' ').any(|word| word.starts_with(wanted));
    choice.split(',').any(|alternative| alternative.split_whitespace().all(is_in_name))
}
