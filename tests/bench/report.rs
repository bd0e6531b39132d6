//! The Markdown tables, printed a row at a time.

use crate::job::Repeat;
use crate::measure::Comparison;
use crate::rows::{Group, MIB, Row};
use crate::{Problem, Result};

#[derive(Default)]
pub struct Report {
    table: Option<Group>,
    met: usize,
    missed: usize,
    /// Held until the end, since a line of text would break the table.
    problems: Vec<(String, Problem)>,
}

pub fn method(runs: usize, shrink: usize) -> String {
    let (few, many) = (Repeat::Few.times(runs), Repeat::Many.times(runs));
    let shrunk =
        if shrink > 1 { format!(" Generated inputs are {shrink} times too small.") } else { String::new() };
    format!(
        "- Method: whole processes in turn, every output verified. Times are medians of {runs} ({few} for scaling \
         and the chart, {many} for 1 KiB, 1 for zopfli and the chart's levels above 9). Time and size are ours \
         over the peer's; memory is our highest resident peak.{shrunk}"
    )
}

impl Report {
    pub fn row(&mut self, row: &Row, outcome: Result<Comparison>) {
        match outcome {
            Ok(comparison) => self.print(row, comparison),
            Err(problem) => self.problem(row.name(), problem),
        }
    }

    pub fn problem(&mut self, name: String, problem: Problem) {
        self.problems.push((name, problem));
    }

    fn print(&mut self, row: &Row, Comparison { ours, peer, size_ratio, memory_limit }: Comparison) {
        if self.table.replace(row.group) != Some(row.group) {
            print_heading(row.group);
        }
        let time_ratio = ours.seconds / peer.seconds;
        let misses = [
            (time_ratio > row.time, "time"),
            (size_ratio.zip(row.size).is_some_and(|(ratio, target)| ratio > target), "size"),
            (ours.peak_bytes > memory_limit, "memory"),
        ];
        let misses: Vec<&str> = misses.iter().filter(|(missed, _)| *missed).map(|&(_, what)| what).collect();
        let verdict = if misses.is_empty() {
            self.met += 1;
            "met".into()
        } else {
            self.missed += 1;
            format!("**missed** ({})", misses.join(", "))
        };

        let mut cells = vec![format!("`{}`, {}", row.ours.title(), row.ours.data)];
        cells.push(match (row.group, &row.size_peer) {
            (Group::Scaling, _) => row.peer.data.to_string(),
            (_, Some(job)) => format!("`{}`; size: `{}`", row.peer.title(), job.title()),
            (_, None) => format!("`{}`", row.peer.title()),
        });
        cells.extend([
            seconds(ours.seconds),
            seconds(peer.seconds),
            format!("{time_ratio:.2}×"),
            target(row.time),
        ]);
        if row.group == Group::Scaling {
            cells.push(mebibytes(peer.peak_bytes));
        } else {
            cells.push(size_ratio.map(|ratio| format!("{ratio:.4}×")).unwrap_or_default());
            cells.push(row.size.map(target).unwrap_or_default());
        }
        cells.extend([mebibytes(ours.peak_bytes), mebibytes(memory_limit), verdict]);
        println!("| {} |", cells.join(" | "));
    }

    pub fn finish(self) -> Result<()> {
        if self.table.is_some() {
            println!("\nTargets: {} met, {} missed.", self.met, self.missed);
        }
        if !self.problems.is_empty() {
            println!();
        }
        for (name, problem) in &self.problems {
            println!("- {name}: {problem}");
        }
        match self.problems.iter().filter(|(_, problem)| matches!(problem, Problem::Failed(_))).count() {
            0 => Ok(()),
            count => Err(Problem::Failed(format!("{count} failed"))),
        }
    }
}

fn print_heading(group: Group) {
    const AGAINST_PEER: &str = "peer | seconds | peer's | time | at most | size | at most";
    let (title, middle) = match group {
        Group::Targets => ("Targets", AGAINST_PEER),
        Group::Other => ("Other data", AGAINST_PEER),
        Group::Scaling => ("Scaling", "smaller input | seconds | smaller's | time | at most | smaller's MiB"),
    };
    let columns = format!("| work | {middle} | MiB | at most | result |");
    let numbers = "--:|".repeat(columns.matches(" | ").count() - 2);
    println!("\n### {title}\n\n{columns}\n|---|---|{numbers}---|");
}

/// With three significant digits.
pub fn seconds(seconds: f64) -> String {
    format!("{seconds:.*}", (2.0 - seconds.log10().floor()) as usize)
}

fn target(ratio: f64) -> String {
    format!("{}×", (ratio * 1e4).round() / 1e4)
}

fn mebibytes(bytes: u64) -> String {
    format!("{:.0}", bytes as f64 / MIB as f64)
}
