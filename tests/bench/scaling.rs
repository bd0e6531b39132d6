//! The rows that set zipkit against itself on a smaller input, to show that its cost is linear.

use crate::data::{Data, Form, Kind, Piece};
use crate::job::{Job, Product, Repeat};
use crate::row::{Growth, MB, Row};

/// Generated inputs are `shrink` times smaller than usual.
pub fn rows(shrink: usize) -> Vec<Row> {
    let count = 100_000 / shrink;
    tenfold_rows()
        .chain(entry_rows(count))
        .chain(empty_rows(count))
        .chain(pattern_rows(MB / shrink))
        .collect()
}

/// Ten times the input costs ten times the time and, once the buffers are full, no more memory.
fn tenfold_rows() -> impl Iterator<Item = Row> {
    let jobs = [
        Job::gzip("zipkit gzip -6", Data::One),
        Job::gunzip("zipkit gunzip", Data::One),
        Job::zip("zipkit zip", Data::One),
        Job::unpacking("zipkit unzip -p IN > out", Data::One, Form::Zip),
        Job::encode(Data::One),
        Job::decode(Data::One),
    ];
    jobs.into_iter().map(|job| Row { growth: Some(Growth::Flat), ..Row::scaling(job, Data::Ten, 10) })
}

fn entry_rows(count: usize) -> [Row; 3] {
    let few = Data::Entries(count);
    let list = |line| Job::unpacking(line, few, Form::Zip).giving(Product::Listing);
    let jobs =
        [Job::zip("zipkit zip -r", few), list("zipkit unzip -l IN > out"), list("zipkit unzip -t IN > out")];
    let mut rows = jobs.map(|job| Row::scaling(job, Data::Entries(10 * count), 10));
    // Zipping a million files is too slow to repeat.
    rows[0].ours.repeat = Repeat::Once;
    rows
}

fn empty_rows(count: usize) -> [Row; 4] {
    // The cheap pieces need greater numbers to outlast the start of the process.
    let cheap = 10 * count;
    [
        (Piece::StoredBlock, cheap),
        (Piece::FixedBlock, cheap),
        (Piece::DynamicBlock, count),
        (Piece::Member, count),
    ]
    .map(|(piece, count)| {
        Row::scaling(
            Job::gunzip("zipkit gunzip", Data::Empty(piece, count)),
            Data::Empty(piece, 10 * count),
            10,
        )
    })
}

/// The inputs that make a careless match finder quadratic.
fn pattern_rows(size: usize) -> Vec<Row> {
    let mut rows = Vec::new();
    for kind in [Kind::Runs, Kind::TwoLetters, Kind::Periods] {
        let sizes = |size| (Data::Bytes(kind, size), Data::Bytes(kind, 4 * size));
        for (level, size) in [("-1", 8 * size), ("-6", 2 * size), ("-9", size), ("--level 12", size / 2)] {
            let (small, large) = sizes(size);
            // With all cores, the small input would keep fewer of them busy than the large one.
            rows.push(Row::scaling(Job::gzip(&format!("zipkit gzip {level} --threads 1"), small), large, 4));
        }
        let (small, large) = sizes(size);
        rows.push(Row::scaling(Job::packing("zipkit lz77 IN", small, Product::Lz77), large, 4));
    }
    rows
}
