//! One thread, kind by kind. A joined input hides its worst part, and a second thread hides a slow one.

use crate::data::{Data, Kind};
use crate::job::{Job, Repeat};
use crate::measure::Bench;
use crate::report::{self, Report, geometric_mean};
use crate::row::{MB, Row};
use crate::{Result, launch};

pub const KINDS: [Kind; 13] = [
    Kind::Public("birdstrikes.csv"),
    Kind::Public("budget.json"),
    Kind::Public("ce.fa"),
    Kind::Public("chr8.vcf"),
    Kind::Public("football.json"),
    Kind::Public("large-aux.sam"),
    Kind::Public("large-seq.sam"),
    Kind::Log,
    Kind::JsonLines,
    Kind::Html,
    Kind::Source,
    Kind::Executable,
    Kind::Corpus,
];
const KIND_LEN: usize = 17 * MB;

/// A column's title, our command, the peer's, and the targets for the mean time and for the worst.
const COLUMNS: [(&str, &str, &str, [f64; 2]); 5] = [
    ("level 1", "zipkit gzip -1", "igzip -1", [0.95, 1.1]),
    ("level 6", "zipkit gzip -6", "libdeflate-gzip -6", [0.55, 0.8]),
    ("no AVX-512", "ZIPKIT_NO_AVX512=1 zipkit gzip -6", "libdeflate-gzip -6", [0.65, 0.9]),
    ("portable", "ZIPKIT_PORTABLE=1 zipkit gzip -6", "libdeflate-gzip -6", [0.8, 1.0]),
    ("level 9", "zipkit gzip -9", "libdeflate-gzip -9", [0.5, 0.9]),
];

pub fn measure(bench: &mut Bench, report: &mut Report) -> Result<()> {
    let title = "One thread, kind by kind: time and size beside `igzip -1` and `libdeflate-gzip`";
    report::heading(title, &["kind"], &COLUMNS.map(|column| column.0), &[]);
    let mut columns = COLUMNS.map(|_| Vec::new());
    for kind in KINDS {
        let data = Data::Bytes(kind, KIND_LEN / bench.inputs.sources.shrink);
        let outcome = ratios(bench, data);
        launch::check_interrupt()?;
        match outcome {
            Ok(ratios) => {
                let cells = ratios.iter().map(|[time, size]| format!("{time:.2}×, {size:.3}×"));
                report::print_cells(&[kind.name().into()].into_iter().chain(cells).collect::<Vec<_>>());
                columns.iter_mut().zip(ratios).for_each(|(column, ratio)| column.push(ratio));
            }
            Err(problem) => report.problem(format!("kinds: {data}"), problem),
        }
    }

    let numbers = ["mean time", "at most", "worst time", "at most", "mean size", "worst size"];
    report::heading("One thread, over all the kinds", &["work", "peer"], &numbers, &["result"]);
    for ((title, _, peer, targets), ratios) in COLUMNS.into_iter().zip(columns) {
        let [[time, worst_time], [size, worst_size]] = [0, 1].map(|field| {
            let values = ratios.iter().map(|ratio| ratio[field]);
            [geometric_mean(values.clone()), values.fold(0.0, f64::max)]
        });
        let checks =
            [("mean", time <= targets[0]), ("worst", worst_time <= targets[1]), ("size", worst_size <= 1.0)];
        report::print_cells(&[
            title.into(),
            format!("`{peer}`"),
            format!("{time:.2}×"),
            report::target(targets[0]),
            format!("{worst_time:.2}×"),
            report::target(targets[1]),
            format!("{size:.3}×"),
            format!("{worst_size:.3}×"),
            report.verdict(&checks),
        ]);
    }
    Ok(())
}

/// For each column, our time and size over the peer's.
fn ratios(bench: &mut Bench, data: Data) -> Result<Vec<[f64; 2]>> {
    let rows = COLUMNS.map(|(_, ours, peer, [_, worst])| {
        // At level 9 the peer takes many seconds on some kinds.
        let repeat = if peer.ends_with("-9") { Repeat::Few } else { Repeat::Usual };
        let job = |line: &str| Job::gzip(line, data).repeated(repeat);
        Row::new(job(&format!("{ours} --threads 1")), &job(peer), worst)
    });
    let comparisons = rows.chunk_by(|a, b| a.peer == b.peer).flat_map(|batch| bench.compare(batch));
    comparisons
        .map(|outcome| {
            outcome.map(|it| [it.ours.seconds / it.peer.seconds, it.size_ratio.unwrap_or_default()])
        })
        .collect()
}
