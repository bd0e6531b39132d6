//! The Markdown tables, printed a row at a time, and the count of targets met.

use crate::job::{OTHER_BUILD, Repeat};
use crate::measure::Comparison;
use crate::row::{MIB, Row, SizeBase};
use crate::{Problem, Result};

#[derive(Default)]
pub struct Report {
    met: usize,
    missed: usize,
    /// Held until the end, since a line of text would break the table.
    problems: Vec<(String, Problem)>,
}

/// A table of comparisons has columns for size only if one of its rows compresses.
#[derive(Clone, Copy, PartialEq)]
pub enum Columns {
    Time,
    TimeAndSize,
}

pub fn method(runs: usize, shrink: usize) -> String {
    let (few, many) = (Repeat::Few.times(runs), Repeat::Many.times(runs));
    let shrunk =
        if shrink > 1 { format!(" The inputs are {shrink} times too small.") } else { String::new() };
    format!(
        "- Method: whole processes in turn, outputs verified. Times are medians of {runs} ({few} for slow rows, 1 \
         for the slowest, {many} for 1 KiB). Time and size are ours over the peer's; memory is the highest \
         resident peak.{shrunk}"
    )
}

/// Starts a table, in which columns of numbers stand between columns of text.
pub fn heading(title: &str, first: &[&str], numbers: &[&str], last: &[&str]) {
    println!("\n### {title}\n");
    print_cells(&[first, numbers, last].concat());
    println!("|{}{}{}", "---|".repeat(first.len()), "--:|".repeat(numbers.len()), "---|".repeat(last.len()));
}

pub fn comparison_heading(title: &str, rows: &[Row]) -> Columns {
    let (columns, size): (_, &[&str]) = match rows.iter().any(Row::has_size) {
        true => (Columns::TimeAndSize, &["size", "at most"]),
        false => (Columns::Time, &[]),
    };
    let numbers = [&["seconds", "peer's", "time", "at most"], size, &["MiB", "peer's", "at most"]].concat();
    heading(title, &["work", "peer"], &numbers, &["result"]);
    columns
}

pub fn print_cells(cells: &[impl AsRef<str>]) {
    let cells: Vec<String> = cells.iter().map(|cell| cell.as_ref().replace('|', "\\|")).collect();
    println!("| {} |", cells.join(" | "));
}

impl Report {
    pub fn problem(&mut self, name: String, problem: Problem) {
        self.problems.push((name, problem));
    }

    /// Counts a row, given whether it met each of its targets, and returns its last cell.
    pub fn verdict(&mut self, targets: &[(&str, bool)]) -> String {
        let misses: Vec<&str> = targets.iter().filter(|(_, is_met)| !is_met).map(|&(what, _)| what).collect();
        if misses.is_empty() {
            self.met += 1;
            return "met".into();
        }
        self.missed += 1;
        format!("**missed** ({})", misses.join(", "))
    }

    pub fn comparison(&mut self, row: &Row, columns: Columns, comparison: Comparison) {
        let Comparison { ours, peer, size_ratio, memory_limit } = comparison;
        let time_ratio = ours.seconds / peer.seconds;
        let mut cells = vec![
            format!("`{}`, {}", row.ours.title(), row.ours.input_name()),
            peer_name(row),
            seconds(ours.seconds),
            seconds(peer.seconds),
            format!("{time_ratio:.*}×", if time_ratio < 0.2 { 3 } else { 2 }),
            target(row.time),
        ];
        if columns == Columns::TimeAndSize {
            cells.push(size_ratio.map(|ratio| format!("{ratio:.4}×")).unwrap_or_default());
            cells.push(row.size.map(target).unwrap_or_default());
        }
        cells.extend([ours.peak_bytes, peer.peak_bytes, memory_limit].map(mebibytes));
        cells.push(self.verdict(&[
            ("time", time_ratio <= row.time),
            ("size", size_ratio.zip(row.size).is_none_or(|(ratio, target)| ratio <= target)),
            ("memory", ours.peak_bytes <= memory_limit),
        ]));
        print_cells(&cells);
    }

    pub fn finish(self) -> Result<()> {
        if self.met + self.missed > 0 {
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

fn peer_name(row: &Row) -> String {
    let title = row.peer.title();
    match &row.size_base {
        _ if title.contains(OTHER_BUILD) => "the other build".into(),
        _ if row.peer.data != row.ours.data => format!("itself, on {}", row.peer.data),
        SizeBase::Peer => format!("`{title}`"),
        SizeBase::Other(job) => format!("`{title}`; size: `{}`", job.title()),
        SizeBase::Ones(_) => format!("`{title}`; size: the data"),
    }
}

/// With three significant digits.
pub fn seconds(seconds: f64) -> String {
    format!("{seconds:.*}", (2.0 - seconds.log10().floor()) as usize)
}

pub fn target(ratio: f64) -> String {
    format!("{}×", (ratio * 1e4).round() / 1e4)
}

pub fn mebibytes(bytes: u64) -> String {
    format!("{:.0}", bytes as f64 / MIB as f64)
}

pub fn geometric_mean(ratios: impl Iterator<Item = f64> + Clone) -> f64 {
    (ratios.clone().map(f64::ln).sum::<f64>() / ratios.count() as f64).exp()
}
