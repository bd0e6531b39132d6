//! The chart's figures: each level of each compressor on *one*.

use std::fs;
use std::path::Path;

use crate::data::{Data, Form, with_commas};
use crate::job::{Job, Repeat};
use crate::measure::Bench;
use crate::plot::{self, Point, Series};
use crate::report::{self, Report};
use crate::{Result, launch, machine};

const GROUP: &str = "chart";

struct Tool {
    name: &'static str,
    /// The command, up to the level's number.
    command: &'static str,
    /// None for a tool without levels.
    levels: &'static [u8],
    is_parallel: bool,
}

const TOOLS: [Tool; 6] = [
    Tool {
        name: "zipkit",
        command: "zipkit gzip --level ",
        levels: &[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12],
        is_parallel: true,
    },
    Tool { name: "igzip", command: "igzip -", levels: &[1, 2, 3], is_parallel: false },
    Tool { name: "libdeflate", command: "libdeflate-gzip -", levels: &[1, 3, 6, 9, 12], is_parallel: false },
    Tool { name: "pigz", command: "pigz -", levels: &[1, 3, 6, 9], is_parallel: true },
    Tool { name: "gzip", command: "gzip -", levels: &[1, 3, 6, 9], is_parallel: false },
    Tool { name: "zopfli", command: "zopfli", levels: &[], is_parallel: false },
];

impl Tool {
    /// Each with the label of its point.
    fn jobs(&self) -> Vec<(String, Job)> {
        if self.levels.is_empty() {
            return vec![(self.name.into(), Job::gzip(self.command, Data::One))];
        }
        let job = |level: &u8| {
            let repeat = if *level > 9 { Repeat::Once } else { Repeat::Few };
            (level.to_string(), Job::gzip(&format!("{}{level}", self.command), Data::One).repeated(repeat))
        };
        self.levels.iter().map(job).collect()
    }

    fn legend(&self) -> String {
        match if self.is_parallel { machine::cores() } else { 1 } {
            1 => format!("{}, 1 thread", self.name),
            threads => format!("{}, {threads} threads", self.name),
        }
    }
}

/// Prints the figures and writes the picture.
pub fn make(bench: &mut Bench, report: &mut Report) -> Result<()> {
    let input_bytes = bench.inputs.read(Data::One, Form::Plain)?.len();
    let jobs = TOOLS.each_ref().map(Tool::jobs);
    let mut outcomes = bench.in_turn(jobs.iter().flatten().map(|(_, job)| job)).into_iter();
    launch::check_interrupt()?;

    report::heading("Levels", &["work, on one"], &["seconds", "MB/s", "bytes"], &[]);
    let mut all = Vec::new();
    for (tool, jobs) in TOOLS.iter().zip(jobs) {
        let mut points = Vec::new();
        for ((label, job), outcome) in jobs.into_iter().zip(&mut outcomes) {
            let command = job.line.trim_end_matches(" -c IN > out");
            match outcome {
                Ok(figures) => {
                    let (bytes, speed) =
                        (figures.output_bytes as usize, input_bytes as f64 / 1e6 / figures.seconds);
                    let seconds = report::seconds(figures.seconds);
                    println!("| `{command}` | {seconds} | {speed:.1} | {} |", with_commas(bytes));
                    points.push(Point { label, percent: 100.0 * bytes as f64 / input_bytes as f64, speed });
                }
                Err(problem) => report.problem(format!("{GROUP}: {command}"), problem),
            }
        }
        all.push(Series { legend: tool.legend(), points });
    }
    if all[0].points.is_empty() {
        return Ok(());
    }

    // A quick trial on small inputs must not replace the manual's chart.
    let path = match bench.inputs.sources.shrink {
        1 => concat!(env!("CARGO_MANIFEST_DIR"), "/docs/speed.svg"),
        _ => concat!(env!("CARGO_TARGET_TMPDIR"), "/speed.svg"),
    };
    let subtitle =
        format!("{} bytes, {}. Numbers are levels.", with_commas(input_bytes), machine::processor());
    Path::new(path).parent().map(fs::create_dir_all).transpose()?;
    fs::write(path, plot::svg(&all, &subtitle))?;
    eprintln!("\nThe chart is in {path}.");
    Ok(())
}
