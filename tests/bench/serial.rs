//! The share of the work that only one core can do, and what it predicts for more cores.
//!
//! On two cores, a run of `wall` seconds that used `cpu` seconds left a core idle for `2 × wall − cpu` seconds.
//! That is the serial part, and Amdahl's law spreads the rest. A serial stage that overlaps with other work
//! leaves no core idle, so it is not seen. The largest such stage is writing one output file in order, and so
//! no prediction is below the time that `cat` takes to write that file.

use crate::data::{Data, Form};
use crate::job::{Job, Product, Repeat};
use crate::measure::{Bench, Figures};
use crate::report::{self, Report};
use crate::{Problem, Result, launch, machine};

const PREDICTED_CORES: [usize; 2] = [8, 32];

struct Work {
    /// Takes zipkit's option for the number of threads.
    job: fn(&str) -> Job,
    /// The form of the data that is about as large as the output, if that is one file.
    output: Option<Form>,
}

const WORKS: [Work; 5] = [
    Work {
        job: |threads| Job::gzip(&format!("zipkit gzip -1{threads}"), Data::Mix),
        output: Some(Form::Gzip),
    },
    Work {
        job: |threads| Job::gzip(&format!("zipkit gzip -6{threads}"), Data::Mix),
        output: Some(Form::Gzip),
    },
    Work {
        job: |threads| Job::gunzip(&format!("zipkit gunzip{threads}"), Data::Mix),
        output: Some(Form::Plain),
    },
    Work { job: |threads| Job::zip(&format!("zipkit zip -r{threads}"), Data::Tree), output: Some(Form::Zip) },
    Work {
        job: |threads| Job::unzip(&format!("zipkit unzip{threads}"), Data::Tree, Form::Zip),
        output: None,
    },
];

pub fn measure(bench: &mut Bench, report: &mut Report) -> Result<()> {
    if machine::cores() != 2 {
        return Err(Problem::Missing("it needs exactly two cores: run it under `taskset -c 0,1`".into()));
    }
    let numbers = [
        "seconds, 1 thread",
        "2 threads",
        "their CPU seconds",
        "serial share",
        "seconds to write",
        "predicted speed-up, 8 cores",
        "32 cores",
        "MiB, 8 threads",
        "32 threads",
    ];
    report::heading("More cores", &["work"], &numbers, &[]);
    for work in WORKS {
        let job = (work.job)("");
        let name = format!("`{}`, {}", job.title(), job.data);
        let outcome = cells(bench, &work);
        launch::check_interrupt()?;
        match outcome {
            Ok(cells) => report::print_cells(&[vec![name], cells].concat()),
            Err(problem) => report.problem(name, problem),
        }
    }
    Ok(())
}

fn cells(bench: &mut Bench, work: &Work) -> Result<Vec<String>> {
    let with = |threads: usize| (work.job)(&format!(" --threads {threads}"));
    let mut jobs = vec![with(1), with(2)];
    jobs.extend(PREDICTED_CORES.map(|threads| with(threads).repeated(Repeat::Once)));
    let copy = |form| Job::unpacking("cat IN > out", with(1).data, form).giving(Product::Copy);
    jobs.extend(work.output.map(copy));
    let figures: Vec<Figures> = bench.in_turn(jobs.iter()).into_iter().collect::<Result<_>>()?;
    let (one, two, many, writing) = (figures[0], figures[1], &figures[2..4], figures.get(4));

    let serial = (2.0 * two.seconds - two.cpu_seconds).clamp(0.0, two.cpu_seconds);
    let speed_up = |cores: usize| {
        let by_amdahl = serial + (two.cpu_seconds - serial) / cores as f64;
        format!("{:.1}×", one.seconds / by_amdahl.max(writing.map_or(0.0, |writing| writing.seconds)))
    };
    let mut cells = Vec::from([one.seconds, two.seconds, two.cpu_seconds].map(report::seconds));
    cells.push(format!("{:.1}%", 100.0 * serial / two.cpu_seconds));
    cells.push(writing.map(|writing| report::seconds(writing.seconds)).unwrap_or_default());
    cells.extend(PREDICTED_CORES.map(speed_up));
    cells.extend(many.iter().map(|figures| report::mebibytes(figures.peak_bytes)));
    Ok(cells)
}
